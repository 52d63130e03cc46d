//! `skipstone record`: a stream into a trace file.

use crate::Result;
use crate::arguments::RecordArguments;
use crate::destination::Destination;
use crate::report::text;
use crate::source::Source;
use serde_json::json;
use skipstone_trace::{Recorder, Sink};

pub fn record(arguments: &RecordArguments) -> Result<()> {
    let source = Source::open(&arguments.source)?;
    let destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    let mut recorder = Recorder::with_content(&arguments.output, source.content())?;
    let mut warnings = source.stream(&mut recorder, &destination)?;
    let (length, threads) = (recorder.instructions(), recorder.threads());
    let bytes = recorder.finish(&warnings)?;
    warnings.extend(source.limitation());
    let (item, instructions) =
        if source.has_fetches() { ("instruction", length) } else { ("reference", 0) };
    let owners = if threads > 1 { format!(" of {threads} threads") } else { String::new() };
    let summary = format!(
        "{}: {} {item}s{owners} in {} bytes, {:.3} per {item}\n{}",
        arguments.output.display(),
        text::grouped(length),
        text::grouped(bytes),
        bytes as f64 / length as f64,
        text::warnings(&warnings)
    );
    destination.deliver(
        &summary,
        &json!({"version": 1, "instructions": instructions, "threads": threads, "bytes": bytes, "warnings": warnings}),
    )
}
