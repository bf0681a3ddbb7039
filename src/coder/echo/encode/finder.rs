//! Finds where the last few values were seen before, for every place in a block at once.
//!
//! A mark is a place's number in its high 24 bits, and in the low 7 a tag from its hash, which
//! spares most reads of the window. A mark may be stale or wrong: every match is compared.

use alloc::vec::Vec;
use core::mem::replace;

use super::super::cell::Cell;
use super::super::room;
use super::super::window::Window;
use crate::coder::cpu::fastest;

/// Places whose hashes are made together. The window's slack covers those past a block.
const LANES: usize = 64;
/// What one place adds to a mark.
const PLACE: u32 = 1 << 8;

pub(super) struct Finder {
    /// The values that a hash covers. They end at its place.
    pub(super) span: usize,
    /// Whether it keeps only one hash in 16. That is quicker, and still finds long repeats.
    pub(super) sparse: bool,
    /// For each hash, the latest mark. It grows with the stream, to `most`.
    heads: Vec<u32>,
    most: usize,
    /// The next place, as a mark.
    clock: u32,
}

impl Finder {
    /// `most` is a power of two, from 2^8 to 2^24.
    pub(super) fn new(most: usize) -> Option<Self> {
        Some(Self { span: 0, sparse: false, heads: room(most)?, most, clock: 0 })
    }

    pub(super) fn restart(&mut self, span: usize) {
        self.heads.clear();
        self.heads.resize(self.most.min(256), 0);
        (self.span, self.sparse, self.clock) = (span, false, 0);
    }

    #[cfg(feature = "std")]
    pub(super) fn copy_from(&mut self, source: &Self) {
        self.heads.clone_from(&source.heads);
        (self.span, self.sparse, self.clock) = (source.span, source.sparse, source.clock);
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
        let (heads, values) = (&mut self.heads[..], &values[start + 1 - self.span..]);
        fastest(
            #[inline(always)]
            || scan(heads, (self.span, self.sparse, self.clock), values, count, marks),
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

#[inline(always)]
fn scan<C: Cell>(
    heads: &mut [u32],
    (span, sparse, clock): (usize, bool, u32),
    values: &[C],
    count: usize,
    results: &mut [u32],
) {
    let (shift, last) = (32 - heads.len().ilog2(), heads.len() - 1);
    for (base, results) in (0..count).step_by(LANES).zip(results.as_chunks_mut::<LANES>().0) {
        let mut hashes = [0u32; LANES];
        for values in values[base..][..LANES - 1 + span].windows(LANES) {
            for (hash, value) in hashes.iter_mut().zip(values) {
                *hash = (hash.rotate_right(15) ^ value.digest()).wrapping_mul(0x9E37_79B1);
            }
        }
        let (mut marks, mut slots) = ([0; LANES], [0; LANES]);
        for (place, hash) in hashes.into_iter().enumerate() {
            marks[place] =
                clock.wrapping_add((base + place) as u32 * PLACE) | hash & (PLACE / 2 - 1);
            slots[place] = hash >> shift;
        }
        if sparse || count - base < LANES {
            let mut kept = if sparse { mask(|place| hashes[place] & 0x780 == 0) } else { !0 };
            kept &= !0 >> (base + LANES).saturating_sub(count);
            *results = [1; LANES];
            while kept != 0 {
                let place = kept.trailing_zeros() as usize % LANES;
                results[place] = marks[place]
                    .wrapping_sub(replace(&mut heads[slots[place] as usize & last], marks[place]));
                kept &= kept - 1;
            }
        } else {
            for place in 0..LANES {
                slots[place] = replace(&mut heads[slots[place] as usize & last], marks[place]);
            }
            for place in 0..LANES {
                results[place] = marks[place].wrapping_sub(slots[place]);
            }
        }
    }
}

/// A bit for each of `N` places that passes `test`, the first lowest. In this form it runs on vectors.
#[inline(always)]
fn bits<const N: usize>(test: impl Fn(usize) -> bool) -> u32 {
    let mut bits = 0;
    for place in 0..N {
        bits |= u32::from(test(place)).wrapping_neg() & 1 << place;
    }
    bits
}

/// The same for 64 places.
#[inline(always)]
pub(super) fn mask(test: impl Fn(usize) -> bool) -> u64 {
    u64::from(bits::<32>(
        #[inline(always)]
        |place| test(32 + place),
    )) << 32
        | u64::from(bits::<32>(&test))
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

    /// The most values that a glance compares.
    pub(super) const GLANCE: usize = 16;

    /// How many values from `at` on equal those `distance` before them, up to a glance, and maybe
    /// past the block's end. `distance` is from 1 to the window's size.
    #[inline(always)]
    pub(super) fn glance(&self, at: usize, distance: usize) -> usize {
        let from = Window::<C>::back(self.start + at, distance, self.lap).min(self.values.len());
        let piece = |from: usize| self.values.get(from..from + Self::GLANCE);
        let (Some(own), Some(earlier)) = (piece(self.start + at), piece(from)) else { return 0 };
        (bits::<16>(
            #[inline(always)]
            |at| own[at] != earlier[at],
        ) | 1 << Self::GLANCE)
            .trailing_zeros() as usize
    }

    /// Like [`glance`](Self::glance), up to the block's end.
    #[inline(always)]
    pub(super) fn length(&self, start: usize, distance: usize) -> usize {
        let mut at = start;
        loop {
            let more = self.glance(at, distance);
            at += more;
            if more < Self::GLANCE || at >= self.count {
                return at.min(self.count) - start;
            }
        }
    }

    /// Whether the value at `at` equals that `distance` before it.
    #[inline(always)]
    pub(super) fn repeats(&self, at: usize, distance: usize) -> bool {
        let from = Window::<C>::back(self.start + at, distance, self.lap);
        self.values.get(from) == Some(&self.values[self.start + at])
    }
}
