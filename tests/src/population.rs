//! Every unit of a workload, measured once in a full run. Thousands of samples are then drawn from
//! it in seconds, by a host that looks its cycles up.

use crate::suite::Workload;
use skipstone_kernel::{Class, Config, Error, Estimate, Op, Phase, Plan, Simulation};
use skipstone_trace::{OutputFile, Trace};
use std::fs;
use std::sync::LazyLock;

/// Instructions per unit.
pub const UNIT: u64 = 1000;

/// A configuration from words: presets' names and `KEY=VALUE`.
pub fn config(words: &str) -> Config {
    let mut config = Config::default();
    for word in words.split_whitespace() {
        match word.split_once('=') {
            Some((key, value)) => config.set(key, value),
            None => config.apply_preset(word),
        }
        .unwrap_or_else(|error| panic!("{error}"));
    }
    config
}

/// Gives a simulation the whole of a workload's trace.
pub fn streamed(workload: &Workload, simulation: Result<Simulation, Error>) -> Simulation {
    let mut simulation = simulation.expect("the settings are valid");
    Trace::open(&workload.trace())
        .and_then(|trace| trace.stream(&mut simulation))
        .expect("the trace is read");
    simulation
}

/// A counter's name, and its cumulative count by unit.
pub type Guide<'a> = (String, &'a [u64]);

/// The counters of one workload on one machine.
pub struct Population {
    /// Name, and the count before each unit and after the last.
    counters: Vec<(String, Vec<u64>)>,
}

impl Population {
    /// Reads the file named after `label`, which a full run of `machine` makes on first use.
    pub fn of(workload: &Workload, label: &str, machine: &str) -> Self {
        let path = workload.file(&format!("{label}.units"));
        if !path.exists() {
            let mut file = OutputFile::create(&path).expect("the suite's directory is writable");
            file.write(&measure(workload, machine))
                .and_then(|()| file.commit())
                .expect("the units are saved");
        }
        let bytes = fs::read(path).expect("the units can be read");
        let (names, counts) =
            bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').expect("a line of names"));
        let names: Vec<&str> = str::from_utf8(names).expect("names are text").split(' ').collect();
        let counts = counts[1..].as_chunks().0;
        let columns = counts.chunks(counts.len() / names.len()).map(|column| {
            let sums = column.iter().scan(0, |sum, &count| {
                *sum += u64::from(u32::from_le_bytes(count));
                Some(*sum)
            });
            std::iter::once(0).chain(sums).collect()
        });
        Self { counters: names.into_iter().map(String::from).zip(columns).collect() }
    }

    /// The cumulative count of a counter, by unit.
    pub fn counter(&self, name: &str) -> &[u64] {
        &self.counters.iter().find(|counter| counter.0 == name).expect(name).1
    }

    /// The instructions of all whole units.
    pub fn instructions(&self) -> u64 {
        (self.counters[0].1.len() as u64 - 1) * UNIT
    }

    /// The full run's CPI.
    pub fn cpi(&self) -> f64 {
        self.counter("cycles")[(self.instructions() / UNIT) as usize] as f64
            / self.instructions() as f64
    }

    /// The full run's cycles before an instruction, taken to be even within a unit.
    pub fn cycles_before(&self, position: u64) -> u64 {
        let cycles = self.counter("cycles");
        let [before, after] =
            [0, 1].map(|later| cycles[((position / UNIT) as usize + later).min(cycles.len() - 1)]);
        before + (after - before) * (position % UNIT) / UNIT
    }

    /// Samples with these settings, as a host whose cycles are the full run's.
    pub fn sample(&self, settings: &str) -> Estimate {
        self.guided(settings, &[])
    }

