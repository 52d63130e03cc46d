//! `skipstone record`: a stream into a trace file.

use crate::Result;
use crate::arguments::RecordArguments;
use crate::destination::Destination;
use crate::report::text;
use crate::source::Source;
use serde_json::json;
use skipstone_trace::{Recorder, Sink};
use std::path::Path;

/// Parts of a file's name that promise a format or a compression, and which one.
const PROMISES: [(&str, &str); 11] = [
    ("cloudsuite", "a CloudSuite trace"),
    ("cbp cbp2025", "a CBP2025 trace"),
    ("cvp cvp1", "a CVP-1 trace"),
    ("din dinero", "a Dinero trace"),
    ("lackey", "a lackey log"),
    ("sift", "a Sniper trace"),
    ("eio", "a SimpleScalar trace"),
    ("pb proto", "a gem5 trace"),
    ("bb bbv", "basic-block vectors"),
    ("txt csv json", "text"),
    ("gz xz bz2 zst zstd z lz4 lzma zip 7z tar tgz", "a compressed file or an archive"),
];

/// A warning if the name is that of something which `record` does not write.
fn misleading_name(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let mut suffixes = name.split('.').skip(1);
    if suffixes.clone().last() == Some("sks") {
        return None;
    }
    let (_, promise) = suffixes.find_map(|suffix| {
        PROMISES.iter().find(|(words, _)| words.split(' ').any(|word| word == suffix))
    })?;
    Some(format!(
        "{} is named like {promise}, but has Skipstone's own format, which other \
         tools cannot read; end the name in .sks, or in .champsimtrace for ChampSim's",
        path.display()
    ))
}

pub fn record(arguments: &RecordArguments) -> Result<()> {
    if arguments.exports() {
        return crate::export::export(arguments);
    }
    let source = Source::open(&arguments.source)?.with_length(arguments.length);
    let destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    let mut recorder = Recorder::with_content(&arguments.output, source.content())?;
    let mut warnings = source.stream(&mut recorder, &destination)?;
    let (length, threads) = (recorder.instructions(), recorder.threads());
    let bytes = recorder.finish(&warnings)?;
    warnings.extend(source.limitation());
    warnings.extend(misleading_name(&arguments.output));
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
