//! `skipstone profile`: reduce a stream to its statistics.

use super::curves;
use crate::arguments::{self, MachineArguments, SourceArguments};
use crate::cores::lend_thread;
use crate::destination::Destination;
use crate::host::Feeder;
use crate::html::Page;
use crate::report::text;
use crate::source::Source;
use crate::{Error, Result, machine};
use serde_json::json;
use skipstone_kernel::{Config, Plan, Profile, Simulation};
use skipstone_trace::OutputFile;
use std::path::PathBuf;

/// Phases are found among about so many intervals.
const INTERVALS: u64 = 1000;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub source: SourceArguments,
    /// The profile to write
    #[arg(short, long, value_name = "FILE.profile", value_parser = arguments::file())]
    pub output: PathBuf,
    /// Find up to N phases in a first pass, and profile each apart
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=100))]
    phases: Option<u8>,
    /// Write a page with the register traffic and its fits
    #[arg(long, value_name = "FILE", value_parser = arguments::file())]
    pub html: Option<PathBuf>,
    /// Write the fits and the profile's size as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    #[command(flatten)]
    pub machine: MachineArguments,
}

pub fn profile(arguments: &Arguments) -> Result<()> {
    let mut file = OutputFile::create(&arguments.output)?;
    let html = arguments.html.as_deref().map(OutputFile::create).transpose()?;
    let destination = Destination::new(arguments.json.as_deref(), arguments.source.is_program())?;
    let profile = match super::read(&arguments.source)? {
        Some(_) if arguments.phases.is_some() => {
            return Err(Error::new(
                "--phases needs a program or a trace, as a synthetic stream has no code",
            ));
        }
        Some(stored) => stored.of_synthetic(&super::configure(&stored, &arguments.machine)?)?,
        None => measure(arguments, &destination)?,
    };
    let written = profile.to_string();
    file.write(written.as_bytes()).and_then(|()| file.commit())?;

    let (instructions, bytes) = (profile.instructions().unwrap_or(0), written.len() as u64);
    let shares = profile.phases().map(|(share, _)| format!("{:.1}%", 100.0 * share));
    let mut facts = vec![
        ("instructions", text::grouped(instructions)),
        (
            "phases",
            if shares.len() > 1 { Vec::from_iter(shares).join(", ") } else { String::new() },
        ),
        ("blocks kept", text::grouped(profile.phases().map(|phase| phase.1).sum())),
        ("bytes", text::grouped(bytes)),
    ];
    let warnings = Vec::from_iter(profile.warnings().map(String::from));
    let saved = html.map_or(Ok(()), |mut file| {
        let mut page = Page::new(&format!("Profile {}", arguments.output.display()));
        page.facts(&facts);
        page.warnings(&warnings);
        curves::add(&mut page, &profile);
        file.write(page.finish().as_bytes()).and_then(|()| file.commit())
    });
    facts.extend(profile.curves().take(1).flat_map(|curve| curves::laws(&curve)));
    let phases = profile.phases().map(|(share, blocks)| json!({"share": share, "blocks": blocks}));
    saved.and(destination.deliver(
        &(text::labelled(&facts) + &text::warnings(&warnings)),
        &json!({
            "version": 1,
            "instructions": instructions,
            "bytes": bytes,
            "phases": Vec::from_iter(phases),
            "curves": curves::json(&profile),
            "warnings": warnings,
        }),
    ))
}

fn measure(arguments: &Arguments, destination: &Destination) -> Result<Profile> {
    let mut source = Source::open(&arguments.source)?;
    source.require_timing("profile")?;
    let mut config = Config::default();
    arguments.machine.apply(&mut config)?;
    machine::check(&config)?;
    let mut plan = None;
    if let Some(most) = arguments.phases.filter(|&most| most > 1) {
        source = source.repeatable(destination)?;
        plan = Some(phases(&source, most, arguments, destination)?);
    }
    let mut profiler = Simulation::profiler(&config, plan.as_ref())?;
    lend_thread(&mut profiler)?;
    let doubts = source.stream_unwarmed("a CIST or a profile", &mut profiler, destination)?;
    let mut profile = profiler.profile()?;
    doubts.iter().try_for_each(|doubt| profile.add_warning(doubt))?;
    Ok(profile)
}

fn phases(
    source: &Source,
    most: u8,
    arguments: &Arguments,
    destination: &Destination,
) -> Result<Plan> {
    let (mut config, interval) =
        (Config::default(), (source.length().unwrap_or(0) / INTERVALS).max(1));
    config.set("simpoint.interval", &interval.to_string())?;
    arguments.machine.apply(&mut config)?;
    config.set("simpoint.max_k", &most.to_string())?;
    config.set("sampling.method", "simpoint")?;
    let plan = Feeder::new(source, destination).shared_plan(&config, None)?;
    Ok(plan.expect("simpoint makes a plan"))
}
