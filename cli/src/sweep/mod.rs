//! `skipstone sweep`: a grid of machines, on a CIST, on a profile or on the same units of a stream.

mod page;
mod table;

use crate::arguments::{
    self, MachineArguments, MethodArguments, SamplingArguments, SourceArguments,
};
use crate::cores::with_threads;
use crate::destination::{Destination, Optional};
use crate::grid::{Grid, Point};
use crate::host::Feeder;
use crate::keys::{has_method, wants_precision};
use crate::overwrite::{Files, grid_files, machine_file, source};
use crate::report::Outcome;
use crate::rows::{Row, Table};
use crate::shard_file;
use crate::share::Share;
use crate::source::Source;
use crate::{Error, Result, cist, machine, synthetic, usage};
use rayon::prelude::*;
use skipstone_kernel::{Cist, Config, Estimate, Experiment, Profile, Value};
use std::path::PathBuf;

/// More cores than this over one set of caches would no longer fit the host's own caches.
const MOST_VARIANTS: usize = 64;

#[derive(Debug, clap::Args)]
#[command(mut_arg("vary", |vary| vary.required(true)))]
pub struct Arguments {
    #[command(flatten)]
    pub source: SourceArguments,
    #[command(flatten)]
    pub grid: Grid,
    #[command(flatten)]
    pub method: MethodArguments,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = arguments::jobs())]
    jobs: Option<u16>,
    /// Measure only share I of N of the points, from 0, and write it to --json for `merge`
    #[arg(long, value_name = "I/N", value_parser = Share::parse, requires = "json")]
    #[arg(conflicts_with_all = ["csv", "html", "program"])]
    pub shard: Option<Share>,
    /// Write every result as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write a row for each machine, with every statistic
    #[arg(long, value_name = "FILE", value_parser = arguments::file())]
    pub csv: Option<PathBuf>,
    /// Write a page with plots
    #[arg(long, value_name = "FILE", value_parser = arguments::file())]
    pub html: Option<PathBuf>,
    #[command(flatten)]
    pub machine: MachineArguments,
    #[command(flatten)]
    pub sampling: SamplingArguments,
}

pub fn sweep(arguments: &Arguments) -> Result<()> {
    let csv = Optional::create(arguments.csv.as_deref())?;
    let html = Optional::create(arguments.html.as_deref())?;
    let destination = Destination::new(arguments.json.as_deref(), arguments.source.is_program())?;
    let profile = synthetic::read(&arguments.source)?;
    let results = with_threads(arguments.jobs.map_or(0, usize::from), || {
        match (&profile, cist::read(&arguments.source)?) {
            (Some(profile), _) => on_profile(arguments, profile),
            (_, Some(stored)) => on_cist(arguments, &stored),
            _ => on_stream(arguments, &destination),
        }
    })?;
    let table = Table::new(&arguments.grid, &results, arguments.json.is_some());
    match arguments.shard {
        Some(share) => destination.deliver(
            &share.summary(arguments.json.as_deref()),
            &shard_file::of_sweep(share, table),
        ),
        None => table.deliver(destination, csv, html, profile.as_ref()),
    }
}

impl Table {
    /// Each report is delivered even if another cannot be.
    pub fn deliver(
        self,
        destination: Destination,
        csv: Optional,
        html: Optional,
        profile: Option<&Profile>,
    ) -> Result<()> {
        let saved =
            csv.save(|| Ok(table::csv(&self))).and(html.save(|| page::page(&self, profile)));
        let text = table::text(&self);
        let mut json = serde_json::json!({"version": 1});
        json["points"] = self.rows.into_iter().map(|Row { point, .. }| point).collect();
        saved.and(destination.deliver(&text, &json))
    }
}

/// Each point's place with its result, in the grid's order.
type Results = Vec<(Vec<usize>, Outcome)>;

impl Arguments {
    pub fn conflict(&self) -> Option<String> {
        usage::conflict_of_many(&self.method, &self.sampling, &self.machine)
    }

    pub fn files(&self) -> Files<'_> {
        let own =
            [source(&self.source), machine_file(&self.sampling.guide), self.method.plan.as_deref()];
        let outputs = [&self.json, &self.csv, &self.html].map(Option::as_deref);
        (own.into_iter().chain(grid_files(&self.machine, &self.grid)).collect(), outputs.to_vec())
    }

    /// A shard's points. Every shard has the first too, over which speed-ups are taken.
    fn own(&self, points: Vec<Point>) -> Vec<Point> {
        let own = self.shard.map_or(0..points.len(), |share| share.of(points.len()));
        let numbered = points.into_iter().enumerate();
        numbered
            .filter(|(index, _)| *index == 0 || own.contains(index))
            .map(|each| each.1)
            .collect()
    }
}

