//! The last blocks before a stream goes on. A short part of a stream overlaps with them in the
//! pipeline and waits for their results, so they are timed, while earlier ones only warm.

use skipstone_files::{Error, Result};
use skipstone_kernel::{Batch, Op, Simulation};

/// So many blocks fill the window of any preset several times over.
const BLOCKS: usize = 512;

#[derive(Default)]
pub(crate) struct LeadIn {
    /// By block: its address, and its loads and stores.
    outlines: Vec<(u64, usize)>,
    /// The batch that is held back.
    blocks: Vec<u32>,
    addresses: Vec<u64>,
    next_pc: u64,
}

impl LeadIn {
    pub(crate) fn define(&mut self, ops: &[Op]) {
        let accesses = ops.iter().filter(|op| op.class.is_memory()).count();
        self.outlines.push((ops.first().map_or(0, |op| op.pc), accesses));
    }

    /// Takes blocks from outside the stream, and warms on all but the latest.
    pub(crate) fn hold(
        &mut self,
        simulation: &mut Simulation,
        blocks: &[u32],
        addresses: &[u64],
        next_pc: u64,
    ) -> Result<()> {
        self.blocks.extend_from_slice(blocks);
        self.addresses.extend_from_slice(addresses);
        self.next_pc = next_pc;
        let Some(older @ 1..) = self.blocks.len().checked_sub(BLOCKS) else { return Ok(()) };
        let latest = &self.blocks[older..];
        let kept = latest.iter().map(|&id| Some(self.outlines.get(id as usize)?.1));
        let used = (kept.sum::<Option<usize>>())
            .and_then(|kept| self.addresses.len().checked_sub(kept))
            .ok_or_else(|| Error::new("a batch has an undefined block or too few addresses"))?;
        let between = self.outlines[latest[0] as usize].0;
        simulation.warm_up(Batch::new(&self.blocks[..older], &self.addresses[..used], between))?;
        self.blocks.drain(..older);
        self.addresses.drain(..used);
        Ok(())
    }

    /// The stream goes on.
    pub(crate) fn release(&mut self, simulation: &mut Simulation) -> Result<()> {
        if !self.blocks.is_empty() {
            simulation.lead_in(Batch::new(&self.blocks, &self.addresses, self.next_pc))?;
            self.blocks.clear();
            self.addresses.clear();
        }
        Ok(())
    }
}
