//! Counting through a program's long gaps, without watching its accesses.

use crate::sandbox::{Sandbox, estimate};
use skipstone_kernel::Op;
use skipstone_trace::{Demand, Error, Program, Sink};
use std::ops::Range;

const PERIOD: u64 = 70_000_000;
const WATCHED: u64 = 100_000;

/// Sums up the last instructions of each period.
#[derive(Default)]
struct Watcher {
    allows_counting: bool,
    /// By block: its address, its instructions and its accesses.
    blocks: Vec<(u64, u64, usize)>,
    position: u64,
    counted: u64,
    sum: u64,
}

impl Watcher {
    fn window(&self) -> Range<u64> {
        let end = (self.position / PERIOD + 1) * PERIOD;
        end - WATCHED..end
    }
}

impl Sink for Watcher {
    fn define(&mut self, ops: &[Op]) -> Result<(), Error> {
        let instructions = ops.iter().filter(|op| !op.continues()).count() as u64;
        let accesses = ops.iter().filter(|op| op.class.is_memory()).count();
        self.blocks.push((ops[0].pc, instructions, accesses));
        Ok(())
    }

    fn execute(&mut self, blocks: &[u32], mut addresses: &[u64], _: u64) -> Result<(), Error> {
        for &id in blocks {
            let (pc, instructions, accesses) = self.blocks[id as usize];
            let own = addresses.split_off(..accesses).unwrap();
            if self.window().contains(&self.position) {
                for word in own.iter().chain(&[pc, self.position]) {
                    self.sum = (self.sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                }
            }
            self.position += instructions;
        }
        Ok(())
    }

    fn instructions(&self) -> u64 {
        self.position
    }

    fn demand(&self) -> Demand {
        match self.window().start.checked_sub(self.position) {
            Some(gap) if self.allows_counting => Demand::Count(gap),
            _ => Demand::Blocks(WATCHED),
        }
    }

    fn skip(&mut self, instructions: u64) -> Result<(), Error> {
        assert!(self.position + instructions <= self.window().start, "too much was counted");
        (self.position, self.counted) = (self.position + instructions, self.counted + instructions);
        Ok(())
    }
}

#[test]
fn counting_changes_neither_the_count_nor_what_is_watched() {
    for set in ["x86_64", "riscv64", "aarch64"] {
        let Some(sandbox) = Sandbox::cross(set, "gaps.c", "-pthread") else { return };
        let [watched, counted] = [false, true].map(|allows_counting| {
            let mut watcher = Watcher { allows_counting, ..Watcher::default() };
            Program::new(sandbox.path("guest"), ["all"]).stream(&mut watcher).unwrap();
            watcher
        });
        assert!(watched.position > 2 * PERIOD && counted.counted > PERIOD / 10, "{set}");
        assert_eq!([counted.position, counted.sum], [watched.position, watched.sum], "{set}");
    }
}

#[test]
fn a_live_run_that_counts_gives_what_its_recording_does() {
    let Some(sandbox) = Sandbox::cross("x86_64", "gaps.c", "-pthread") else { return };
    let flags = "--warm reverse --period 100M --set warming.check=false --length 0";
    sandbox.skipstone("record -o a.sks -- ./guest").text();
    let [live, recorded] =
        ["-- ./guest", "a.sks"].map(|it| sandbox.result(&format!("{flags} {it}")));
    assert_eq!(estimate(&live), estimate(&recorded));
}
