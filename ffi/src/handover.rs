//! Warm state that changes hands before a unit: replay lists and checkpoints.

use crate::boundary::{self, output, slice, with};
use crate::op::sks_op;
use crate::simulation::sks_simulation;
use crate::status::sks_status;
use skipstone_kernel::{Op, Phase};

/// In SKS_PHASE_REPLAY: fills `ops` with up to `room` that the host must push through its own caches
/// and predictor. The phase ends with the call that takes the last.
///
/// References come first and then branches, each oldest first. SKS_KIND_NOP stands for a fetch from
/// its pc, and no other op needs a fetch. The most recent loads and stores have their pc, for a
/// prefetcher to learn from; in older ones it is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_replay(
    simulation: *mut sks_simulation,
    ops: *mut sks_op,
    room: usize,
    count: *mut usize,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            let count = output(count, "count")?;
            // A call that is refused must leave the host's ops as they are.
            let ops: &mut [Op] = match simulation.phase() {
                Phase::Replay => boundary::room_for_ops(ops, room)?,
                _ => &mut [],
            };
            count.write(simulation.replay(ops)?);
            Ok(())
        })
    }
}

/// In SKS_PHASE_CHECKPOINT with the key checkpoint.save: gives the warm state before the coming
/// unit. The bytes last until the next such call. This allocates, amortised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_save_checkpoint(
    simulation: *mut sks_simulation,
    bytes: *mut *const u8,
    size: *mut usize,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| {
            let (bytes, size) = (output(bytes, "bytes")?, output(size, "size")?);
            let checkpoint = simulation.save_checkpoint()?;
            bytes.write(checkpoint.as_ptr());
            size.write(checkpoint.len());
            Ok(())
        })
    }
}

/// In SKS_PHASE_CHECKPOINT with warming.method=checkpoints: takes what was saved at this point of
/// the same stream. With the host's timing, a replay follows. This allocates, amortised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sks_simulation_load_checkpoint(
    simulation: *mut sks_simulation,
    bytes: *const u8,
    size: usize,
) -> sks_status {
    unsafe {
        with(simulation, |simulation| Ok(simulation.load_checkpoint(slice(bytes, size, "bytes")?)?))
    }
}
