//! The class code: a Huffman code over a few dozen classes, rebuilt from their counts.
//!
//! The first classes are the rank classes, which numeric mode takes as quotients. Then come the
//! three named below, and one class for each bit length of a literal.

use super::{Mode, Shape};
use crate::bits::{BitReader, BitWriter, STEP, bit_length};
use crate::coder::Side;
use crate::compact::compact;
use crate::memory::{Word, carve};

/// Classes after the rank classes, counted from the first of them.
pub(super) const RUN: usize = 0;
pub(super) const SWITCH: usize = 1;
/// The next new value: one more than the largest literal so far, for ids handed out in order.
pub(super) const FRESH: usize = 2;
pub(super) const LITERAL: usize = 3;

/// In the look-up table, as class and as length: the codeword is longer than the table is deep.
const LONG: u8 = u8::MAX;

const MAX_CLASSES: usize = rank_classes(4) + LITERAL + 65;
const _: () = assert!(MAX_CLASSES < LONG as usize, "classes and codewords are kept in bytes");
/// More than a small model for 16-bit symbols has.
const FEW_CLASSES: usize = rank_classes(1) + LITERAL + 18;
/// Tokens from one rebuild to the next: at first, and in the end. The format fixes them.
const FIRST_PERIOD: u32 = 16;
const LAST_PERIOD: u32 = 4096;

/// Counts sum to at most 2 × `LAST_PERIOD`, so weights to at most 32,861. A Huffman tree of
/// depth 22 needs a total of Fibonacci(24) = 46,368.
pub(super) const MAX_LENGTH: u32 = 21;

/// One class for the successor, and one for each tier that links of `link` bytes allow.
pub(super) const fn rank_classes(link: usize) -> usize {
    if link <= 2 { 17 } else { 25 }
}

const fn lookup_entries(shape: &Shape, side: Side) -> usize {
    match (side, shape.slots) {
        (Side::Encoder, _) => 0,
        (Side::Decoder, ..=0xFF) => 1 << 6,
        (Side::Decoder, 0x100..=0x3FF) => 1 << 8,
        (Side::Decoder, _) => 1 << 10,
    }
}

/// Entries in the table. Past the smallest models it covers the cell's whole width, so that a
/// loop knows its size, and needs no bounds check on a rank class.
const fn capacity(shape: &Shape) -> usize {
    let width = if shape.link == 1 { shape.width as usize } else { 8 * shape.cell };
    rank_classes(shape.link) + LITERAL + 1 + width
}

pub(super) const fn bytes(shape: &Shape, side: Side) -> u64 {
    (2 * lookup_entries(shape, side) + 4 * capacity(shape)) as u64
}

/// The code is rebuilt whenever the clock reaches a multiple of this.
#[inline(always)]
pub(super) fn period(clock: u32) -> u32 {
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

/// A class's count, then its codeword and that codeword's length. The longest codewords have
/// the lowest values, so no value reaches the number of classes.
type Entry = [[u8; 2]; 2];

pub(super) struct Classes<'a> {
    /// How many there are, which is where the named classes start.
    pub(super) rank_classes: usize,
    /// Classes in the code. They have the first entries.
    classes: usize,
    entries: &'a mut [Entry],
    /// Decoder: for each pattern of next bits, the class and its length. That includes the raw
    /// bits of a literal, and in rank mode of a rank.
    lookup: &'a mut [[u8; 2]],
}

impl<'a> Classes<'a> {
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn open(shape: &Shape, side: Side, mut tables: &'a mut [u8]) -> Self {
        let lookup = carve(&mut tables, lookup_entries(shape, side));
        let entries = &mut tables.as_chunks_mut().0.as_chunks_mut().0[..capacity(shape)];
        let rank_classes = rank_classes(shape.link);
        let classes = rank_classes + LITERAL + 1 + shape.width as usize;
        Self { rank_classes, classes, entries, lookup }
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

    /// Writes and counts `token`, whose raw bits fit a cell of `S` bytes.
    #[inline(always)]
    pub(super) fn put<const S: usize>(&mut self, token: Token, bits: &mut BitWriter) {
        if S == 8 {
            let (codeword, length) = self.use_codeword(token.class);
            bits.put_pair(codeword, length, token.raw, token.raw_bits);
        } else {
            self.put_short(token, bits);
        }
    }

    /// Writes and counts `token`, which fits one store.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn put_short(&mut self, token: Token, bits: &mut BitWriter) {
        let (codeword, length) = self.use_codeword(token.class);
        bits.put(codeword << token.raw_bits | token.raw, length + token.raw_bits);
    }

