//! What a host and a study say to each other: orders one way, callbacks the other.

use super::point::sks_point;
use crate::op::sks_op;
use core::ffi::{c_char, c_void};

/// How a host runs instructions.
#[repr(u32)]
#[derive(Clone, Copy)]
pub enum sks_speed {
    /// As fast as it can.
    SKS_SPEED_FAST = 0,
    /// Through its caches and predictor, without timing.
    SKS_SPEED_WARM = 1,
    /// Through its whole model, counting cycles.
    SKS_SPEED_DETAIL = 2,
}

/// An order to run instructions.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct sks_order {
    pub size: u32,
    pub speed: sks_speed,
    /// How many: UINT64_MAX for the rest of the stream, and 0 once the study is done.
    pub instructions: u64,
    /// 1 if each must also go to sks_study_retire or sks_study_execute.
    pub needs_ops: u64,
}

/// A simulator, as a study sees it. Start from zeros: any callback may be NULL, and the study then
/// refuses the methods that need it. Callbacks must not unwind.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct sks_host {
    pub size: u32,
    /// 1 if it passes the ops of an order that needs them.
    pub passes_ops: u32,
    pub user: *mut c_void,
    /// For sks_study_run: follows the order, and returns how many instructions ran. Fewer than were
    /// ordered mean that the program has ended. Of the callbacks, only this may call the study.
    pub run: Option<unsafe extern "C" fn(user: *mut c_void, order: *const sks_order) -> u64>,
    /// Returns its cycles so far, and writes a value for each of `counters`. Without this callback,
    /// Skipstone's own model does the timing.
    pub report: Option<unsafe extern "C" fn(user: *mut c_void, values: *mut u64) -> u64>,
    /// NULL, or names that end with NULL: what to estimate beside the cycles.
    pub counters: *const *const c_char,
    /// Takes these ops through its caches and predictor. SKS_KIND_NOP stands for a fetch from its
    /// pc, and no other op needs a fetch. The most recent loads and stores have their pc, for a
    /// prefetcher to learn from; in older ones it is 0.
    pub replay: Option<unsafe extern "C" fn(user: *mut c_void, ops: *const sks_op, count: usize)>,
    /// Empties its caches and predictor.
    pub clear: Option<unsafe extern "C" fn(user: *mut c_void)>,
    /// Goes back to the first instruction, with empty caches and predictor. Blocks are then
    /// registered anew. The setting `restart` can stand in for this.
    pub restart: Option<unsafe extern "C" fn(user: *mut c_void)>,
    /// Goes to the instruction of this number without running those before, as a reader of traces
    /// can. Returns that number, or the stream's length if that is less.
    pub jump: Option<unsafe extern "C" fn(user: *mut c_void, instruction: u64) -> u64>,
    /// The most of a stream of unknown length to run in detail, in percent; 0 is no limit. A short
    /// program then gets fewer units. The keys sampling.period and sampling.budget_percent override it.
    pub budget_percent: f64,
    /// For the setting `points`: takes on the state of a live point, with empty caches and pipeline.
    /// A replay follows, and then its instructions are ordered in detail. If the host cannot run
    /// them all, it answers with fewer, and the point counts as strayed.
    pub enter: Option<unsafe extern "C" fn(user: *mut c_void, point: *const sks_point)>,
    /// What it runs, so that other points are refused: "riscv64", "aarch64" or "x86_64". NULL is any.
    pub instruction_set: *const c_char,
}
