//! The sampling and warming keys, read once and checked against each other.

use crate::config::{Config, Key};
use crate::error::{Result, ensure};
use crate::plan::{Plan, Unit, word};
use alloc::vec::Vec;

/// How a pass draws its units and weighs them, where no plan says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selection {
    Full,
    Systematic,
    Random,
    Guided,
    Barriers,
}

impl Selection {
    /// Whether every instruction is measured, so that there is no sampling error.
    pub(crate) fn is_whole(self) -> bool {
        matches!(self, Self::Full | Self::Barriers)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Warming {
    /// Empty structures at each unit.
    Fresh,
    /// Whatever the last unit left.
    Stale,
    /// Stale, then functional over the tail of the gap.
    Fixed,
    Functional,
    Reverse,
    /// As `Fixed`, with each unit's own length from a reuse profile: MRRL or BLRL.
    Profiled(&'static str),
    Checkpoints,
}

impl Warming {
    /// Whether part of each gap is neither warmed nor made up for, so that state may be missing.
    pub(crate) fn is_partial(self) -> bool {
        matches!(self, Self::Fresh | Self::Stale | Self::Fixed | Self::Profiled(_))
    }
}

/// With fewer units than this, a sample says too little about its own tail.
pub(crate) const FEW_UNITS: usize = 30;
/// Over a shorter gap, logging and rebuilding take about as long as functional warming. The second is
/// for caches that are not LRU, which are warmed forwards over a long tail.
const SHORTEST_LOGGED_GAPS: [u64; 2] = [2_000_000, 100_000_000];
/// In instructions. It fills the caches of any machine in view.
pub(crate) const AMPLE_WARMUP: u64 = 20_000_000;
/// Of a running program's long gap, at most one part in so many is logged.
const LIVE_LOG_PARTS: u64 = 16;
/// The tail of fixed-period warming when none is set, in percent of the gap.
pub(crate) const DEFAULT_TAIL: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Regimen {
    /// The value of `sampling.method`.
    pub(crate) method: &'static str,
    pub(crate) selection: Selection,
    pub(crate) host_timing: bool,
    pub(crate) units: usize,
    pub(crate) unit_size: u64,
    pub(crate) detailed_warmup: u64,
    pub(crate) period: u64,
    pub(crate) jitter: bool,
    /// Whether the units are spread evenly over the stream, as a systematic sample's are.
    pub(crate) is_even: bool,
    /// The value of `guide.free`.
    pub(crate) takes_free_guides: bool,
    pub(crate) length: Option<u64>,
    /// As a fraction.
    pub(crate) confidence: f64,
    /// The wanted half-width as a fraction of the CPI, or 0.
    pub(crate) error: f64,
    pub(crate) seed: u64,
    pub(crate) stream_id: u64,
    /// The signature of the machine's keys, and of those of a guide that was set.
    pub(crate) machine: u64,
    pub(crate) guide: u64,
    pub(crate) warming: Warming,
    /// With `warming.method=auto`, gaps shorter than this are warmed functionally; else it is 0.
    pub(crate) shortest_logged_gap: u64,
    /// Whether a few units get a much longer warm-up too, where that is possible.
    pub(crate) checks_warmup: bool,
    /// Whether the machine has state that the last uses of lines do not determine.
    pub(crate) learns_from_misses: bool,
    pub(crate) saves_checkpoints: bool,
    pub(crate) is_on_points: bool,
    pub(crate) block_ops: usize,
    pub(crate) tail_percent: f64,
    pub(crate) tail_length: u64,
}

impl Regimen {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        let (sampling, warming) = (config.section("sampling"), config.section("warming"));
        ensure!(
            sampling.choice("method") != "barriers",
            InvalidConfig,
            "barrier intervals need a multicore simulation, of the preset mesh or another with mesh.enabled"
        );
        let is_auto = warming.choice("method") == "auto";
        let policies = ["l1i", "l1d", "l2", "l3"].map(|name| config.section(name).choice("policy"));
        let is_lru = policies == ["lru"; 4];
        let regimen = Self {
            method: sampling.choice("method"),
            selection: match sampling.choice("method") {
                "full" => Selection::Full,
                "random" => Selection::Random,
                "guided" => Selection::Guided,
                _ => Selection::Systematic,
            },
            host_timing: sampling.choice("timing") == "host",
            units: sampling.count("units") as usize,
            unit_size: sampling.count("unit_size"),
            detailed_warmup: sampling.count("detailed_warmup"),
            period: sampling.count("period"),
            jitter: sampling.flag("jitter"),
            is_even: sampling.choice("method") != "random",
            takes_free_guides: config.section("guide").flag("free"),
            length: Some(sampling.count("length")).filter(|&length| length != 0),
            confidence: sampling.real("confidence") / 100.0,
            error: sampling.real("error") / 100.0,
            seed: sampling.count("seed"),
            warming: match warming.choice("method") {
                "fresh" => Warming::Fresh,
                "stale" => Warming::Stale,
                "fixed" => Warming::Fixed,
                "reverse" | "auto" => Warming::Reverse,
                name @ ("mrrl" | "blrl") => Warming::Profiled(name),
                "checkpoints" => Warming::Checkpoints,
                _ => Warming::Functional,
            },
            shortest_logged_gap: u64::from(is_auto) * SHORTEST_LOGGED_GAPS[usize::from(!is_lru)],
            is_on_points: false,
            checks_warmup: warming.flag("check"),
            learns_from_misses: config.section("prefetcher").choice("kind") != "none" || !is_lru,
            stream_id: sampling.count("stream_id"),
            machine: config.signature(Key::describes_machine),
            guide: 0,
            saves_checkpoints: config.section("checkpoint").flag("save"),
            block_ops: config.section("limits").count("block_ops") as usize,
            tail_percent: warming.real("percent"),
            tail_length: warming.count("length"),
        };
        let regimen =
            if is_auto && regimen.must_warm_all() { regimen.functional() } else { regimen };
        ensure!(
            regimen.period == 0 || regimen.selection != Selection::Random,
            InvalidConfig,
            "sampling.period is set, but random sampling has no period"
        );
        ensure!(
            regimen.period == 0 || regimen.period >= regimen.unit_size + regimen.detailed_warmup,
            InvalidConfig,
            "sampling.period {} is shorter than a unit with its detailed warm-up",
            regimen.period
        );
        ensure!(
            (matches!(regimen.warming, Warming::Fixed | Warming::Reverse) && !is_auto)
                || regimen.set_tail(0).is_none(),
            InvalidConfig,
            "warming.percent and warming.length set a tail, but {} warming has none",
            warming.choice("method")
        );
        ensure!(
            matches!(regimen.warming, Warming::Profiled(_)) || warming.real("coverage") == 0.0,
            InvalidConfig,
            "warming.coverage is set, but only mrrl and blrl read it"
        );
        ensure!(
            regimen.warming == Warming::Functional || !regimen.saves_checkpoints,
            InvalidConfig,
            "checkpoints are saved from functional warming, not from {}",
            warming.choice("method")
        );
        let needs_spread = regimen.selection == Selection::Guided
            || (regimen.error != 0.0 && regimen.selection != Selection::Full);
        ensure!(
            regimen.units >= FEW_UNITS || !needs_spread,
            InvalidConfig,
            "{} units are too few to judge their spread by; guided sampling and sampling.error need at least {FEW_UNITS}",
            regimen.units
        );
        if regimen.selection != Selection::Full {
            return Ok(regimen.within(sampling.real("budget_percent")));
        }
        ensure!(
            !regimen.has_checkpoints(),
            InvalidConfig,
            "a full simulation has no use for checkpoints"
        );
        Ok(regimen.functional())
    }

    /// Checkpoints are saved from functional warming, and a guided sample needs its counts. A host's
    /// own structures cannot be seen, so functional warming alone is known to be right for them.
    fn must_warm_all(&self) -> bool {
        self.saves_checkpoints || self.selection == Selection::Guided || self.host_timing
    }

    pub(crate) fn functional(self) -> Self {
        Self { warming: Warming::Functional, shortest_logged_gap: 0, ..self }
    }

    /// For live points, which bring their own warm state.
    pub(crate) fn on_points(self) -> Self {
        Self {
            warming: Warming::Checkpoints,
            checks_warmup: false,
            is_on_points: true,
            period: 0,
            ..self.functional()
        }
    }

    /// Spaces a sample's units so that at most this percentage of the stream is simulated in detail.
    /// 0 is no limit. A method that makes a plan keeps to the budget in its own way.
    pub(crate) fn within(self, percent: f64) -> Self {
        if percent == 0.0 || !["systematic", "random", "guided"].contains(&self.method) {
            return self;
        }
        let cost = (self.unit_size + self.detailed_warmup) as f64;
        let period = libm::ceil(cost * 100.0 / percent).min((1u64 << 62) as f64);
        Self { period: self.period.max(period as u64), ..self }
    }

    /// For a pass that has no caches or predictor to warm before its units.
    pub(crate) fn unwarmed(self) -> Self {
        Self { warming: Warming::Stale, shortest_logged_gap: 0, ..self }
    }

    /// A plan of units that weigh the same, for a stream of so many instructions.
    pub(crate) fn plan_of(&self, units: Vec<Unit>, instructions: u64) -> Result<Plan> {
        ensure!(
            !units.is_empty(),
            NoEstimate,
            "the stream ended after {instructions} instructions, before a whole unit"
        );
        let length = self.length.unwrap_or(u64::MAX);
        ensure!(
            instructions <= length,
            Mismatch,
            "the stream has {instructions} instructions, but only the stated {length} were sampled"
        );
        let Self { stream_id, detailed_warmup, .. } = *self;
        let method = word(self.method);
        Ok(Plan { method, instructions, stream_id, detailed_warmup, units, ..Plan::default() })
    }

    /// For an analysis: of the keys that say how to sample, only the limits apply.
    pub(crate) fn of_limits(config: &Config) -> Result<Self> {
        let block_ops = config.section("limits").count("block_ops") as usize;
        Ok(Self { block_ops, ..Self::new(&Config::default())? })
    }

    /// Takes from a plan what it settles, if it is for this stream.
    pub(crate) fn following(self, plan: Option<&Plan>) -> Result<Self> {
        let Some(plan) = plan else { return Ok(self) };
        ensure!(
            self.selection != Selection::Full,
            InvalidConfig,
            "a full simulation follows no plan"
        );
        ensure!(
            plan.threads == 0,
            Mismatch,
            "a plan of barrier intervals needs a multicore simulation"
        );
        plan.check_id(self.stream_id)?;
        self.length.map_or(Ok(()), |length| plan.check_length(length))?;
        Ok(Self {
            // Strata and clusters take the guide's place.
            selection: match self.selection {
                Selection::Guided if plan.is_plain() => Selection::Guided,
                _ => Selection::Systematic,
            },
            is_even: ["systematic", "guided", "regimen"].contains(&plan.method()),
            units: plan.units.len(),
            unit_size: plan.unit_size(),
            detailed_warmup: plan.detailed_warmup,
            length: None,
            ..self
        })
    }

    /// Settles `warming.method=auto` on functional warming, if the gaps are known to be short.
    pub(crate) fn for_gaps(self, plan: Option<&Plan>) -> Self {
        let last = plan.and_then(|plan| plan.units.last()).map(|unit| unit.end());
        let gap = last.or(self.length).map(|length| (length / self.units as u64).max(self.period));
        if gap.is_some_and(|gap| gap < self.shortest_logged_gap) { self.functional() } else { self }
    }

    /// The instructions that a unit takes up with its detailed warm-up, in whole units.
    pub(crate) fn slot_size(&self) -> u64 {
        self.unit_size.saturating_mul(1 + self.detailed_warmup.div_ceil(self.unit_size))
    }

    pub(crate) fn has_checkpoints(&self) -> bool {
        self.saves_checkpoints || self.warming == Warming::Checkpoints
    }

    /// The tail of a gap, if the user has set one.
    pub(crate) fn set_tail(&self, gap: u64) -> Option<u64> {
        match self.tail_length {
            0 => (self.tail_percent != 0.0).then(|| percent_of(gap, self.tail_percent)),
            length => Some(length.min(gap)),
        }
    }

    /// The most of a gap that is logged. A running program pays for each access that is watched, so with
    /// `warming.method=auto` most of a long gap is only counted. The pairs show what that leaves out.
    pub(crate) fn longest_log(&self, gap: u64) -> u64 {
        let is_live = self.shortest_logged_gap != 0 && self.stream_id == 0;
        if is_live { (gap / LIVE_LOG_PARTS).max(AMPLE_WARMUP) } else { gap }
    }

    /// How many last instructions of the gap before `unit` are warmed, or at most logged.
    pub(crate) fn tail(&self, gap: u64, unit: Unit) -> u64 {
        match self.warming {
            Warming::Fresh | Warming::Stale | Warming::Checkpoints => 0,
            Warming::Fixed => self.set_tail(gap).unwrap_or(percent_of(gap, DEFAULT_TAIL)),
            Warming::Profiled(_) => unit.warmup.min(gap),
            Warming::Functional | Warming::Reverse => gap,
        }
    }
}

fn percent_of(count: u64, percent: f64) -> u64 {
    (libm::ceil(count as f64 * percent / 100.0) as u64).min(count)
}
