//! `skipstone run` on a trace that cannot be timed: exact cache and TLB figures, and no CPI.

use crate::arguments::RunArguments;
use crate::keys::{has_method, wants_precision};
use crate::outputs::Outputs;
use crate::report::{csv, json, text};
use crate::source::Source;
use crate::{Result, machine, usage};
use serde_json::{Map, Value as Json, json};
use skipstone_kernel::{Config, Estimate, Simulation};

/// The structures that only fetches reach, and the others, as their statistics are named.
const OF_CODE: [&str; 2] = ["l1i", "itlb"];
const OF_DATA: [&str; 6] = ["l1d", "l2", "l3", "dtlb", "memory", "prefetcher"];

pub fn run(arguments: &RunArguments, name: &str, source: &Source, outputs: Outputs) -> Result<()> {
    let (sampling, method) = (&arguments.sampling, arguments.method.method.as_deref());
    let mut config = Config::default();
    arguments.machine.apply(&mut config).and_then(|()| machine::check(&config))?;
    let timed = [
        ("--plan", arguments.method.plan.is_some()),
        ("--checkpoints", arguments.checkpoints.is_some()),
        ("--save-checkpoints", arguments.save_checkpoints.is_some()),
        ("--html", arguments.outputs.html.is_some()),
        ("--plot", arguments.outputs.plot.is_some()),
        ("--shard", arguments.shard.is_some()),
        ("--guide", sampling.guide.is_some()),
        ("--method guided", method == Some("guided") || has_method(&config, "guided")),
        ("--error", sampling.error.is_some() || wants_precision(&config)),
    ];
    timed
        .iter()
        .filter(|(_, given)| *given)
        .try_for_each(|(flag, _)| source.require_timing(flag))?;
    let mut flags = vec![
        ("--method", method.is_some_and(|method| method != "full")),
        ("--jobs", arguments.jobs.is_some()),
        ("--confidence", sampling.confidence.is_some()),
        ("keys of sampling and warming", samples_otherwise(&config)),
    ];
    flags.extend(usage::sampling_flags(sampling));

    let destination = outputs.destination;
    let mut simulation = Simulation::new(&counting(&config, source)?)?;
    let mut warnings = Vec::from_iter(source.limitation());
    warnings.extend(source.stream(&mut simulation, &destination)?);
    warnings.extend(usage::unused("a count of every reference", &flags));
    warnings.extend(usage::unread(arguments.machine.changed_keys(), &[&config]));
    let estimate = simulation.estimate()?;
    let instructions = if source.has_fetches() { estimate.instructions() } else { 0 };
    let summary = summary(name, arguments.machine.name(), instructions, &estimate)?;
    let mut result = result(&config, instructions, &estimate, &warnings);
    json::insert_early(&mut result, "name", name.into());
    let machine = arguments.machine.name();
    let saved = outputs.csv.save(|| Ok(csv::table(None, &[csv::Line::of(&machine, &result)])));
    saved.and(destination.deliver(&(summary + &text::warnings(&warnings)), &result))
}

fn is_of_method(key: &str) -> bool {
    key.starts_with("sampling.") || key.starts_with("warming.") || key.starts_with("checkpoint.")
}

fn samples_otherwise(config: &Config) -> bool {
    let usual = Config::default();
    config
        .iter()
        .zip(usual.iter())
        .any(|(one, other)| one.1 != other.1 && is_of_method(&one.0.to_string()))
}

/// Functional warming counts every event. An estimate needs a unit, which is the first instruction.
fn counting(config: &Config, source: &Source) -> Result<Config> {
    let mut counting = machine::transplant(config, &Config::default())?;
    counting.set("limits.block_ops", &config.get("limits.block_ops")?.to_string())?;
    for key in ["sampling.units", "sampling.unit_size", "sampling.length"] {
        counting.set(key, "1")?;
    }
    counting.set("sampling.detailed_warmup", "0")?;
    // The instructions that stand in for missing fetches must not reach L2.
    machine::set_if_given(&mut counting, "l1i.perfect", (!source.has_fetches()).then_some(true))?;
    Ok(counting)
}

fn summary(
    workload: &str,
    machine: String,
    instructions: u64,
    estimate: &Estimate,
) -> Result<String> {
    let count = |name: &str| estimate.statistic(name).map(|found| found.figure().value as u64);
    let mut lines = vec![("workload", workload.into()), ("machine", machine)];
    lines.extend((instructions != 0).then(|| ("instructions", text::grouped(instructions))));
    let data = count("l1d.accesses")?;
    for (label, misses, lookups, name) in [
        ("L1I misses", count("l1i.misses")?, instructions, "instructions"),
        ("L1D misses", count("l1d.misses")?, data, "accesses"),
        ("L2 misses", count("l2.misses")?, count("l2.accesses")?, "accesses"),
        ("L3 misses", count("l3.misses")?, count("l3.accesses")?, "accesses"),
        ("ITLB misses", count("itlb.misses")?, instructions, "instructions"),
        ("DTLB misses", count("dtlb.misses")?, data, "accesses"),
    ] {
        if misses != 0 && lookups != 0 {
            let share = 100.0 * misses as f64 / lookups as f64;
            let [misses, lookups] = [misses, lookups].map(text::grouped);
            lines.push((label, format!("{misses} in {lookups} {name}, {share:.3}%")));
        }
    }
    Ok(text::labelled(&lines))
}

fn result(config: &Config, instructions: u64, estimate: &Estimate, warnings: &[String]) -> Json {
    let statistics = estimate.statistics().iter().filter(|each| {
        let structure = each.name().split('.').next().unwrap_or_default();
        OF_DATA.contains(&structure) || (instructions != 0 && OF_CODE.contains(&structure))
    });
    let values =
        statistics.map(|each| (each.name().into(), json::number(each, each.figure().value)));
    let mut keys = json::config(config);
    keys.iter_mut().filter(|(key, _)| is_of_method(key)).for_each(|(_, value)| *value = Json::Null);
    json!({
        "version": 1, "instructions": instructions, "detailed_instructions": 0, "threads": 1,
        "units": 0,
        "cpi": null, "ipc": null, "cpi_low": null, "cpi_high": null, "confidence": null,
        "stats": values.collect::<Map<_, _>>(), "intervals": {}, "warnings": warnings,
        "plan": null, "model": null, "config": keys, "guide": null,
    })
}
