//! The window: recent values, in a ring that never splits a block or a match.
//!
//! Blocks are laid end to end until they are a block past the ring's length. That overhang is
//! then copied to the front, and stays where it was too. So up to a block of values can be read
//! in one piece from any place. The ring grows as it is used, so set-up does not touch it.

use alloc::vec::Vec;

use crate::coder::echo::room;

/// Zeros that stand before a frame's first value.
pub(crate) const LEAD: usize = 512;
/// Values after a block that copies of a fixed size may read and overwrite.
pub(crate) const SLACK: usize = 80;

pub(crate) struct Window<T> {
    pub(crate) values: Vec<T>,
    /// Where the next value goes.
    pub(crate) end: usize,
    /// What to add to a place that falls before the front: the ring's length, once it has turned.
    pub(crate) lap: usize,
    /// The greatest distance that may be named.
    pub(crate) size: usize,
    block: usize,
    /// Values since it was last made a copy.
    added: usize,
}

impl<T: Copy + Default> Window<T> {
    pub(crate) const fn capacity(size: usize, block: usize) -> usize {
        size + 3 * block + 2 * SLACK
    }

    pub(crate) fn new(size: usize, block: usize) -> Option<Self> {
        let values = room(Self::capacity(size, block))?;
        Some(Self { values, end: 0, lap: 0, size, block, added: 0 })
    }

    pub(crate) fn restart(&mut self) {
        self.values.clear();
        self.values.resize(LEAD + SLACK, T::default());
        (self.end, self.lap) = (LEAD, 0);
    }

    /// Makes room for a block of `count` values at `end`, and the slack after it.
    #[inline]
    pub(crate) fn open(&mut self, count: usize) {
        let ring = self.size + self.block + SLACK;
        if self.end >= ring + self.block {
            self.values.copy_within(ring..self.end, 0);
            (self.end, self.lap) = (self.end - ring, ring);
        }
        if self.values.len() < self.end + count + SLACK {
            self.values.resize(self.end + count + SLACK, T::default());
        }
    }

    #[inline]
    pub(crate) fn advance(&mut self, count: usize) {
        (self.end, self.added) = (self.end + count, self.added.saturating_add(count));
    }

    /// The greatest distance that may be named from `end`.
    #[inline]
    pub(crate) fn reach(&self) -> usize {
        (self.end + self.lap).min(self.size)
    }

    /// The place `distance` before the place `at`, for [`values`](Self::values). It is out of
    /// their bounds if that is before the first value.
    #[inline(always)]
    pub(crate) fn back(at: usize, offset: usize, lap: usize) -> usize {
        at.wrapping_sub(offset).wrapping_add(core::hint::select_unpredictable(offset > at, lap, 0))
    }

    /// Makes this a copy of `source`. If it was one `before`, only what has changed is copied.
    #[cfg(feature = "std")]
    pub(crate) fn copy_from(&mut self, source: &Self, before: bool) {
        if before && self.added <= self.size / 2 {
            self.values.truncate(source.values.len());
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