/// Runs `work` on all threads, on groups of at most `most` points that have one organisation. The
/// results and the first error are those that one thread would give.
fn in_groups(
    points: &[Point],
    most: usize,
    work: impl Fn(&[&Point]) -> Result<Vec<Outcome>> + Sync,
) -> Result<Results> {
    let mut alike: Vec<Vec<&Point>> = Vec::new();
    for point in points {
        match alike.iter_mut().find(|group| group[0].config.has_organisation_of(&point.config)) {
            Some(group) => group.push(point),
            None => alike.push(vec![point]),
        }
    }
    let groups: Vec<&[&Point]> = alike.iter().flat_map(|group| group.chunks(most)).collect();
    let outcomes: Vec<_> = groups.par_iter().with_max_len(1).map(|group| work(group)).collect();
    let mut results = Results::new();
    for (group, outcomes) in groups.iter().zip(outcomes) {
        results.extend(group.iter().map(|point| point.place.clone()).zip(outcomes?));
    }
    results.sort_by(|one, other| one.0.cmp(&other.0));
    Ok(results)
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

fn on_profile(arguments: &Arguments, profile: &Profile) -> Result<Results> {
    let Arguments { grid, machine, method, sampling, .. } = arguments;
    let runner = synthetic::Runner::new(profile, machine, method, sampling)?;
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

fn on_stream(arguments: &Arguments, destination: &Destination) -> Result<Results> {
    let source = Source::open_or_points(&arguments.source)?.with_length(arguments.sampling.length);
    source.require_timing("sweep")?;
    let (plan, sampling) = (arguments.method.read_plan()?, &arguments.sampling);
    let guide = sampling.read_guide()?;
    let configure = |source: &Source| {
        let base = sampling.configure(
            source,
            &arguments.machine,
            arguments.method.method.as_deref(),
            plan.as_ref(),
        )?;
        if wants_precision(&base) {
            return Err(Error::new(usage::ERROR_IS_FOR_ONE));
        }
        arguments.grid.points(&base, &arguments.machine)
    };
    let mut is_one_core = true;
    for point in configure(&source)? {
        is_one_core &= arguments.machine.is_one_core(&point.config);
        machine::check(&point.config).map_err(|cause| arguments.grid.blame(&point.place, cause))?;
    }
    let source = source.repeatable_for(is_one_core, destination)?;
    let (points, mut feeder) =
        (arguments.own(configure(&source)?), Feeder::new(&source, destination));
    feeder.is_alone = false;
    let base = &points[0].config;
    let plan = feeder.shared_plan(base, plan)?;
    let unused = usage::unused_in_full(sampling).filter(|_| has_method(base, "full"));
    let keys = arguments
        .machine
        .changed_keys()
        .chain(arguments.grid.vary.iter().flat_map(|axis| axis.keys.clone()));
    let unread = usage::unread(keys, &Vec::from_iter(points.iter().map(|point| &point.config)));
    // Machines that differ in timing alone can share functional warming, and so a pass.
    let shares = base.get("warming.method")? == Value::Choice("functional")
        && source.points().is_none()
        && !points.iter().any(|point| machine::is_mesh(&point.config));
    let each_thread = points.len().div_ceil(rayon::current_num_threads());
    in_groups(&points, if shares { each_thread.min(MOST_VARIANTS) } else { 1 }, |group| {
        let variants = Vec::from_iter(group[1..].iter().map(|point| &point.config));
        let mut experiment = Experiment::new(&group[0].config);
        (experiment.plan, experiment.guide, experiment.variants) =
            (plan.as_ref(), guide.as_ref(), &variants);
        let (study, warnings) = feeder.conduct(&experiment).map_err(|cause| match group {
            [point] => arguments.grid.blame(&point.place, cause),
            _ => cause,
        })?;
        let outcome = |result| {
            let mut outcome = Outcome::new(arguments.machine.name_of(base), result, &warnings);
            outcome.warnings.extend(unused.iter().chain(&unread).cloned());
            outcome
        };
        Ok(study.take_outcomes().into_iter().map(outcome).collect())
    })
}
