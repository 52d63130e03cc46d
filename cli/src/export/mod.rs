//! `skipstone record` in ChampSim's format: one trace, or a weighted set.

pub mod manifest;
mod set;

use crate::Result;
use crate::arguments::{RecordArguments, SourceArguments};
use crate::destination::Destination;
use crate::report::text;
use crate::source::Source;
use serde_json::json;
use skipstone_trace::export::{Exported, Exporter, Losses, Slice, is_pipe};
use skipstone_trace::{AnyTrace, Format};
use std::path::Path;

/// The share of the accesses and registers that records may lose without a warning.
const SLIGHT: f64 = 0.01;

fn is_named_for_champsim(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    !name.ends_with(".sks")
        && name.split('.').skip(1).any(|end| ["champsim", "champsimtrace"].contains(&end))
}

impl RecordArguments {
    fn is_set(&self) -> bool {
        self.set.plan.is_some() || self.set.method.is_some()
    }

    /// `--format champsim` says how to read a source that may be in that format, and else what to write.
    pub fn exports(&self) -> bool {
        let is_other = |path: &Path| {
            let is_champsim =
                |trace| matches!(trace, AnyTrace::Foreign(it) if it.format() == Format::ChampSim);
            path.is_file() && AnyTrace::open(path, None).is_ok_and(|trace| !is_champsim(trace))
        };
        is_named_for_champsim(&self.output)
            || (self.source.format == Some(Format::ChampSim)
                && (self.is_set()
                    || self.is_to_stdout()
                    || self.source.trace.as_deref().is_none_or(is_other)))
    }

    fn is_to_stdout(&self) -> bool {
        self.output == Path::new("-")
    }

    pub fn conflict(&self) -> Option<String> {
        let (exports, source) = (self.exports(), &self.source);
        let reads_format = source.format.is_some_and(|format| format != Format::ChampSim);
        let conflicts = [
            (
                reads_format && source.trace.is_none(),
                "a program has no --format to read, and only champsim can be written",
            ),
            (
                !exports && self.is_to_stdout(),
                "expected a file's name; only --json and --format champsim take - for standard output",
            ),
            (!exports && self.is_set(), "a set of traces is for ChampSim; give --format champsim"),
            (self.is_set() && is_pipe(&self.output), "a set of traces needs files, not a pipe"),
            (
                self.is_to_stdout() && self.json.as_deref() == Some(Path::new("-")),
                "the trace and the JSON cannot both go to standard output",
            ),
            (
                self.set.units.is_some() && self.set.method.as_deref() == Some("simpoint"),
                "--method simpoint chooses its units by --budget, not by --units",
            ),
            (
                self.set.budget.is_some() && self.set.method.as_deref() != Some("simpoint"),
                "--budget needs --method simpoint",
            ),
        ];
        conflicts.into_iter().find(|conflict| conflict.0).map(|conflict| conflict.1.into())
    }
}

/// Writes the slices, of a stream that must have so many instructions.
fn write(
    source: &Source,
    slices: Vec<Slice>,
    needed: u64,
    destination: &Destination,
) -> Result<(Exported, Vec<String>)> {
    let mut exporter = Exporter::new(slices)?;
    let mut warnings = source.stream_unwarmed("ChampSim's traces", &mut exporter, destination)?;
    let exported = exporter.finish(needed)?;
    if exported.is_abandoned {
        warnings.push("the reader of the pipe stopped before the stream did".into());
    }
    Ok((exported, warnings))
}

/// Delivers what was written, of so many instructions in all, with what the records lost.
fn report(
    destination: Destination,
    (mut summary, mut json): (String, serde_json::Value),
    (exported, mut warnings): (Exported, Vec<String>),
    written: u64,
) -> Result<()> {
    let Losses { accesses, registers, second_lines, slow_operations } = exported.losses;
    let losses = [
        ("accesses", accesses, "accesses beyond four loads or two stores"),
        ("second_lines", second_lines, "second lines of accesses, for which no slot was free"),
        ("registers", registers, "registers beyond four sources or two destinations"),
        (
            "slow_operations",
            slow_operations,
            "latencies of multiplications, divisions and floating point",
        ),
    ];
    for (name, count, what) in losses {
        json["lost"][name] = count.into();
        if count != 0 {
            summary += &text::labelled(&[("not held", format!("{} {what}", text::grouped(count)))]);
        }
    }
    if (accesses + second_lines) as f64 > SLIGHT * written as f64 {
        warnings.push("the records lack a line of memory for over 1% of the instructions, so caches may miss less".into());
    }
    (json["version"], json["threads"], json["bytes"]) = (1.into(), 1.into(), exported.bytes.into());
    (json["instructions"], json["warnings"]) =
        (exported.instructions.into(), warnings.clone().into());
    destination.deliver(&(summary + &text::warnings(&warnings)), &json)
}

pub fn export(arguments: &RecordArguments) -> Result<()> {
    let format = arguments.source.format.filter(|&format| format != Format::ChampSim);
    let source = Source::open(&SourceArguments { format, ..arguments.source.clone() })?
        .with_length(arguments.length);
    source.require_timing("ChampSim's format")?;
    let mut destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    if is_pipe(&arguments.output) {
        destination = destination.beside_trace();
    }
    if arguments.is_set() {
        return set::export(arguments, source, destination);
    }
    let done = write(&source, vec![(arguments.output.clone(), 0..u64::MAX)], 1, &destination)?;
    let Exported { lead, instructions, bytes, .. } = done.0;
    let flags = manifest::arguments(lead, instructions);
    let summary = format!(
        "{}: {} instructions in {} bytes\n{}",
        arguments.output.display(),
        text::grouped(lead + instructions),
        text::grouped(bytes),
        text::labelled(&[("for ChampSim", flags.clone())])
    );
    report(
        destination,
        (summary, json!({"warmup_instructions": lead, "arguments": flags})),
        done,
        lead + instructions,
    )
}
