//! The keys that say how the stream is sampled.

use super::{Declare, Key};

const LONGEST: u64 = 1 << 62;

macro_rules! names {
    ($($name:ident,)+) => { &[$(stringify!($name)),+] };
}

pub(crate) const METHODS: &[&str] = crate::method_list::with_methods!(names);

pub(super) const GROUPS: &[&[Key]] = &[
    &sampling(Declare("sampling")),
    &guide(Declare("guide")),
    &regimen(Declare("regimen")),
    &simpoint(Declare("simpoint")),
    &regions(Declare("regions")),
    &barriers(Declare("barriers")),
    &warming(Declare("warming")),
    &checkpoint(Declare("checkpoint")),
    &points(Declare("points")),
    &cist(Declare("cist")),
    &profile(Declare("profile")),
    &synthetic(Declare("synthetic")),
    &limits(Declare("limits")),
    super::workload::KEYS,
];

#[rustfmt::skip]
const fn sampling(sampling: Declare) -> [Key; 14] {
    [
        sampling.choice("method", METHODS, "How units are chosen; full simulates everything, and all but systematic, random and guided make a plan first. A mesh takes barriers, and simulates in full otherwise."),
        sampling.choice("timing", &["model", "host"], "Whose cycles are measured: the built-in pipeline's or the host's."),
        sampling.count("units", [1000, 1, 10_000_000], "Units in the sample."),
        sampling.count("unit_size", [1000, 1, 1_000_000_000_000], "Instructions measured per unit."),
        sampling.count("detailed_warmup", [2000, 0, 1_000_000_000_000], "Instructions simulated in detail, unmeasured, before each unit."),
        sampling.count("period", [0, 0, LONGEST], "Least systematic period in instructions; it doubles as the stream outgrows the units."),
        sampling.flag("jitter", true, "Place each systematic unit at random in its period, so that no loop can keep step with the sample."),
        sampling.count("length", [0, 0, LONGEST], "Instructions in the stream; 0 if unknown."),
        sampling.count("stream_id", [0, 0, 1 << 53], "Names the stream in plans and checkpoints, which refuse any other; a trace brings its own."),
        sampling.real("confidence", [95.0, 1.0, 99.9999], "Confidence level of intervals, in percent."),
        sampling.real("error", [0.0, 0.0, 100.0], "The half-width wanted of the CPI's interval, in percent; 0 is no wish, or 2 for regimen design."),
        sampling.count("budget", [0, 0, LONGEST], "The most instructions that a simpoint or regions plan simulates in detail, with warm-up; 0 uses sampling.budget_percent."),
        sampling.real("budget_percent", [0.0, 0.0, 100.0], "The same in percent of the stream, which also spaces systematic, random and guided units; 0 is no limit for those, 3 for regions, and one point a cluster for simpoint."),
        sampling.count("seed", [1, 0, u64::MAX], "Seed of the choice of units."),
    ]
}

#[rustfmt::skip]
const fn guide(guide: Declare) -> [Key; 4] {
    [
        guide.flag("events", true, "Count this machine's cache and branch events over the whole stream, as a guide; false leaves guiding to the host's counters."),
        guide.flag("free", false, "Let counts that are known for the whole stream anyway, as under functional warming, guide any plain sample whose interval they narrow; --error sets this unless a method is named."),
        guide.count("candidates", [500_000, 1, 10_000_000], "Units that a guided plan times on the guide, and chooses among."),
        guide.count("strata", [0, 0, 1000], "Strata of a guided plan; 0 is one for every 12 units, up to 30."),
    ]
}

#[rustfmt::skip]
const fn regimen(regimen: Declare) -> [Key; 4] {
    [
        regimen.count("clusters", [2000, 30, 1_000_000], "Clusters in the over-sample of regimen design."),
        regimen.count("steps", [20, 1, 1000], "Steps of sampling.unit_size in each cluster; each multiple is tried as a unit size."),
        regimen.real("passing", [100.0, 0.0, 100.0], "Of a regimen's 30 trials, the percentage that must be within sampling.error."),
        regimen.count("budget", [0, 0, LONGEST], "The most detailed instructions that a regimen may take; 0 is no limit."),
    ]
}

