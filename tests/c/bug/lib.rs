//! A library with Skipstone's runtime and a bug, since no input makes the real one panic.

#![no_std]

extern crate alloc;

#[cfg_attr(feature = "std", path = "../../../ffi/src/runtime/hosted.rs")]
#[cfg_attr(not(feature = "std"), path = "../../../ffi/src/runtime/freestanding.rs")]
mod runtime;
#[path = "../../../ffi/src/text.rs"]
mod text;

unsafe extern "C" {
    fn print(text: *const core::ffi::c_char);
}

#[unsafe(no_mangle)]
extern "C" fn sks_bug(number: i32) {
    runtime::prepare();
    let Err(panic) = runtime::guard(|| panic!("bug {number}"));
    let message: text::Text = text::Text::new(format_args!("caught {panic}"));
    unsafe { print(message.as_ptr()) };
}
