//! Running out of memory where the standard library would abort: say so, and end as a failed run.
//!
//! Large tables are allocated fallibly and have errors of their own. This is for all else.

#![allow(unsafe_code, reason = "a signal handler and an allocator have no safe form")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const MESSAGE: &[u8] = b"skipstone: out of memory\n";

/// `errno` would not do: printing a backtrace before the abort overwrites it.
static WAS_REFUSED: AtomicBool = AtomicBool::new(false);

/// The system's allocator, which also notes a refusal.
struct Watched;

#[cfg_attr(not(feature = "in-fuzzer"), global_allocator)]
#[cfg_attr(feature = "in-fuzzer", allow(dead_code, reason = "the fuzzer has its own"))]
static ALLOCATOR: Watched = Watched;

fn noted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        WAS_REFUSED.store(true, Relaxed);
    }
    memory
}

// SAFETY: each call goes to the system's allocator unchanged.
#[allow(clippy::undocumented_unsafe_blocks, reason = "the one reason above holds for all")]
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        noted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        noted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        noted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

pub fn watch() {
    // SAFETY: the handler makes only calls that are safe in one.
    unsafe { libc::signal(libc::SIGABRT, on_abort as extern "C" fn(i32) as libc::sighandler_t) };
}

/// A C library's allocation does not pass `Watched`, and leaves only `errno`.
extern "C" fn on_abort(signal: i32) {
    let is_exhausted = WAS_REFUSED.load(Relaxed)
        || std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
    // SAFETY: the message is valid for its length, and the other calls take no pointers.
    unsafe {
        if is_exhausted {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1);
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
