//! No command writes over a file that it reads, or writes two things to one file.

use crate::arguments::{Command, MachineArguments, SourceArguments};
use crate::grid::Grid;
use crate::{Error, Result, machine};
use std::path::{Path, PathBuf};

pub fn check(command: &Command) -> Result<()> {
    let (inputs, outputs) = files(command);
    check_files(inputs.into_iter().flatten(), outputs)
}

pub fn check_files<'a>(
    inputs: impl Iterator<Item = &'a Path>,
    outputs: Vec<Option<&Path>>,
) -> Result<()> {
    let inputs: Vec<_> = inputs.filter_map(identity).collect();
    let mut written = Vec::new();
    for output in outputs.into_iter().flatten().filter(|&output| output != Path::new("-")) {
        let Some(file) = identity(output) else { continue };
        let fault = if inputs.contains(&file) {
            "is an input, and would be overwritten"
        } else if written.contains(&file) {
            "is named for two outputs, and one would be overwritten"
        } else {
            written.push(file);
            continue;
        };
        return Err(Error::new(format!("{} {fault}", output.display())));
    }
    Ok(())
}

/// What a command reads, and what it writes.
pub fn files(command: &Command) -> (Vec<Option<&Path>>, Vec<Option<&Path>>) {
    match command {
        Command::Run(run) => (
            vec![
                source(&run.source),
                machine_file(&run.machine.machine),
                machine_file(&run.sampling.guide),
                run.method.plan.as_deref(),
                run.checkpoints.as_deref(),
            ],
            vec![run.json.as_deref(), run.html.as_deref(), run.save_checkpoints.as_deref()],
        ),
        Command::Compare(compare) => (
            vec![
                source(&compare.source),
                machine_file(&compare.machine.machine),
                machine_file(&compare.baseline),
                machine_file(&compare.sampling.guide),
                compare.method.plan.as_deref(),
            ],
            vec![compare.json.as_deref(), None],
        ),
        Command::Plan(plan) => (
            vec![
                source(&plan.source),
                machine_file(&plan.machine.machine),
                machine_file(&plan.sampling.guide),
            ],
            vec![plan.json.as_deref(), Some(&plan.output)],
        ),
        Command::Record(record) => {
            (vec![source(&record.source)], vec![record.json.as_deref(), Some(&record.output)])
        }
        Command::Sweep(sweep) => (
            [
                source(&sweep.source),
                machine_file(&sweep.sampling.guide),
                sweep.method.plan.as_deref(),
            ]
            .into_iter()
            .chain(grid_files(&sweep.machine, &sweep.grid))
            .collect(),
            vec![sweep.json.as_deref(), sweep.csv.as_deref(), sweep.html.as_deref()],
        ),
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
        Command::Merge(_) | Command::Submit(_) => (Vec::new(), Vec::new()),
        Command::Phases(command) => command.files(),
        Command::Machines(list) => {
            (vec![machine_file(&list.machine.machine)], vec![list.json.as_deref(), None])
        }
    }
}

pub fn source(source: &SourceArguments) -> Option<&Path> {
    let trace = source.trace.as_deref();
    // Standard input may be redirected from a file.
    let trace =
        trace.map(|path| if path == Path::new("-") { Path::new("/dev/stdin") } else { path });
    trace.or(source.program.first().map(Path::new).filter(|path| path.exists()))
}

fn grid_files<'a>(
    base: &'a MachineArguments,
    grid: &'a Grid,
) -> impl Iterator<Item = Option<&'a Path>> {
    let varied = grid.machines().map(|name| Some(name).filter(|name| machine::is_file(name)));
    varied.chain([machine_file(&base.machine)])
}

fn machine_file(name: &Option<PathBuf>) -> Option<&Path> {
    name.as_deref().filter(|name| machine::is_file(name))
}

/// One name for a file, however it is spelled, even before it exists. A device or pipe has none.
fn identity(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return path.canonicalize().ok().filter(|path| path.is_file());
    }
    let path = std::path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}
