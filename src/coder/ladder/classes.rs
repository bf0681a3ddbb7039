//! The class code: a Huffman code over a few dozen classes, rebuilt from their counts.
//!
//! The first classes are the heads, whose meaning depends on the mode. Then come the three
//! named below, and one class for each bit length of a literal.

use super::{Mode, Shape};
use crate::bits::{BitWriter, bit_length};
use crate::memory::{Word, carve};

/// Classes after the heads, counted from the first of them.
pub(super) const RUN: usize = 0;
pub(super) const SWITCH: usize = 1;
pub(super) const FRESH: usize = 2;
pub(super) const LITERAL: usize = 3;

/// In the look-up table: the codeword is longer than the table is deep.
pub(super) const LONG: u8 = u8::MAX;

const MAX_CLASSES: usize = heads(4) + LITERAL + 65;
const FIRST_PERIOD: u64 = 16;
const LAST_PERIOD: u64 = 4096;

/// Counts sum to at most 2 × `LAST_PERIOD`, so weights to at most 32,861. A Huffman tree of
/// depth 22 needs a total of Fibonacci(24) = 46,368.
pub(super) const MAX_LENGTH: u32 = 21;

/// One head for the guess, and one for each tier that links of `link` bytes allow.
pub(super) const fn heads(link: usize) -> usize {
    if link <= 2 { 17 } else { 25 }
}

pub(super) const fn lookup_bits(link: usize) -> u32 {
    if link == 1 { 6 } else { 9 }
}

const fn count(shape: &Shape) -> usize {
    heads(shape.link) + LITERAL + shape.width as usize + 1
}

pub(super) const fn bytes(shape: &Shape) -> u64 {
    4 * count(shape) as u64
}

/// The code is rebuilt whenever the clock reaches a multiple of this.
#[inline(always)]
pub(super) fn period(clock: u64) -> u64 {
    1 << clock.clamp(FIRST_PERIOD, LAST_PERIOD).ilog2()
}

/// A class and the raw bits that follow its codeword.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub(super) class: usize,
    pub(super) raw: u64,
    pub(super) raw_bits: u32,
}

impl Token {
    /// Class `first` plus the bit length of `value`, then the bits under its top one.
    #[inline(always)]
    pub(super) fn by_length(first: usize, value: u64) -> Self {
        let raw_bits = (value | 1).ilog2();
        Self { class: first + bit_length(value) as usize, raw: value & !(!0 << raw_bits), raw_bits }
    }
}

pub(super) struct Classes<'a> {
    pub(super) heads: usize,
    /// For each class, its count, then its codeword and that codeword's length. The longest
    /// codewords have the lowest values, so no value reaches the number of classes.
    entries: &'a mut [[[u8; 2]; 2]],
    /// Decoder: for each pattern of next bits, the class and its length. In rank mode the length
    /// of a head includes its raw bits.
    pub(super) lookup: &'a mut [[u8; 2]],
}

impl<'a> Classes<'a> {
    #[inline(always)]
    pub(super) fn open(
        shape: &Shape,
        tables: &mut &'a mut [u8],
        lookup: &'a mut [[u8; 2]],
    ) -> Self {
        let entries = carve(tables, 2 * count(shape)).as_chunks_mut().0;
        Self { heads: heads(shape.link), entries, lookup }
    }

    #[inline(always)]
    pub(super) fn length(&self, class: usize) -> u32 {
        self.entries[class][1][1].into()
    }

    #[inline(always)]
    pub(super) fn count(&mut self, class: usize) {
        let count = &mut self.entries[class][0];
        *count = Word::of(count.get() + 1);
    }

    /// Writes and counts `token`. Only with cells of 8 bytes can it pass 56 bits.
    #[inline(always)]
    pub(super) fn put<const S: usize>(&mut self, token: Token, bits: &mut BitWriter) {
        let [codeword, length] = self.entries[token.class][1];
        let (codeword, length) = (u64::from(codeword), u32::from(length));
        self.count(token.class);
        if S == 8 {
            bits.put_pair(codeword, length, token.raw, token.raw_bits);
        } else {
            bits.put(codeword << token.raw_bits | token.raw, length + token.raw_bits);
        }
    }

