//! The command as the host of studies: it streams its source wherever they order. Studies that are
//! conducted together go in step, and share each pass.

use crate::cores::{lend_thread, with_threads};
use crate::destination::Destination;
use crate::fan::Fan;
use crate::machine::is_mesh;
use crate::source::Source;
use crate::{Error, Result};
use rayon::prelude::*;
use skipstone_files::CheckpointStore;
use skipstone_kernel::{Config, Experiment, Goal, Host, Order, Plan, Simulation, Study, Worker};
use skipstone_trace::Answering;
use std::path::Path;

/// Adds to an error which experiment it is of, by that one's index.
pub type Blame<'a> = &'a (dyn Fn(usize, Error) -> Error + Sync);

/// What all the studies of one command share.
#[derive(Clone, Copy)]
pub struct Feeder<'a> {
    source: &'a Source,
    destination: &'a Destination,
    /// The most workers that share the units of one study.
    pub jobs: usize,
    /// The threads that the studies of one pass may use together.
    pub threads: usize,
    /// No other pass runs at the same time, so a pass of one simulation may use a second core.
    pub is_alone: bool,
    pub saves_to: Option<&'a Path>,
    pub loads_from: Option<&'a Path>,
}

/// What a pass leaves behind.
#[derive(Default)]
struct Passed {
    /// The source's.
    warnings: Vec<String>,
    store: CheckpointStore,
    /// Of a stream that could be read only once, and turned out too short to sample.
    copy: Option<Source>,
}

/// Whether a study wants the stream again, and is not done.
fn wants_stream(study: &mut Study, warnings: &[String]) -> Result<bool> {
    // What the source warned of is often the cause of a failure.
    let explained = |cause: skipstone_kernel::Error| {
        Error::new(warnings.iter().fold(cause.to_string(), |text, each| format!("{text} ({each})")))
    };
    loop {
        match study.order().map_err(explained)? {
            Order::Stream => return Ok(true),
            Order::Done => return Ok(false),
            _ => {}
        }
    }
}

impl<'a> Feeder<'a> {
    pub fn new(source: &'a Source, destination: &'a Destination) -> Self {
        let (saves_to, loads_from) = (None, None);
        Self { source, destination, jobs: 1, threads: 1, is_alone: true, saves_to, loads_from }
    }

    /// Whether an experiment may read the source more than once, or needs it as a trace.
    pub fn needs_recording(self, experiment: &Experiment<'_>) -> Result<bool> {
        Ok(is_mesh(experiment.config)
            || Study::new(experiment, self.host(experiment))?.takes_passes())
    }

    fn host(self, experiment: &Experiment<'_>) -> Host {
        Host::source(self.source.threads_on(experiment.config), self.jobs)
    }

    /// Follows a study to its end. Returns it with the source's warnings.
    pub fn conduct(self, experiment: &Experiment<'_>) -> Result<(Study, Vec<String>)> {
        let (mut studies, warnings) = self.conduct_all(&[*experiment], &|_, cause| cause)?;
        Ok((studies.remove(0), warnings))
    }

