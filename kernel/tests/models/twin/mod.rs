//! Pipelines that step through every cycle. The naive caches and predictor decide, in program
//! order, what happens to each op; the twins decide when.

mod in_order;
mod memory;
mod out_of_order;
mod units;

use crate::naive::{Hierarchy, Predictor, Source, Traffic};
use crate::settings::{choice, count};
use skipstone_kernel::{Config, Generator, Level, Op, SyntheticOp, Verdict};

/// An op with all that happens to it.
struct Fate {
    op: Op,
    fetch: Traffic,
    data: Traffic,
    /// `NotTaken` for an op that is no branch.
    verdict: Verdict,
    /// Whether it is fetched only while the mispredicted branch before it is unresolved.
    is_wrong: bool,
}

pub fn cycles(config: &Config, ops: &[Op]) -> u64 {
    let (mut hierarchy, mut predictor) = (Hierarchy::new(config), Predictor::new(config));
    let fate = |op: &Op| {
        let (fetch, data) = hierarchy.retire(op);
        let verdict = if op.class.is_control() { predictor.resolve(op) } else { Verdict::NotTaken };
        Fate { op: *op, fetch, data, verdict, is_wrong: false }
    };
    let fates: Vec<_> = ops.iter().map(fate).collect();
    match choice(config, "core.kind") {
        "in-order" => in_order::cycles(config, &fates),
        _ => out_of_order::cycles(config, &fates),
    }
}

/// Of an out-of-order core without buses. Behind each mispredicted branch come as many ops of `wrong`
/// as fit in the core. They miss the data caches like any other.
pub fn synthetic_cycles(config: &Config, ops: &[SyntheticOp], mut wrong: Option<Generator>) -> u64 {
    let traffic = |level: Level| {
        let source = [Source::L1, Source::L2, Source::L3, Source::Memory][level as usize];
        Traffic { source, ..Traffic::default() }
    };
    let fate = |each: &SyntheticOp| {
        let (fetch, data) = (traffic(each.fetch), traffic(each.data));
        Fate { op: each.op, fetch, data, verdict: each.verdict, is_wrong: false }
    };
    let (room, mut fates) =
        (count(config, "core.window") + count(config, "core.fetch_queue"), Vec::new());
    for each in ops {
        fates.push(fate(each));
        if let Some(wrong) = wrong.as_mut().filter(|_| each.verdict == Verdict::Mispredict) {
            fates.extend(wrong.take(room as usize).map(|mut each| {
                each.op.address += 1 << 48;
                let verdict = if each.op.is_taken() { Verdict::Taken } else { Verdict::NotTaken };
                Fate { fetch: Traffic::default(), verdict, is_wrong: true, ..fate(&each) }
            }));
        }
    }
    out_of_order::cycles(config, &fates)
}
