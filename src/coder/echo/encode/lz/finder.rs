//! The match finder: where the last few values were seen before, for every place in a block at once.
//!
//! A hash entry is a place's number in its high 24 bits, and in the low 7 a tag from its hash. A
//! place's *link* is its entry less the one that it replaced. So a link with a low byte of zero
//! gives an offset, and any other is a collision that needs no read of the window. An entry may be
//! stale or wrong: every match is compared.

use alloc::vec::Vec;
use core::mem::replace;

use crate::allocate::try_with_capacity;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::arithmetic::{GOLDEN, MIX, mask};
use crate::coder::echo::encode::scratch::LINK_SLACK;
use crate::coder::echo::encode::tuning::lz::{GROW_AT, GROW_TO, SPARSENESS};
use crate::coder::echo::lz::SLACK;

/// Places whose hashes are made together.
const LANES: usize = 64;
/// The most values that a hash may cover.
pub const MAX_HASH_LENGTH: usize = 16;
/// Bits of an entry below its place.
const PLACE_SHIFT: u32 = 8;
/// A link that gives no offset.
const NO_LINK: u32 = 1;
/// The slots that a table starts with.
const FIRST_SLOTS: usize = 256;

// A scan reads and writes whole lanes, and the values of the last hash.
const _: () = assert!(LANES + MAX_HASH_LENGTH <= SLACK && LANES <= LINK_SLACK);

/// The offset that `link` gives. It is 2^24 or more if the tags differ.
#[inline(always)]
pub fn offset(link: u32) -> usize {
    link.rotate_right(PLACE_SHIFT) as usize
}

/// The offset that a link, or a sum of them along a chain, gives whatever the tags.
#[inline(always)]
pub fn untagged_offset(link: u32) -> usize {
    (link.wrapping_add(1 << (PLACE_SHIFT - 1)) >> PLACE_SHIFT) as usize
}

pub struct Finder {
    /// The values that a hash covers. They end at its place.
    pub hash_length: usize,
    /// Whether it keeps only one hash in [`SPARSENESS`]. That still finds long repeats.
    pub is_sparse: bool,
    /// For each hash, the latest entry. It grows with the stream, so that short frames start fast.
    table: Vec<u32>,
    most_slots: usize,
    /// The next place, as in an entry.
    next: u32,
}

impl Finder {
    pub fn new(most_slots: usize) -> Option<Self> {
        debug_assert!(most_slots.is_power_of_two());
        let table = try_with_capacity(most_slots)?;
        Some(Self { hash_length: 0, is_sparse: false, table, most_slots, next: 0 })
    }

    pub fn restart(&mut self, hash_length: usize) {
        self.table.clear();
        self.table.resize(self.most_slots.min(FIRST_SLOTS), 0);
        (self.hash_length, self.is_sparse, self.next) = (hash_length, false, 0);
    }

    pub fn copy_from(&mut self, source: &Self) {
        self.table.clone_from(&source.table);
        (self.hash_length, self.is_sparse) = (source.hash_length, source.is_sparse);
        self.next = source.next;
    }

    /// Hashes `count` places of `values` from `start` on, and gives each its link. Both `values`
    /// and `links` have slack after those.
    pub fn scan<C: Cell>(&mut self, values: &[C], start: usize, count: usize, links: &mut [u32]) {
        debug_assert!((1..=MAX_HASH_LENGTH).contains(&self.hash_length));
        // As the table grows, each new slot starts as the old one that it splits from.
        let places = (self.next >> PLACE_SHIFT) as usize + count;
        if GROW_AT * places > self.table.len() {
            while self.table.len() < (GROW_TO * places).min(self.most_slots) {
                self.table.extend_from_within(..);
            }
        }
        fastest!(self.link(&values[start + 1 - self.hash_length..], count, links));
        self.next = self.next.wrapping_add((count as u32) << PLACE_SHIFT);
    }

    #[inline(always)]
    fn link<C: Cell>(&mut self, values: &[C], count: usize, links: &mut [u32]) {
        let Self { hash_length, is_sparse, next, .. } = *self;
        let table = &mut self.table[..];
        let last = table.len().checked_sub(1).expect("a table has slots");
        // Each value is mixed once. The links then take the place of those that are done with.
        for (mixed, value) in
            links.iter_mut().zip(&values[..count.next_multiple_of(8) + MAX_HASH_LENGTH])
        {
            let product = value.digest().wrapping_mul(MIX);
            *mixed = product ^ product >> 15;
        }
        for base in (0..count).step_by(LANES) {
            let (mut hashes, mut entries) = ([0u32; LANES], [0; LANES]);
            for mixed in links[base..][..LANES - 1 + hash_length].windows(LANES) {
                for (hash, mixed) in hashes.iter_mut().zip(mixed) {
                    *hash = (*hash ^ mixed).wrapping_mul(GOLDEN);
                }
            }
            // A hash's top 7 bits are its tag, the next 4 say whether a sparse table keeps it, and
            // all of them make its slot.
            for place in 0..LANES {
                let own = next.wrapping_add(((base + place) as u32) << PLACE_SHIFT);
                entries[place] = own | hashes[place] >> 25;
                hashes[place] ^= hashes[place] >> 16;
            }
            let links = links[base..].first_chunk_mut::<LANES>().expect("it has slack");
            if is_sparse || count - base < LANES {
                let is_kept = |place: usize| hashes[place] & (SPARSENESS - 1) << 21 == 0;
                let mut kept = if is_sparse { mask(is_kept) } else { !0 };
                kept &= !0 >> (base + LANES).saturating_sub(count);
                *links = [NO_LINK; LANES];
                while kept != 0 {
                    let place = kept.trailing_zeros() as usize % LANES;
                    let old = replace(&mut table[hashes[place] as usize & last], entries[place]);
                    links[place] = entries[place].wrapping_sub(old);
                    kept &= kept - 1;
                }
            } else {
                for place in 0..LANES {
                    links[place] =
                        replace(&mut table[hashes[place] as usize & last], entries[place]);
                }
                for place in 0..LANES {
                    links[place] = entries[place].wrapping_sub(links[place]);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_leads_to_the_last_place_with_the_same_values() {
        let mut values = [0u16; 200];
        values[10..21].copy_from_slice(&[5, 6, 7, 1, 5, 6, 7, 2, 5, 6, 7]);
        let (mut finder, mut links) = (Finder::new(1024).unwrap(), [0; 11 + LINK_SLACK]);
        finder.restart(3);
        finder.scan(&values, 10, 11, &mut links);
        let found = (0..11).filter(|&at| (1..1 << 24).contains(&offset(links[at])));
        assert!(found.map(|at| (at, offset(links[at]))).eq([(6, 4), (10, 4)]));
    }
}
