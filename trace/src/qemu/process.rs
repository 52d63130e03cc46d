//! One process under QEMU, from its start, fork or `exec` to its end or next `exec`.

use super::blocks::Blocks;
use super::capture::Capturer;
use super::channel::{Channel, Refusal, SystemCall};
use super::executable::Executable;
use super::region::Divider;
use super::spool::Spool;
use super::threads::Threads;
use crate::sink::{Demand, Sink};
use skipstone_files::Result;
use std::rc::Rc;

/// A process takes turns with the others after so many slots.
const SLOTS_IN_A_TURN: usize = 16;

pub(super) struct Process {
    pub(super) number: usize,
    pub(super) pid: u32,
    pub(super) executable: Rc<Executable>,
    pub(super) channel: Channel,
    /// Where its stream goes, unless that is the sink.
    pub(super) spool: Option<Spool>,
    pub(super) is_complete: bool,
    /// Whether its `exec` is followed.
    pub(super) is_replaced: bool,
    /// Why its last `exec` could not be followed.
    pub(super) obstacle: Option<String>,
    /// `None` if all of it is the stream.
    pub(super) region: Option<Divider>,
    /// For live points.
    pub(super) capturer: Option<Capturer>,
    pub(super) blocks: Blocks,
    threads: Option<Threads>,
}

/// The process of the highest rank is measured: by its instructions in a region of interest, then by
/// whether it has that region at all, and then by all its instructions.
pub(super) type Rank = (u64, bool, u64);

/// What is kept of a process after its end.
pub(super) struct Ended {
    pub(super) pid: u32,
    pub(super) executable: Rc<Executable>,
    pub(super) spool: Option<Spool>,
    /// With those of the helpers.
    pub(super) instructions: u64,
    /// Threads that were not streamed.
    pub(super) helpers: u32,
    pub(super) helper_instructions: u64,
    pub(super) end: End,
    pub(super) region: Option<Divider>,
    /// How many markers began a region, whether or not they were heeded.
    pub(super) begins: u64,
    pub(super) warnings: Vec<String>,
}

impl Ended {
    pub(super) fn rank(&self) -> Rank {
        rank(self.region.as_ref(), self.instructions)
    }
}

fn rank(region: Option<&Divider>, instructions: u64) -> Rank {
    region
        .map_or((0, false, instructions), |region| (region.inside, region.is_found(), instructions))
}

pub(super) enum End {
    /// With this status, or by an `exec` that is followed.
    Whole(u8),
    Stopped(Refusal),
    /// By an `exec` that is not followed, for this reason.
    Escaped(String),
    Killed,
    /// It outlived the program.
    Running,
    /// We ended it, as the rest of its run was of no use.
    Cut,
}

impl Process {
    pub(super) fn new(
        number: usize,
        pid: u32,
        executable: Rc<Executable>,
        channel: Channel,
        region: Option<Divider>,
    ) -> Self {
        Self {
            number,
            pid,
            blocks: Blocks::new(executable.target.set),
            executable,
            channel,
            spool: Some(Spool::default()),
            is_complete: false,
            is_replaced: false,
            obstacle: None,
            region,
            capturer: None,
            threads: None,
        }
    }

    /// Of all its threads, so far.
    pub(super) fn instructions(&self, sink: &dyn Sink) -> u64 {
        let streamed = self.spool.as_ref().map_or_else(|| sink.instructions(), Sink::instructions);
        let outside = self.region.as_ref().map_or(0, |region| region.outside);
        streamed + outside + self.channel.helpers().1
    }

    pub(super) fn rank(&self, sink: &dyn Sink) -> Rank {
        rank(self.region.as_ref(), self.instructions(sink))
    }

