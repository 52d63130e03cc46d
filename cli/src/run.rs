//! `skipstone run`: one machine on one stream.

use crate::arguments::RunArguments;
use crate::cluster::work::check_units;
use crate::destination::{Destination, Optional};
use crate::host::Feeder;
use crate::keys::{count, has_method, is_profiled};
use crate::machine::{is_mesh, set_if_given};
use crate::report::{Outcome, callgrind, json};
use crate::share::Share;
use crate::source::Source;
use crate::suite::{self, Question};
use crate::task::Task;
use crate::{Error, Result, caches, cist, synthetic, usage};
use skipstone_files::CheckpointReader;
use skipstone_kernel::{Config, Experiment, Plan, Worker};

pub enum Measured {
    Whole(Box<Outcome>),
    /// The file of a shard of the units.
    Shard(Share, serde_json::Value),
    /// Nothing yet, as the source has no timing.
    Untimed(Box<Source>),
}

pub fn run(arguments: &RunArguments) -> Result<()> {
    if arguments.suite.is_asked() {
        return suite::answer(Question::Run(arguments));
    }
    let task = Task::only(&arguments.source, &arguments.sampling, arguments.jobs);
    let outputs = arguments.outputs.create(arguments.source.is_program())?;
    let costs = Optional::create(arguments.callgrind.as_deref())?;
    match measure(arguments, &task, &outputs.destination)? {
        Measured::Whole(outcome) => {
            costs.save(|| Ok(callgrind::file(&outcome))).and(outputs.deliver(*outcome))
        }
        Measured::Shard(share, file) => {
            outputs.destination.deliver(&share.summary(arguments.outputs.json.as_deref()), &file)
        }
        Measured::Untimed(source) => caches::run(arguments, &task.name, &source, outputs),
    }
}

pub fn measure(
    arguments: &RunArguments,
    task: &Task,
    destination: &Destination,
) -> Result<Measured> {
    let outcome = match (cist::read(&task.source)?, synthetic::read(&task.source)?) {
        (Some(stored), _) => cist::run(arguments, &stored)?,
        (_, Some(profile)) => synthetic::run(arguments, task, &profile)?,
        _ => return on_stream(arguments, task, destination),
    };
    Ok(Measured::Whole(outcome.of(task).into()))
}

impl RunArguments {
    /// The shard and the jobs that share the units. Those of a suite share its workloads instead.
    fn split(&self) -> (Option<Share>, Option<u16>) {
        if self.suite.is_asked() { (None, None) } else { (self.shard, self.jobs) }
    }
}