    /// The same with guides, each a name and its cumulative counts.
    pub fn guided(&self, settings: &str, guides: &[Guide<'_>]) -> Estimate {
        self.feed(Simulation::new(&self.config(settings)), guides)
            .estimate()
            .expect("there is a sample")
    }

    /// The same with counters that the host knows for its units alone.
    pub fn counted(&self, settings: &str, names: &[&str]) -> Estimate {
        let mut simulation =
            Simulation::new(&self.config(settings)).expect("the settings are valid");
        names.iter().try_for_each(|name| simulation.add_counter(name)).expect("the names differ");
        let counters: Vec<_> = names.iter().map(|name| self.counter(name)).collect();
        self.report_until(self.instructions(), simulation, &counters)
            .estimate()
            .expect("there is a sample")
    }

    /// The units of a plan, whose last may reach past the last whole unit here.
    pub fn follow(&self, plan: &Plan) -> Estimate {
        let ends = plan.points().map(|point| point.start + point.length);
        let length = ends.fold(self.instructions(), u64::max);
        let simulation =
            Simulation::with_plan(&self.config(&format!("sampling.length={length}")), plan);
        self.report_until(length, simulation.expect("the plan fits"), &[])
            .estimate()
            .expect("there is a sample")
    }

    /// Plans with these settings.
    pub fn plan(&self, settings: &str) -> Plan {
        self.feed(Simulation::planner(&self.config(settings), None), &[])
            .plan()
            .expect("there is a plan")
    }

    /// The counters as a built-in guide would offer them, if `is_guide`; else the events that
    /// functional warming counts.
    pub fn guides(&self, is_guide: bool) -> Vec<Guide<'_>> {
        static OFFERED: LazyLock<Estimate> = LazyLock::new(|| {
            let mut simulation =
                Simulation::new(&config("sampling.method=guided")).expect("the method exists");
            simulation.set_guide(&Config::default()).expect("the default machine can guide");
            (0..10_000)
                .try_for_each(|_| simulation.retire(&Op::new(Class::Alu, 0, 1)).map(drop))
                .expect("the op is valid");
            simulation.estimate().expect("there is a sample")
        });
        let offered = OFFERED
            .statistics()
            .iter()
            .filter(|each| each.is_count() && (is_guide || each.unit() != "cycles"));
        offered
            .filter_map(|each| {
                let counter = each.name().strip_prefix("guide.")?;
                Some((
                    if is_guide { each.name() } else { counter }.to_owned(),
                    self.counter(counter),
                ))
            })
            .collect()
    }

    fn config(&self, settings: &str) -> Config {
        config(&format!(
            "sampling.timing=host guide.events=false sampling.length={} {settings}",
            self.instructions()
        ))
    }

    fn feed(&self, simulation: Result<Simulation, Error>, guides: &[Guide<'_>]) -> Simulation {
        let mut simulation = simulation.expect("the settings are valid");
        guides
            .iter()
            .try_for_each(|guide| simulation.add_guide_counter(&guide.0))
            .expect("the names differ");
        let counters: Vec<_> = guides.iter().map(|guide| guide.1).collect();
        self.report_until(self.instructions(), simulation, &counters)
    }

    fn report_until(
        &self,
        length: u64,
        mut simulation: Simulation,
        counters: &[&[u64]],
    ) -> Simulation {
        let mut counts = Vec::new();
        loop {
            let (step, position) = (simulation.step(), simulation.instructions());
            if step.phase != Phase::Report && position != length {
                simulation.skip(step.instructions.min(length - position)).expect("no op is needed");
                continue;
            }
            let unit = (position / UNIT) as usize;
            counts.clear();
            counts.extend(counters.iter().map(|counter| counter[unit]));
            simulation.report(self.cycles_before(position), &counts).expect("counts only rise");
            if step.phase != Phase::Report {
                return simulation;
            }
        }
    }
}

/// A line of names, then each counter's count in every unit.
fn measure(workload: &Workload, machine: &str) -> Vec<u8> {
    let config = config(&format!(
        "{machine} sampling.method=full sampling.unit_size={UNIT} sampling.units=10M"
    ));
    let simulation = streamed(workload, Simulation::new(&config));
    let estimate = simulation.estimate().expect("the trace is not empty");
    let counts = estimate.statistics().iter().filter(|statistic| statistic.is_count());
    let names: Vec<&str> = counts.map(|statistic| statistic.name()).collect();
    let mut bytes = format!("{}\n", names.join(" ")).into_bytes();
    for name in names {
        for (_, length, count) in estimate.timeline(name).expect("counts have timelines") {
            assert_eq!(length, UNIT, "the workload is too long to keep every unit");
            bytes.extend(u32::try_from(count).expect("a unit's count is small").to_le_bytes());
        }
    }
    bytes
}
