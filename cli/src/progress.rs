//! Progress of a long run: a live line on a terminal, a line now and then in a log.

use crate::Result;
use crate::numbers::short_count;
use indicatif::{ProgressBar, ProgressStyle};
use skipstone_kernel::{Event, Function, Op};
use skipstone_trace::{Demand, Shot, Sink};
use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

const QUIET_START: Duration = Duration::from_secs(1);
const TERMINAL_PERIOD: Duration = Duration::from_millis(200);
const LOG_PERIOD: Duration = Duration::from_secs(30);

/// Whether a meter is showing its pass. Of several passes at once, only one is shown.
static IS_SHOWING: AtomicBool = AtomicBool::new(false);
/// What the outermost [`Tally`] says, which comes before the progress of a pass.
static HEADING: Mutex<String> = Mutex::new(String::new());

/// Leaves it to the process that started this one to show progress.
pub fn silence() {
    IS_SHOWING.store(true, Relaxed);
}

/// Shows how many of some things are done.
pub struct Tally {
    total: usize,
    things: &'static str,
    /// Those that are done, and where that is shown. `None` within another tally.
    state: Option<Mutex<(usize, Meter)>>,
}

impl Tally {
    pub fn new(total: usize, things: &'static str) -> Self {
        let is_outermost = HEADING.lock().is_ok_and(|heading| heading.is_empty());
        let state = is_outermost.then(|| Mutex::new((0, Meter::new(None))));
        let tally = Self { total, things, state };
        tally.add(0);
        tally
    }

    pub fn add(&self, more: usize) {
        let Some(Ok(mut state)) = self.state.as_ref().map(Mutex::lock) else { return };
        let (done, meter) = &mut *state;
        *done += more;
        let text = format!("{done} of {} {} done", self.total, self.things);
        HEADING.lock().into_iter().for_each(|mut heading| heading.clone_from(&text));
        if meter.is_due() && !IS_SHOWING.load(Relaxed) {
            meter.show(text);
        }
    }
}

impl Drop for Tally {
    fn drop(&mut self) {
        if self.state.is_some() {
            HEADING.lock().into_iter().for_each(|mut heading| heading.clear());
        }
    }
}

/// Shows how far a pass is.
pub struct Meter {
    has_turn: bool,
    total: Option<u64>,
    started: Instant,
    next_update: Duration,
    /// `None` where standard error is not a terminal.
    line: Option<ProgressBar>,
}

impl Meter {
    pub fn new(total: Option<u64>) -> Self {
        let style = ProgressStyle::with_template("{wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let line =
            std::io::stderr().is_terminal().then(|| ProgressBar::no_length().with_style(style));
        let next_update = if line.is_some() { QUIET_START } else { LOG_PERIOD };
        Self { has_turn: false, total, started: Instant::now(), next_update, line }
    }

    fn is_due(&self) -> bool {
        self.started.elapsed() >= self.next_update
    }

    pub fn update(&mut self, done: u64) {
        if !self.is_due() || !self.has_turn && IS_SHOWING.swap(true, Relaxed) {
            return;
        }
        self.has_turn = true;
        let seconds = self.started.elapsed().as_secs_f64();
        let mut text = format!(
            "{} instructions, {:.0} MIPS",
            short_count(done as f64),
            done as f64 / seconds / 1e6
        );
        if let Some(total) = self.total.filter(|_| done != 0) {
            let share = done as f64 / total as f64;
            text +=
                &format!(", {:.0}%, {:.0} s left", 100.0 * share, seconds * (1.0 - share) / share);
        }
        let heading = HEADING.lock().map(|heading| heading.clone()).unwrap_or_default();
        self.show(if heading.is_empty() { text } else { format!("{heading}; this pass: {text}") });
    }

    fn show(&mut self, text: String) {
        match &self.line {
            Some(line) => line.set_message(text),
            None => drop(writeln!(std::io::stderr(), "skipstone: {text}")),
        }
        let period = if self.line.is_some() { TERMINAL_PERIOD } else { LOG_PERIOD };
        self.next_update = self.started.elapsed() + period;
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.line.iter().for_each(ProgressBar::finish_and_clear);
        if self.has_turn {
            IS_SHOWING.store(false, Relaxed);
        }
    }
}

/// Passes a stream on to a sink, and shows how far it is.
pub struct Progress<'a> {
    sink: &'a mut dyn Sink,
    meter: Meter,
}

impl<'a> Progress<'a> {
    pub fn new(sink: &'a mut dyn Sink, total: Option<u64>) -> Self {
        Self { sink, meter: Meter::new(total) }
    }
}

impl Sink for Progress<'_> {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.sink.define(ops)
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.sink.name(function)
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.sink.execute(blocks, addresses, next_pc)?;
        self.meter.update(self.sink.instructions());
        Ok(())
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.sink.warm_up(blocks, addresses, next_pc)?;
        self.meter.update(self.sink.instructions());
        Ok(())
    }

    fn take_shot(&mut self, shot: Shot<'_>) -> Result<()> {
        self.sink.take_shot(shot)
    }

    fn is_satisfied(&self) -> bool {
        self.sink.is_satisfied()
    }

    fn instructions(&self) -> u64 {
        self.sink.instructions()
    }

    fn demand(&self) -> Demand {
        self.sink.demand()
    }

    fn skip(&mut self, instructions: u64) -> Result<()> {
        self.sink.skip(instructions)?;
        self.meter.update(self.sink.instructions());
        Ok(())
    }

    fn take_digest(&mut self, instructions: u64, digest: &[u8]) -> Result<()> {
        self.sink.take_digest(instructions, digest)
    }

    fn takes_threads(&self) -> bool {
        self.sink.takes_threads()
    }

    fn execute_thread(&mut self, thread: usize, blocks: &[u32], addresses: &[u64]) -> Result<()> {
        self.sink.execute_thread(thread, blocks, addresses)?;
        self.meter.update(self.sink.instructions());
        Ok(())
    }

    fn synchronise(&mut self, thread: usize, position: u64, event: Event) -> Result<()> {
        self.sink.synchronise(thread, position, event)
    }
}
