//! `skipstone compare`: two machines on the same units, with an interval on the speed-up.

use crate::arguments::{CompareArguments, MachineArguments};
use crate::destination::Destination;
use crate::keys::{count, has_method};
use crate::recognise::is_result;
use crate::report::comparison::Comparison;
use crate::report::finding::{Finding, Room};
use crate::report::{Outcome, functions, json, text};
use crate::source::Source;
use crate::suite::{self, Question, precision};
use crate::task::{Size, Task};
use crate::{Error, Result, machine, points, usage};
use skipstone_kernel::{Config, Experiment, Plan, Value};

/// Towards a precision, the first sample of a trace puts this share of it in detail, in at most so many
/// units. They cost little beside the warming of a second pass, which they make rare.
const FIRST_SHARE: f64 = 0.02;
const MOST_FIRST_UNITS: u64 = 20_000;
/// A larger sample would take gigabytes of memory.
const MOST_UNITS: u64 = 1_000_000;

pub fn compare(arguments: &CompareArguments) -> Result<()> {
    if arguments.suite.is_asked() {
        return suite::answer(Question::Compare(arguments));
    } else if let Some(result) = arguments.source.trace.as_deref().filter(|path| is_result(path)) {
        return points::compare_results(result, arguments);
    }
    let mut task = Task::only(&arguments.source, &arguments.sampling, arguments.jobs);
    let outputs = arguments.outputs.create(arguments.source.is_program())?;
    let (pair, wanted) = (Pair::new(arguments)?, arguments.wanted()?);
    let source = pair.open(&task, wanted.is_some(), &outputs.destination)?;
    let mut findings = precision::pursue(&[1.0], wanted, |draws| {
        task.draw = draws[0].1;
        vec![pair.measure(&task, &source, &outputs.destination)]
    });
    let mut finding = findings.remove(0)?;
    if let Some(warning) = precision::shortfall(&[(1.0, &finding)], wanted) {
        for side in ["baseline", "machine"] {
            let warnings = finding.result[side]["warnings"].as_array_mut();
            warnings.into_iter().for_each(|all| all.push(warning.clone().into()));
        }
    }
    let confidence = finding.result["machine"]["confidence"].as_f64().unwrap_or_default();
    outputs.deliver(Comparison { finding, confidence })
}

/// One workload of a suite.
pub fn measure(
    arguments: &CompareArguments,
    task: &Task,
    destination: &Destination,
) -> Result<Finding> {
    let pair = Pair::new(arguments)?;
    pair.measure(task, &pair.open(task, false, destination)?, destination)
}

impl CompareArguments {
    /// The half-width that is asked of the speed-up's interval, in percent.
    pub fn wanted(&self) -> Result<Option<f64>> {
        let mut config = Config::default();
        self.machine.apply(&mut config)?;
        Ok(self.sampling.error.or(match config.get("sampling.error")? {
            Value::Real(percent) if percent > 0.0 => Some(percent),
            _ => None,
        }))
    }
}

/// The two machines, and what both are given.
struct Pair<'a> {
    arguments: &'a CompareArguments,
    baseline: MachineArguments,
    plan: Option<Plan>,
    guide: Option<Config>,
}

impl<'a> Pair<'a> {
    fn new(arguments: &'a CompareArguments) -> Result<Self> {
        let changes_machine = arguments.machine.changes().next().is_some();
        let unchanged = arguments.machine.machine.clone().filter(|_| changes_machine);
        let baseline =
            MachineArguments { machine: arguments.baseline.clone().or(unchanged), set: Vec::new() };
        let (plan, guide) = (arguments.method.read_plan()?, arguments.sampling.read_guide()?);
        Ok(Self { arguments, baseline, plan, guide })
    }

    /// The baseline's, and then the machine's.
    fn configure(&self, task: &Task, source: &Source) -> Result<[Config; 2]> {
        let CompareArguments { machine, method, .. } = self.arguments;
        let mut config = task.configure(source, machine, method, self.plan.as_ref())?;
        if self.arguments.wanted()?.is_some() {
            // The precision is the speed-up's. Neither machine may seek it alone, by units or a
            // guide of its own, as their errors would no longer cancel.
            config.set("sampling.error", "0")?;
            config.set("guide.free", "false")?;
            self.enlarge_first_sample(task, source, &mut config)?;
        }
        let mut other = Config::preset(if machine::is_mesh(&config) { "mesh" } else { "ooo4" })?;
        self.baseline.apply(&mut other).and_then(|()| machine::check(&other))?;
        // How to sample is the same for both, however it was set.
        Ok([machine::transplant(&other, &config)?, config])
    }

