//! The commands, and what is checked before any of them runs.

use crate::arguments::{
    CompareArguments, MachinesArguments, PlanArguments, RecordArguments, RunArguments, help,
};
use crate::overwrite::{self, Files, grid_files, machine_file, source};
use crate::phases::{combine, import, show, simpoint, vectors};
use crate::{
    Result, cist, cluster, compare, machines, plan, points, record, run, setup, sweep, synthetic,
};
use clap::error::ErrorKind;
use clap::{Parser, Subcommand};
use std::ffi::OsString;

/// Simulate a sliver of a program in detail, and get its whole performance with an error bar.
#[derive(Debug, Parser)]
#[command(version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  skipstone setup
  skipstone run -- xz -6 -c FILE >/dev/null
  skipstone points -o xz.points -- xz -6 -c FILE >/dev/null
  skipstone run --machine modern --error 2 xz.points
  skipstone record -o xz.sks -- xz -6 -c FILE >/dev/null
  skipstone run --machine modern --set l2.size=512K --json result.json xz.sks
  skipstone run --method guided --error 1 xz.sks
  skipstone run --method regions --budget 3% xz.sks
  skipstone compare --set l2.size=2M xz.sks
  skipstone compare --set l2.size=2M --error 0.5 --plot l2.pdf --suite suite.toml
  skipstone run --method barriers --html result.html -- ./fft -p16
  skipstone submit --shards 20 results sweep --vary l2.size=256K..8M*2 xz.sks
  skipstone record -o xz.champsimtrace.xz --method simpoint xz.sks
  skipstone run mcf.champsimtrace.xz";

#[derive(Debug, Subcommand)]
enum Command {
    /// Estimate the performance of a program or a trace on one machine
    Run(Box<RunArguments>),
    /// Estimate how much faster one machine is than another
    Compare(Box<CompareArguments>),
    /// Choose the units of a stream once, for many machines
    Plan(Box<PlanArguments>),
    /// Write a program or another tool's trace as a trace file: Skipstone's or ChampSim's
    Record(RecordArguments),
    /// Write live points of a program, from which a simulator jumps straight to each unit
    Points(Box<points::Arguments>),
    /// Estimate the performance of a grid of machines
    Sweep(Box<sweep::Arguments>),
    /// Put the shards of a run, a sweep or a suite together
    Merge(cluster::merge::Arguments),
    /// Give a run, a sweep or a suite to Slurm, as an array of shards and their merge
    Submit(cluster::submit::Arguments),
    /// Compress a stream into a CIST, on which in-order machines take milliseconds
    Cist(Box<cist::Arguments>),
    /// Reduce a stream to a statistical profile, from which synthetic streams are drawn
    Profile(Box<synthetic::profile::Arguments>),
    /// Write the basic-block vectors of a program or a trace
    Vectors(vectors::Arguments),
    /// Choose simulation points from basic-block vectors, with SimPoint 3.2's flags
    Simpoint(Box<simpoint::Arguments>),
    /// Make a plan of SimPoint's points and weights
    Import(import::Arguments),
    /// Show the phases and points of a plan
    Phases(show::Arguments),
    /// Combine what another simulator measured at each simulation point
    Combine(combine::Arguments),
    /// List the preset machines, the configuration keys and their values
    Machines(MachinesArguments),
    /// Find a QEMU that can run programs, or else build one, without root
    Setup(setup::Arguments),
}

/// Does what a command line says, whose first word is the program's name.
pub fn execute(words: Vec<OsString>) -> Result<()> {
    let command = &help::parse::<Arguments>(&words, false).command;
    check_usage(command);
    let (inputs, outputs) = files(command);
    overwrite::check(inputs.into_iter().flatten(), outputs)?;
    match command {
        Command::Run(arguments) => run::run(arguments),
        Command::Compare(arguments) => compare::compare(arguments),
        Command::Plan(arguments) => plan::plan(arguments),
        Command::Record(arguments) => record::record(arguments),
        Command::Points(arguments) => points::make(arguments),
        Command::Sweep(arguments) => sweep::sweep(arguments),
        Command::Merge(arguments) => cluster::merge::merge(arguments),
        Command::Submit(arguments) => cluster::submit::submit(arguments),
        Command::Cist(arguments) => cist::compress(arguments),
        Command::Profile(arguments) => synthetic::profile::profile(arguments),
        Command::Vectors(arguments) => vectors::write(arguments),
        Command::Simpoint(arguments) => simpoint::analyse(arguments),
        Command::Import(arguments) => import::import(arguments),
        Command::Phases(arguments) => show::show(arguments),
        Command::Combine(arguments) => combine::combine(arguments),
        Command::Machines(arguments) => machines::list(arguments),
        Command::Setup(arguments) => setup::setup(arguments),
    }
}

/// Ends the process as for any other bad usage if the flags contradict each other.
fn check_usage(command: &Command) {
    let (name, conflict) = match command {
        Command::Run(run) => ("run", run.conflict()),
        Command::Compare(compare) => ("compare", compare.conflict()),
        Command::Plan(plan) => ("plan", plan.conflict()),
        Command::Record(record) => ("record", record.conflict()),
        Command::Points(points) => ("points", points.conflict()),
        Command::Sweep(sweep) => ("sweep", sweep.conflict()),
        _ => return,
    };
    let Some(conflict) = conflict else { return };
    let mut grammar = help::shown::<Arguments>(false);
    grammar.build();
    let mut grammar = grammar.find_subcommand(name).cloned().unwrap_or(grammar);
    grammar.error(ErrorKind::ArgumentConflict, conflict).exit()
}

fn files(command: &Command) -> Files<'_> {
    match command {
        Command::Run(run) => run.files(),
        Command::Compare(compare) => compare.files(),
        Command::Plan(plan) => (
            vec![
                source(&plan.source),
                machine_file(&plan.machine.machine),
                machine_file(&plan.sampling.guide),
            ],
            vec![plan.json.as_deref(), Some(&plan.output)],
        ),
        Command::Record(record) => (
            vec![source(&record.source), record.set.plan.as_deref()],
            vec![record.json.as_deref(), Some(&record.output)],
        ),
        Command::Points(points) => points.files(),
        Command::Sweep(sweep) => sweep.files(),
        Command::Cist(cist) => (
            [source(&cist.source), machine_file(&cist.slowest), machine_file(&cist.fastest)]
                .into_iter()
                .chain(grid_files(&cist.machine, &cist.grid))
                .collect(),
            vec![cist.json.as_deref(), Some(&cist.output)],
        ),
        Command::Profile(profile) => (
            vec![source(&profile.source), machine_file(&profile.machine.machine)],
            vec![Some(&profile.output), profile.html.as_deref(), profile.json.as_deref()],
        ),
        // These find their files in a directory.
        Command::Merge(_) | Command::Submit(_) | Command::Setup(_) => (Vec::new(), Vec::new()),
        Command::Vectors(vectors) => {
            (vec![source(&vectors.source)], vec![Some(&vectors.output), vectors.json.as_deref()])
        }
        Command::Simpoint(simpoint) => simpoint.files(),
        Command::Import(import) => (
            vec![Some(&import.simpoints), Some(&import.weights)],
            vec![Some(&import.output), import.json.as_deref()],
        ),
        Command::Phases(show) => {
            (vec![Some(&show.plan)], vec![show.html.as_deref(), show.json.as_deref()])
        }
        Command::Combine(combine) => combine.files(),
        Command::Machines(list) => {
            (vec![machine_file(&list.machine.machine)], vec![list.json.as_deref()])
        }
    }
}
