//! The dictionary as a seeded, chained hash table: the paper's Lemma 3.

use super::Shape;
use super::dictionary::{Dictionary, State};
use crate::memory::{Word, carve};

/// A table starts with at most 2^14 buckets and doubles as it fills, so that a short frame does
/// not pay for clearing a large one.
const FIRST_BUCKET_BITS: u32 = 14;

/// Buckets for each entry, at least. Short chains are what keeps branches predictable.
const SPREAD: usize = 4;

const fn buckets(shape: &Shape) -> usize {
    (shape.entries as usize * SPREAD).next_power_of_two()
}

/// Links in the tables.
pub(super) const fn links(shape: &Shape) -> u64 {
    buckets(shape) as u64 + shape.entries as u64
}

/// A link is an entry plus one, and zero ends a chain.
pub(super) struct Hash<'a, const I: usize> {
    state: State,
    /// For each bucket, the start of its chain.
    heads: &'a mut [[u8; I]],
    /// For each entry, the rest of its chain.
    next: &'a mut [[u8; I]],
}

impl<const I: usize> Hash<'_, I> {
    #[inline(always)]
    fn bucket(&self, symbol: u64) -> usize {
        // One multiplication would be universal, but for a few seeds it piles up evenly spaced
        // symbols. A second round breaks up the pattern.
        let product = symbol.wrapping_mul(self.state.seed);
        let mixed = (product ^ product >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> (64 - self.state.bucket_bits)) as usize
    }

    #[inline(always)]
    fn link(&mut self, entry: usize, symbol: u64) {
        let head = &mut self.heads[self.bucket(symbol)];
        self.next[entry] = core::mem::replace(head, Word::of_index(entry + 1));
    }
}

impl<'a, const I: usize> Dictionary<'a, I> for Hash<'a, I> {
    #[inline(always)]
    fn open(state: State, shape: &Shape, mut tables: &'a mut [u8]) -> Self {
        let heads = carve(&mut tables, buckets(shape));
        Self { state, heads, next: carve(&mut tables, shape.entries as usize) }
    }

    #[inline(always)]
    fn close(self) -> State {
        self.state
    }

    fn clear(&mut self) {
        self.state.seed = seed() | 1;
        self.state.bucket_bits = self.heads.len().ilog2().min(FIRST_BUCKET_BITS);
        self.heads[..1 << self.state.bucket_bits].fill([0; I]);
    }

    #[inline(always)]
    fn find<const S: usize>(&self, symbol: u64, symbols: &[[u8; S]]) -> Option<usize> {
        let mut link = self.heads[self.bucket(symbol)];
        loop {
            let entry = link.index().checked_sub(1)?;
            if symbols[entry].get() == symbol {
                return Some(entry);
            }
            link = self.next[entry];
        }
    }

    #[inline(always)]
    fn insert<const S: usize>(&mut self, entry: usize, symbols: &[[u8; S]]) {
        // An entry this high is issued for the first time, so every lower one is in use.
        if (entry * SPREAD) >> self.state.bucket_bits != 0 {
            core::hint::cold_path();
            self.state.bucket_bits += 1;
            self.heads[..1 << self.state.bucket_bits].fill([0; I]);
            for (earlier, symbol) in symbols[..entry].iter().enumerate() {
                self.link(earlier, symbol.get());
            }
        }
        self.link(entry, symbols[entry].get());
    }

    #[inline(always)]
    fn remove<const S: usize>(&mut self, entry: usize, symbols: &[[u8; S]]) {
        let rest = self.next[entry];
        let mut link = &mut self.heads[self.bucket(symbols[entry].get())];
        while link.index() != entry + 1 {
            let at = link.index() - 1;
            link = &mut self.next[at];
        }
        *link = rest;
    }
}

#[cfg(feature = "std")]
fn seed() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    RandomState::new().hash_one(())
}

#[cfg(not(feature = "std"))]
fn seed() -> u64 {
    0xD6E8_FEB8_6659_FD93
}
