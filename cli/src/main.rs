//! The `skipstone` command: arguments, progress and reports. The algorithms are in the kernel.

mod arguments;
mod caches;
mod cist;
mod cluster;
mod compare;
mod grid;
mod html;
mod machine;
mod machines;
mod measure;
mod overwrite;
mod phases;
mod plan;
mod progress;
mod record;
mod report;
mod run;
mod sampling;
mod source;
mod sweep;
mod synthetic;
mod text_file;
mod threads;
mod usage;

use arguments::{Arguments, Command};
use clap::Parser;
use skipstone_trace::Error;
use std::io::Write;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Error>;

fn execute(command: &Command) -> Result<()> {
    usage::check(command);
    overwrite::check(command)?;
    match command {
        Command::Run(arguments) => run::run(arguments),
        Command::Compare(arguments) => compare::compare(arguments),
        Command::Plan(arguments) => plan::plan(arguments),
        Command::Record(arguments) => record::record(arguments),
        Command::Sweep(arguments) => sweep::sweep(arguments),
        Command::Merge(arguments) => cluster::merge::merge(arguments),
        Command::Submit(arguments) => cluster::submit::submit(arguments),
        Command::Cist(arguments) => cist::compress(arguments),
        Command::Profile(arguments) => synthetic::profile::profile(arguments),
        Command::Phases(command) => command.execute(),
        Command::Machines(arguments) => machines::list(arguments),
    }
}

fn main() -> ExitCode {
    match execute(&Arguments::parse_from(phases::words()).command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "skipstone: {error}");
            ExitCode::FAILURE
        }
    }
}
