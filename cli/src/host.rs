//! The command as the host of a study: it streams its source wherever the study orders.

use crate::cores::{lend_thread, with_threads};
use crate::destination::Destination;
use crate::source::Source;
use crate::{Error, Result};
use rayon::prelude::*;
use skipstone_files::CheckpointStore;
use skipstone_kernel::{Config, Experiment, Goal, Host, Order, Plan, Study, Worker};
use skipstone_trace::Answering;
use std::path::Path;

/// What all the studies of one command share.
#[derive(Clone, Copy)]
pub struct Feeder<'a> {
    source: &'a Source,
    destination: &'a Destination,
    /// The threads that share a sample's units.
    pub jobs: usize,
    /// No other study runs at the same time, so a pass may use a second core.
    pub is_alone: bool,
    pub saves_to: Option<&'a Path>,
    pub loads_from: Option<&'a Path>,
}

impl<'a> Feeder<'a> {
    pub fn new(source: &'a Source, destination: &'a Destination) -> Self {
        Self { source, destination, jobs: 1, is_alone: true, saves_to: None, loads_from: None }
    }

    /// Follows a study to its end. Returns it with the source's warnings.
    pub fn conduct(self, experiment: &Experiment<'_>) -> Result<(Study, Vec<String>)> {
        let mut experiment = *experiment;
        experiment.points = self.source.points().map(|file| &file.catalog);
        let mut study = Study::new(
            &experiment,
            Host::source(self.source.threads_on(experiment.config), self.jobs),
        )?;
        let mut warnings = experiment.points.map_or(Vec::new(), |all| all.warnings.clone());
        let mut store = CheckpointStore::None;
        let (longest, mut copy) = (study.longest_in_full(), None);
        loop {
            // What the source warned of is often the cause of a failure.
            let order = study.order().map_err(|cause| {
                Error::new(
                    warnings
                        .iter()
                        .fold(cause.to_string(), |text, each| format!("{text} ({each})")),
                )
            })?;
            match (order, study.workers()) {
                (Order::Done, _) => return store.finish().map(|()| (study, warnings)),
                (Order::Stream, [worker]) => {
                    if let (Worker::Core(simulation), true) = (&mut *worker, self.is_alone) {
                        lend_thread(simulation)?;
                    }
                    let source = copy.as_ref().unwrap_or(self.source);
                    let kept;
                    (warnings, store, kept) = Feeder { source, ..self }.feed(worker, longest)?;
                    copy = kept.or(copy);
                }
                (Order::Stream, workers) => {
                    let (count, feed) =
                        (workers.len(), |worker: &mut Worker| Ok(self.feed(worker, 0)?.0));
                    let all = || {
                        Ok(workers
                            .par_iter_mut()
                            .with_max_len(1)
                            .map(feed)
                            .collect::<Vec<Result<_>>>())
                    };
                    for result in with_threads(count, all)? {
                        warnings = result?;
                    }
                }
                _ => continue,
            }
            study.end_stream();
        }
    }

    /// Also returns a copy of a stream that could be read only once, if it has at most `longest` instructions.
    fn feed(
        self,
        worker: &mut Worker,
        longest: u64,
    ) -> Result<(Vec<String>, CheckpointStore, Option<Source>)> {
        let mut store = match (self.loads_from, self.saves_to) {
            (Some(path), _) => CheckpointStore::Load(path.into(), None),
            (_, Some(path)) => CheckpointStore::Save(path.into(), None),
            _ => CheckpointStore::None,
        };
        let (warnings, copy) = match worker {
            Worker::Tour(tour) => {
                let file = self.source.points().expect("a tour is of the source's points");
                while file.load(tour)? {}
                (file.catalog.warnings.clone(), None)
            }
            Worker::Mesh(run) => (self.source.drive(run)?, None),
            Worker::Core(simulation) => {
                let mut sink = Answering::new(simulation, |simulation| store.answer(simulation));
                self.source.stream_and_keep(&mut sink, longest, self.destination)?
            }
        };
        Ok((warnings, store, copy))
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
