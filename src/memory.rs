//! Working memory: one run of bytes, lent or owned, that is cut into tables for each batch.
//!
//! Table entries are byte arrays, so any `&mut [u8]` will do, whatever its alignment, and a
//! model is copied by copying its bytes.

use core::ops::{Deref, DerefMut};

/// The bytes that an encoder or decoder works in.
pub(crate) enum Memory<'m> {
    Lent(&'m mut [u8]),
    #[cfg(feature = "alloc")]
    Owned(alloc::boxed::Box<[u8]>),
}

impl Deref for Memory<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Lent(bytes) => bytes,
            #[cfg(feature = "alloc")]
            Self::Owned(bytes) => bytes,
        }
    }
}

impl DerefMut for Memory<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Lent(bytes) => bytes,
            #[cfg(feature = "alloc")]
            Self::Owned(bytes) => bytes,
        }
    }
}

/// Cuts a table of `count` entries of `N` bytes off the front of `memory`.
#[inline(always)]
pub(crate) fn carve<'a, const N: usize>(
    memory: &mut &'a mut [u8],
    count: usize,
) -> &'a mut [[u8; N]] {
    let (table, rest) = core::mem::take(memory).split_at_mut(count * N);
    *memory = rest;
    // Slicing again tells the optimiser the length, so that equal tables share bounds checks.
    &mut table.as_chunks_mut().0[..count]
}

/// A little-endian unsigned integer of up to 8 bytes.
pub(crate) trait Word: Copy {
    /// Keeps the low bytes of `value`.
    fn of(value: u64) -> Self;
    fn get(self) -> u64;

    #[inline(always)]
    fn of_index(index: usize) -> Self {
        Self::of(index as u64)
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.get() as usize
    }
}

impl<const N: usize> Word for [u8; N] {
    #[inline(always)]
    fn of(value: u64) -> Self {
        let mut word = [0; N];
        word.copy_from_slice(&value.to_le_bytes()[..N]);
        word
    }

    #[inline(always)]
    fn get(self) -> u64 {
        let mut bytes = [0; 8];
        bytes[..N].copy_from_slice(&self);
        u64::from_le_bytes(bytes)
    }
}

/// The bits that are set in any of `words`. It takes them 8 bytes at a time.
#[inline(always)]
pub(crate) fn union<const N: usize>(words: &[[u8; N]]) -> u64 {
    let (longs, rest) = words.as_flattened().as_chunks::<8>();
    let any = longs.iter().fold(0, |any, long| any | long.get()).to_le_bytes();
    any.as_chunks::<N>().0.iter().chain(rest.as_chunks().0).fold(0, |any, word| any | word.get())
}

/// Evaluates `$body` with the constant `$name` equal to `$size`, which is one of `$sizes`.
macro_rules! with_size {
    ($name:ident in [$($sizes:literal),+ ; $last:literal] = $size:expr => $body:expr) => {
        match $size {
            $($sizes => {
                const $name: usize = $sizes;
                $body
            })+
            _ => {
                const $name: usize = $last;
                $body
            }
        }
    };
}

/// Evaluates `$body` with the constant `$name` equal to the bytes in a cell under `$config`.
macro_rules! with_cell {
    ($name:ident = $config:expr => $body:expr) => {
        $crate::memory::with_size!($name in [2, 4; 8] = $config.cell() => $body)
    };
}

pub(crate) use {with_cell, with_size};