    /// The same for several, all of which are in memory at once. Each ends as it would alone.
    pub fn conduct_all(
        self,
        experiments: &[Experiment<'_>],
        blame: Blame<'_>,
    ) -> Result<(Vec<Study>, Vec<String>)> {
        let catalog = self.source.points().map(|file| &file.catalog);
        let begin = |(index, mut experiment): (usize, Experiment<'_>)| {
            experiment.points = catalog;
            Study::new(&experiment, self.host(&experiment))
                .map_err(|cause| blame(index, cause.into()))
        };
        let mut studies =
            experiments.iter().copied().enumerate().map(begin).collect::<Result<Vec<_>>>()?;
        let longest = studies.iter().map(Study::longest_in_full).max().unwrap_or(0);
        let warnings = catalog.map_or(Vec::new(), |all| all.warnings.clone());
        let mut last = Passed { warnings, ..Passed::default() };
        loop {
            let mut waiting = Vec::new();
            for (index, study) in studies.iter_mut().enumerate() {
                if wants_stream(study, &last.warnings).map_err(|cause| blame(index, cause))? {
                    waiting.push((index, study));
                }
            }
            if waiting.is_empty() {
                return last.store.finish().map(|()| (studies, last.warnings));
            }
            let source = last.copy.as_ref().unwrap_or(self.source);
            let passed = Feeder { source, ..self }.pass(&mut waiting, longest, blame)?;
            last = Passed { copy: passed.copy.or(last.copy), ..passed };
            waiting.into_iter().for_each(|(_, study)| study.end_stream());
        }
    }

    /// Feeds every worker of these studies. Those that take the whole stream share it. The others
    /// (tours of live points, meshes, and parts of a split sample) each read what they need.
    fn pass(
        self,
        studies: &mut [(usize, &mut Study)],
        longest: u64,
        blame: Blame<'_>,
    ) -> Result<Passed> {
        let (mut sharing, mut apart) = (Vec::new(), Vec::new());
        for (index, study) in studies {
            match study.workers() {
                [Worker::Core(simulation)] => sharing.push(simulation),
                workers => apart.extend(workers.iter_mut().map(|worker| (*index, worker))),
            }
        }
        let feed = |(index, worker): (usize, &mut Worker)| {
            self.feed(worker).map_err(|cause| blame(index, cause))
        };
        let mut passed = match self.threads.max(self.jobs).min(apart.len()) {
            0 | 1 => apart.into_iter().try_fold(Passed::default(), |_, each| feed(each))?,
            threads => {
                let all =
                    || Ok(apart.into_par_iter().with_max_len(1).map(feed).collect::<Vec<_>>());
                with_threads(threads, all)?
                    .into_iter()
                    .try_fold(Passed::default(), |_, each| each)?
            }
        };
        if !sharing.is_empty() {
            passed = self.share(sharing, longest)?;
        }
        Ok(passed)
    }

    /// Streams once to all these simulations, on as many threads as help.
    fn share(self, mut simulations: Vec<&mut Simulation>, longest: u64) -> Result<Passed> {
        if let ([simulation], true) = (&mut simulations[..], self.is_alone) {
            lend_thread(simulation)?;
        }
        if simulations.len() == 1 || self.threads == 1 {
            return self.stream(simulations, false, longest);
        }
        let each = if self.threads >= 2 * simulations.len() { 2 } else { 1 };
        for simulation in simulations.iter_mut().filter(|_| each == 2) {
            simulation.lend_thread(|left, right| _ = rayon::join(left, right))?;
        }
        let threads = self.threads.min(each * simulations.len());
        with_threads(threads, || self.stream(simulations, true, longest))
    }

    fn feed(self, worker: &mut Worker) -> Result<Passed> {
        let warnings = match worker {
            Worker::Core(simulation) => return self.stream(vec![simulation], false, 0),
            Worker::Mesh(run) => self.source.drive(run)?,
            Worker::Tour(tour) => {
                let file = self.source.points().expect("a tour is of the source's points");
                while file.load(tour)? {}
                file.catalog.warnings.clone()
            }
        };
        Ok(Passed { warnings, ..Passed::default() })
    }

    /// Keeps a copy of a stream that can be read only once, if it has at most `longest` instructions.
    fn stream(
        self,
        simulations: Vec<&mut Simulation>,
        is_parallel: bool,
        longest: u64,
    ) -> Result<Passed> {
        let store = |_| match (self.loads_from, self.saves_to) {
            (Some(path), _) => CheckpointStore::Load(path.into(), None),
            (_, Some(path)) => CheckpointStore::Save(path.into(), None),
            _ => CheckpointStore::None,
        };
        let mut stores = Vec::from_iter((0..simulations.len()).map(store));
        let sinks = simulations.into_iter().zip(&mut stores).map(|(simulation, store)| {
            Answering::new(simulation, move |simulation| store.answer(simulation))
        });
        let mut fan = Fan { sinks: sinks.collect(), is_parallel };
        let (warnings, copy) = self.source.stream_and_keep(&mut fan, longest, self.destination)?;
        drop(fan);
        // Only a study that is conducted alone saves checkpoints.
        Ok(Passed { warnings, store: stores.swap_remove(0), copy })
    }

    /// Whether [`shared_plan`](Self::shared_plan) would read the source.
    pub fn plans_first(config: &Config) -> Result<bool> {
        let mut experiment = Experiment::new(config);
        experiment.goal = Goal::SharedPlan;
        Ok(Study::new(&experiment, Host::source(1, 1))?.order()? != Order::Done)
    }

    /// The plan for machines that are all sampled as `config` is: the one given, or else the one that
    /// their method must make first, if any.
    pub fn shared_plan(self, config: &Config, given: Option<Plan>) -> Result<Option<Plan>> {
        if given.is_some() || self.source.points().is_some() {
            return Ok(given);
        }
        let mut experiment = Experiment::new(config);
        experiment.goal = Goal::SharedPlan;
        Ok(self.conduct(&experiment)?.0.take_plan())
    }
}
