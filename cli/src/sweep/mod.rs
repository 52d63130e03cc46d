//! `skipstone sweep`: a grid of machines, on a CIST, on a profile or on the same units of a stream.

mod page;
mod table;

use crate::arguments::{
    self, MachineArguments, MethodArguments, SamplingArguments, SourceArguments,
};
use crate::grid::{Grid, Point};
use crate::measure::{Checkpoints, Passes, has_method, lacks_lengths, wants_precision};
use crate::report::{Destination, Model, Outcome};
use crate::source::Source;
use crate::{Error, Result, cist, machine, synthetic, usage};
use rayon::prelude::*;
use skipstone_kernel::{Cist, Config, Estimate, Figure, Plan, Profile, Simulation, Value};
use skipstone_trace::OutputFile;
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
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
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

/// The result at one point of the grid.
struct Row {
    place: Vec<usize>,
    outcome: Outcome,
    /// Over the first point, where the units allow that.
    speedup: Option<Figure>,
}

pub fn sweep(arguments: &Arguments) -> Result<()> {
    let create = |path: &Option<PathBuf>| path.as_deref().map(OutputFile::create).transpose();
    let (csv, html) = (create(&arguments.csv)?, create(&arguments.html)?);
    let destination = Destination::new(arguments.json.as_deref(), arguments.source.is_program())?;
    let threads =
        rayon::ThreadPoolBuilder::new().num_threads(arguments.jobs.map_or(0, usize::from)).build();
    let threads = threads.map_err(|cause| Error::new(format!("cannot start threads: {cause}")))?;
    let profile = synthetic::read(&arguments.source)?;
    let mut rows = threads.install(|| match (&profile, cist::read(&arguments.source)?) {
        (Some(profile), _) => on_profile(arguments, profile),
        (_, Some(stored)) => on_cist(arguments, &stored),
        _ => on_stream(arguments, &destination),
    })?;
    for index in 0..rows.len() {
        rows[index].speedup = rows[index].outcome.estimate.speedup(&rows[0].outcome.estimate).ok();
    }

    // Each is delivered even if another cannot be.
    let save = |file: Option<OutputFile>, text: &dyn Fn() -> Result<String>| {
        let Some(mut file) = file else { return Ok(()) };
        file.write(text()?.as_bytes()).and_then(|()| file.commit())
    };
    let saved = save(csv, &|| Ok(table::csv(&arguments.grid, &rows)))
        .and(save(html, &|| page::page(&arguments.grid, &rows, profile.as_ref())));
    let json = arguments.json.as_ref().map(|_| table::json(&arguments.grid, &rows));
    saved.and(destination.deliver(&table::text(&arguments.grid, &rows), &json.unwrap_or_default()))
}

/// Runs `work` on all threads, on groups of at most `most` points that have one organisation. The rows
/// and the first error are those that one thread would give.
fn in_groups(
    points: &[Point],
    most: usize,
    work: impl Fn(&[&Point]) -> Result<Vec<Outcome>> + Sync,
) -> Result<Vec<Row>> {
    let mut alike: Vec<Vec<&Point>> = Vec::new();
    for point in points {
        match alike.iter_mut().find(|group| group[0].config.has_organisation_of(&point.config)) {
            Some(group) => group.push(point),
            None => alike.push(vec![point]),
        }
    }
    let groups: Vec<&[&Point]> = alike.iter().flat_map(|group| group.chunks(most)).collect();
    let outcomes: Vec<_> = groups.par_iter().with_max_len(1).map(|group| work(group)).collect();
    let mut rows = Vec::new();
    for (group, outcomes) in groups.iter().zip(outcomes) {
        let row = |(point, outcome): (&&Point, _)| Row {
            place: point.place.clone(),
            outcome,
            speedup: None,
        };
        rows.extend(group.iter().zip(outcomes?).map(row));
    }
    rows.sort_by(|one, other| one.place.cmp(&other.place));
    Ok(rows)
}

