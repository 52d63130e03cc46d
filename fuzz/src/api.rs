//! Any sequence of calls of the C API, which `host.c` makes. None may meet an internal error.

#![allow(unsafe_code, reason = "the host is in C")]

use skipstone_fuzz_ffi as _;

unsafe extern "C" {
    fn make_calls(bytes: *const u8, size: usize);
}

/// One input.
pub fn run(bytes: &[u8]) {
    // SAFETY: it reads only that many bytes.
    unsafe { make_calls(bytes.as_ptr(), bytes.len()) }
}
