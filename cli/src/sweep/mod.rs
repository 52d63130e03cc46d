//! `skipstone sweep`: a grid of machines, on a CIST, on a profile or on the same units of a stream.

pub mod page;
pub mod plot;
mod stream;
pub mod table;

use crate::arguments::{
    self, MachineArguments, MethodArguments, SamplingArguments, SourceArguments, SuiteArguments,
};
use crate::cores::with_threads;
use crate::destination::Destination;
use crate::grid::{Grid, Point};
use crate::outputs::{OutputArguments, Report};
use crate::overwrite::{Files, grid_files, machine_file, source};
use crate::plot::{COLUMN, Canvas};
use crate::progress::Tally;
use crate::report::Outcome;
use crate::report::csv::{self, Line};
use crate::rows::Table;
use crate::share::Share;
use crate::suite::{self, Question};
use crate::task::Task;
use crate::{Result, cist, shard_file, synthetic, usage};
use plot::Quantity;
use rayon::prelude::*;
use skipstone_kernel::{Cist, Config, Estimate, Profile};

#[derive(Debug, clap::Args)]
#[command(mut_arg("vary", |vary| vary.required(true)))]
pub struct Arguments {
    #[command(flatten)]
    pub source: SourceArguments,
    #[command(flatten)]
    pub suite: SuiteArguments,
    #[command(flatten)]
    pub grid: Grid,
    #[command(flatten)]
    pub method: MethodArguments,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = arguments::jobs())]
    pub jobs: Option<u16>,
    /// Measure only share I of N of the points, or of a suite's workloads, from 0, and write it to --json for `merge`
    #[arg(long, value_name = "I/N", value_parser = Share::parse, requires = "json")]
    #[arg(conflicts_with_all = ["csv", "html", "plot", "program"])]
    pub shard: Option<Share>,
    #[command(flatten)]
    pub outputs: OutputArguments,
    #[command(flatten)]
    pub machine: MachineArguments,
    #[command(flatten)]
    pub sampling: SamplingArguments,
}

pub fn sweep(arguments: &Arguments) -> Result<()> {
    if arguments.suite.is_asked() {
        return suite::answer(Question::Sweep(arguments));
    }
    let task = Task::only(&arguments.source, &arguments.sampling, arguments.jobs);
    let outputs = arguments.outputs.create(arguments.source.is_program())?;
    let swept = measure(arguments, &task, &outputs.destination)?;
    match arguments.shard {
        Some(share) => outputs.destination.deliver(
            &share.summary(arguments.outputs.json.as_deref()),
            &shard_file::of_sweep(share, swept.table),
        ),
        None => outputs.deliver(swept),
    }
}

pub fn measure(arguments: &Arguments, task: &Task, destination: &Destination) -> Result<Swept> {
    let profile = synthetic::read(&task.source)?;
    let results = match (&profile, cist::read(&task.source)?) {
        (Some(profile), _) => with_threads(task.threads, || on_profile(arguments, task, profile)),
        (_, Some(stored)) => with_threads(task.threads, || on_cist(arguments, &stored)),
        _ => stream::sweep(arguments, task, destination),
    }?;
    let named = results.into_iter().map(|(place, outcome)| (place, outcome.of(task)));
    let is_whole = arguments.outputs.json.is_some() || arguments.suite.is_asked();
    Ok(Swept { table: Table::new(&arguments.grid, &Vec::from_iter(named), is_whole), profile })
}

/// The results of one workload, and the profile that it was, if it was one.
pub struct Swept {
    pub table: Table,
    pub profile: Option<Profile>,
}

impl Report for Swept {
    fn text(&self) -> String {
        table::text(&self.table)
    }

    fn csv(&self) -> String {
        let Table { grid, machine, rows, .. } = &self.table;
        csv::table(
            Some(grid),
            &Vec::from_iter(rows.iter().map(|row| Line::of(machine, &row.point))),
        )
    }

    fn page(&self) -> Result<String> {
        Ok(page::page(&self.table, self.profile.as_ref()))
    }

    fn plot(&self) -> Result<Canvas> {
        Ok(self.table.along(self.table.main_axis(), Quantity::Speedup, COLUMN))
    }

    fn into_json(self) -> serde_json::Value {
        self.table.into_finding().result
    }
}

