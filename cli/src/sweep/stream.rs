//! A sweep on a trace, a program or live points. Machines that differ in timing alone share a study and
//! its warming, and studies share passes.

use super::{Arguments, Results, alike, ordered};
use crate::destination::Destination;
use crate::grid::Point;
use crate::keys::{has_method, wants_precision};
use crate::progress::Tally;
use crate::report::Outcome;
use crate::source::Source;
use crate::task::Task;
use crate::{Error, Result, machine, usage};
use skipstone_kernel::{Config, Experiment, Plan, Value};

/// More cores than this over one set of caches would no longer fit the host's own caches.
const MOST_VARIANTS: usize = 64;
/// Each study of a pass has its own caches and its own copy of the program's blocks. So a pass has at most
/// so many, or else one for each thread.
const MOST_STUDIES: usize = 16;

struct Sweep<'a> {
    arguments: &'a Arguments,
    task: &'a Task,
    plan: Option<Plan>,
    guide: Option<Config>,
}

pub fn sweep(arguments: &Arguments, task: &Task, destination: &Destination) -> Result<Results> {
    let source = task.open()?;
    source.require_timing("sweep")?;
    let (plan, guide) = (arguments.method.read_plan()?, task.sampling.read_guide()?);
    let mut sweep = Sweep { arguments, task, plan, guide };
    let source = sweep.prepare(source, destination)?;
    let points = sweep.points(&source)?;
    let feeder = task.feeder(&source, destination, 1);
    sweep.plan = feeder.shared_plan(&points[0].config, sweep.plan.take())?;
    sweep.measure(&source, &points, destination)
}

impl Sweep<'_> {
    fn whole_grid(&self, source: &Source) -> Result<Vec<Point>> {
        let Arguments { grid, machine, method, .. } = self.arguments;
        let base = self.task.configure(source, machine, method, self.plan.as_ref())?;
        if wants_precision(&base) {
            return Err(Error::new(usage::ERROR_IS_NOT_FOR_SWEEPS));
        }
        grid.points(&base, machine)
    }

    fn points(&self, source: &Source) -> Result<Vec<Point>> {
        self.whole_grid(source).map(|points| self.arguments.own(points))
    }

    fn experiment<'a>(&'a self, config: &'a Config) -> Experiment<'a> {
        let mut experiment = Experiment::new(config);
        (experiment.plan, experiment.guide) = (self.plan.as_ref(), self.guide.as_ref());
        experiment
    }

    /// The points of each study.
    fn studies<'a>(&self, source: &Source, points: &'a [Point]) -> Result<Vec<Vec<&'a Point>>> {
        let shares_warming = points[0].config.get("warming.method")? == Value::Choice("functional")
            && shares_passes(source, points);
        let each_thread = points.len().div_ceil(self.task.threads);
        Ok(alike(points, if shares_warming { each_thread.min(MOST_VARIANTS) } else { 1 }))
    }

    fn studies_per_pass(&self, source: &Source, points: &[Point]) -> usize {
        self.task.threads.max(if shares_passes(source, points) { MOST_STUDIES } else { 1 })
    }

    /// Refuses a machine that cannot be built, and records a program if one pass will not do.
    fn prepare(&self, source: Source, destination: &Destination) -> Result<Source> {
        let (Arguments { grid, machine, .. }, points) = (self.arguments, self.whole_grid(&source)?);
        for point in &points {
            machine::check(&point.config).map_err(|cause| grid.blame(&point.place, cause))?;
        }
        let is_one_core = points.iter().all(|point| machine.is_one_core(&point.config));
        let studies = self.studies(&source, &points)?.len();
        if !shares_passes(&source, &points) || studies > self.studies_per_pass(&source, &points) {
            return source.repeatable_for(is_one_core, destination);
        }
        let names_machines = grid.machines().next().is_some();
        let first = self.experiment(&points[0].config);
        self.task.source_for_many(source, &first, is_one_core || names_machines, destination)
    }

    /// What is to be said at every point about the flags.
    fn remarks(&self, points: &[Point]) -> Vec<String> {
        let Arguments { grid, machine, .. } = self.arguments;
        let is_full = has_method(&points[0].config, "full");
        let unused = usage::unused_in_full(&self.task.sampling).filter(|_| is_full);
        let keys =
            machine.changed_keys().chain(grid.vary.iter().flat_map(|axis| axis.keys.clone()));
        let configs = Vec::from_iter(points.iter().map(|point| &point.config));
        unused.into_iter().chain(usage::unread(keys, &configs)).collect()
    }

    fn measure(
        &self,
        source: &Source,
        points: &[Point],
        destination: &Destination,
    ) -> Result<Results> {
        let (name, remarks) =
            (self.arguments.machine.name_of(&points[0].config), self.remarks(points));
        let (tally, mut results) = (Tally::new(points.len(), "machines"), Results::new());
        for pass in self.studies(source, points)?.chunks(self.studies_per_pass(source, points)) {
            let configs =
                pass.iter().map(|all| Vec::from_iter(all.iter().map(|each| &each.config)));
            let configs = Vec::from_iter(configs);
            let experiments = Vec::from_iter(configs.iter().map(|configs| {
                let mut experiment = self.experiment(configs[0]);
                experiment.variants = &configs[1..];
                experiment
            }));
            let blame = |index: usize, cause| match pass[index][..] {
                [point] => self.arguments.grid.blame(&point.place, cause),
                _ => cause,
            };
            let feeder = self.task.feeder(source, destination, pass.len());
            let (studies, warnings) = feeder.conduct_all(&experiments, &blame)?;
            let outcomes = studies.into_iter().flat_map(|study| study.take_outcomes());
            for (point, result) in pass.iter().flatten().zip(outcomes) {
                let mut outcome = Outcome::new(name.clone(), result, &warnings);
                outcome.warnings.extend(remarks.iter().cloned());
                results.push((point.place.clone(), outcome));
            }
            tally.add(pass.iter().map(Vec::len).sum());
        }
        Ok(ordered(results))
    }
}

/// A mesh and a tour of live points each read the source for themselves.
fn shares_passes(source: &Source, points: &[Point]) -> bool {
    source.points().is_none() && !points.iter().any(|point| machine::is_mesh(&point.config))
}
