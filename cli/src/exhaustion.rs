//! Running out of memory where the standard library would abort: say so, and end as a failed run.
//!
//! Large tables are allocated fallibly and have errors of their own. This is for all else.

#![allow(unsafe_code, reason = "a signal handler has no safe form")]

const MESSAGE: &[u8] = b"skipstone: out of memory\n";

pub fn watch() {
    // SAFETY: the handler makes only calls that are safe in one.
    unsafe { libc::signal(libc::SIGABRT, on_abort as extern "C" fn(i32) as libc::sighandler_t) };
}

/// The thread that aborts is the one whose allocation failed, so it still has the cause.
extern "C" fn on_abort(signal: i32) {
    let is_exhausted = std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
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
