//! Compares the open block with what came before it.

use crate::coder::echo::cell::Cell;
use crate::coder::echo::lz::{SLACK, Window, back};

/// Values that are compared at once.
pub const CHUNK: usize = 16;

const _: () = assert!(CHUNK <= SLACK);

/// A window's open block, of `count` values. Places count from its start.
#[derive(Clone, Copy)]
pub struct View<'a, C> {
    values: &'a [C],
    start: usize,
    pub count: usize,
    lap: usize,
    /// The window's size.
    pub max_offset: usize,
}

impl<'a, C: Cell> View<'a, C> {
    pub fn new(window: &'a Window<C>) -> Self {
        let Window { ref values, end: start, count, lap, size: max_offset, .. } = *window;
        Self { values, start, count, lap, max_offset }
    }

    /// Its values, and the window's slack.
    #[inline(always)]
    pub fn block(&self) -> &'a [C] {
        &self.values[self.start..]
    }

    /// The values from `at` on, and those `offset` before them. They may pass the block's end.
    #[inline(always)]
    pub fn chunks(&self, at: usize, offset: usize) -> [&[C; CHUNK]; 2] {
        let chunk = |from: usize| {
            // In 32 bits the end cannot overflow, which saves a check.
            let from = from as u32 as usize;
            self.values[from..from + CHUNK].first_chunk().expect("it has just that length")
        };
        [chunk(self.start + at), chunk(back(self.start + at, offset, self.lap))]
    }

    /// How many values from `start` on equal those `offset` before them, up to the block's end.
    #[inline(always)]
    pub fn match_length(&self, start: usize, offset: usize) -> usize {
        let mut at = start;
        while at < self.count && offset <= self.start + start + self.lap {
            let ([own, earlier], mut differ) = (self.chunks(at, offset), 0u32);
            for place in 0..CHUNK {
                differ |= u32::from(own[place] != earlier[place]).wrapping_neg() & 1 << place;
            }
            if differ != 0 {
                at += differ.trailing_zeros() as usize;
                break;
            }
            at += CHUNK;
        }
        at.min(self.count) - start
    }

    /// Whether the value at `at` equals that `offset` before it.
    #[inline(always)]
    pub fn repeats(&self, at: usize, offset: usize) -> bool {
        self.values.get(back(self.start + at, offset, self.lap))
            == Some(&self.values[self.start + at])
    }
}
