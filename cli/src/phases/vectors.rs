//! `skipstone vectors`: a stream's basic-block vectors into a file.

use crate::arguments::{self, SourceArguments};
use crate::destination::Destination;
use crate::report::text;
use crate::source::Source;
use crate::{Error, Result};
use serde_json::json;
use skipstone_trace::{Sink, VectorWriter};
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub source: SourceArguments,
    /// The file to write; a name that ends in .gz gives gzip
    #[arg(short, long, value_name = "FILE.bb", value_parser = arguments::file())]
    pub output: PathBuf,
    /// Instructions per interval
    #[arg(long, value_name = "N", value_parser = arguments::positive, default_value = "10M")]
    interval: u64,
    /// Write the counts as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
}

pub fn write(arguments: &Arguments) -> Result<()> {
    let (source, interval) = (Source::open(&arguments.source)?, arguments.interval);
    if !source.has_fetches() {
        return Err(Error::new("the trace has no instruction fetches, so it has no basic blocks"));
    }
    let destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    let mut writer = VectorWriter::create(&arguments.output, interval)?;
    let warnings = source.stream(&mut writer, &destination)?;
    let instructions = writer.instructions();
    let intervals = writer.finish()?;
    let [count, length, rest] = [intervals, interval, instructions % interval].map(text::grouped);
    let summary = format!(
        "{}: {count} intervals of {length} instructions; the last {rest} are left out\n{}",
        arguments.output.display(),
        text::warnings(&warnings)
    );
    destination.deliver(
        &summary,
        &json!({"version": 1, "instructions": instructions, "interval": interval, "intervals": intervals, "warnings": warnings}),
    )
}
