//! No command writes over a file that it reads, or writes two things to one file.

use crate::arguments::{
    CompareArguments, MachineArguments, RunArguments, SourceArguments, SuiteArguments,
};
use crate::grid::Grid;
use crate::{Error, Result, machine};
use std::path::{Path, PathBuf};

/// What a command reads, and what it writes.
pub type Files<'a> = (Vec<Option<&'a Path>>, Vec<Option<&'a Path>>);

impl RunArguments {
    pub fn files(&self) -> Files<'_> {
        let machines = [&self.machine.machine, &self.sampling.guide].map(machine_file);
        let stored =
            [source(&self.source), self.method.plan.as_deref(), self.checkpoints.as_deref()];
        let own = [&self.save_checkpoints, &self.callgrind].map(Option::as_deref);
        let outputs = [&self.outputs.paths()[..], &own].concat();
        (stored.into_iter().chain(machines).chain(self.suite.files()).collect(), outputs)
    }
}

impl CompareArguments {
    pub fn files(&self) -> Files<'_> {
        let machines =
            [&self.machine.machine, &self.baseline, &self.sampling.guide].map(machine_file);
        let stored = [source(&self.source), self.method.plan.as_deref()];
        (
            stored.into_iter().chain(machines).chain(self.suite.files()).collect(),
            self.outputs.paths(),
        )
    }
}

impl SuiteArguments {
    /// Without those that a suite's file names, which are checked once it is read.
    pub fn files(&self) -> impl Iterator<Item = Option<&Path>> {
        self.more.iter().chain(&self.suite).map(|path| Some(path.as_path()))
    }
}

pub fn check<'a>(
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

pub fn source(source: &SourceArguments) -> Option<&Path> {
    let trace = source.trace.as_deref();
    // Standard input may be redirected from a file.
    let trace =
        trace.map(|path| if path == Path::new("-") { Path::new("/dev/stdin") } else { path });
    trace.or(source.program.first().map(Path::new).filter(|path| path.exists()))
}

pub fn grid_files<'a>(
    base: &'a MachineArguments,
    grid: &'a Grid,
) -> impl Iterator<Item = Option<&'a Path>> {
    let varied = grid.machines().map(|name| Some(name).filter(|name| machine::is_file(name)));
    varied.chain([machine_file(&base.machine)])
}

pub fn machine_file(name: &Option<PathBuf>) -> Option<&Path> {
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
