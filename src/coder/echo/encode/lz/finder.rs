//! Finds where the last few values were seen before, for every place in a block at once.
//!
//! A mark is a place's number in its high 24 bits, and in the low 7 a tag from its hash, which
//! spares most reads of the window. A mark may be stale or wrong: every match is compared.

use alloc::vec::Vec;
use core::mem::replace;

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::lz::window::Window;
use crate::coder::echo::room;

/// Places whose hashes are made together.
const LANES: usize = 64;
/// At least the longest span.
const SPAN: usize = 16;
/// Values that are compared at once.
pub(crate) const COMPARED: usize = 16;
/// What one place adds to a mark.
const PLACE: u32 = 1 << 8;

pub(crate) struct Finder {
    /// The values that a hash covers. They end at its place.
    pub(crate) span: usize,
    /// Whether it keeps only one hash in 16. That is quicker, and still finds long repeats.
    pub(crate) sparse: bool,
    /// For each hash, the latest mark. It grows with the stream, to `most`.
    hash_table: Vec<u32>,
    most: usize,
    /// The next place, as a mark.
    clock: u32,
}

impl Finder {
    /// `most` is a power of two, from 2^7 to 2^24.
    pub(crate) fn new(most: usize) -> Option<Self> {
        Some(Self { span: 0, sparse: false, hash_table: room(most)?, most, clock: 0 })
    }

    pub(crate) fn restart(&mut self, span: usize) {
        self.hash_table.clear();
        self.hash_table.resize(self.most.min(256), 0);
        (self.span, self.sparse, self.clock) = (span, false, 0);
    }

    #[cfg(feature = "std")]
    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.hash_table.clone_from(&source.hash_table);
        (self.span, self.sparse, self.clock) = (source.span, source.sparse, source.clock);
    }

    /// Hashes the places of `values` from `start` on. `marks` gets for each the last mark with
    /// its hash, less its own. It has room for `count` in whole [`LANES`], and a [`SPAN`].
    pub(crate) fn scan<C: Cell>(
        &mut self,
        values: &[C],
        start: usize,
        count: usize,
        entries: &mut [u32],
    ) {
        self.grow(count);
        let (hash_table, values) = (&mut self.hash_table[..], &values[start + 1 - self.span..]);
        fastest(
            #[inline(always)]
            || scan(hash_table, (self.span, self.sparse, self.clock), values, count, entries),
        );
        self.clock = self.clock.wrapping_add(count as u32 * PLACE);
    }

    /// Keeps the heads sparse, up to their most. Each new one starts as the old that it splits from.
    fn grow(&mut self, count: usize) {
        let places = (self.clock / PLACE) as usize + count;
        if 2 * places > self.hash_table.len() {
            while self.hash_table.len() < (8 * places).min(self.most) {
                self.hash_table.extend_from_within(..);
            }
        }
    }
}

#[inline(always)]
fn scan<C: Cell>(
    hash_table: &mut [u32],
    (span, sparse, clock): (usize, bool, u32),
    values: &[C],
    count: usize,
    results: &mut [u32],
) {
    let last = hash_table.len().checked_sub(1).expect("a finder has heads");
    // Each value is mixed once. The results then take the place of those that are done with.
    for (digest, value) in results.iter_mut().zip(&values[..count.next_multiple_of(8) + SPAN]) {
        let product = value.digest().wrapping_mul(0x2F0B_4C47);
        *digest = product ^ product >> 15;
    }
    for base in (0..count).step_by(LANES) {
        let mut hashes = [0u32; LANES];
        for digests in results[base..][..LANES - 1 + span].windows(LANES) {
            for (hash, digest) in hashes.iter_mut().zip(digests) {
                *hash = (*hash ^ digest).wrapping_mul(0x9E37_79B1);
            }
        }
        let results = results[base..].first_chunk_mut::<LANES>().expect("it has room");
        let mut entries = [0; LANES];
        for place in 0..LANES {
            entries[place] =
                clock.wrapping_add((base + place) as u32 * PLACE) | hashes[place] >> 25;
            hashes[place] ^= hashes[place] >> 16;
        }
        if sparse || count - base < LANES {
            let mut kept = if sparse { mask(|place| hashes[place] & 15 << 21 == 0) } else { !0 };
            kept &= !0 >> (base + LANES).saturating_sub(count);
            *results = [1; LANES];
            while kept != 0 {
                let place = kept.trailing_zeros() as usize % LANES;
                results[place] = entries[place].wrapping_sub(replace(
                    &mut hash_table[hashes[place] as usize & last],
                    entries[place],
                ));
                kept &= kept - 1;
            }
        } else {
            for place in 0..LANES {
                results[place] =
                    replace(&mut hash_table[hashes[place] as usize & last], entries[place]);
            }
            for place in 0..LANES {
                results[place] = entries[place].wrapping_sub(results[place]);
            }
        }
    }
}