    fn enlarge_first_sample(
        &self,
        task: &Task,
        source: &Source,
        config: &mut Config,
    ) -> Result<()> {
        let usual = count(&Config::default(), "sampling.units")?;
        let is_open = task.draw.size == Size::AsAsked
            && task.sampling.units.is_none()
            && count(config, "sampling.units")? == usual
            && count(config, "points.count")? == 0
            && self.can_grow(source, config);
        match source.length() {
            _ if !is_open => Ok(()),
            Some(length) => {
                let units = (FIRST_SHARE * length as f64) as u64 / cost_of_unit(config)?;
                Ok(config
                    .set("sampling.units", &units.clamp(usual, MOST_FIRST_UNITS).to_string())?)
            }
            None if source.points().is_some() => {
                Ok(config.set("points.count", &usual.to_string())?)
            }
            None => Ok(()),
        }
    }

    /// Whether the number of units is free. A plan, a budget or the weights of points settle it.
    fn can_grow(&self, source: &Source, config: &Config) -> bool {
        match source.points() {
            Some(file) => ["systematic", "random"].contains(&file.catalog.plan().method()),
            None => {
                self.plan.is_none()
                    && ["systematic", "random", "guided"]
                        .iter()
                        .any(|name| has_method(config, name))
            }
        }
    }

    /// `is_read_again` says that further rounds may follow.
    fn open(&self, task: &Task, is_read_again: bool, destination: &Destination) -> Result<Source> {
        let source = task.open()?;
        source.require_timing("compare")?;
        let [baseline, config] = self.configure(task, &source)?;
        if self.arguments.by.is_some() {
            source.require_names(&baseline).and(source.require_names(&config))?;
        }
        if baseline == config {
            return Err(Error::new(
                "the two machines are the same; name one with --machine, --set or --baseline",
            ));
        }
        let is_one_core = self.arguments.machine.is_one_core(&config);
        if is_read_again || machine::is_mesh(&baseline) {
            return source.repeatable_for(is_one_core, destination);
        }
        let mut experiment = Experiment::new(&config);
        (experiment.plan, experiment.guide) = (self.plan.as_ref(), self.guide_of(task));
        task.source_for_many(source, &experiment, is_one_core, destination)
    }

    fn guide_of(&self, task: &Task) -> Option<&Config> {
        self.guide.as_ref().filter(|_| task.draw.size != Size::Full)
    }

    fn measure(&self, task: &Task, source: &Source, destination: &Destination) -> Result<Finding> {
        let (feeder, configs) =
            (task.feeder(source, destination, 2), self.configure(task, source)?);
        let own_plan = self.plan.is_none().then(|| feeder.shared_plan(&configs[0], None));
        let own_plan = own_plan.transpose()?.flatten();
        let experiments = configs.each_ref().map(|config| {
            let mut experiment = Experiment::new(config);
            experiment.plan = self.plan.as_ref().or(own_plan.as_ref());
            experiment.guide = self.guide_of(task);
            experiment.by_function = self.arguments.by.is_some();
            experiment
        });
        let (studies, warnings) = feeder.conduct_all(&experiments, &|_, cause| cause)?;
        let remark = match task.draw.size {
            Size::Full => Some(
                "the precision needed over half the stream in detail, so all of it was simulated; the figures are exact".into(),
            ),
            _ => usage::unused_in_full(&task.sampling).filter(|_| has_method(&configs[1], "full")),
        };
        let sides = [&self.baseline, &self.arguments.machine].into_iter().zip(&configs);
        let mut outcomes = Vec::from_iter(sides.zip(studies).map(|((machine, config), study)| {
            let result = study.take_outcomes().remove(0);
            let mut outcome = Outcome::new(machine.name_of(config), result, &warnings).of(task);
            let unread = usage::unread(machine.changed_keys(), &[config]);
            outcome.warnings.extend(remark.iter().cloned().chain(unread));
            outcome
        }));
        outcomes.iter_mut().try_for_each(Outcome::list_functions)?;
        let (baseline, machine) = (&outcomes[0], &outcomes[1]);
        let speedup = machine.estimate.speedup(&baseline.estimate)?;
        let sides = [baseline, machine].map(|side| (side.machine.clone(), json::result(side)));
        let room = self.room(source, &configs[1], machine.estimate.instructions())?;
        let mut finding = Finding::of_comparison(sides, text::method(machine), speedup);
        if let Some(changes) = functions::changes(baseline, machine)? {
            finding.result["functions"] = changes.into();
        }
        Ok(Finding { room, ..finding })
    }

    fn room(&self, source: &Source, config: &Config, instructions: u64) -> Result<Room> {
        let half = instructions / 2 / cost_of_unit(config)?;
        Ok(match source.points() {
            _ if !self.can_grow(source, config) => Room::default(),
            Some(file) => Room { most_units: file.catalog.plan().units(), then_full: false },
            None => Room { most_units: half.min(MOST_UNITS), then_full: half <= MOST_UNITS },
        })
    }
}

/// In instructions that are simulated in detail.
fn cost_of_unit(config: &Config) -> Result<u64> {
    Ok(count(config, "sampling.unit_size")? + count(config, "sampling.detailed_warmup")?)
}
