//! Fallible allocation. Every table of the kernel is made here.

use crate::error::{Result, error};
use alloc::{boxed::Box, string::String, vec::Vec};

/// Makes room for `additional` more items, growing amortised.
pub(crate) fn reserve<T>(items: &mut Vec<T>, additional: usize) -> Result<()> {
    items.try_reserve(additional).map_err(|_| {
        error!(OutOfMemory, "cannot allocate {additional} entries of {} bytes", size_of::<T>())
    })
}

/// An empty vector that takes `capacity` items without allocating again.
pub(crate) fn with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, capacity)?;
    Ok(items)
}

/// A table of `length` copies of `value`.
pub(crate) fn table<T: Clone>(length: usize, value: T) -> Result<Vec<T>> {
    let mut items = with_capacity(length)?;
    items.resize(length, value);
    Ok(items)
}

/// A table whose length the compiler knows, so that masked indices need no bounds check.
pub(crate) fn array<T: Clone, const N: usize>(value: T) -> Result<Box<[T; N]>> {
    let items = table(N, value)?.into_boxed_slice();
    items.try_into().map_err(|_| error!(OutOfMemory, "cannot allocate {N} entries"))
}

pub(crate) fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    reserve(items, 1)?;
    items.push(item);
    Ok(())
}

pub(crate) fn collect<T>(source: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let source = source.into_iter();
    let mut items = with_capacity(source.size_hint().0)?;
    for item in source {
        push(&mut items, item)?;
    }
    Ok(items)
}

pub(crate) fn text(text: &str) -> Result<String> {
    Ok(String::from_utf8(collect(text.bytes())?).unwrap_or_default())
}

/// A table of `length` items, each of which can fail to be made.
pub(crate) fn build<T>(length: usize, mut make: impl FnMut() -> Result<T>) -> Result<Vec<T>> {
    let mut items = with_capacity(length)?;
    for _ in 0..length {
        items.push(make()?);
    }
    Ok(items)
}