    /// What `lookup` would hold for `window`, were it deep enough.
    #[inline(always)]
    pub(super) fn search(&self, window: u64, mode: Mode) -> [u8; 2] {
        let starts =
            |&[_, [codeword, length]]: &[[u8; 2]; 2]| window >> (64 - length) == codeword.into();
        // The code is complete: if no other class matches, the last does.
        let others = &self.entries[..self.entries.len() - 1];
        self.describe(others.iter().position(starts).unwrap_or(others.len()), mode)
    }

    #[inline(always)]
    fn describe(&self, class: usize, mode: Mode) -> [u8; 2] {
        let raw_bits =
            if mode.is_none() && class < self.heads { class.saturating_sub(1) } else { 0 };
        [class as u8, self.length(class) as u8 + raw_bits as u8]
    }

    #[inline(always)]
    pub(super) fn restart(&mut self, mode: Mode) {
        self.entries.fill([[0; 2]; 2]);
        self.rebuild(mode);
    }

    /// Makes a new code from the counts, and halves them.
    #[inline(always)]
    pub(super) fn rebuild(&mut self, mode: Mode) {
        // By value, so that the caller's copy can stay in registers.
        Classes { heads: self.heads, entries: self.entries, lookup: self.lookup }.build(mode);
    }

    #[inline(never)]
    fn build(mut self, mode: Mode) {
        self.assign_lengths();
        self.assign_codewords();
        if self.lookup.is_empty() {
            return;
        }
        let depth = self.lookup.len().ilog2();
        for class in 0..self.entries.len() {
            let [codeword, length] = self.entries[class][1].map(usize::from);
            match (depth as usize).checked_sub(length) {
                Some(spare) => {
                    let entry = self.describe(class, mode);
                    self.lookup[codeword << spare..][..1 << spare].fill(entry);
                }
                None => self.lookup[codeword >> (length - depth as usize)] = [LONG, 0],
            }
        }
    }

    /// Huffman's algorithm with two queues: sorted leaves, and joined nodes in order of birth.
    fn assign_lengths(&mut self) {
        let classes = self.entries.len();
        // A leaf is its weight, then its class in the low byte.
        let mut leaves = [u32::MAX; MAX_CLASSES + 1];
        for (class, [count, _]) in self.entries.iter_mut().enumerate() {
            let leaf = (4 * count.get() as u32 + 1) << 8 | class as u32;
            *count = Word::of(count.get() / 2);
            let mut at = class;
            while at > 0 && leaves[at - 1] > leaf {
                leaves[at] = leaves[at - 1];
                at -= 1;
            }
            leaves[at] = leaf;
        }

        let mut weights = [u16::MAX; MAX_CLASSES];
        let mut parents = [0; MAX_CLASSES];
        let (mut leaf, mut node) = (0, 0);
        for parent in 0..classes - 1 {
            let mut weight = 0;
            for _ in 0..2 {
                if leaves[leaf] >> 8 <= weights[node].into() {
                    weight += (leaves[leaf] >> 8) as u16;
                    self.entries[usize::from(leaves[leaf] as u8)][1][1] = parent as u8;
                    leaf += 1;
                } else {
                    weight += weights[node];
                    parents[node] = parent as u8;
                    node += 1;
                }
            }
            weights[parent] = weight;
        }

        // From the root down, each link to a parent becomes a depth.
        for node in (0..classes - 2).rev() {
            parents[node] = parents[usize::from(parents[node])] + 1;
        }
        for [_, [_, length]] in self.entries.iter_mut() {
            *length = parents[usize::from(*length)] + 1;
        }
    }

    fn assign_codewords(&mut self) {
        let mut next = [0; MAX_LENGTH as usize + 1];
        for [_, [_, length]] in self.entries.iter() {
            next[usize::from(*length)] += 1;
        }
        let mut first = 0;
        for next in next.iter_mut().rev() {
            first = (first + core::mem::replace(next, first)) / 2;
        }
        for [_, [codeword, length]] in self.entries.iter_mut() {
            *codeword = next[usize::from(*length)];
            next[usize::from(*length)] += 1;
        }
    }
}
