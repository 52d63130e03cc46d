//! The keys that describe the simulated machine. Their defaults are the `ooo4` preset.

use super::{Declare, Key};

const K: u64 = 1 << 10;
const M: u64 = 1 << 20;
const SLOWEST: u64 = 10_000;

#[rustfmt::skip]
pub(super) const GROUPS: &[&[Key]] = &[
    &core(Declare("core")),
    &units(Declare("units")),
    &latencies(Declare("latency")),
    &pipelining(Declare("pipelined")),
    &cache(Declare("l1i"), [64 * K, 4, 1024 * M], 4),
    &cache(Declare("l1d"), [32 * K, 4, 1024 * M], 4),
    &writes(Declare("l1d"), false),
    &[
        Declare("l1d").count("latency", [2, 1, SLOWEST], "Cycles from a load's issue to its use, on a hit."),
        Declare("l1d").count("mshrs", [8, 1, 256], "Miss tags: lines that can be in flight at once."),
        Declare("l1d").count("write_buffer", [8, 1, 256], "Written-through stores that can wait for the bus."),
    ],
    &cache(Declare("l2"), [M, 0, 1024 * M], 8),
    &writes(Declare("l2"), true),
    &[Declare("l2").count("latency", [12, 1, SLOWEST], "Cycles added to an access that gets this far.")],
    &bus(Declare("l2"), 16, 2),
    &cache(Declare("l3"), [0, 0, 1024 * M], 16),
    &writes(Declare("l3"), true),
    &[
        Declare("l3").count("latency", [30, 1, SLOWEST], "Cycles added to an access that gets this far."),
        Declare("memory").count("latency", [200, 1, SLOWEST], "Cycles added to an access that misses every cache."),
    ],
    &bus(Declare("memory"), 32, 1),
    &translation(Declare("itlb")),
    &translation(Declare("dtlb")),
    &prefetcher(Declare("prefetcher")),
    &branch(Declare("branch")),
    &tage(Declare("tage")),
    &[
        Declare("btb").count("entries", [4 * K, 1, 16 * M], "Entries of the branch target buffer."),
        Declare("btb").count("ways", [4, 1, K], "Associativity; replacement is LRU."),
        Declare("btb").flag("perfect", false, "Know every target."),
        Declare("ras").count("entries", [8, 0, K], "Entries of the circular return address stack; with 0 the BTB predicts returns."),
        Declare("ras").flag("perfect", false, "Know every return address."),
    ],
    &mesh(Declare("mesh")),
];

#[rustfmt::skip]
const fn mesh(mesh: Declare) -> [Key; 6] {
    [
        mesh.flag("enabled", false, "Many in-order cores, each with its L1 caches and a slice of l2.size, for programs with threads."),
        mesh.count("cores", [0, 0, 512], "Cores; 0 is one for each thread."),
        mesh.count("hop_latency", [3, 1, 100], "Cycles through one router and link."),
        mesh.bytes("link_width", [16, 1, 4 * K], "Bytes that a link moves per cycle: a flit."),
        mesh.count("wake_latency", [20, 0, SLOWEST], "Cycles that a barrier, lock or wait adds to the hops from the core that ends it."),
        mesh.count("quantum", [100, 1, 1000], "Cycles that a core is simulated before the next has its turn."),
    ]
}

#[rustfmt::skip]
const fn core(core: Declare) -> [Key; 10] {
    [
        core.choice("kind", &["out-of-order", "in-order"], "The pipeline. Of this section, an in-order core reads only the width."),
        core.count("width", [4, 1, 32], "Ops issued per cycle."),
        core.count("fetch_width", [8, 0, 32], "Ops fetched and dispatched per cycle; 0 follows core.width."),
        core.count("commit_width", [0, 0, 32], "Ops retired per cycle; 0 follows core.width."),
        core.count("fetch_queue", [16, 1, 256], "Ops between fetch and dispatch."),
        core.count("window", [64, 1, 4 * K], "Ops in flight: the reorder buffer."),
        core.count("issue_queue", [32, 0, 4 * K], "Ops waiting to issue; 0 is as many as the window."),
        core.count("load_store_queue", [64, 0, 4 * K], "Loads and stores in flight; 0 is as many as the window."),
        core.count("branches", [8, 0, 4 * K], "Speculation depth: unresolved conditional branches; 0 is no limit."),
        core.choice("disambiguation", &["perfect", "conservative"], "A load waits only for the store it reads, or also for every earlier store's address."),
    ]
}

#[rustfmt::skip]
const fn units(units: Declare) -> [Key; 8] {
    const SHARED: [u64; 3] = [0, 0, 64];
    [
        units.count("alu", [8, 0, 64], "Integer units; 0 follows core.width."),
        units.count("multiply", SHARED, "Integer multiply and divide units; 0 uses the integer units."),
        units.count("branch", SHARED, "Branch units; 0 uses the integer units."),
        units.count("load", SHARED, "Load units; 0 uses the integer units."),
        units.count("store", SHARED, "Store units; 0 uses the load units."),
        units.count("float", SHARED, "Floating-point add, compare and convert units; 0 uses the integer units."),
        units.count("float_multiply", SHARED, "Floating-point multipliers; 0 uses the floating-point add units."),
        units.count("float_divide", SHARED, "Floating-point divide and square-root units; 0 uses the multipliers."),
    ]
}