    /// Takes some slots, and returns whether there were any. It may wait a while for the first.
    pub(super) fn take_turn(&mut self, may_wait: bool, sink: &mut dyn Sink) -> Result<bool> {
        let is_wanted = self.spool.as_ref().is_none_or(Spool::is_kept);
        let onward: &mut dyn Sink = match &mut self.spool {
            Some(spool) => spool,
            None => sink,
        };
        let (blocks, mut taken) = (&mut self.blocks, 0);
        while !self.is_complete
            && taken < SLOTS_IN_A_TURN
            && let Some(slot) = self.channel.receive(may_wait && taken == 0)
        {
            let sink: &mut dyn Sink = match &mut self.capturer {
                Some(capturer) => &mut capturer.before(onward),
                None => onward,
            };
            let next_pc = if slot.is_only_counted {
                let (instructions, next_pc) = blocks.count(&slot)?;
                sink.skip(instructions).map(|()| next_pc)?
            } else {
                let next_pc = blocks.translate(&slot, sink)?;
                match (&mut self.threads, &mut self.region) {
                    (Some(threads), _) => threads.take(slot.thread, blocks, sink)?,
                    (_, Some(region)) => region.take(blocks, next_pc.unwrap_or(0), sink)?,
                    _ => sink.execute(&blocks.ids, &blocks.addresses, next_pc.unwrap_or(0))?,
                }
                next_pc
            };
            // Where a region begins can only be told from all of the stream.
            if let (Demand::Count(instructions), None) = (sink.demand(), &self.region) {
                slot.spare(instructions);
            }
            match slot.call {
                SystemCall::Other | SystemCall::Pause(_) => {}
                SystemCall::Map(base) => {
                    self.region.iter_mut().for_each(|region| region.look_at(self.pid, base));
                    blocks.namer.iter_mut().for_each(|namer| namer.look_at(self.pid, base));
                }
                call => {
                    let first = || Threads::new(self.pid, sink.instructions());
                    self.threads.get_or_insert_with(first).take_system_call(slot.thread, call)?;
                }
            }
            match (&mut self.capturer, slot.call) {
                (Some(capturer), _) if next_pc.is_none() => capturer.end(&slot, onward)?,
                (Some(capturer), SystemCall::Pause(next)) => {
                    let can_start = || blocks.can_start_after(&slot);
                    capturer.answer(&slot, (next, &can_start), is_wanted, onward)?;
                }
                _ => {}
            }
            (self.is_complete, taken) = (next_pc.is_none(), taken + 1);
        }
        Ok(taken != 0)
    }

    /// What Linux says of it, or nothing once it is gone.
    fn status(&self) -> String {
        let status = std::fs::read(format!("/proc/{}/status", self.pid)).unwrap_or_default();
        String::from_utf8_lossy(&status).into_owned()
    }

    /// Whether it waits for nothing but a processor, or for us.
    pub(super) fn is_busy(&self) -> bool {
        self.status().contains("\nState:\tR") || self.channel.has_slots()
    }

    pub(super) fn is_alive(&self) -> bool {
        let status = self.status();
        // A process whose first thread has ended looks like a zombie.
        let is_zombie = status.contains("\nState:\tZ") && status.contains("\nThreads:\t1\n");
        !status.is_empty() && !is_zombie
    }

    pub(super) fn finish(mut self, unfinished: Option<End>, sink: &mut dyn Sink) -> Result<Ended> {
        if let Some(capturer) = &mut self.capturer {
            capturer.release(self.spool.as_mut().map_or(&mut *sink, |spool| spool))?;
        }
        let instructions = self.instructions(sink);
        let (helpers, helper_instructions) = self.channel.helpers();
        let end = match (self.channel.refusal(), self.channel.exit_status()) {
            (Some(refusal), _) => End::Stopped(refusal),
            _ if self.is_replaced => End::Whole(0),
            _ if self.channel.in_exec() => End::Escaped(
                self.obstacle
                    .unwrap_or("it was out of Skipstone's reach, as in a container".into()),
            ),
            _ if unfinished.is_some() => unfinished.unwrap_or(End::Running),
            (_, status) if self.is_complete && (status.is_some() || self.number == 0) => {
                End::Whole(status.unwrap_or(0))
            }
            _ => End::Killed,
        };
        if let Some(spool) = &mut self.spool
            && let Some(unmarked) = self.region.take_if(|region| region.is_void())
        {
            spool.take_in_warm_up(unmarked.outside);
        }
        let sink: &mut dyn Sink = match &mut self.spool {
            Some(spool) => spool,
            None => sink,
        };
        let mut warnings = match self.threads {
            Some(threads) if matches!(end, End::Whole(_)) => threads.finish(sink)?,
            _ => Vec::new(),
        };
        warnings.extend(self.blocks.warnings(instructions - helper_instructions));
        let Self { pid, executable, spool, region, blocks, .. } = self;
        Ok(Ended {
            pid,
            executable,
            spool,
            instructions,
            helpers,
            helper_instructions,
            end,
            region,
            begins: blocks.begins,
            warnings,
        })
    }
}
