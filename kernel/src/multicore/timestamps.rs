//! The memory timestamp record (MTR) of Barr, Pan, Zhang and Asanović (dissertation, section 2.5.3):
//! when each line was last read and written, from which caches and directory are rebuilt.
//!
//! The original keeps a time for every core in every line. Only a core's last lines of each set can
//! be in its L1D, so here each core keeps those, and a line keeps its last write and its last two
//! users. Time is the fast-forward's, which follows the events. L2 is rebuilt in the order of the
//! last uses, where the real one sees only those that miss L1.

use super::coherence::Coherence;
use super::front::Front;
use super::layout::Layout;
use super::private::{Held, State};
use super::reader::Reader;
use crate::block::BlockTable;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::map::Map;
use crate::op::{AccessInfo, Operands, Transfer};
use crate::plan::MOST_THREADS;
use crate::storage;
use crate::wire::Writer;
use alloc::vec::Vec;

/// A stamp is a time in steps of this, plus a thread; 0 is never.
const TICK: u64 = MOST_THREADS as u64;
/// Time advances by one for each access, and by at least this for each instruction.
const TICKS_PER_INSTRUCTION: u64 = 4;

#[derive(Clone, Copy, Debug, Default)]
struct Stamps {
    written: u64,
    /// The last use, and the last by another thread.
    uses: [u64; 2],
}

/// A line that a core has used lately, with its own stamps since it did not.
#[derive(Clone, Copy, Debug)]
struct Recent {
    line: u64,
    used: u64,
    written: u64,
}

impl Recent {
    const NONE: Self = Self { line: u64::MAX, used: 0, written: 0 };
}

#[derive(Debug)]
struct Core {
    /// In the shape of L1D.
    recent: Vec<Recent>,
    front: Front,
    stamp: u64,
    /// Code has one stamp for each turn, so that blocks and ops give the same.
    turn_stamp: u64,
}

#[derive(Debug)]
struct Lines {
    stamps: Map<Stamps>,
    failure: Option<Error>,
}

impl Lines {
    /// Noting a use twice, or uses in another order, gives the same.
    #[inline(never)]
    fn note(&mut self, Recent { line, used, written }: Recent) {
        match self.stamps.entry(line) {
            Ok(stamps) => {
                let [last, other] = stamps.uses;
                let second =
                    if last % TICK == used % TICK { other } else { other.max(last.min(used)) };
                *stamps =
                    Stamps { written: stamps.written.max(written), uses: [last.max(used), second] };
            }
            Err(error) => self.failure = Some(error),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Timestamps {
    layout: Layout,
    cores: Vec<Core>,
    lines: Lines,
}

impl Timestamps {
    pub(crate) fn new(config: &Config, layout: Layout) -> Result<Self> {
        let most =
            config.section("limits").count("timestamp_bytes") as usize / size_of::<(u64, Stamps)>();
        let core = || {
            let recent = storage::table(layout.l1d.sets * layout.l1d.ways, Recent::NONE)?;
            Ok(Core { recent, front: Front::new(config, &layout)?, stamp: 0, turn_stamp: 0 })
        };
        Ok(Self {
            layout,
            cores: storage::build(layout.threads, core)?,
            lines: Lines { stamps: Map::new(most, "limits.timestamp_bytes"), failure: None },
        })
    }

    pub(crate) fn clear(&mut self) {
        self.lines.stamps.clear();
        for core in &mut self.cores {
            core.recent.fill(Recent::NONE);
            core.front.clear();
            core.stamp = 0;
        }
    }

    /// A thread's turn begins, or goes on after an event, with its clock at so many instructions.
    pub(crate) fn begin_turn(&mut self, thread: usize, clock: u64) {
        let core = &mut self.cores[thread];
        let time = (1 + clock * TICKS_PER_INSTRUCTION).min(u64::MAX / TICK / 2);
        core.stamp = core.stamp.max(time * TICK + thread as u64);
        core.turn_stamp = core.stamp;
    }

    #[inline]
    pub(crate) fn noting(&mut self, thread: usize) -> Noting<'_> {
        Noting { layout: self.layout, core: &mut self.cores[thread], lines: &mut self.lines }
    }

    /// Whether every line has found room.
    pub(crate) fn check(&self) -> Result<()> {
        self.lines.failure.clone().map_or(Ok(()), Err)
    }

    /// Fills empty caches and predictors.
    pub(super) fn rebuild<'a>(
        &mut self,
        coherence: &mut Coherence,
        fronts: impl Iterator<Item = &'a mut Front>,
    ) -> Result<()> {
        let recent = self.cores.iter().flat_map(|core| &core.recent).filter(|way| way.used != 0);
        recent.for_each(|&way| self.lines.note(way));
        self.check()?;
        for (line, stamps) in self.lines.stamps.iter() {
            coherence.restore_shared(line, stamps.uses[0], stamps.written != 0);
        }
        let mut scratch = Writer::default();
        for ((thread, core), front) in self.cores.iter_mut().enumerate().zip(fronts) {
            front.copy(&mut core.front, &mut scratch)?;
            core.recent
                .chunks_mut(self.layout.l1d.ways)
                .for_each(|set| set.sort_unstable_by_key(|way| way.used));
            for way in core.recent.iter().filter(|way| way.used != 0) {
                let Stamps { written, uses } =
                    self.lines.stamps.get(way.line).copied().unwrap_or_default();
                let by_another = uses[usize::from(uses[0] % TICK == thread as u64)];
                let state = if way.used < written {
                    continue;
                } else if by_another >= written.max(1) {
                    State::Shared
                } else if way.written != 0 {
                    State::Modified
                } else {
                    State::Exclusive
                };
                coherence.restore_private(thread, Held::new(way.line, state));
            }
        }
        Ok(())
    }
}

pub(crate) struct Noting<'a> {
    layout: Layout,
    core: &'a mut Core,
    lines: &'a mut Lines,
}

