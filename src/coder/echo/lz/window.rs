//! The window: recent values, in a ring that never splits a block or a match.
//!
//! Blocks are laid end to end until they are a block past the ring's length. That overhang is
//! then copied to the front, and stays where it was too. So up to a block of values can be read
//! in one piece from any place. The ring grows as it is used, so set-up does not touch it.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use crate::allocate::try_with_capacity;
use crate::coder::echo::format::LEADING_ZEROS;

/// Values after a block that loops over a fixed number may read and overwrite. Each such loop
/// asserts that this is enough.
pub const SLACK: usize = 80;

pub struct Window<T> {
    pub values: Vec<T>,
    /// Where the open block starts, or the next will, and the values in it.
    pub end: usize,
    pub count: usize,
    /// What to add to a place that falls before the front: the ring's length, once it has turned.
    pub lap: usize,
    /// The greatest offset or lag.
    pub size: usize,
    /// The most values in a block.
    block: usize,
    /// Values since it was last made a copy.
    added: usize,
}

/// The place `offset` before the place `at`, in a window with this `lap`. It is out of the bounds
/// of its values if that is before the first.
#[inline(always)]
pub fn back(at: usize, offset: usize, lap: usize) -> usize {
    at.wrapping_sub(offset).wrapping_add(select_unpredictable(offset > at, lap, 0))
}

impl<T: Copy + Default> Window<T> {
    /// The ring keeps `size` values while a block and its slack are written over the oldest.
    const fn ring(size: usize, block: usize) -> usize {
        size + block + SLACK
    }

    /// What [`new`](Self::new) allocates: the ring, an overhang, and one more block with its slack.
    pub const fn bytes(size: usize, block: usize) -> usize {
        (Self::ring(size, block) + 2 * block + SLACK) * size_of::<T>()
    }

    pub fn new(size: usize, block: usize) -> Option<Self> {
        let values = try_with_capacity(Self::bytes(size, block) / size_of::<T>())?;
        Some(Self { values, end: 0, count: 0, lap: 0, size, block, added: 0 })
    }

    pub fn restart(&mut self) {
        self.values.clear();
        self.values.resize(LEADING_ZEROS + SLACK, T::default());
        (self.end, self.lap) = (LEADING_ZEROS, 0);
    }

    /// Makes room for a block of `count` values at `end`, and the slack after it.
    #[inline]
    pub fn open(&mut self, count: usize) {
        debug_assert!(count <= self.block);
        self.count = count;
        let ring = Self::ring(self.size, self.block);
        if self.end >= ring + self.block {
            self.values.copy_within(ring..self.end, 0);
            (self.end, self.lap) = (self.end - ring, ring);
        }
        if self.values.len() < self.end + count + SLACK {
            self.values.resize(self.end + count + SLACK, T::default());
        }
    }

    /// The block that is open.
    #[inline]
    pub fn block(&mut self) -> &mut [T] {
        &mut self.values[self.end..][..self.count]
    }

    /// Moves past it.
    #[inline]
    pub fn advance(&mut self) {
        (self.end, self.added) = (self.end + self.count, self.added.saturating_add(self.count));
    }

    /// The values that it has been given, until the ring first turns. From then on, more than `size`.
    pub fn age(&self) -> usize {
        self.end + self.lap - LEADING_ZEROS
    }

    /// The greatest offset or lag that may be used from `end`.
    #[inline]
    pub fn reach(&self) -> usize {
        (self.end + self.lap).min(self.size)
    }

    /// Makes this a copy of `source`. If it `was_copy` of it, only what has changed is copied.
    pub fn copy_from(&mut self, source: &Self, was_copy: bool) {
        if was_copy && self.added <= self.size / 2 {
            self.values.truncate(source.values.len());
            // The front has changed too if the ring has turned since.
            let front = if self.end == source.end + self.added { 0 } else { self.end + SLACK };
            for changed in [0..front, source.end..source.end + self.added + SLACK] {
                let changed = changed.start..changed.end.min(source.values.len());
                self.values[changed.clone()].copy_from_slice(&source.values[changed]);
            }
        } else {
            self.values.clone_from(&source.values);
        }
        (self.end, self.lap, self.added) = (source.end, source.lap, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_from_any_offset_is_in_one_piece_and_the_ring_never_grows() {
        let (mut window, mut next) = (Window::<u32>::new(1024, 512).unwrap(), 0);
        window.restart();
        let capacity = window.values.capacity();
        for count in [512, 1, 300, 512, 77].repeat(9) {
            window.open(count);
            window.block().iter_mut().zip(next..).for_each(|(to, value)| *to = value);
            for offset in (1..=1024).filter(|&offset| offset <= next) {
                let from = back(window.end, offset as usize, window.lap);
                assert!(
                    window.values[from..][..count]
                        .iter()
                        .zip(next - offset..)
                        .all(|(&a, b)| a == b)
                );
            }
            window.advance();
            next += count as u32;
        }
        assert!(window.lap > 0 && window.values.capacity() == capacity);
    }
}