#[rustfmt::skip]
const fn simpoint(simpoint: Declare) -> [Key; 4] {
    [
        simpoint.count("interval", [10_000_000, 1, 1_000_000_000_000], "Instructions per basic-block vector, and per simulation point."),
        simpoint.count("dimensions", [15, 1, 4096], "Dimensions that vectors are projected to, also those of regions."),
        simpoint.count("max_k", [30, 1, 1000], "The most clusters."),
        simpoint.real("bic_threshold", [90.0, 0.0, 100.0], "The fewest clusters of vectors win whose score is this far from the worst towards the best, in percent."),
    ]
}

#[rustfmt::skip]
const fn regions(regions: Declare) -> [Key; 7] {
    [
        regions.real("reuse", [99.6, 0.0, 100.0], "Reuse distances of basic blocks that stay within a region, in percent."),
        regions.count("distance", [0, 0, LONGEST], "The reuse distance that ends a region, in basic blocks; 0 takes a pass to find it from regions.reuse."),
        regions.flag("weighted", false, "Weigh regions by their length in the centres of clusters."),
        regions.flag("draws", true, "Limit each unit to a slot, and draw as many at random as the budget holds; false measures one region a cluster, without an interval."),
        regions.count("slot", [0, 0, LONGEST], "The most instructions in a unit with its warm-up; 0 grows with the root of the budget, and is 16 times shorter if the gaps are warmed."),
        regions.real("measured", [60.0, 0.0, 100.0], "The most of a slot that is measured, in percent."),
        regions.real("coverage", [95.0, 0.0, 100.0], "Reuse latencies that a unit's warm-up covers if it can, in percent."),
    ]
}

#[rustfmt::skip]
const fn barriers(barriers: Declare) -> [Key; 4] {
    [
        barriers.count("interval", [0, 0, LONGEST], "The fewest instructions in a barrier interval, below which it is merged; 0 follows the program's length and the warm-up."),
        barriers.count("warmup", [1_000_000, 0, LONGEST], "Instructions of all threads together that are simulated in detail, unmeasured, before each interval."),
        barriers.flag("timestamps", true, "Rebuild the caches and directory from the memory timestamp record before that warm-up; false starts it from empty ones."),
        barriers.count("lookback", [0, 0, LONGEST], "Instructions that the record sees before each warm-up; 0 is a quarter of the mean interval if that is at least 256 for each line of L2, and otherwise all."),
    ]
}

#[rustfmt::skip]
const fn warming(warming: Declare) -> [Key; 7] {
    [
        warming.choice("method", &["functional", "fresh", "stale", "fixed", "reverse", "mrrl", "blrl", "checkpoints", "auto"], "What caches and predictors hold when a unit begins; auto is the fastest way that is right."),
        warming.real("percent", [0.0, 0.0, 100.0], "The tail of each gap that fixed warming warms or reverse logs, in percent; 0 is the method's own choice."),
        warming.count("length", [0, 0, LONGEST], "The same tail in instructions; 0 uses warming.percent."),
        warming.real("coverage", [0.0, 0.0, 100.0], "Reuse latencies that the warm-up covers, in percent; 0 is 99.9 for mrrl and 95 for blrl."),
        warming.count("log_entries", [1_000_000, 1, 1_000_000_000], "Room in each log: of code lines, of data lines and of branches."),
        warming.count("recent_uses", [16 * 1024, 0, 10_000_000], "Last loads and stores that reverse warm-up and checkpoints replay with their PCs, for a prefetcher to learn from."),
        warming.flag("check", true, "Measure what the warm-up does to the CPI, by giving a few units a much longer one too."),
    ]
}

