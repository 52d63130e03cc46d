//! The threads that the command works on.

use crate::{Error, Result};
use skipstone_kernel::{Join, Simulation};
use std::sync::LazyLock;

/// Runs `work` with so many threads for its parallel parts; 0 is one for each core.
pub fn with_threads<T: Send>(count: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(count).build();
    threads.map_err(|cause| Error::new(format!("cannot start threads: {cause}")))?.install(work)
}

/// A second thread for the main one, if there is a core for it.
pub fn second_thread() -> Option<Join> {
    static HAS_HELPER: LazyLock<bool> = LazyLock::new(|| {
        let pair = rayon::ThreadPoolBuilder::new().num_threads(2).use_current_thread();
        cores() > 1 && pair.build_global().is_ok()
    });
    HAS_HELPER.then_some(|left, right| _ = rayon::join(left, right))
}

pub fn lend_thread(simulation: &mut Simulation) -> Result<()> {
    Ok(second_thread().map_or(Ok(()), |join| simulation.lend_thread(join))?)
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