fn on_cist(arguments: &Arguments, stored: &Cist) -> Result<Vec<Row>> {
    let base = cist::configure(stored, &arguments.machine)?;
    let points = arguments.grid.points(&base, &arguments.machine)?;
    let unused = cist::unused(&arguments.method, &arguments.sampling);
    in_groups(&points, Cist::MACHINES_PER_PASS, |group| {
        let configs = Vec::from_iter(group.iter().map(|point| &point.config));
        let outcome = |(config, estimate): (&&Config, Estimate)| {
            let name = arguments.machine.name_or(cist::OWN_MACHINE);
            let mut outcome = Outcome::of_model(Model::Cist, name, (*config).clone(), estimate);
            outcome.warnings.extend(unused.clone());
            outcome
        };
        Ok(configs.iter().zip(stored.estimate(&configs)?).map(outcome).collect())
    })
}

fn on_profile(arguments: &Arguments, profile: &Profile) -> Result<Vec<Row>> {
    let Arguments { grid, machine, method, sampling, .. } = arguments;
    let runner = synthetic::Runner::new(profile, machine, method, sampling)?;
    let points =
        grid.points_with(&runner.config, machine, synthetic::shapes_stream, |config, named| {
            synthetic::check_organisation(profile, config, named)
        })?;
    in_groups(&points, 1, |group| {
        let outcome = |point: &&Point| {
            runner.outcome(&point.config).map_err(|cause| grid.blame(&point.place, cause))
        };
        group.iter().map(outcome).collect()
    })
}

fn on_stream(arguments: &Arguments, destination: &Destination) -> Result<Vec<Row>> {
    let source = Source::open(&arguments.source)?;
    source.require_timing("sweep")?;
    let (plan, sampling) = (arguments.method.read_plan()?, &arguments.sampling);
    let guide = sampling.read_guide()?;
    let configure = |source: &Source| {
        let mut base = sampling.configure(
            source,
            &arguments.machine,
            arguments.method.method.as_deref(),
            plan.as_ref(),
        )?;
        sampling.prefer_full(source, &arguments.method, &mut base)?;
        if wants_precision(&base) {
            return Err(Error::new(usage::ERROR_IS_FOR_ONE));
        }
        arguments.grid.points(&base, &arguments.machine)
    };
    for point in configure(&source)? {
        machine::check(&point.config).map_err(|cause| arguments.grid.blame(&point.place, cause))?;
    }
    let source = source.repeatable(destination)?;
    let mut points = configure(&source)?;
    let configs = points.iter_mut().map(|point| &mut point.config);
    let plan = Passes::new(&source, destination, None).cluster(configs, plan)?;
    let plan = plan.as_ref();
    let base = &points[0].config;
    let unused = usage::unused_in_full(sampling).filter(|_| has_method(base, "full"));
    // Machines that differ in timing alone can share functional warming, and so a pass.
    let shares =
        base.get("warming.method")? == Value::Choice("functional") && !lacks_lengths(base, plan);
    let each_thread = points.len().div_ceil(rayon::current_num_threads());
    in_groups(&points, if shares { each_thread.min(MOST_VARIANTS) } else { 1 }, |group| {
        let mut passes = Passes::new(&source, destination, guide.as_ref());
        let estimates = match group {
            [point] => vec![passes.measure(&point.config, plan, Checkpoints::None)?],
            _ => {
                measure_together(group, plan, &mut passes, |sink| source.stream(sink, destination))?
            }
        };
        let outcome = |(point, estimate): (&&Point, Estimate)| {
            let mut outcome = Outcome::new(
                arguments.machine.name(),
                point.config.clone(),
                estimate,
                &passes,
                plan,
            )?;
            outcome.warnings.extend(unused.clone());
            Ok(outcome)
        };
        group.iter().zip(estimates).map(outcome).collect()
    })
}

fn measure_together(
    group: &[&Point],
    plan: Option<&Plan>,
    passes: &mut Passes<'_>,
    stream: impl Fn(&mut Simulation) -> Result<Vec<String>>,
) -> Result<Vec<Estimate>> {
    let first = &group[0].config;
    let mut simulation =
        plan.map_or_else(|| Simulation::new(first), |plan| Simulation::with_plan(first, plan))?;
    passes.guide.map(|guide| simulation.set_guide(guide)).transpose()?;
    for point in &group[1..] {
        simulation.add_variant(&point.config)?;
    }
    passes.warnings = stream(&mut simulation)?;
    (0..group.len()).map(|number| Ok(simulation.estimate_variant(number)?)).collect()
}