#[rustfmt::skip]
const fn latencies(latency: Declare) -> [Key; 9] {
    [
        latency.count("alu", [1, 1, 500], "Cycles of an integer op, a branch or a no-op."),
        latency.count("multiply", [3, 1, 500], "Cycles of an integer multiplication."),
        latency.count("divide", [20, 1, 500], "Cycles of an integer division."),
        latency.count("float_add", [2, 1, 500], "Cycles of a floating-point addition."),
        latency.count("float_compare", [2, 1, 500], "Cycles of a floating-point comparison."),
        latency.count("float_convert", [2, 1, 500], "Cycles of a floating-point conversion."),
        latency.count("float_multiply", [4, 1, 500], "Cycles of a floating-point multiplication."),
        latency.count("float_divide", [12, 1, 500], "Cycles of a floating-point division."),
        latency.count("float_sqrt", [24, 1, 500], "Cycles of a square root."),
    ]
}

const fn pipelining(pipelined: Declare) -> [Key; 5] {
    const MEANING: &str = "Whether the unit takes another op before this one is done.";
    [
        pipelined.flag("multiply", true, MEANING),
        pipelined.flag("divide", true, MEANING),
        pipelined.flag("float_multiply", true, MEANING),
        pipelined.flag("float_divide", true, MEANING),
        pipelined.flag("float_sqrt", true, MEANING),
    ]
}

#[rustfmt::skip]
const fn cache(cache: Declare, size: [u64; 3], ways: u64) -> [Key; 5] {
    [
        cache.bytes("size", size, if size[1] == 0 { "Capacity; 0 leaves the level out." } else { "Capacity." }),
        cache.count("ways", [ways, 1, K], "Associativity. The number of sets must be a power of two."),
        cache.bytes("line", [64, 4, 4 * K], "Line size: a power of two, no smaller than in the level above."),
        cache.choice("policy", &["lru", "fifo", "random", "plru", "srrip"], "Replacement policy."),
        cache.flag("perfect", false, "Always hit."),
    ]
}

const fn writes(cache: Declare, back: bool) -> [Key; 2] {
    [
        cache.flag("write_back", back, "Hold writes until eviction; false writes through."),
        cache.flag("write_allocate", back, "Fetch the line that a write misses."),
    ]
}

#[rustfmt::skip]
const fn bus(level: Declare, bytes: u64, cycles: u64) -> [Key; 2] {
    [
        level.bytes("bus_width", [bytes, 0, 4 * K], "Bytes per beat of the bus from this level; 0 is unlimited bandwidth."),
        level.count("bus_cycles", [cycles, 1, 100], "Core cycles per beat of that bus."),
    ]
}

const fn translation(tlb: Declare) -> [Key; 5] {
    [
        tlb.count("entries", [0, 0, M], "Entries of the LRU translation buffer; 0 leaves it out."),
        tlb.count("ways", [4, 1, K], "Associativity."),
        tlb.bytes("page", [4 * K, 4 * K, 1024 * M], "Page size: a power of two."),
        tlb.count("penalty", [30, 0, SLOWEST], "Cycles added by a miss."),
        tlb.flag("perfect", false, "Always hit."),
    ]
}

#[rustfmt::skip]
const fn prefetcher(prefetcher: Declare) -> [Key; 3] {
    [
        prefetcher.choice("kind", &["none", "stride"], "Prefetches into L2, trained on L1D misses."),
        prefetcher.count("entries", [256, 1, 64 * K], "Instructions tracked: a power of two."),
        prefetcher.count("degree", [4, 1, 8], "Strides fetched ahead."),
    ]
}

#[rustfmt::skip]
const fn branch(branch: Declare) -> [Key; 8] {
    [
        branch.choice("predictor", &["gshare", "bimodal", "local", "hybrid", "tage", "perfect"], "Direction predictor; perfect also knows every target."),
        branch.count("entries", [64 * K, 1, 256 * M], "Two-bit counters of bimodal, gshare, local, or the hybrid's gshare."),
        branch.count("history", [16, 0, 28], "Outcomes in the global or local history."),
        branch.count("local_histories", [K, 1, 16 * M], "History registers of the local predictor."),
        branch.count("bimodal_entries", [4 * K, 1, 256 * M], "Bimodal counters of the hybrid, and of TAGE's base."),
        branch.count("chooser_entries", [4 * K, 1, 256 * M], "Counters of the hybrid's chooser."),
        branch.count("penalty", [5, 0, SLOWEST], "Cycles without fetch after a mispredicted branch resolves."),
        branch.count("misfetch_penalty", [2, 0, SLOWEST], "Cycles without fetch when the BTB lacks a direct target."),
    ]
}

const fn tage(tage: Declare) -> [Key; 5] {
    [
        tage.count("tables", [7, 2, 12], "Tagged tables."),
        tage.count("entries", [2 * K, 16, M], "Entries of each tagged table: a power of two."),
        tage.count(
            "tag_bits",
            [13, 4, 15],
            "Bits of a tag; as many as the index has, or one more, makes loops alias.",
        ),
        tage.count("min_history", [5, 1, 1000], "History length of the first table."),
        tage.count("max_history", [200, 2, 1000], "History length of the last table."),
    ]
}
