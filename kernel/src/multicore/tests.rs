//! The invariants of coherence, which no caller can see: in detail, and after a rebuild.

use super::coherence::{Coherence, Request};
use super::private::State;
use super::{Chip, Layout, Timestamps, read_op};
use crate::config::Config;
use crate::op::{Class, Op};
use crate::random::Random;
use std::collections::BTreeMap;
use std::format;
use std::vec::Vec;

/// By line: the cores that hold it, each with its state.
type Holders = BTreeMap<u64, Vec<(usize, State)>>;

fn holders(coherence: &Coherence) -> Holders {
    let mut holders = Holders::new();
    for (core, l1d) in coherence.l1ds.iter().enumerate() {
        for held in l1d.copies.iter().filter(|held| held.state() != State::Invalid) {
            holders.entry(held.line()).or_default().push((core, held.state()));
        }
    }
    holders
}

fn check(coherence: &Coherence) {
    let holders = holders(coherence);
    for (line, copies) in &holders {
        let is_shared = copies.iter().all(|copy| copy.1 == State::Shared);
        assert!(copies.len() == 1 || is_shared, "line {line} has a writer among {copies:?}");
        let entry = coherence.look_up(*line).1.expect("L2 includes each L1D");
        assert_eq!(coherence.entries[entry].owned, !is_shared, "line {line}");
    }
    for (index, entry) in coherence.entries.iter().enumerate() {
        let next = |&core: &usize| coherence.sharer(index, core + 1);
        let listed = Vec::from_iter(core::iter::successors(coherence.sharer(index, 0), next));
        let real = holders.get(&entry.line).into_iter().flatten().map(|copy| copy.0);
        assert_eq!(listed, Vec::from_iter(real), "line {}", entry.line);
        assert!(!entry.owned || listed.len() == 1);
    }
}

/// A chip, and a record that sees the same accesses in the same order.
struct Case {
    chip: Chip,
    record: Timestamps,
    random: Random,
    threads: u64,
    lines: u64,
    time: u64,
}

impl Case {
    fn new(seed: u64, l2: &str) -> Self {
        let mut random = Random::new(&[seed]);
        let threads = [1, 2, 3, 7, 70][(random.next() % 5) as usize];
        let (ways, lines) = (1 << (random.next() % 3), 4 << (random.next() % 8));
        let keys = format!("l1d.size=512 l1d.ways={ways} l2.size={l2} l2.ways=2");
        let config = Config::preset("mesh").unwrap().with(&keys);
        let layout = Layout::new(&config, threads as usize).unwrap();
        let (chip, record) = (Chip::new(&config, layout), Timestamps::new(&config, layout));
        Self { chip: chip.unwrap(), record: record.unwrap(), random, threads, lines, time: 0 }
    }

    fn access(&mut self) {
        let core = (self.random.next() % self.threads) as usize;
        let (line, store) = (1 + self.random.next() % self.lines, self.random.next() % 10 < 3);
        self.time += 1;
        if !self.chip.coherence.try_hit(core, line, store) {
            let request = if store { Request::Write } else { Request::Read };
            let (arrival, _) = self.chip.coherence.serve(core, line, request, self.time);
            assert!(arrival > self.time);
        }
        assert!(self.chip.coherence.try_hit(core, line, store));
        let op = Op::new(if store { Class::Store } else { Class::Load }, 0, 4);
        self.record.begin_turn(core, self.time);
        read_op(&mut self.record.noting(core), &op.with_access(64 * line, 8), false);
    }

    fn rebuild(&mut self) {
        self.chip.restart(Some(&mut self.record), false).unwrap();
    }
}

#[test]
fn a_line_has_one_writer_and_the_directory_is_exact_also_after_a_rebuild() {
    for seed in 0..40 {
        let mut case = Case::new(seed, "512");
        for step in 1..=400 {
            case.access();
            if step % 150 == 0 {
                case.rebuild();
                assert!(!holders(&case.chip.coherence).is_empty());
            }
            check(&case.chip.coherence);
        }
    }
}

/// A way that an invalidation freed lets the real cache keep an older line, which the record drops.
#[test]
fn where_l2_evicts_nothing_every_rebuilt_copy_is_real_and_no_more_writable() {
    let (mut found, mut all) = (0, 0);
    for seed in 0..40 {
        let mut case = Case::new(seed, "64K");
        (0..2000).for_each(|_| case.access());
        let real = holders(&case.chip.coherence);
        case.rebuild();
        all += real.values().flatten().count();
        for (line, copies) in holders(&case.chip.coherence) {
            for (core, state) in copies {
                let own = real[&line].iter().find(|copy| copy.0 == core).expect("it is there");
                assert!(state <= own.1, "seed {seed}: line {line} is {state:?}, not {own:?}");
                found += 1;
            }
        }
    }
    assert!(found * 10 > all * 9, "{found} of {all}");
}
