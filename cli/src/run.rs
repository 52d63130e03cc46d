//! `skipstone run`: one machine on one stream.

use crate::arguments::RunArguments;
use crate::destination::{Destination, Optional};
use crate::keys::{has_method, lacks_lengths, lacks_plan, wants_precision};
use crate::machine::{is_mesh, set_if_given};
use crate::measure::{Checkpoints, Passes, Setup, cores};
use crate::report::Outcome;
use crate::shard_file;
use crate::source::Source;
use crate::{Error, Result, caches, cist, synthetic, usage};
use skipstone_kernel::Plan;
use skipstone_trace::CheckpointReader;

pub fn run(arguments: &RunArguments) -> Result<()> {
    if let Some(stored) = cist::read(&arguments.source)? {
        return cist::run(arguments, &stored);
    }
    if let Some(profile) = synthetic::read(&arguments.source)? {
        return synthetic::run(arguments, &profile);
    }
    let (sampling, saved) = (&arguments.sampling, arguments.save_checkpoints.as_deref());
    let mut source = Source::open(&arguments.source)?;
    if !source.has_timing() {
        return caches::run(arguments, &source);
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
        sampling.prefer_full(source, &arguments.method, &mut config)?;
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
    if arguments.shard.is_some() && (is_full || wants_precision(&config)) {
        let cause = "shards need their units beforehand, which sampling.error adds as it goes";
        return Err(Error::new(if is_full { usage::FULL_IS_WHOLE } else { cause }));
    }
    let usual_jobs = if has_method(&config, "barriers") { cores() } else { 1 };
    let jobs = arguments.jobs.map_or(usual_jobs, usize::from);

    let destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    let page = Optional::create(arguments.html.as_deref())?;
    let makes_plan = lacks_plan(&config, plan.as_ref());
    let adds_units = wants_precision(&config)
        && plan.is_none()
        && !(makes_plan || has_checkpoints || is_mesh(&config));
    // Conversion costs little beside decompression, and gives a trace its length and id.
    let needs_length = sampling.length.is_none() && !is_full;
    let converts = source.is_foreign() && (needs_length || has_checkpoints);
    let is_split = !is_full && (jobs > 1 || arguments.shard.is_some());
    let repeats = adds_units || makes_plan || is_split || lacks_lengths(&config, plan.as_ref());
    if repeats || converts || is_mesh(&config) {
        source = source.repeatable(&destination)?;
    }
    let mut config = configure(&source)?;
    let mut passes = Passes::new(&source, &destination, guide.as_ref());
    (passes.jobs, passes.skews) = (jobs, Some(Vec::new()));
    let plan = passes.common_plan([&mut config], plan)?;
    let name = arguments.machine.name_of(&config);
    let followed = plan.as_ref().filter(|_| !makes_plan).map(Plan::method);
    let checkpoints = match (&arguments.checkpoints, saved) {
        (Some(path), _) => Checkpoints::Load(path),
        (_, Some(path)) => Checkpoints::Save(path),
        _ => Checkpoints::None,
    };
    if let Some(share) = arguments.shard {
        let own = passes.completed_plan(&config, plan.as_ref(), false)?;
        let setup =
            Setup { config: &config, plan: own.as_ref().or(plan.as_ref()), guide: guide.as_ref() };
        let (shard, warnings) = passes.shard(setup, checkpoints, share)?;
        let json = shard_file::of_run(&name, setup, followed, &shard, &warnings)?;
        return destination.deliver(&share.summary(arguments.json.as_deref()), &json);
    }
    let estimate = match adds_units {
        true => passes.reach_precision(&mut config),
        false => passes.measure(&config, plan.as_ref(), checkpoints),
    }?;
    let mut outcome =
        Outcome::new(name, config, estimate, &passes.warnings, passes.guide, followed)?;
    (outcome.threads, outcome.skews) = (source.threads(), passes.skews.unwrap_or_default());
    if is_full {
        outcome.warnings.extend(usage::unused_in_full(sampling));
        outcome.warnings.extend(usage::unused("a full simulation", &[("--jobs", jobs > 1)]));
    }
    outcome.deliver(destination, page)
}
