//! Capturing live points. The plugin pauses where it is told to, and is then told whether to capture.
//! Meanwhile the blocks are held back, so that the sink gets each scene at the place where it starts.

mod held;
mod log;
mod registers;

use super::channel::{Capture, Slot};
use crate::sink::{Shot, Sink};
use held::Held;
use skipstone_files::Result;
use skipstone_kernel::points::{InstructionSet, Scene, Shots, Target, Targets};
use skipstone_kernel::{Function, Op};
use std::sync::Arc;

/// A pipeline fetches beyond a unit's end, so the memory of so many more instructions is kept. They
/// may be a part of the next unit's detailed warm-up, and so are at most a quarter of one.
const MARGIN: u64 = 400;
/// Outside a region of interest a unit may come at any time. So captures of this length follow each
/// other there, and the plugin pauses at most once in a quarter of it.
const OUTSIDE_STRETCH: u64 = 32_000;
/// A host must run the instructions outside the region that interrupt a unit. Once a capture has so
/// many, the unit is cut there.
const MOST_OUTSIDE: u64 = 80_000;

pub(super) struct Capturer {
    shots: Arc<Shots>,
    /// Made at the first pause.
    targets: Option<Targets>,
    /// Where the coming unit was cut, if its point is of the part after that.
    cut: Option<u64>,
    set: InstructionSet,
    held: Held,
    is_capturing: bool,
    /// Whether the last blocks were no part of the stream.
    is_outside: bool,
}

/// A capturer on the way to a sink.
pub(super) struct Capturing<'a>(&'a mut Capturer, &'a mut dyn Sink);

impl Capturer {
    pub(super) fn new(shots: Arc<Shots>, set: InstructionSet) -> Self {
        let (held, is_capturing, is_outside) = Default::default();
        Self { shots, targets: None, cut: None, set, held, is_capturing, is_outside }
    }

    pub(super) fn before<'a>(&'a mut self, sink: &'a mut dyn Sink) -> Capturing<'a> {
        Capturing(self, sink)
    }

    /// Drops the capture, and passes its blocks on.
    pub(super) fn release(&mut self, sink: &mut dyn Sink) -> Result<()> {
        self.is_capturing = false;
        self.held.release(sink)
    }

    fn coming(&self) -> Option<Target> {
        let whole = self.targets.as_ref()?.coming()?;
        Some(self.cut.map_or(whole, |at| Target { warmup_start: at, start: at, ..whole }))
    }

    /// Goes on to the next unit. The sink gets this one's scene, if it is complete.
    fn pass(&mut self, target: Target, slot: &Slot<'_>, sink: &mut dyn Sink) -> Result<()> {
        let (row, start) = self.targets.as_mut().map_or((0, 0), Targets::pass);
        self.cut = None;
        let before = sink.instructions();
        let is_whole = self.is_capturing && before + self.held.inside >= target.end;
        if let Some(records) = slot.log().filter(|_| is_whole) {
            let mut scene = Scene::new(self.set);
            log::read(records, &mut scene)?;
            self.held.fill(&mut scene, target.start - before..target.end - before)?;
            sink.take_shot(Shot { row, start, scene: &scene.bytes()? })?;
        }
        self.release(sink)
    }

    /// At the end of the process.
    pub(super) fn end(&mut self, slot: &Slot<'_>, sink: &mut dyn Sink) -> Result<()> {
        let position = sink.instructions() + self.held.inside;
        match self.coming().filter(|target| target.end <= position) {
            Some(target) => self.pass(target, slot, sink),
            None => self.release(sink),
        }
    }

    /// At a pause, before a block of `next` instructions, at which a point may or may not start.
    pub(super) fn answer(
        &mut self,
        slot: &Slot<'_>,
        (next, can_start): (u64, &dyn Fn() -> bool),
        is_wanted: bool,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        if self.targets.is_none() {
            self.targets = Some(self.shots.targets()?);
        }
        while let Some(mut target) = self.coming().filter(|_| is_wanted) {
            let position = sink.instructions() + self.held.inside;
            let is_inside = target.start < position && position < target.end;
            if is_inside && self.is_outside && self.held.outside > MOST_OUTSIDE {
                if target.pivot >= position {
                    self.cut = Some(position);
                    self.release(sink)?;
                    continue;
                }
                target.end = position;
            }
            let order = match self.is_capturing {
                true => self.go_on(target, position),
                false if position > target.start => {
                    // The unit before ended where this one starts, and its capture a little later.
                    let is_slight = position - target.start <= (target.end - target.start) / 10;
                    if is_slight && self.cut.replace(position).is_none() {
                        continue;
                    }
                    None
                }
                false => Some(self.approach(target, position, next, can_start)),
            };
            let Some((capture, allowance)) = order else {
                self.pass(target, slot, sink)?;
                continue;
            };
            if capture != Capture::On {
                self.release(sink)?;
            }
            self.is_capturing = capture != Capture::Nothing;
            slot.allow(capture, allowance);
            return Ok(());
        }
        slot.allow(Capture::Nothing, u64::MAX);
        self.release(sink)
    }

    fn approach(
        &self,
        target: Target,
        position: u64,
        next: u64,
        can_start: &dyn Fn() -> bool,
    ) -> (Capture, u64) {
        let distance = target.warmup_start.saturating_sub(position);
        if distance >= if self.is_outside { OUTSIDE_STRETCH / 4 } else { next } {
            return (Capture::Nothing, distance);
        }
        let latest = target.warmup_start + (target.start - target.warmup_start) / 4;
        if position + next <= latest && !self.is_outside && !can_start() {
            return (Capture::Nothing, 0);
        }
        (Capture::Afresh, self.allowance(target, position))
    }

    fn allowance(&self, target: Target, position: u64) -> u64 {
        let is_waiting = self.is_outside && position <= target.start;
        let margin = MARGIN.min((target.start - target.warmup_start) / 4);
        (target.end + margin - position).max(if is_waiting { OUTSIDE_STRETCH / 4 } else { 0 })
    }

    /// `None` once the capture is complete.
    fn go_on(&self, target: Target, position: u64) -> Option<(Capture, u64)> {
        if position >= target.end {
            return None;
        }
        let is_stale = position <= target.start && self.held.outside >= OUTSIDE_STRETCH;
        let capture = if is_stale && self.is_outside { Capture::Afresh } else { Capture::On };
        Some((capture, self.allowance(target, position)))
    }
}

impl Capturing<'_> {
    fn take(
        &mut self,
        is_outside: bool,
        ids: &[u32],
        addresses: &[u64],
        next_pc: u64,
    ) -> Result<()> {
        let Self(capturer, sink) = self;
        capturer.is_outside = if ids.is_empty() { capturer.is_outside } else { is_outside };
        match (capturer.is_capturing, is_outside) {
            (true, _) => capturer.held.hold(is_outside, ids, addresses, next_pc),
            (false, true) => sink.warm_up(ids, addresses, next_pc)?,
            (false, false) => sink.execute(ids, addresses, next_pc)?,
        }
        Ok(())
    }
}

impl Sink for Capturing<'_> {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.0.held.define(ops);
        self.1.define(ops)
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.1.name(function)
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.take(false, blocks, addresses, next_pc)
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.take(true, blocks, addresses, next_pc)
    }

    fn instructions(&self) -> u64 {
        self.1.instructions() + self.0.held.inside
    }
}
