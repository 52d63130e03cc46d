//! What an experiment needs of its host, checked before the first instruction.

use super::experiment::Goal;
use super::passes::{Request, Study};
use crate::error::{Result, ensure, error, message};
use crate::sampling::{Selection, Warming};

impl Study {
    /// Before the first order: whether the stream may be needed more than once.
    #[doc(hidden)]
    pub fn takes_passes(&self) -> bool {
        self.why_restart().is_some() || (self.request.regimen.host_timing && self.has_pairs())
    }

    /// The setting that takes a second pass, if one does.
    fn why_restart(&self) -> Option<(&'static str, &'static str)> {
        let Request { regimen, goal, .. } = self.request;
        if let (true, Warming::Profiled(name)) = (self.lacks_warmup_lengths(), regimen.warming) {
            Some(("warming.method=", name))
        } else if self.chooses()
            && (self.measures() || self.method().refine.is_some() || self.lacks_length())
        {
            let is_optional = goal == Goal::PlanAndEstimate && !self.method().plans_first;
            Some(if is_optional {
                ("making a plan first", "")
            } else {
                ("sampling.method=", regimen.method)
            })
        } else if self.adds_units() {
            Some(("sampling.error", ""))
        } else if self.lacks_length() {
            let user = if regimen.saves_checkpoints { "saving checkpoints" } else { "a shard" };
            Some((user, " without a plan or sampling.length"))
        } else {
            None
        }
    }

    /// The setting that has something read the ops, if one does.
    fn why_ops(&self) -> Option<(&'static str, &'static str)> {
        let regimen = &self.request.regimen;
        if !regimen.host_timing {
            Some(("the built-in timing", ", which a host without a report callback gets,"))
        } else if (self.chooses() && self.method().needs_ops) || self.guide().is_some() {
            Some(("sampling.method=", regimen.method))
        } else if regimen.warming == Warming::Reverse || self.lacks_warmup_lengths() {
            Some(("warming.method=", self.config().section("warming").choice("method")))
        } else {
            regimen.saves_checkpoints.then_some(("saving checkpoints", ""))
        }
    }

    pub(super) fn check_needs(&self) -> Result<()> {
        let Request { regimen, host, share, .. } = &self.request;
        ensure!(
            host.is_source() || !self.is_of_mesh(),
            InvalidConfig,
            "a mesh takes its threads in turns, which a host feeds through a multicore simulation"
        );
        ensure!(
            share.is_none() || regimen.selection != Selection::Full,
            InvalidConfig,
            "a full simulation has no shards; sample it, or use the method barriers for threads"
        );
        ensure!(
            share.is_none() || !self.adds_units(),
            InvalidConfig,
            "shards need their units beforehand, which sampling.error adds as it goes"
        );
        let warming = ("warming.method=", self.config().section("warming").choice("method"));
        let warms_by = |kinds: &[Warming]| {
            (regimen.host_timing && kinds.contains(&regimen.warming)).then_some(warming)
        };
        let needs = [
            (
                regimen.host_timing.then_some(("sampling.timing=", "host")),
                host.reports,
                "report callback",
            ),
            (self.why_ops(), host.passes_ops, "ops (passes_ops)"),
            (warms_by(&[Warming::Reverse, Warming::Checkpoints]), host.replays, "replay callback"),
            (warms_by(&[Warming::Fresh]), host.clears, "clear callback"),
            (
                regimen.has_checkpoints().then_some(("a checkpoint", "")),
                host.stores_checkpoints,
                "file of checkpoints",
            ),
            (self.why_restart(), host.restarts, "restart callback"),
        ];
        let lacking =
            needs.into_iter().find_map(|(why, has, what)| Some((why.filter(|_| !has)?, what)));
        let Some(((user, value), what)) = lacking else {
            // A machine that cannot be built is refused now, and not after the passes before it.
            let is_late = self.takes_passes() && self.measures() && !self.is_of_mesh();
            return if is_late {
                crate::Simulation::check_models(self.config(), regimen)
            } else {
                Ok(())
            };
        };
        let best = match (host.reports, host.passes_ops) {
            (false, false) => message(format_args!("nothing works without either")),
            (reports, passes_ops) => message(format_args!(
                "the best that works without it is {}sampling.method={} with warming.method={}",
                if regimen.host_timing && !reports { "sampling.timing=model and " } else { "" },
                if passes_ops { "guided" } else { "systematic" },
                if passes_ops && (host.replays || !reports) { "reverse" } else { "functional" },
            )),
        };
        Err(error!(InvalidConfig, "{user}{value} needs the host's {what}; {best}"))
    }
}
