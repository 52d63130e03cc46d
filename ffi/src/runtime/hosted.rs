//! The runtime with `std`: memory comes from `malloc`, and a panic is caught.

extern crate std;

use alloc::{boxed::Box, string::String};
use core::any::Any;
use core::fmt::{self, Display};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::{Once, OnceLock};

/// A panic that was caught. It displays as its message.
pub(crate) struct Panic(Box<dyn Any + Send>);

impl Display for Panic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let formatted = self.0.downcast_ref::<String>().map(String::as_str);
        formatter.write_str(formatted.or(self.0.downcast_ref().copied()).unwrap_or("unknown"))
    }
}

/// Runs `call`, and keeps a panic from unwinding into the host.
#[inline(always)]
pub(crate) fn guard<T>(call: impl FnOnce() -> T) -> Result<T, Panic> {
    panic::catch_unwind(AssertUnwindSafe(call)).map_err(Panic)
}

/// Keeps the default panic message off the host's standard error; `guard` reports the panic.
pub(crate) fn prepare() {
    type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;
    static ONCE: Once = Once::new();
    // A host written in Rust may share this runtime, and keeps its own messages. Its hook is not
    // captured, because boxing a closure with contents would abort if memory had run out.
    static OTHERS: OnceLock<Hook> = OnceLock::new();
    ONCE.call_once(|| {
        OTHERS.get_or_init(panic::take_hook);
        panic::set_hook(Box::new(|info| {
            let ours = |file: &str| file.contains("kernel/src/") || file.contains("ffi/src/");
            if !info.location().is_some_and(|location| ours(location.file())) {
                OTHERS.wait()(info);
            }
        }));
    });
}
