//! Finds where the last few values were seen before, for every place in a block at once.
//!
//! A mark is a place's number in its high 24 bits, and in the low 7 a tag from its hash, which
//! spares most reads of the window. A mark may be stale or wrong: every match is compared.

use alloc::vec::Vec;

use super::super::cell::Cell;
use super::super::room;
use super::super::window::Window;
use crate::coder::cpu::fastest;

/// Places whose hashes are made together. The window's slack covers those past a block.
const LANES: usize = 32;
/// What one place adds to a mark.
const PLACE: u32 = 1 << 8;

pub(super) struct Finder {
    /// The values that a hash covers. They end at its place.
    pub(super) span: usize,
    /// For each hash, the latest mark. It grows with the stream, to `most`.
    heads: Vec<u32>,
    most: usize,
    /// The next place, as a mark.
    clock: u32,
}

impl Finder {
    /// `most` is a power of two, from 2^8 to 2^24.
    pub(super) fn new(most: usize) -> Option<Self> {
        Some(Self { span: 0, heads: room(most)?, most, clock: 0 })
    }

    pub(super) fn restart(&mut self, span: usize) {
        self.heads.clear();
        self.heads.resize(self.most.min(256), 0);
        (self.span, self.clock) = (span, 0);
    }

    #[cfg(feature = "std")]
    pub(super) fn copy_from(&mut self, source: &Self) {
        self.heads.clone_from(&source.heads);
        (self.span, self.clock) = (source.span, source.clock);
    }

    /// Hashes the places of `values` from `start` on. `marks` gets for each the last mark with
    /// its hash, less its own. It has room for [`LANES`] more than `count`.
    pub(super) fn scan<C: Cell>(
        &mut self,
        values: &[C],
        start: usize,
        count: usize,
        marks: &mut [u32],
    ) {
        self.grow(count);
        let (span, shift, mut clock) = (self.span, 32 - self.heads.len().ilog2(), self.clock);
        let heads = &mut self.heads[..];
        fastest(
            #[inline(always)]
            || {
                let groups = marks[..count.next_multiple_of(LANES)].as_chunks_mut::<LANES>().0;
                for (group, hashes) in groups.iter_mut().enumerate() {
                    let mut sums = [0u32; LANES];
                    for values in values[start + LANES * group + 1 - span..][..LANES - 1 + span]
                        .windows(LANES)
                    {
                        for (sum, value) in sums.iter_mut().zip(values) {
                            *sum = (*sum ^ *sum >> 15 ^ value.digest()).wrapping_mul(0x9E37_79B1);
                        }
                    }
                    *hashes = sums;
                }
                let heads = &mut *heads;
                for hash in &mut marks[..count] {
                    let mark = clock | *hash & (PLACE / 2 - 1);
                    *hash = mark.wrapping_sub(core::mem::replace(
                        &mut heads[(*hash >> shift) as usize],
                        mark,
                    ));
                    clock = clock.wrapping_add(PLACE);
                }
            },
        );
        self.clock = self.clock.wrapping_add(count as u32 * PLACE);
    }

    /// Keeps the heads sparse, up to their most. Each new one starts as the old that it splits from.
    fn grow(&mut self, count: usize) {
        let (old, places) = (self.heads.len(), (self.clock / PLACE) as usize + count);
        if old < self.most && 2 * places > old {
            self.heads.resize((8 * places).next_power_of_two().min(self.most), 0);
            let times = self.heads.len() / old;
            for at in (0..old).rev() {
                let head = self.heads[at];
                self.heads[at * times..][..times].fill(head);
            }
        }
    }
}

/// The distance that a result of [`Finder::scan`] gives. It is 2^24 or more if the tags differ.
#[inline(always)]
pub(super) fn distance(marks: u32) -> usize {
    marks.rotate_right(8) as usize
}

/// The distance that a result of [`Finder::scan`], or a sum of them, gives whatever the tags.
#[inline(always)]
pub(super) fn rough_distance(marks: u32) -> usize {
    (marks.wrapping_add(PLACE / 2) / PLACE) as usize
}

/// A block that is in the window, to be compared with what came before.
#[derive(Clone, Copy)]
pub(super) struct View<'a, C> {
    values: &'a [C],
    start: usize,
    pub(super) count: usize,
    lap: usize,
    pub(super) size: usize,
}

impl<'a, C: Cell> View<'a, C> {
    pub(super) fn new(window: &'a Window<C>, count: usize) -> Self {
        Self {
            values: &window.values,
            start: window.end,
            count,
            lap: window.lap,
            size: window.size,
        }
    }

    #[inline(always)]
    pub(super) fn block(&self) -> &'a [C] {
        &self.values[self.start..]
    }

    /// How many values of the block, from `at` on, equal those `distance` before them.
    #[inline(always)]
    pub(super) fn length(&self, at: usize, distance: usize) -> usize {
        const STEP: usize = 8;
        let from = Window::<C>::back(self.start + at, distance, self.lap);
        let Some(earlier) =
            self.values.get(from..).filter(|_| distance.wrapping_sub(1) < self.size)
        else {
            return 0;
        };
        let (own, most, mut length) = (&self.block()[at..], self.count - at, 0);
        while let (Some(own), Some(earlier)) =
            (own[length..].first_chunk::<STEP>(), earlier[length..].first_chunk::<STEP>())
        {
            let differ =
                (0..STEP).fold(0u8, |bits, at| bits | u8::from(own[at] != earlier[at]) << at);
            length += differ.trailing_zeros() as usize;
            if differ != 0 || length >= most {
                break;
            }
        }
        length.min(most)
    }

    /// Whether the value at `at` equals that `distance` before it.
    #[inline(always)]
    pub(super) fn repeats(&self, at: usize, distance: usize) -> bool {
        let from = Window::<C>::back(self.start + at, distance, self.lap);
        self.values.get(from) == Some(&self.values[self.start + at])
    }
}