/// Each point's place with its result, in the grid's order.
type Results = Vec<(Vec<usize>, Outcome)>;

impl Arguments {
    pub fn conflict(&self) -> Option<String> {
        usage::conflict_of_many(&self.method, &self.sampling, &self.machine)
            .or(self.sampling.error.map(|_| usage::ERROR_IS_NOT_FOR_SWEEPS.into()))
            .or(self.suite.conflict())
    }

    pub fn files(&self) -> Files<'_> {
        let own =
            [source(&self.source), machine_file(&self.sampling.guide), self.method.plan.as_deref()];
        let others = grid_files(&self.machine, &self.grid).chain(self.suite.files());
        (own.into_iter().chain(others).collect(), self.outputs.paths())
    }

    /// A shard's points. Every shard has the first too, over which speed-ups are taken.
    fn own(&self, points: Vec<Point>) -> Vec<Point> {
        let shard = self.shard.filter(|_| !self.suite.is_asked());
        let own = shard.map_or(0..points.len(), |share| share.of(points.len()));
        let numbered = points.into_iter().enumerate();
        numbered
            .filter(|(index, _)| *index == 0 || own.contains(index))
            .map(|each| each.1)
            .collect()
    }
}

/// Groups of at most `most` points that have one organisation.
fn alike(points: &[Point], most: usize) -> Vec<Vec<&Point>> {
    let mut kinds: Vec<Vec<&Point>> = Vec::new();
    for point in points {
        match kinds.iter_mut().find(|kind| kind[0].config.has_organisation_of(&point.config)) {
            Some(kind) => kind.push(point),
            None => kinds.push(vec![point]),
        }
    }
    kinds.iter().flat_map(|kind| kind.chunks(most)).map(<[_]>::to_vec).collect()
}

fn ordered(mut results: Results) -> Results {
    results.sort_by(|one, other| one.0.cmp(&other.0));
    results
}

/// Runs `work` on all threads, on groups of points that are [`alike`]. The results and the first error
/// are those that one thread would give.
fn in_groups(
    points: &[Point],
    most: usize,
    work: impl Fn(&[&Point]) -> Result<Vec<Outcome>> + Sync,
) -> Result<Results> {
    let (groups, tally) = (alike(points, most), Tally::new(points.len(), "machines"));
    let counted = |group: &Vec<&Point>| work(group).inspect(|_| tally.add(group.len()));
    let outcomes: Vec<_> = groups.par_iter().with_max_len(1).map(counted).collect();
    let mut results = Results::new();
    for (group, outcomes) in groups.iter().zip(outcomes) {
        results.extend(group.iter().map(|point| point.place.clone()).zip(outcomes?));
    }
    Ok(ordered(results))
}

fn on_cist(arguments: &Arguments, stored: &Cist) -> Result<Results> {
    let base = cist::configure(stored, &arguments.machine)?;
    let points = arguments.own(arguments.grid.points(&base, &arguments.machine)?);
    let unused = cist::unused(&arguments.method, &arguments.sampling);
    in_groups(&points, Cist::MACHINES_PER_PASS, |group| {
        let configs = Vec::from_iter(group.iter().map(|point| &point.config));
        let outcome = |(config, estimate): (&&Config, Estimate)| {
            let name = arguments.machine.name_or(cist::OWN_MACHINE);
            let mut outcome = Outcome::of_model("cist", name, (*config).clone(), estimate)?;
            outcome.warnings.extend(unused.clone());
            Ok(outcome)
        };
        configs.iter().zip(stored.estimate(&configs)?).map(outcome).collect()
    })
}

fn on_profile(arguments: &Arguments, task: &Task, profile: &Profile) -> Result<Results> {
    let Arguments { grid, machine, method, .. } = arguments;
    let runner = synthetic::Runner::new(profile, machine, method, &task.sampling)?;
    let points =
        grid.points_with(&runner.config, machine, crate::keys::shapes_stream, |config, named| {
            synthetic::check_organisation(profile, config, named)
        })?;
    in_groups(&arguments.own(points), 1, |group| {
        let outcome = |point: &&Point| {
            runner.outcome(&point.config, None).map_err(|cause| grid.blame(&point.place, cause))
        };
        group.iter().map(outcome).collect()
    })
}