    /// Writes and counts two quotients, with one store if they fit.
    #[inline(always)]
    pub(super) fn put_two(&mut self, [first, second]: [Token; 2], bits: &mut BitWriter) {
        let mut join = |token: Token| {
            let (codeword, length) = self.use_codeword(token.class);
            (codeword << token.raw_bits | token.raw, length + token.raw_bits)
        };
        let (first, second) = (join(first), join(second));
        if first.1 + second.1 <= STEP {
            bits.put(first.0 << second.1 | second.0, first.1 + second.1);
        } else {
            bits.put(first.0, first.1);
            bits.put(second.0, second.1);
        }
    }

    /// Counts `class`, and returns its codeword and that codeword's length.
    #[inline(always)]
    fn use_codeword(&mut self, class: usize) -> (u64, u32) {
        let [codeword, length] = self.entries[class][1];
        self.count(class);
        (codeword.into(), length.into())
    }

    /// The class whose codeword starts `window`, and its length as `lookup` has it. Both may be
    /// [`LONG`], which is no rank class and fits no window: then ask [`resolve`](Self::resolve).
    #[inline(always)]
    pub(super) fn peek(&self, window: u64) -> (usize, u32) {
        let [class, length] = self.lookup[(window >> (64 - self.lookup.len().ilog2())) as usize];
        (class.into(), length.into())
    }

    /// Like [`peek`](Self::peek), for a codeword of any length.
    #[inline(always)]
    pub(super) fn resolve(&self, window: u64, mode: Mode) -> (usize, u32) {
        let found = self.peek(window);
        if found.0 != LONG.into() {
            return found;
        }
        core::hint::cold_path();
        let starts = |&[_, [codeword, length]]: &Entry| {
            (window >> 32) as u32 >> (32 - length) == codeword.into()
        };
        // The code is complete: if no other class matches, the last does.
        let others = &self.entries[..self.classes - 1];
        let [class, length] =
            self.describe(others.iter().position(starts).unwrap_or(others.len()), mode);
        (class.into(), length.into())
    }

    /// Reads and counts the literal of `class` and `length`, if it is all there. The fresh class
    /// reads as zero.
    #[inline(always)]
    pub(super) fn read_literal<const S: usize>(
        &mut self,
        (class, length): (usize, u32),
        bits: &mut BitReader,
    ) -> Option<u64> {
        let raw_bits = class.saturating_sub(self.rank_classes + LITERAL + 1) as u32;
        let raw = if bits.has(length) {
            let raw = bits.peek(length) & !(!0 << raw_bits);
            bits.skip(length);
            raw
        } else if S == 8 {
            let mut ahead = *bits;
            let raw = ahead.read(length - raw_bits).and_then(|_| ahead.read(raw_bits))?;
            *bits = ahead;
            raw
        } else {
            return None;
        };
        self.count(class);
        Some(u64::from(class > self.rank_classes + LITERAL) << raw_bits | raw)
    }

    #[inline(always)]
    fn describe(&self, class: usize, mode: Mode) -> [u8; 2] {
        let is_rank = mode.is_none() && class < self.rank_classes;
        let raw_bits =
            class.saturating_sub(if is_rank { 1 } else { self.rank_classes + LITERAL + 1 });
        [class as u8, self.length(class) as u8 + raw_bits as u8]
    }

    pub(super) fn clear(&mut self) {
        self.entries.fill([[0; 2]; 2]);
    }

