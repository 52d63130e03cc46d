//! `skipstone run`: one machine on one stream.

use crate::arguments::RunArguments;
use crate::cluster::work::check_units;
use crate::cores::cores;
use crate::destination::{Destination, Optional};
use crate::host::Feeder;
use crate::keys::{count, has_method, is_profiled};
use crate::machine::{is_mesh, set_if_given};
use crate::report::{Outcome, json};
use crate::source::Source;
use crate::{Error, Result, caches, cist, synthetic, usage};
use skipstone_files::CheckpointReader;
use skipstone_kernel::{Config, Experiment, Host, Plan, Study, Worker};

pub fn run(arguments: &RunArguments) -> Result<()> {
    if let Some(stored) = cist::read(&arguments.source)? {
        return cist::run(arguments, &stored);
    }
    if let Some(profile) = synthetic::read(&arguments.source)? {
        return synthetic::run(arguments, &profile);
    }
    let (sampling, saved) = (&arguments.sampling, arguments.save_checkpoints.as_deref());
    let mut source = Source::open_or_points(&arguments.source)?.with_length(sampling.length);
    if !source.has_timing() {
        return caches::run(arguments, &source);
    }
    if source.points().is_some() && arguments.checkpoints.as_deref().or(saved).is_some() {
        return Err(Error::new(
            "live points bring their own warm state, so they take no checkpoints",
        ));
    }
    let opened = arguments.checkpoints.as_deref().map(CheckpointReader::open).transpose()?;
    let plan = arguments.method.read_plan()?.or(opened.map(|(_, plan)| plan));
    let guide = sampling.read_guide()?;
    let has_checkpoints = arguments.checkpoints.is_some() || saved.is_some();
    let configure = |source: &Source| -> Result<_> {
        let mut config = sampling.configure(
            source,
            &arguments.machine,
            arguments.method.method.as_deref(),
            plan.as_ref(),
        )?;
        set_if_given(
            &mut config,
            "warming.method",
            arguments.checkpoints.as_ref().and(Some("checkpoints")),
        )?;
        // Checkpoints take the place of a plan's warm-up lengths.
        let has_lengths = has_method(&config, "regions")
            || plan
                .as_ref()
                .is_some_and(|plan| plan.warming().is_some() || plan.method() == "regions");
        set_if_given(
            &mut config,
            "warming.method",
            saved.and(has_lengths.then_some("functional")),
        )?;
        set_if_given(&mut config, "checkpoint.save", saved.and(Some(true)))?;
        Ok(config)
    };
    let config = configure(&source)?;
    if has_checkpoints && source.is_program() {
        return Err(Error::new("checkpoints belong to a trace; record the program first"));
    }
    if has_checkpoints && is_mesh(&config) {
        return Err(Error::new("a mesh has no checkpoints; --method barriers spreads its work"));
    }
    let is_full = has_method(&config, "full");
    let usual_jobs = if has_method(&config, "barriers") { cores() } else { 1 };
    let jobs = arguments.jobs.map_or(usual_jobs, usize::from);

    let destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    let page = Optional::create(arguments.html.as_deref())?;
    let trial = experiment(arguments, &config, plan.as_ref(), guide.as_ref());
    let takes_passes =
        Study::new(&trial, Host::source(source.threads_on(&config), jobs))?.takes_passes();
    // Conversion costs little beside decompression, and gives a trace its length and id.
    let needs_length = sampling.length.is_none() && !is_full;
    let converts = source.is_foreign() && (needs_length || has_checkpoints);
    let is_split = !is_full && (jobs > 1 || arguments.shard.is_some());
    if takes_passes || is_split || converts || is_mesh(&config) {
        source = source.repeatable_for(arguments.machine.is_one_core(&config), &destination)?;
    }
    let config = configure(&source)?;
    if arguments.shard.is_some() && plan.is_none() {
        check_units(&config)?;
    }
    if is_profiled(&config) || saved.is_some() {
        source.check_length(count(&config, "sampling.length")?)?;
    }
    let mut feeder = Feeder::new(&source, &destination);
    (feeder.jobs, feeder.is_alone) = (jobs, arguments.shard.is_none());
    (feeder.saves_to, feeder.loads_from) = (saved, arguments.checkpoints.as_deref());
    let (mut study, warnings) =
        feeder.conduct(&experiment(arguments, &config, plan.as_ref(), guide.as_ref()))?;
    let name = arguments.machine.name_of(&config);
    if let Some((share, file)) = arguments.shard.zip(study.shard_file(&name, &warnings)) {
        return destination.deliver(&share.summary(arguments.json.as_deref()), &json::parsed(file));
    }
    let skews = match study.workers() {
        [Worker::Mesh(run)] => run.skew().into_iter().flatten().map(Into::into).collect(),
        _ => Vec::new(),
    };
    let mut outcome =
        Outcome { skews, ..Outcome::new(name, study.take_outcomes().remove(0), &warnings) };
    outcome.warnings.extend(usage::unread(arguments.machine.changed_keys(), &[&config]));
    // A sample has its own warning of this. A short stream may have been simulated in full.
    let (found, ran_in_full) =
        (outcome.estimate.instructions(), has_method(&outcome.config, "full"));
    if let Some(length) = sampling.length.filter(|&length| ran_in_full && found < length) {
        outcome
            .warnings
            .push(format!("the stream ended early, after {found} of {length} instructions"));
    }
    if is_full {
        outcome.warnings.extend(usage::unused_in_full(sampling));
        outcome.warnings.extend(usage::unused("a full simulation", &[("--jobs", jobs > 1)]));
    }
    outcome.deliver(destination, page)
}

fn experiment<'a>(
    arguments: &RunArguments,
    config: &'a Config,
    plan: Option<&'a Plan>,
    guide: Option<&'a Config>,
) -> Experiment<'a> {
    let mut experiment = Experiment::new(config);
    (experiment.plan, experiment.guide, experiment.measures_skew) = (plan, guide, true);
    experiment.shard = arguments.shard.map(|share| (share.index, share.count));
    experiment
}
