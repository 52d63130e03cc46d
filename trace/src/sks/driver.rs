//! Giving a multicore simulation the instructions or the event that each turn asks for.

use super::chunk::Chunk;
use super::reader::{Trace, Workspace, corrupt};
use skipstone_files::{Error, Result};
use skipstone_kernel::{Batch, Event, Multicore, Phase};

/// A place between two blocks of a chunk.
#[derive(Clone, Copy, Default)]
struct Mark {
    blocks: usize,
    addresses: usize,
    /// The thread's instructions before it.
    position: u64,
}

#[derive(Default)]
struct Cursor {
    /// The thread's chunks: the number of each, and the instructions before it.
    chunks: Vec<(usize, u64)>,
    length: u64,
    /// The decoded chunk, and its place in `chunks`.
    chunk: Chunk,
    loaded: Option<usize>,
    /// The blocks that are on offer, where execution went after them, and the event that bounds them.
    from: Mark,
    to: Mark,
    next_pc: u64,
    until: u64,
}

impl Trace {
    /// Takes a simulation that has seen nothing yet to its end, seeking as its turns ask. `progress`
    /// is told now and then where in the program that is.
    pub fn drive(&self, run: &mut Multicore, mut progress: impl FnMut(u64)) -> Result<()> {
        let (path, threads) = (self.path.display(), self.threads());
        if self.has_warm_up() {
            return Err(Error::new(
                "a mesh takes a whole program, not a region of interest or a warm-up; --markers off passes over a program's markers",
            ));
        }
        if run.threads() != threads {
            return Err(Error::new(format!(
                "{path} has {threads} threads, but the plan or simulation is for {}",
                run.threads()
            )));
        }
        let mut cursors = Vec::from_iter((0..threads).map(|_| Cursor::default()));
        for (index, chunk) in self.catalog.chunks.iter().enumerate() {
            let cursor = &mut cursors[chunk.thread];
            cursor.chunks.push((index, cursor.length));
            cursor.length += chunk.instructions;
        }
        let (mut blocks, mut workspace) = (self.catalog.blocks(), Workspace::default());
        while let Some(ops) = blocks.next() {
            run.register_block(ops)?;
        }
        loop {
            let turn = run.turn()?;
            match turn.phase {
                Phase::Done => return Ok(()),
                Phase::Report => {
                    return Err(Error::new("a trace has no timing of its own to report"));
                }
                _ => {}
            }
            let (thread, cursor) = (turn.thread, &mut cursors[turn.thread]);
            let next =
                self.catalog.events.get(thread).and_then(|events| events.get(turn.events as usize));
            let (until, event) = next.copied().unwrap_or((cursor.length, Event::Exit));
            if !(turn.position..=cursor.length).contains(&until) {
                return Err(corrupt(&self.path, "an event lies outside its thread"));
            } else if turn.position == until {
                run.synchronise(thread, event)?;
            } else if !turn.needs_ops {
                run.skip(thread, turn.instructions.min(until - turn.position))?;
            } else {
                if until != cursor.until
                    || !(cursor.from.position..cursor.to.position).contains(&turn.position)
                {
                    self.seek(cursor, turn.position, until, &mut workspace)?;
                    progress(run.instructions());
                }
                let Cursor { chunk, from, to, next_pc, .. } = cursor;
                let (blocks, addresses) = (
                    &chunk.blocks[from.blocks..to.blocks],
                    &chunk.addresses()[from.addresses..to.addresses],
                );
                let (blocks, addresses, instructions) =
                    run.execute(thread, from.position, Batch::new(blocks, addresses, *next_pc))?;
                (from.blocks, from.addresses) = (from.blocks + blocks, from.addresses + addresses);
                from.position += instructions;
            }
        }
    }

    /// Offers the blocks from the one with `position` up to `until`, or to the end of their chunk.
    fn seek(
        &self,
        cursor: &mut Cursor,
        position: u64,
        until: u64,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let place = cursor.chunks.partition_point(|chunk| chunk.1 <= position) - 1;
        let (index, start) = cursor.chunks[place];
        let (end, extents) =
            (start + self.catalog.chunks[index].instructions, &self.catalog.extents);
        let length = |&id: &u32| u64::from(extents[id as usize].1);
        let is_new = cursor.loaded.replace(place) != Some(place);
        if is_new {
            self.read_chunk(index, workspace, &mut cursor.chunk)?;
            if cursor.chunk.blocks.iter().map(length).sum::<u64>() != end - start {
                return Err(corrupt(&self.path, "a chunk's length is not as listed"));
            }
        }
        let chunk = &cursor.chunk;
        let walk = |mut mark: Mark, most: u64| {
            while let Some(id) =
                chunk.blocks.get(mark.blocks).filter(|id| mark.position + length(id) <= most)
            {
                let addresses = mark.addresses + usize::from(self.catalog.accesses[*id as usize]);
                mark = Mark {
                    blocks: mark.blocks + 1,
                    addresses,
                    position: mark.position + length(id),
                };
            }
            mark
        };
        let goes_on = !is_new && cursor.from.position <= position;
        cursor.from = walk(
            if goes_on { cursor.from } else { Mark { position: start, ..Mark::default() } },
            position,
        );
        cursor.to = match until < end {
            true => walk(cursor.from, until),
            false => Mark {
                blocks: chunk.blocks.len(),
                addresses: chunk.addresses().len(),
                position: end,
            },
        };
        cursor.next_pc =
            chunk.blocks.get(cursor.to.blocks).map_or(chunk.next_pc, |&id| extents[id as usize].0);
        cursor.until = until;
        if cursor.to.position != until.min(end) {
            return Err(corrupt(&self.path, "an event lies inside a block"));
        }
        Ok(())
    }
}