    /// Makes a new code from the counts, and halves them.
    pub(super) fn rebuild(&mut self) {
        if self.classes < FEW_CLASSES {
            self.assign_lengths_within::<FEW_CLASSES>();
        } else {
            self.assign_lengths_within::<{ MAX_CLASSES + 1 }>();
        }
        self.assign_codewords();
    }

    /// Decoder: brings the look-up table into line with a new code.
    pub(super) fn tabulate(&mut self, mode: Mode) {
        let depth = self.lookup.len().ilog2();
        for class in 0..self.classes {
            let [codeword, length] = self.entries[class][1].map(usize::from);
            match (depth as usize).checked_sub(length) {
                Some(spare) => {
                    let entry = self.describe(class, mode);
                    let patterns = &mut self.lookup[codeword << spare..][..1 << spare];
                    if compact() || patterns.len() < 8 {
                        patterns.fill(entry);
                    } else {
                        patterns.as_chunks_mut::<8>().0.fill([entry; 8]);
                    }
                }
                None => self.lookup[codeword >> (length - depth as usize)] = [LONG; 2],
            }
        }
    }

    /// Out of line, so that only a code of many classes takes the stack for them.
    #[inline(never)]
    fn assign_lengths_within<const N: usize>(&mut self) {
        self.assign_lengths(&mut [u32::MAX; N]);
    }

    /// Huffman's algorithm with two queues: sorted leaves, and joined nodes in order of birth.
    /// `leaves` has a place for each class and one more, all at their maximum.
    #[cfg_attr(feature = "std", inline(always))]
    fn assign_lengths(&mut self, leaves: &mut [u32]) {
        let classes = self.classes;
        // A leaf is its weight, then its class in the low byte.
        let mut unused = 0;
        for (class, [count, _]) in self.entries[..self.classes].iter_mut().enumerate() {
            let leaf = (4 * count.get() as u32 + 1) << 8 | class as u32;
            // Unused classes are in order already, and come first: sort only the others.
            let at = if count.get() == 0 { unused } else { classes - 1 - (class - unused) };
            unused += usize::from(count.get() == 0);
            (leaves[at], *count) = (leaf, Word::of(count.get() / 2));
        }
        for next in unused + 1..classes {
            let (leaf, mut at) = (leaves[next], next);
            while at > unused && leaves[at - 1] > leaf {
                leaves[at] = leaves[at - 1];
                at -= 1;
            }
            leaves[at] = leaf;
        }

        // Joined nodes take the places of leaves that are done with. Each holds its weight as a
        // leaf does, and once it is joined itself, its parent.
        let (nodes, mut leaf, mut node) = (leaves, 0, 0);
        for parent in 0..classes - 1 {
            let mut weight = 0;
            for _ in 0..2 {
                if node == parent || nodes[leaf] <= nodes[node] {
                    weight += nodes[leaf] >> 8;
                    self.entries[usize::from(nodes[leaf] as u8)][1][1] = parent as u8;
                    leaf += 1;
                } else {
                    weight += core::mem::replace(&mut nodes[node], parent as u32) >> 8;
                    node += 1;
                }
            }
            // The low byte lets a leaf win a tie.
            nodes[parent] = weight << 8 | 0xFF;
        }

        // From the root down, each link to a parent becomes a depth.
        nodes[classes - 2] = 0;
        for node in (0..classes - 2).rev() {
            nodes[node] = nodes[nodes[node] as usize] + 1;
        }
        for [_, [_, length]] in self.entries[..self.classes].iter_mut() {
            *length = nodes[usize::from(*length)] as u8 + 1;
        }
    }

    #[inline(never)]
    fn assign_codewords(&mut self) {
        let mut next = [0; MAX_LENGTH as usize + 1];
        for [_, [_, length]] in &self.entries[..self.classes] {
            next[usize::from(*length)] += 1;
        }
        let mut first = 0;
        for next in next.iter_mut().rev() {
            first = (first + core::mem::replace(next, first)) / 2;
        }
        for [_, [codeword, length]] in self.entries[..self.classes].iter_mut() {
            *codeword = next[usize::from(*length)];
            next[usize::from(*length)] += 1;
        }
    }
}
