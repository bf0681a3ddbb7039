//! Allocation that may fail.
//!
//! `Vec` aborts the process when the allocator refuses. Wherever a size comes from a stream or from
//! the caller, the crate allocates through this module, and reports a refusal as an error.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::error::Error;

/// An empty vector with room for exactly `capacity` items. `None` if the allocator refuses.
pub(crate) fn try_with_capacity<T>(capacity: usize) -> Option<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(capacity).ok().map(|()| items)
}

/// `len` default items. `None` if the allocator refuses.
pub(crate) fn try_boxed_slice<T: Clone + Default>(len: usize) -> Option<Box<[T]>> {
    let mut items = try_with_capacity(len)?;
    items.resize(len, T::default());
    Some(items.into())
}

/// Whether `bytes` bytes could be allocated just now.
pub(crate) fn can_allocate(bytes: usize) -> bool {
    // The optimiser would drop an allocation that nothing uses, and assume that it succeeds.
    core::hint::black_box(try_with_capacity::<u8>(bytes)).is_some()
}

/// Zeroed bytes that have not been touched, so that a large model costs only the pages it uses.
pub(crate) fn zeroed(needed: u64) -> Result<Box<[u8]>, Error> {
    /// Only `vec!` gets untouched zero pages, and it aborts on a refusal. So from this many bytes
    /// on, the allocator is asked first.
    const ASK_FIRST: usize = 1 << 20;
    match usize::try_from(needed) {
        Ok(len) if len < ASK_FIRST || can_allocate(len) => Ok(alloc::vec![0; len].into()),
        _ => Err(Error::OutOfMemory { needed }),
    }
}

/// Makes room for `more` items, and like `Vec::reserve` for others after them if it can.
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<(), Error> {
    items.try_reserve(more).or_else(|_| reserve_exact(items, more as u64))
}

/// Makes room for `more` items, with none to spare.
pub(crate) fn reserve_exact<T>(items: &mut Vec<T>, more: u64) -> Result<(), Error> {
    let needed = more.saturating_add(items.len() as u64).saturating_mul(size_of::<T>() as u64);
    let more = usize::try_from(more).unwrap_or(usize::MAX);
    items.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { needed })
}
