//! `skipstone plan`: choose the units of a stream once, for many machines.

use crate::arguments::PlanArguments;
use crate::destination::Destination;
use crate::host::Feeder;
use crate::keys::{count, has_method};
use crate::report::text;
use crate::source::Source;
use crate::{Error, Result, machine, usage};
use serde_json::json;
use skipstone_kernel::{Config, Experiment, Goal, Host, Plan, Study};
use skipstone_trace::OutputFile;
use std::collections::BTreeSet;

/// Of the regimens that pass, the summary shows so many.
const SHOWN: usize = 5;

pub fn plan(arguments: &PlanArguments) -> Result<()> {
    let mut source = Source::open(&arguments.source)?.with_length(arguments.sampling.length);
    source.require_timing("plan")?;
    let sampling = &arguments.sampling;
    let method = arguments.method.as_deref();
    let configure = |source: &Source| sampling.configure(source, &arguments.machine, method, None);
    let config = configure(&source)?;
    if has_method(&config, "full") && machine::is_mesh(&config) {
        return Err(Error::new("a plan for a mesh needs --method barriers"));
    }
    let guide = sampling.read_guide()?;
    let mut file = OutputFile::create(&arguments.output)?;
    let destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    let takes_passes =
        Study::new(&experiment(&config, guide.as_ref()), Host::source(1, 1))?.takes_passes();
    if takes_passes || source.is_foreign() || machine::is_mesh(&config) {
        source = source.repeatable_for(!machine::is_mesh(&config), &destination)?;
    }
    let config = configure(&source)?;
    let (study, mut warnings) =
        Feeder::new(&source, &destination).conduct(&experiment(&config, guide.as_ref()))?;
    let plan = study.take_plan().expect("a study of a plan ends with one");
    file.write(plan.to_string().as_bytes())?;
    file.commit()?;
    warnings
        .extend(unused(arguments, &config, &plan).into_iter().chain(shortfall(&config, &plan)?));
    let mut summary = format!("{}: {}", arguments.output.display(), describe(&plan));
    let mut json = json!({"version": 1, "method": plan.method(), "units": plan.units(), "unit_size": plan.unit_size(), "warnings": warnings});
    if plan.threads() != 0 {
        let speedups = speedups(&plan, &arguments.workers)?;
        let shown = speedups.iter().map(|(workers, speedup)| format!("{speedup:.1} on {workers}"));
        summary +=
            &format!("predicted speed-up, by workers: {}\n", Vec::from_iter(shown).join(", "));
        let listed = speedups.iter().map(|each| json!({"workers": each.0, "speedup": each.1}));
        (json["threads"], json["speedups"]) = (plan.threads().into(), listed.collect());
    }
    destination.deliver(&(summary + &text::warnings(&warnings)), &json)
}

fn experiment<'a>(config: &'a Config, guide: Option<&'a Config>) -> Experiment<'a> {
    let mut experiment = Experiment::new(config);
    (experiment.goal, experiment.guide) = (Goal::Plan, guide);
    experiment
}

/// For the workers that were named, or else powers of two until each interval has one.
fn speedups(plan: &Plan, named: &[u32]) -> Result<Vec<(u32, f64)>> {
    let powers = (1..20).map(|power| 1 << power);
    let usual = powers.take_while(|&workers| u64::from(workers) / 2 < plan.units().max(2));
    let counts = if named.is_empty() { usual.collect() } else { named.to_vec() };
    counts.into_iter().map(|workers| Ok((workers, plan.speedup(workers as usize)?))).collect()
}

fn unused(arguments: &PlanArguments, config: &Config, plan: &Plan) -> Option<String> {
    let (sampling, machine) = (&arguments.sampling, &arguments.machine);
    let designs = has_method(config, "regimen");
    let warms = designs || plan.warming().is_some();
    let reads_machine = warms
        || has_method(config, "regions")
        || (has_method(config, "guided") && sampling.guide.is_none());
    let flags = [
        ("--units", designs && sampling.units.is_some()),
        ("--period", designs && sampling.period.is_some()),
        ("--confidence", !designs && sampling.confidence.is_some()),
        ("--warm", !warms && !has_method(config, "regions") && sampling.warm.is_some()),
        ("--machine", !reads_machine && machine.machine.is_some()),
        ("a machine's keys", !reads_machine && machine.changes().next().is_some()),
    ];
    usage::unused(&format!("this {} plan", plan.method()), &flags)
}

fn shortfall(config: &Config, plan: &Plan) -> Result<Option<String>> {
    let (units, wanted) = (plan.units(), count(config, "sampling.units")?);
    let is_short = units < wanted
        && count(config, "sampling.period")? == 0
        && !has_method(config, "regimen")
        && plan.threads() == 0
        && plan.points().next().is_none();
    Ok(is_short.then(|| format!("the stream ended after only {units} of {wanted} units")))
}

fn describe(plan: &Plan) -> String {
    if plan.threads() != 0 {
        return format!(
            "{} barrier intervals of {} threads, the longest of {} instructions\n",
            text::grouped(plan.units()),
            plan.threads(),
            text::short_count(plan.unit_size() as f64)
        );
    }
    let lengths =
        plan.warming().map(|name| format!(", with {name} warm-up lengths")).unwrap_or_default();
    let mut text = format!(
        "{}, {} units of {}{lengths}\n",
        plan.method(),
        text::grouped(plan.units()),
        plan.unit_size()
    );
    let clusters = BTreeSet::from_iter(plan.points().map(|point| point.cluster)).len();
    if clusters != 0 {
        text = format!(
            "{}, {} units of up to {} in {clusters} clusters, {} instructions in detail{lengths}\n",
            plan.method(),
            text::grouped(plan.units()),
            text::grouped(plan.unit_size()),
            text::short_count(plan.detailed_instructions() as f64)
        );
    }
    for (index, choice) in plan.choices().iter().take(SHOWN).enumerate() {
        text += &format!(
            "{:<9} {} units of {}, {} instructions in detail\n",
            if index == 0 { "cheapest" } else { "also met" },
            text::grouped(choice.units),
            choice.unit_size,
            text::short_count(choice.detailed_instructions as f64)
        );
    }
    text
}