fn on_stream(arguments: &RunArguments, task: &Task, destination: &Destination) -> Result<Measured> {
    let (sampling, saved) = (&task.sampling, arguments.save_checkpoints.as_deref());
    let (mut source, (shard, asked_jobs)) = (task.open()?, arguments.split());
    if !source.has_timing() && arguments.is_by_function() {
        source.require_timing("--by function")?;
    } else if !source.has_timing() {
        return Ok(Measured::Untimed(source.into()));
    }
    if source.points().is_some() && arguments.checkpoints.as_deref().or(saved).is_some() {
        return Err(Error::new(
            "live points bring their own warm state, so they take no checkpoints",
        ));
    }
    let opened = arguments.checkpoints.as_deref().map(CheckpointReader::open).transpose()?;
    let plan = arguments.method.read_plan()?.or(opened.map(|(_, plan)| plan));
    let guide = sampling.read_guide()?;
    let has_checkpoints = arguments.checkpoints.is_some() || saved.is_some();
    let configure = |source: &Source| -> Result<_> {
        let mut config =
            task.configure(source, &arguments.machine, &arguments.method, plan.as_ref())?;
        set_if_given(
            &mut config,
            "warming.method",
            arguments.checkpoints.as_ref().and(Some("checkpoints")),
        )?;
        // Checkpoints take the place of a plan's warm-up lengths.
        let has_lengths = has_method(&config, "regions")
            || plan
                .as_ref()
                .is_some_and(|plan| plan.warming().is_some() || plan.method() == "regions");
        set_if_given(
            &mut config,
            "warming.method",
            saved.and(has_lengths.then_some("functional")),
        )?;
        set_if_given(&mut config, "checkpoint.save", saved.and(Some(true)))?;
        Ok(config)
    };
    let config = configure(&source)?;
    if arguments.is_by_function() {
        source.require_names(&config)?;
    }
    if has_checkpoints && source.is_program() {
        return Err(Error::new("checkpoints belong to a trace; record the program first"));
    }
    if has_checkpoints && is_mesh(&config) {
        return Err(Error::new("a mesh has no checkpoints; --method barriers spreads its work"));
    }
    let is_full = has_method(&config, "full");
    // Only these units need no warming of all that comes before them.
    let splits_well = has_method(&config, "barriers")
        || source.points().is_some()
        || arguments.checkpoints.is_some();
    let jobs = if splits_well || asked_jobs.is_some() { task.threads } else { 1 };

    let trial = experiment(arguments, &config, plan.as_ref(), guide.as_ref());
    let needs_recording =
        source.points().is_none() && Feeder::new(&source, destination).needs_recording(&trial)?;
    // Conversion costs little beside decompression, and gives a trace its length and id.
    let needs_length = sampling.length.is_none() && !is_full;
    let converts = source.is_foreign() && (needs_length || has_checkpoints);
    let is_split = !is_full && (jobs > 1 || shard.is_some());
    if needs_recording || is_split || converts {
        source = source.repeatable_for(arguments.machine.is_one_core(&config), destination)?;
    }
    let config = configure(&source)?;
    if shard.is_some() && plan.is_none() {
        check_units(&config)?;
    }
    if is_profiled(&config) || saved.is_some() {
        source.check_length(count(&config, "sampling.length")?)?;
    }
    let mut feeder = Feeder::new(&source, destination);
    (feeder.jobs, feeder.is_alone) = (jobs, task.is_alone && shard.is_none());
    (feeder.saves_to, feeder.loads_from) = (saved, arguments.checkpoints.as_deref());
    let (mut study, warnings) =
        feeder.conduct(&experiment(arguments, &config, plan.as_ref(), guide.as_ref()))?;
    let name = arguments.machine.name_of(&config);
    if let Some((share, file)) = shard.zip(study.shard_file(&name, &warnings)) {
        let mut file = json::parsed(file);
        file["name"] = task.name.as_str().into();
        return Ok(Measured::Shard(share, file));
    }
    let skews = match study.workers() {
        [Worker::Mesh(run)] => run.skew().into_iter().flatten().map(Into::into).collect(),
        _ => Vec::new(),
    };
    let mut outcome = Outcome {
        skews,
        ..Outcome::new(name, study.take_outcomes().remove(0), &warnings).of(task)
    };
    outcome.list_functions()?;
    outcome.warnings.extend(usage::unread(arguments.machine.changed_keys(), &[&config]));
    // A sample has its own warning of this. A short stream may have been simulated in full.
    let (found, ran_in_full) =
        (outcome.estimate.instructions(), has_method(&outcome.config, "full"));
    if let Some(length) = sampling.length.filter(|&length| ran_in_full && found < length) {
        outcome
            .warnings
            .push(format!("the stream ended early, after {found} of {length} instructions"));
    }
    if is_full {
        outcome.warnings.extend(usage::unused_in_full(sampling));
        outcome
            .warnings
            .extend(usage::unused("a full simulation", &[("--jobs", asked_jobs > Some(1))]));
    }
    Ok(Measured::Whole(outcome.into()))
}

fn experiment<'a>(
    arguments: &RunArguments,
    config: &'a Config,
    plan: Option<&'a Plan>,
    guide: Option<&'a Config>,
) -> Experiment<'a> {
    let mut experiment = Experiment::new(config);
    (experiment.plan, experiment.guide, experiment.measures_skew) = (plan, guide, true);
    experiment.by_function = arguments.is_by_function();
    experiment.shard = arguments.split().0.map(|share| (share.index, share.count));
    experiment
}
