//! The runtime without `std`: the host defines the functions of `skipstone_freestanding.h`.

use crate::text::Text;
use core::alloc::{GlobalAlloc, Layout};
use core::convert::Infallible;
use core::ffi::{c_char, c_void};
use core::panic::PanicInfo;

unsafe extern "C" {
    fn sks_host_allocate(size: usize, alignment: usize) -> *mut c_void;
    fn sks_host_free(memory: *mut c_void, size: usize, alignment: usize);
    fn sks_host_abort(message: *const c_char);
}

struct Host;

#[global_allocator]
static HOST: Host = Host;

// The header asks of the host what `GlobalAlloc` asks of this.
unsafe impl GlobalAlloc for Host {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { sks_host_allocate(layout.size(), layout.align()) }.cast()
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { sks_host_free(memory.cast(), layout.size(), layout.align()) }
    }
}

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    let message: Text = Text::new(format_args!("internal error: {info}"));
    // There is nowhere to go on from, even if the host returns.
    loop {
        unsafe { sks_host_abort(message.as_ptr()) };
    }
}

/// Runs `call`. A panic never comes back here.
#[inline(always)]
pub(crate) fn guard<T>(call: impl FnOnce() -> T) -> Result<T, Infallible> {
    Ok(call())
}

/// Nothing prints in this runtime, so nothing has to be silenced.
pub(crate) fn prepare() {}
