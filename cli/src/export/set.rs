//! A trace for each unit of a plan, with its warm-up, and their manifest.

use super::manifest::{self, Entry, Manifest};
use crate::arguments::{MachineArguments, RecordArguments, SamplingArguments, SetArguments};
use crate::destination::Destination;
use crate::host::Feeder;
use crate::report::{json, text};
use crate::source::Source;
use crate::{Error, Result, overwrite, text_file};
use skipstone_kernel::{Experiment, Goal, Plan};
use skipstone_trace::OutputFile;
use skipstone_trace::export::Slice;
use std::path::{Path, PathBuf};

const USUAL_WARMUP: u64 = 10_000_000;
/// ChampSim reads ahead of what it retires, and starts a trace again at its end.
const TAIL: u64 = 2000;
/// Each open file has compressors of its own.
const MOST_OVERLAPS: usize = 32;

fn choose(set: &SetArguments, source: &Source, destination: &Destination) -> Result<Plan> {
    let mut sampling = SamplingArguments {
        units: set.units,
        unit_size: set.unit_size,
        budget: set.budget,
        ..Default::default()
    };
    if set.method.as_deref() != Some("simpoint") {
        (sampling.units, sampling.unit_size) =
            (set.units.or(Some(30)), set.unit_size.or(Some(1_000_000)));
    }
    let machine = MachineArguments { machine: None, set: Vec::new() };
    let config = sampling.configure(source, &machine, set.method.as_deref(), None)?;
    let mut experiment = Experiment::new(&config);
    experiment.goal = Goal::Plan;
    let (study, _) = Feeder::new(source, destination).conduct(&experiment)?;
    Ok(study.take_plan().expect("a study of a plan ends with one"))
}

/// `x.champsimtrace.xz` with something else after the `x`, and with its ending or without.
fn beside(output: &Path, addition: &str, keeps_ending: bool) -> PathBuf {
    let name = output.file_name().unwrap_or_default().to_string_lossy();
    let (stem, ending) =
        name.split_at(name.find(".champsim").or(name.rfind('.')).unwrap_or(name.len()));
    output.with_file_name([stem, addition, if keeps_ending { ending } else { "" }].concat())
}

/// A cluster's weight is shared by its units.
fn weights(plan: &Plan) -> Vec<f64> {
    let points = Vec::from_iter(plan.points());
    let length_of =
        |cluster| points.iter().filter(|it| it.cluster == cluster).map(|it| it.length).sum::<u64>();
    match points.is_empty() {
        true => vec![1.0 / plan.units() as f64; plan.units() as usize],
        false => points
            .iter()
            .map(|it| it.weight * it.length as f64 / length_of(it.cluster) as f64)
            .collect(),
    }
}

fn check_overlaps(slices: &[Slice]) -> Result<()> {
    if slices.windows(MOST_OVERLAPS + 1).any(|run| run[MOST_OVERLAPS].1.start < run[0].1.end) {
        return Err(Error::new(format!(
            "over {MOST_OVERLAPS} of the traces would overlap, which costs ChampSim more than the whole stream; \
             use fewer and longer units, or a shorter --unit-warmup"
        )));
    }
    Ok(())
}

pub(super) fn export(
    arguments: &RecordArguments,
    source: Source,
    destination: Destination,
) -> Result<()> {
    let (set, path) = (&arguments.set, beside(&arguments.output, ".manifest.json", false));
    let mut file = OutputFile::create(&path)?;
    let (plan, source) = match &set.plan {
        Some(path) => (text_file::read_plan(path)?, source),
        None => {
            let source = source.repeatable_for(true, &destination)?;
            (choose(set, &source, &destination)?, source)
        }
    };
    if plan.threads() != 0 {
        return Err(Error::new(
            "barrier intervals are of several threads, and ChampSim's traces of one",
        ));
    }
    source.check_points(Some(&plan));
    let (mut slices, mut traces, digits) = (Vec::new(), Vec::new(), plan.units().to_string().len());
    for (number, ((unit, own), weight)) in plan.stretches().zip(weights(&plan)).enumerate() {
        let warmup = set.unit_warmup.unwrap_or(own.max(USUAL_WARMUP)).min(unit.start);
        let path = beside(&arguments.output, &format!("-{number:0digits$}"), true);
        let (file, length) =
            (path.file_name().unwrap_or_default().to_string_lossy().into(), unit.end - unit.start);
        let arguments = String::new();
        traces.push(Entry {
            file,
            weight,
            warmup_instructions: warmup,
            simulation_instructions: length,
            arguments,
        });
        slices.push((path, unit.start - warmup..unit.end + TAIL));
    }
    let needed = slices.iter().map(|slice| slice.1.end - TAIL).max().unwrap_or(0);
    slices.sort_by_key(|slice| slice.1.start);
    check_overlaps(&slices)?;
    let inputs = [arguments.source.trace.as_deref(), set.plan.as_deref()].into_iter().flatten();
    overwrite::check(
        inputs,
        slices.iter().map(|slice| &slice.0).chain([&path]).map(|it| Some(it.as_path())).collect(),
    )?;
    source.length().map_or(Ok(()), |length| check_length(&plan, length))?;

    let (exported, mut warnings) = super::write(&source, slices, needed, &destination)?;
    check_length(&plan, exported.instructions)?;
    traces[0].warmup_instructions += exported.lead;
    for entry in &mut traces {
        entry.arguments =
            manifest::arguments(entry.warmup_instructions, entry.simulation_instructions);
    }
    if set.unit_warmup.is_some_and(|warmup| warmup < USUAL_WARMUP) {
        warnings.push("a warm-up of under 10M instructions may leave a large cache cold, which no interval allows for".into());
    }
    let written =
        traces.iter().map(|entry| entry.warmup_instructions + entry.simulation_instructions).sum();
    let (count, format, plan) = (traces.len(), manifest::FORMAT.into(), json::parsed(plan));
    let (version, instructions) = (manifest::VERSION, exported.instructions);
    let manifest =
        Manifest { format, version, instructions, traces, warnings: warnings.clone(), plan };
    file.write(format!("{:#}\n", serde_json::json!(manifest)).as_bytes())?;
    file.commit()?;
    let summary = format!(
        "{}: {count} traces with {} of {} instructions, in {} bytes\n",
        path.display(),
        text::grouped(written),
        text::grouped(instructions),
        text::grouped(exported.bytes)
    );
    let json = serde_json::json!({"traces": count, "manifest": path.to_string_lossy()});
    super::report(destination, (summary, json), (exported, warnings), written)
}

/// Two runs of a program may differ a little.
fn check_length(plan: &Plan, found: u64) -> Result<()> {
    match plan.stream_length().filter(|&length| length.abs_diff(found) > length / 1000) {
        Some(length) => Err(Error::new(format!(
            "the plan is of a stream of {length} instructions, and this one has {found}"
        ))),
        None => Ok(()),
    }
}
