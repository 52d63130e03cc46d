//! Every pointer cast, and the guard that keeps failures and panics on this side.

use crate::op::sks_op;
use crate::runtime;
use crate::status::{Failure, Result, sks_status};
use crate::text::Text;
use alloc::{boxed::Box, vec::Vec};
use core::ffi::{CStr, c_char};
use core::mem::MaybeUninit;
use core::ptr::NonNull;
use skipstone_kernel::{Class, Op};

/// What an opaque C type points to.
pub(crate) trait Opaque {
    type Inner;
}

struct Handle<T> {
    inner: T,
    /// What every call returns once the handle can only be freed; until then `SKS_OK`.
    broken: sks_status,
    message: Text,
}

/// Runs `call` on a handle's contents, and keeps the message of a failure.
#[inline(always)]
pub(crate) unsafe fn with<H: Opaque>(
    handle: *mut H,
    call: impl FnOnce(&mut H::Inner) -> Result<()>,
) -> sks_status {
    let Some(handle) = (unsafe { handle.cast::<Handle<H::Inner>>().as_mut() }) else {
        return sks_status::SKS_ERROR_NULL;
    };
    if handle.broken != sks_status::SKS_OK {
        return handle.broken;
    }
    let Handle { inner, broken, message } = handle;
    let outcome = runtime::guard(|| match call(inner) {
        Ok(()) => sks_status::SKS_OK,
        Err(failure) => record(message, &failure),
    });
    outcome.unwrap_or_else(|panic| {
        *message = Text::new(format_args!("internal error: {panic}"));
        *broken = sks_status::SKS_ERROR_INTERNAL;
        *broken
    })
}

/// The same for a handle that keeps its first failure, and gives it to all later calls.
#[inline(always)]
pub(crate) unsafe fn with_until_failure<H: Opaque>(
    handle: *mut H,
    call: impl FnOnce(&mut H::Inner) -> Result<()>,
) -> sks_status {
    let status = unsafe { with(handle, call) };
    if let Some(handle) = unsafe { handle.cast::<Handle<H::Inner>>().as_mut() } {
        handle.broken = status;
    }
    status
}

/// A sound handle's contents, for a call that can neither fail nor panic.
#[inline(always)]
pub(crate) unsafe fn unguarded<'a, H: Opaque>(handle: *mut H) -> Option<&'a mut H::Inner> {
    let handle = unsafe { handle.cast::<Handle<H::Inner>>().as_mut() }?;
    (handle.broken == sks_status::SKS_OK).then_some(&mut handle.inner)
}

#[cold]
fn record(message: &mut Text, failure: &Failure) -> sks_status {
    let (status, [first, second]) = failure.explain();
    *message = Text::new(format_args!("{first}{second}"));
    status
}

/// Makes a handle of what `build` returns, and stores it through `handle`.
pub(crate) unsafe fn create<H: Opaque>(
    handle: *mut *mut H,
    build: impl FnOnce() -> Result<H::Inner>,
) -> Result<()> {
    let handle = unsafe { output(handle, "the place for the new handle") }?;
    handle.write(Box::into_raw(boxed(build)?).cast());
    Ok(())
}

/// The same for an array of handles, all of which are made or none.
pub(crate) unsafe fn create_all<H: Opaque>(
    handles: *mut *mut H,
    inners: Vec<H::Inner>,
) -> Result<()> {
    let made = gather(inners.into_iter().map(|inner| boxed(|| Ok(inner))))?;
    for (index, handle) in made.into_iter().enumerate() {
        unsafe { handles.add(index).write(Box::into_raw(handle).cast()) };
    }
    Ok(())
}

/// A slice of one, which unlike a plain box can be allocated fallibly.
fn boxed<T>(build: impl FnOnce() -> Result<T>) -> Result<Box<[Handle<T>]>> {
    let mut storage = Vec::new();
    storage.try_reserve_exact(1).map_err(|_| Failure::Memory)?;
    storage.push(Handle { inner: build()?, broken: sks_status::SKS_OK, message: Text::new("") });
    Ok(storage.into_boxed_slice())
}

pub(crate) fn gather<T>(items: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut gathered = Vec::new();
    gathered.try_reserve_exact(items.size_hint().0).map_err(|_| Failure::Memory)?;
    for item in items {
        gathered.try_reserve(1).map_err(|_| Failure::Memory)?;
        gathered.push(item?);
    }
    Ok(gathered)
}

