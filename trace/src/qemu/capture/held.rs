//! The blocks of a capture, which the sink has yet to get.

use crate::sink::Sink;
use skipstone_files::Result;
use skipstone_kernel::Op;
use skipstone_kernel::points::Scene;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

struct Batch {
    is_outside: bool,
    ids: Vec<u32>,
    addresses: Vec<u64>,
    next_pc: u64,
    instructions: u64,
}

#[derive(Default)]
pub(super) struct Held {
    /// By block: its ops and its instructions.
    definitions: Vec<(Box<[Op]>, u64)>,
    batches: Vec<Batch>,
    /// The instructions of the stream, and those outside it.
    pub(super) inside: u64,
    pub(super) outside: u64,
}

impl Held {
    pub(super) fn define(&mut self, ops: &[Op]) {
        self.definitions.push((ops.into(), ops.iter().filter(|op| !op.continues()).count() as u64));
    }

    pub(super) fn hold(&mut self, is_outside: bool, ids: &[u32], addresses: &[u64], next_pc: u64) {
        let instructions = ids.iter().map(|&id| self.definitions[id as usize].1).sum();
        *if is_outside { &mut self.outside } else { &mut self.inside } += instructions;
        let (ids, addresses) = (ids.into(), addresses.into());
        self.batches.push(Batch { is_outside, ids, addresses, next_pc, instructions });
    }

    pub(super) fn release(&mut self, sink: &mut dyn Sink) -> Result<()> {
        (self.inside, self.outside) = (0, 0);
        self.batches.drain(..).try_for_each(|batch| match batch.is_outside {
            true => sink.warm_up(&batch.ids, &batch.addresses, batch.next_pc),
            false => sink.execute(&batch.ids, &batch.addresses, batch.next_pc),
        })
    }

    /// Gives a scene its blocks and stretches. Its unit is these of the instructions `inside`.
    pub(super) fn fill(&self, scene: &mut Scene, unit: Range<u64>) -> Result<()> {
        let (mut own_ids, mut position) = (HashMap::new(), 0);
        scene.stretches = vec![0];
        for batch in &self.batches {
            if position >= unit.end {
                break;
            }
            for &id in &batch.ids {
                let own = match own_ids.entry(id) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => {
                        *new.insert(scene.define(&self.definitions[id as usize].0)?)
                    }
                };
                scene.blocks.push(own);
            }
            scene.addresses.extend(&batch.addresses);
            scene.next_pc = batch.next_pc;
            let end = position + if batch.is_outside { 0 } else { batch.instructions };
            let measured = end.min(unit.end).saturating_sub(position.max(unit.start));
            let beyond = end.saturating_sub(unit.end);
            extend(&mut scene.stretches, false, batch.instructions - measured - beyond);
            extend(&mut scene.stretches, true, measured);
            position = end;
        }
        Ok(())
    }
}

/// Stretches at odd places are measured.
fn extend(stretches: &mut Vec<u64>, is_measured: bool, instructions: u64) {
    let is_same = stretches.len().is_multiple_of(2) == is_measured;
    match stretches.last_mut().filter(|_| is_same) {
        Some(last) => *last += instructions,
        None => stretches.extend((instructions != 0).then_some(instructions)),
    }
}
