//! The counts of one phase, and the statistics that they come to.

use super::distribution::{Histogram, share, shares};
use super::graph::{ANYWHERE, Edge, Misses, TLB};
use super::workload::{ACCESSES, LEVELS, Operand, Parameters, Workload};
use crate::cache::{Level, Miss};
use crate::error::Result;
use crate::op::Class;
use crate::storage;

const CLASSES: usize = Class::ALL.len();
const DECIMALS: i32 = 7;

/// Accesses that missed L1, L2, L3 and the TLB.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MissCounts([u64; 4]);

impl MissCounts {
    pub(super) fn note(&mut self, miss: Miss) {
        self.0[..miss.level as usize].iter_mut().for_each(|count| *count += 1);
        self.0[TLB] += u64::from(miss.tlb);
    }

    fn exact(&self, accesses: u64, decimals: i32) -> [f64; 4] {
        let asked = [accesses, self.0[0], self.0[1], accesses];
        core::array::from_fn(|level| share(self.0[level], asked[level], decimals))
    }

    pub(super) fn ratios(&self, accesses: u64) -> Misses {
        let [l1, l2, l3, tlb] = self.exact(accesses, 4).map(|ratio| ratio as f32);
        if l1 == 0.0 { [0.0, 0.0, 0.0, tlb] } else { [l1, l2, l3, tlb] }
    }
}

/// Branches by their `Verdict`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdicts(pub(super) [u64; 4]);

impl Verdicts {
    pub(super) fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// The ratios of an edge: wrong, taken and without a target.
    fn exact(&self, decimals: i32) -> [f64; 3] {
        let [not_taken, taken, misfetched, wrong] = self.0;
        let (taken, right) = (taken + misfetched, not_taken + taken + misfetched);
        [(wrong, self.total()), (taken, right), (misfetched, taken)]
            .map(|(part, whole)| share(part, whole, decimals))
    }

    /// Out of a block that was left so many times.
    pub(super) fn edge(&self, to: Option<u32>, exits: u64) -> Edge {
        let [wrong, taken, no_target] = self.exact(4).map(|ratio| ratio as f32);
        Edge {
            to: to.unwrap_or(ANYWHERE),
            share: share(self.total(), exits, 5) as f32,
            wrong,
            taken,
            no_target,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub(super) instructions: u64,
    pub(super) ops: [u64; CLASSES],
    /// As `ACCESSES`.
    pub(super) misses: [MissCounts; 3],
    /// For L2 and for memory: data misses with a write-back there, and all that use its bus.
    writebacks: [[u64; 2]; 2],
    pub(super) verdicts: [Verdicts; CLASSES],
}

impl Tally {
    #[inline(never)]
    pub(super) fn note_data(&mut self, is_store: bool, miss: Miss) {
        self.misses[1 + usize::from(is_store)].note(miss);
        let fills = [miss.l2_transfers != 0, miss.level == Level::Memory].map(u8::from);
        for (([extra, all], fills), transfers) in
            self.writebacks.iter_mut().zip(fills).zip([miss.l2_transfers, miss.memory_transfers])
        {
            (*extra, *all) = (*extra + u64::from(transfers > fills), *all + u64::from(fills));
        }
    }

    /// Of a stream of so many instructions, without a graph. `ages` are by class and operand.
    pub(super) fn workload(
        &self,
        instructions: u64,
        ages: &[Histogram],
        memory_ages: &Histogram,
    ) -> Result<Workload> {
        let mut workload = Workload {
            share: share(self.instructions, instructions, DECIMALS),
            parameters: self.parameters()?,
            memory_ages: shares(memory_ages),
            ..Workload::default()
        };
        for (class, operands) in Class::ALL.into_iter().zip(ages.chunks(4)) {
            for (place, mut counts) in operands.iter().copied().enumerate() {
                let reads: u64 = counts[1..].iter().sum();
                counts[0] = self.ops[class as usize] - reads;
                if let Some(ages) = shares(&counts).filter(|ages| place == 0 || ages[0] < 1.0) {
                    storage::push(&mut workload.operands, Operand { class, place, ages })?;
                }
            }
        }
        Ok(workload)
    }

    fn parameters(&self) -> Result<Parameters> {
        let (mut keys, ops) = (Parameters::default(), self.ops.iter().sum());
        keys.set("ops_per_instruction", share(ops, self.instructions, DECIMALS).clamp(1.0, 64.0))?;
        for class in Class::ALL {
            keys.set(
                format_args!("mix.{}", class.name()),
                share(self.ops[class as usize], ops, DECIMALS),
            )?;
            let [wrong, taken, no_target] = self.verdicts[class as usize].exact(DECIMALS);
            let mut accuracy = |name: &str, failures: f64| {
                keys.set(format_args!("accuracy.{name}"), libm::round((1.0 - failures) * 1e7) / 1e7)
            };
            match class {
                Class::Branch => {
                    accuracy("direction", wrong)?;
                    accuracy("branch_target", no_target)?;
                    keys.set("taken", taken)?;
                }
                Class::Jump | Class::Call => accuracy(class.name(), no_target)?,
                _ if class.is_control() => accuracy(class.name(), wrong)?,
                _ => {}
            }
        }
        for ((name, class), misses) in ACCESSES.into_iter().zip(&self.misses) {
            let accesses = class.map_or(self.instructions, |class| self.ops[class as usize]);
            for (level, ratio) in LEVELS.into_iter().zip(misses.exact(accesses, DECIMALS)) {
                keys.set(format_args!("{name}_misses.{level}"), ratio.min(1.0))?;
            }
        }
        for (level, [extra, all]) in ["l2", "memory"].into_iter().zip(self.writebacks) {
            keys.set(format_args!("writebacks.{level}"), share(extra.min(all), all, DECIMALS))?;
        }
        Ok(keys)
    }
}