#[rustfmt::skip]
const fn checkpoint(checkpoint: Declare) -> [Key; 5] {
    [
        checkpoint.flag("save", false, "Offer the warm state before each unit; this needs functional warming."),
        checkpoint.bytes("size", [0, 0, 1 << 30], "The largest cache that a checkpoint or a live point serves; 0 is the machine's largest, and for points at least 8M."),
        checkpoint.count("ways", [0, 0, 1024], "The most ways that it serves; 0 is the machine's most, and at least 16."),
        checkpoint.count("tlb_entries", [0, 0, 1 << 20], "The largest TLB that it serves; 0 is the machine's, and at least 256."),
        checkpoint.count("branches", [0, 0, 100_000_000], "Last branches that it keeps, to warm any predictor; 0 is none, or 100,000 with the host's timing and in points."),
    ]
}

#[rustfmt::skip]
const fn points(points: Declare) -> [Key; 3] {
    [
        points.count("count", [0, 0, 10_000_000], "Measure only the first so many live points of a file; 0 is all."),
        points.count("branches", [0, 0, 100_000_000], "Replay only the last so many of a point's branches; 0 is all."),
        points.choice("replay", &["all", "sets", "physical-sets", "none"], "What a host replays before a point: all its warm state; what matters to the sets that it uses in the caches that the keys describe, indexed by virtual or by physical address; or nothing, if it warms in another way."),
    ]
}

#[rustfmt::skip]
const fn cist(cist: Declare) -> [Key; 3] {
    [
        cist.choice("scheme", &["auto", "limit", "relaxed", "characteristics", "none"], "Which segments are merged; auto chooses by a trial, and none merges nothing."),
        cist.count("trial", [20_000_000, 1, LONGEST], "Ops at the start of the stream on which auto tries every scheme."),
        cist.count("renewal", [3000, 0, 1_000_000_000], "A canonical segment is replaced once it stands for the stream so far divided by this; 0 keeps the first for ever, as the paper does."),
    ]
}

#[rustfmt::skip]
const fn profile(profile: Declare) -> [Key; 1] {
    [profile.count("block_ops", [8000, 0, 1_000_000], "Ops in the basic blocks that a profile keeps; 0 keeps none, as the paper does.")]
}

#[rustfmt::skip]
const fn synthetic(synthetic: Declare) -> [Key; 4] {
    [
        synthetic.choice("model", &["auto", "classical", "hybrid"], "Whether operand ages are as measured or follow the power law; auto is hybrid where alpha or beta is given, or no ages are."),
        synthetic.flag("blocks", true, "Condition the draws on the profile's basic blocks; false draws every op independently, as the paper does."),
        synthetic.count("length", [0, 0, LONGEST], "Synthetic instructions to time; 0 goes on until the CPI settles."),
        synthetic.real("error", [0.3, 0.001, 100.0], "The standard error at which the CPI has settled, in percent."),
    ]
}

#[rustfmt::skip]
const fn limits(limits: Declare) -> [Key; 8] {
    [
        limits.bytes("timestamp_bytes", [4 << 30, 1 << 10, 256 << 30], "Memory for the memory timestamp record, which takes 32 bytes for each line that the program uses."),
        limits.count("objects", [10_000_000, 1, 1_000_000_000], "Locks, barriers and posted objects that are known at once, and releases that a planner keeps."),
        limits.bytes("profile_bytes", [1 << 30, 1 << 10, 64 << 30], "Memory for the basic blocks of a profiler; at it new blocks are left out."),
        limits.bytes("cist_bytes", [512 << 20, 64 << 10, 8 << 30], "Memory for a CIST while it is built; near it segments merge more loosely, and at it compression stops."),
        limits.bytes("vector_bytes", [1 << 30, 1 << 10, 64 << 30], "Memory for basic-block vectors and their blocks; at it collecting stops."),
        limits.count("regions", [1_000_000, 1, 1_000_000_000], "Regions in a stream; the distance that ends one is raised to keep to this."),
        limits.count("block_ops", [50_000_000, 1, 2_000_000_000], "Ops in all registered blocks together."),
        limits.count("reuse_entries", [3_000_000, 1, 2_000_000_000], "Lines or branches that a reuse profile tracks in one gap; beyond them the whole gap is warmed."),
    ]
}