impl Noting<'_> {
    #[inline(always)]
    fn note_access(&mut self, address: u64, info: AccessInfo) {
        let (shape, stamp) = (self.layout.l1d, self.core.stamp + TICK);
        self.core.stamp = stamp;
        let written = if info.is_store() { stamp } else { 0 };
        for line in self.layout.lines(address, address.saturating_add(info.more_bytes())) {
            let set = &mut self.core.recent[(line as usize & (shape.sets - 1)) * shape.ways..]
                [..shape.ways];
            if let Some(way) = set.iter_mut().find(|way| way.line == line) {
                (way.used, way.written) = (stamp, way.written.max(written));
            } else if let Some(way) = set.iter_mut().min_by_key(|way| way.used) {
                let old = core::mem::replace(way, Recent { line, used: stamp, written });
                if old.used != 0 {
                    self.lines.note(old);
                }
            }
        }
    }
}

impl Reader for Noting<'_> {
    #[inline(always)]
    fn fetch(&mut self, first: u64, last: u64) {
        for line in self.layout.lines(first, last) {
            if line != self.core.front.line && self.core.front.enter(line) {
                self.lines.note(Recent { line, used: self.core.turn_stamp, written: 0 });
            }
        }
    }

    #[inline(always)]
    fn access(&mut self, _: &Operands, address: u64, info: AccessInfo) {
        self.note_access(address, info);
    }

    #[inline(always)]
    fn transfer(&mut self, _: &Operands, transfer: Transfer) {
        self.core.front.predictor.transfer(transfer);
    }

    #[inline(always)]
    fn take_block(&mut self, table: &BlockTable, id: u32, addresses: &[u64], next_pc: u64) -> bool {
        let (block, [first, later]) = (table.block(id), table.accesses(id));
        self.fetch(block.pc, block.last_byte);
        for (&address, &info) in addresses.iter().zip(first) {
            self.note_access(address, info);
        }
        for (&address, &info) in addresses[first.len()..].iter().zip(later) {
            self.note_access(address, info);
        }
        if block.last_class.is_control() {
            self.core.front.predictor.transfer(block.transfer(next_pc));
        }
        true
    }
}
