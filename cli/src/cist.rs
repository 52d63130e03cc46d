//! `skipstone cist`, and `run` on what it writes.

use crate::arguments::{
    self, MachineArguments, MethodArguments, RunArguments, SamplingArguments, SourceArguments,
};
use crate::cores::lend_thread;
use crate::destination::Destination;
use crate::grid::Grid;
use crate::machine::{self, set_if_given};
use crate::recognise::is_cist;
use crate::report::{Outcome, json, text};
use crate::source::Source;
use crate::{Error, Result, usage};
use serde_json::json;
use skipstone_kernel::{Cist, Config, Simulation};
use skipstone_trace::OutputFile;
use std::fs;
use std::path::PathBuf;

/// What reports call the machine that a CIST was built from.
pub const OWN_MACHINE: &str = "the CIST's machine";

#[derive(Debug, clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub source: SourceArguments,
    /// The CIST to write
    #[arg(short, long, value_name = "FILE.cist", value_parser = arguments::file())]
    pub output: PathBuf,
    /// Which segments are merged [default: as a trial on the start of the stream says]
    #[arg(long, value_parser = ["limit", "relaxed", "characteristics"])]
    scheme: Option<String>,
    /// The slowest machine that the CIST is meant for [default: slowest]
    #[arg(long, value_name = "NAME|FILE.toml")]
    pub slowest: Option<PathBuf>,
    /// The fastest [default: fastest]
    #[arg(long, value_name = "NAME|FILE.toml")]
    pub fastest: Option<PathBuf>,
    /// Write the CIST's size as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    #[command(flatten)]
    pub machine: MachineArguments,
    #[command(flatten)]
    pub grid: Grid,
}

pub fn compress(arguments: &Arguments) -> Result<()> {
    let source = Source::open(&arguments.source)?;
    source.require_timing("cist")?;
    let mut base = Config::preset("inorder")?;
    arguments.machine.apply(&mut base)?;
    set_if_given(&mut base, "cist.scheme", arguments.scheme.as_ref())?;
    let limit = |name: &Option<PathBuf>| {
        let mut limit = Config::preset("inorder")?;
        name.as_ref().map(|name| machine::load(name, &mut limit).map(|()| limit)).transpose()
    };
    let (slowest, fastest) = (limit(&arguments.slowest)?, limit(&arguments.fastest)?);
    let points = arguments.grid.points(&base, &arguments.machine)?;
    let mut compressor =
        Simulation::compressor(&points[0].config, slowest.as_ref(), fastest.as_ref())?;
    for point in &points {
        let added = compressor.add_organisation(&point.config);
        added.map_err(|cause| arguments.grid.blame(&point.place, cause.into()))?;
    }
    lend_thread(&mut compressor)?;

    let destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    let mut file = OutputFile::create(&arguments.output)?;
    let doubts = source.stream_unwarmed("a CIST or a profile", &mut compressor, &destination)?;
    let mut cist = compressor.take_cist()?;
    doubts.iter().try_for_each(|doubt| cist.add_warning(doubt))?;
    let bytes = cist.to_bytes()?;
    file.write(&bytes).and_then(|()| file.commit())?;

    let mut warnings = Vec::new();
    for estimate in cist.estimate(&Vec::from_iter(cist.organisations().map(|each| each.0)))? {
        let new: Vec<_> =
            estimate.warnings().map(String::from).filter(|each| !warnings.contains(each)).collect();
        warnings.extend(new);
    }
    let (instructions, bytes) = (cist.instructions(), bytes.len() as u64);
    let [length, size] = [instructions, bytes].map(text::grouped);
    let mut summary =
        format!("{}: {length} instructions in {size} bytes\n", arguments.output.display());
    let mut organisations = Vec::new();
    for (config, scheme, entries) in cist.organisations() {
        let point = points.iter().find(|point| point.config.has_organisation_of(config));
        let label = point.map(|point| arguments.grid.label(&point.place)).unwrap_or_default();
        summary += format!("  {} segments by the scheme {scheme}  {label}", text::grouped(entries))
            .trim_end();
        summary.push('\n');
        organisations
            .push(json!({"scheme": scheme, "entries": entries, "config": json::machine(config)}));
    }
    destination.deliver(
        &(summary + &text::warnings(&warnings)),
        &json!({
            "version": 1,
            "instructions": instructions,
            "bytes": bytes,
            "organisations": organisations,
            "warnings": warnings,
        }),
    )
}

/// The source, if it is a CIST.
pub fn read(source: &SourceArguments) -> Result<Option<Cist>> {
    let Some(path) = source.trace.as_deref().filter(|path| is_cist(path)) else { return Ok(None) };
    source.refuse_window("a CIST")?;
    let in_file =
        |cause: &dyn std::fmt::Display| Error::new(format!("{}: {cause}", path.display()));
    let bytes = fs::read(path).map_err(|cause| in_file(&cause))?;
    Cist::from_bytes(&bytes).map(Some).map_err(|cause| in_file(&cause))
}

/// The machine that the CIST was built from, as the flags change it.
pub fn configure(cist: &Cist, arguments: &MachineArguments) -> Result<Config> {
    let mut config = cist.organisations().next().map(|own| own.0.clone()).unwrap_or_default();
    arguments.apply(&mut config).map(|()| config)
}

pub fn unused(method: &MethodArguments, sampling: &SamplingArguments) -> Option<String> {
    usage::unused_by_model("a CIST", method, sampling, &[])
}

pub fn run(arguments: &RunArguments, cist: &Cist) -> Result<Outcome> {
    arguments.refuse_units("a CIST")?;
    let config = configure(cist, &arguments.machine)?;
    let estimate = cist.estimate(&[&config])?.remove(0);
    let mut outcome =
        Outcome::of_model("cist", arguments.machine.name_or(OWN_MACHINE), config, estimate)?;
    outcome.warnings.extend(unused(&arguments.method, &arguments.sampling));
    Ok(outcome)
}
