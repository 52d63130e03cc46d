//! The orders that a study gives, and the host's answers.

use super::passes::{Pass, Purpose, Study, Worker};
use crate::error::{Result, ensure, error};
use crate::sampling::Warming;
use crate::simulation::Phase;

/// What the host must do next. It gets only the orders that its [`Host`](crate::Host) can follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Run instructions, and then say how many [`ran`](Study::ran).
    #[non_exhaustive]
    Run {
        /// How.
        speed: Speed,
        /// How many; `u64::MAX` is the rest of the stream.
        instructions: u64,
        /// Whether their ops or blocks must go to the study's [`simulation`](Study::simulation).
        needs_ops: bool,
    },
    /// Go to the instruction of this number, or to the end if that comes first, without running
    /// those between. Then say how many were passed, as if they [`ran`](Study::ran).
    Jump(u64),
    /// Give the cycles and counters so far to [`Simulation::report`](crate::Simulation::report).
    Report,
    /// Push the ops of [`Simulation::replay`](crate::Simulation::replay) through the host's own caches
    /// and predictor.
    Replay,
    /// Empty the host's own caches and predictor.
    Clear,
    /// [Save](crate::Simulation::save_checkpoint) or [load](crate::Simulation::load_checkpoint) the
    /// checkpoint of the [coming unit](crate::Simulation::coming_unit).
    Checkpoint,
    /// For a [source](crate::Host::source): send the whole stream to each of the
    /// [`workers`](Study::workers), and then call [`end_stream`](Study::end_stream).
    #[doc(hidden)]
    Stream,
    /// Give the [`Tour`](crate::Tour) the live point that it wants.
    #[doc(hidden)]
    LoadPoint,
    /// Put the host in the state of that point.
    #[doc(hidden)]
    EnterPoint,
    /// Go back to the first instruction, with empty caches and predictor, and register blocks anew.
    /// Or [`save`](Study::save) the study, and [`resume`](Study::resume) it in another process.
    Restart,
    /// Nothing more is needed.
    Done,
}

/// How a host runs instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Speed {
    /// As fast as it can.
    Fast,
    /// Through its caches and predictor, without timing.
    Warm,
    /// Through its whole model, counting cycles.
    Detail,
}

impl Study {
    /// The next order. After a failure the study cannot go on.
    pub fn order(&mut self) -> Result<Order> {
        if self.request.points.is_some() {
            return self.order_on_points();
        }
        if self.pass.is_none() {
            if self.is_too_short() {
                self.turn_to_full()?;
            }
            let Some(purpose) = self.next_purpose() else { return Ok(Order::Done) };
            self.begin_pass(purpose)?;
        }
        let (host, share) = (self.request.host, self.request.share);
        let pass = self.pass.as_mut().expect("a pass has begun");
        let simulation = match &pass.workers[..] {
            _ if pass.purpose == Purpose::Done => return Ok(Order::Done),
            [Worker::Core(simulation)] if !host.is_source() => simulation,
            _ if pass.has_ended => return self.after_stream(),
            _ => return Ok(Order::Stream),
        };
        let (step, regimen, position) =
            (simulation.step(), simulation.regimen(), simulation.instructions());
        // Only the last shard needs the stream's length, so the others stop after their units.
        let is_early_shard =
            pass.purpose == Purpose::Measure && share.is_some_and(|share| !share.is_last());
        if pass.has_ended || (is_early_shard && step.instructions == u64::MAX) {
            return if simulation.awaits_last_report() {
                Ok(Order::Report)
            } else {
                self.after_stream()
            };
        }
        if step.phase != Phase::Skip && core::mem::take(&mut pass.must_clear) {
            return Ok(Order::Clear);
        }
        let speed = match step.phase {
            Phase::Report => return Ok(Order::Report),
            Phase::Replay => return Ok(Order::Replay),
            Phase::Checkpoint => return Ok(Order::Checkpoint),
            Phase::Warm if regimen.host_timing => Speed::Warm,
            Phase::Detail | Phase::Measure if regimen.host_timing => Speed::Detail,
            _ => Speed::Fast,
        };
        pass.must_clear =
            speed == Speed::Fast && regimen.host_timing && regimen.warming == Warming::Fresh;
        pass.asked = Some((position, step.instructions));
        Ok(match host.jumps && speed == Speed::Fast && !step.needs_ops {
            true => Order::Jump(position.saturating_add(step.instructions)),
            false => {
                Order::Run { speed, instructions: step.instructions, needs_ops: step.needs_ops }
            }
        })
    }

    /// Answers an order to run or jump. Fewer instructions than it asked for end the stream.
    pub fn ran(&mut self, instructions: u64) -> Result<()> {
        if let [Worker::Tour(tour)] = self.workers() {
            return tour.ran(instructions);
        }
        let asked = self.pass.as_mut().and_then(|pass| pass.asked.take());
        let (start, asked) = asked.ok_or_else(|| error!(OutOfOrder, "no order to run is open"))?;
        let simulation = self.simulation()?;
        let passed = simulation.instructions() - start;
        ensure!(
            instructions <= asked,
            InvalidArgument,
            "the host ran {instructions} instructions from number {start}, where {asked} were ordered"
        );
        ensure!(
            passed == instructions || (passed < instructions && !simulation.step().needs_ops),
            InvalidArgument,
            "the host ran {instructions} instructions from number {start}, but passed the ops of {passed}"
        );
        simulation.skip(instructions - passed)?;
        if instructions < asked {
            self.end_stream();
        }
        Ok(())
    }

    /// Answers [`Order::Stream`].
    #[doc(hidden)]
    pub fn end_stream(&mut self) {
        self.pass.iter_mut().for_each(|pass| pass.has_ended = true);
    }

    fn after_stream(&mut self) -> Result<Order> {
        let mut pass = self.pass.take().expect("a pass has ended");
        if let Some(worker) = self.end_pass(&mut pass)? {
            pass.workers[0] = worker;
            self.pass = Some(Pass { purpose: Purpose::Skew, has_ended: false, ..pass });
        } else if self.next_purpose().is_none() {
            self.pass = Some(Pass { purpose: Purpose::Done, ..pass });
            return Ok(Order::Done);
        }
        Ok(Order::Restart)
    }
}
