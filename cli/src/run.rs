//! `skipstone run`: one machine on one stream.

use crate::arguments::RunArguments;
use crate::machine::set_if_given;
use crate::measure::{
    Checkpoints, Passes, has_method, lacks_clusters, lacks_lengths, wants_precision,
};
use crate::report::{Destination, Outcome, json, text};
use crate::source::Source;
use crate::{Error, Result, caches, cist, synthetic, usage};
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
    let (mut reader, saved_plan) = opened.unzip();
    let plan = arguments.method.read_plan()?.or(saved_plan);
    let guide = sampling.read_guide()?;
    let has_checkpoints = reader.is_some() || saved.is_some();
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

    let destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    let clusters = lacks_clusters(&config, plan.as_ref());
    let adds_units = wants_precision(&config) && plan.is_none() && !clusters && !has_checkpoints;
    // Conversion costs little beside decompression, and gives a trace its length and id.
    let needs_length = sampling.length.is_none() && !has_method(&config, "full");
    let converts = source.is_foreign() && (needs_length || has_checkpoints);
    if adds_units || clusters || converts || lacks_lengths(&config, plan.as_ref()) {
        source = source.repeatable(&destination)?;
    }
    let mut config = configure(&source)?;
    let unused = usage::unused_in_full(sampling).filter(|_| has_method(&config, "full"));
    let mut passes = Passes::new(&source, &destination, guide.as_ref());
    let plan = passes.cluster([&mut config], plan)?;
    let estimate = match (&mut reader, saved) {
        _ if adds_units => passes.reach_precision(&mut config),
        (Some(reader), _) => passes.measure(&config, plan.as_ref(), Checkpoints::Load(reader)),
        (_, Some(path)) => passes.measure(&config, plan.as_ref(), Checkpoints::Save(path)),
        _ => passes.measure(&config, plan.as_ref(), Checkpoints::None),
    }?;
    let mut outcome = Outcome::new(
        arguments.machine.name(),
        config,
        estimate,
        &passes,
        plan.as_ref().filter(|_| !clusters),
    )?;
    outcome.warnings.extend(unused);
    destination.deliver(&text::summary(&outcome), &json::result(&outcome))
}