pub(crate) unsafe fn free<H: Opaque>(handle: *mut H) {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle.cast::<Handle<H::Inner>>()) });
    }
}

pub(crate) unsafe fn message<H: Opaque>(handle: *const H) -> *const c_char {
    let handle = unsafe { handle.cast::<Handle<H::Inner>>().as_ref() };
    handle.map_or(c"the handle is NULL".as_ptr(), |handle| handle.message.as_ptr())
}

pub(crate) unsafe fn text<'a>(pointer: *const c_char, name: &'static str) -> Result<&'a str> {
    if pointer.is_null() {
        return Err(Failure::Null(name));
    }
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .map_err(|_| Failure::Argument("a string is not UTF-8"))
}

#[inline(always)]
pub(crate) unsafe fn slice<'a, T>(
    pointer: *const T,
    count: usize,
    name: &'static str,
) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(Failure::Null(name)),
        _ if count > isize::MAX as usize / size_of::<T>() => {
            Err(Failure::Argument("a count is impossibly large"))
        }
        _ => Ok(unsafe { core::slice::from_raw_parts(pointer, count) }),
    }
}

/// `sks_op` has the layout of `Op`, and differs only in allowing any kind.
#[inline(always)]
pub(crate) unsafe fn ops<'a>(pointer: *const sks_op, count: usize) -> Result<&'a [Op]> {
    if unsafe { slice(pointer, count, "op") }?
        .iter()
        .any(|op| Class::from_number(op.kind).is_none())
    {
        return Err(Failure::Argument("an op's kind is not an sks_kind"));
    }
    unsafe { slice(pointer.cast(), count, "op") }
}

#[inline(always)]
pub(crate) unsafe fn output<'a, T>(
    pointer: *mut T,
    name: &'static str,
) -> Result<&'a mut MaybeUninit<T>> {
    unsafe { pointer.cast::<MaybeUninit<T>>().as_mut() }.ok_or(Failure::Null(name))
}

pub(crate) unsafe fn outputs<'a, T>(
    pointer: *mut T,
    count: usize,
    name: &'static str,
) -> Result<&'a mut [MaybeUninit<T>]> {
    match unsafe { slice(pointer.cast::<MaybeUninit<T>>(), count, name) }?.len() {
        0 => Ok(&mut []),
        count => Ok(unsafe { core::slice::from_raw_parts_mut(pointer.cast(), count) }),
    }
}

/// Room for ops, whatever it holds: it is filled with valid ones first.
pub(crate) unsafe fn room_for_ops<'a>(pointer: *mut sks_op, count: usize) -> Result<&'a mut [Op]> {
    let room = unsafe { outputs(pointer.cast::<Op>(), count, "ops") }?;
    room.fill(MaybeUninit::new(Op::default()));
    Ok(unsafe { &mut *(core::ptr::from_mut(room) as *mut [Op]) })
}

/// Every `Op` is an `sks_op`.
pub(crate) fn own_op(op: Op) -> sks_op {
    unsafe { core::mem::transmute(op) }
}

/// The contents of a handle that a call only reads.
pub(crate) unsafe fn contents<'a, H: Opaque>(
    handle: *const H,
    name: &'static str,
) -> Result<&'a H::Inner> {
    let handle = unsafe { handle.cast::<Handle<H::Inner>>().as_ref() };
    Ok(&handle.ok_or(Failure::Null(name))?.inner)
}

/// Writes an output that the caller may leave out.
#[inline(always)]
pub(crate) unsafe fn write_optional<T>(pointer: *mut T, value: T) {
    if !pointer.is_null() {
        unsafe { pointer.write(value) };
    }
}

/// A struct whose first field is its `u32` size.
pub(crate) struct Growable<T>(NonNull<T>);

impl<T> Growable<T> {
    pub(crate) unsafe fn new(pointer: *mut T, name: &'static str) -> Result<Self> {
        let pointer = NonNull::new(pointer).ok_or(Failure::Null(name))?;
        if unsafe { pointer.cast::<u32>().read() } as usize != size_of::<T>() {
            return Err(Failure::Argument("a struct's size field is not its sizeof"));
        }
        Ok(Self(pointer))
    }

    pub(crate) const SIZE: u32 = size_of::<T>() as u32;

    pub(crate) fn read(self) -> T {
        unsafe { self.0.read() }
    }

    pub(crate) fn write(self, value: T) {
        unsafe { self.0.write(value) };
    }
}