/// A bit for each of 64 places that passes `test`, the first lowest. In this form it runs on vectors.
#[inline(always)]
pub(crate) fn mask(test: impl Fn(usize) -> bool) -> u64 {
    let (mut flags, mut bits) = ([0; 64], 0);
    for (place, flag) in flags.iter_mut().enumerate() {
        *flag = u8::from(test(place));
    }
    for (at, &flags) in flags.as_chunks().0.iter().enumerate() {
        // The product gathers eight flags in its top byte.
        bits |= u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56 << (8 * at);
    }
    bits
}

/// The distance that a result of [`Finder::scan`] gives. It is 2^24 or more if the tags differ.
#[inline(always)]
pub(crate) fn offset(entries: u32) -> usize {
    entries.rotate_right(8) as usize
}

/// The distance that a result of [`Finder::scan`], or a sum of them, gives whatever the tags.
#[inline(always)]
pub(crate) fn untagged_offset(entries: u32) -> usize {
    (entries.wrapping_add(PLACE / 2) / PLACE) as usize
}

/// A block that is in the window, to be compared with what came before.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, C> {
    values: &'a [C],
    start: usize,
    pub(crate) count: usize,
    lap: usize,
    pub(crate) size: usize,
}

impl<'a, C: Cell> View<'a, C> {
    pub(crate) fn new(window: &'a Window<C>, count: usize) -> Self {
        Self {
            values: &window.values,
            start: window.end,
            count,
            lap: window.lap,
            size: window.size,
        }
    }

    #[inline(always)]
    pub(crate) fn block(&self) -> &'a [C] {
        &self.values[self.start..]
    }

    /// The values from `at` on, and those `distance` before them. They may pass the block's end.
    #[inline(always)]
    pub(crate) fn pieces(&self, at: usize, offset: usize) -> (&[C; COMPARED], &[C; COMPARED]) {
        let piece = |from: usize| {
            // In 32 bits the end cannot overflow, which saves a check.
            let from = from as u32 as usize;
            self.values[from..from + COMPARED].first_chunk().expect("it has just that length")
        };
        (piece(self.start + at), piece(Window::<C>::back(self.start + at, offset, self.lap)))
    }

    /// How many values from `start` on equal those `distance` before them, up to the block's end.
    #[inline(always)]
    pub(crate) fn length(&self, start: usize, offset: usize) -> usize {
        let mut at = start;
        while at < self.count && offset <= self.start + start + self.lap {
            let (own, earlier) = self.pieces(at, offset);
            let mut differ = 0u32;
            for step in 0..COMPARED {
                differ |= u32::from(own[step] != earlier[step]).wrapping_neg() & 1 << step;
            }
            if differ != 0 {
                at += differ.trailing_zeros() as usize;
                break;
            }
            at += COMPARED;
        }
        at.min(self.count) - start
    }

    /// Whether the value at `at` equals that `distance` before it.
    #[inline(always)]
    pub(crate) fn repeats(&self, at: usize, offset: usize) -> bool {
        let from = Window::<C>::back(self.start + at, offset, self.lap);
        self.values.get(from) == Some(&self.values[self.start + at])
    }
}
