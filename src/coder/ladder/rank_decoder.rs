//! The decoder's side of rank mode.

use core::hint::{cold_path, select_unpredictable};

use super::classes::{Classes, FRESH};
use super::ranks::{Cursors, Ladder, rank};
use super::{BURST, Scalars, Shape, hot_loop};
use crate::bits::{BitReader, low_mask};
use crate::coder::{Input, Side};
use crate::memory::Word;

/// Decodes ranks and literals into `cells`, up to any token that it cannot take. Returns how many.
pub(super) fn decode<const S: usize, const I: usize>(
    state: &mut Scalars,
    shape: &Shape,
    tables: &mut [u8],
    cells: &mut [[u8; S]],
    input: &mut Input,
) -> usize {
    hot_loop!(S, I = shape => {
        let (mut tables, classes) = shape.open(Side::Decoder, tables);
        let start = state.clock;
        let mut decoder = RankDecoder::<S, I> {
            ladder: Ladder::open(shape, &mut tables),
            classes,
            bits: input.reader(),
            previous: state.ranks.previous as usize,
            cursors: &mut state.ranks,
            clock: start,
            max: low_mask(shape.width),
        };
        decoder.fill(cells);
        decoder.cursors.previous = decoder.previous as u32;
        input.seek(&decoder.bits);
        decoder.clock.wrapping_sub(start) as usize
    })
}

struct RankDecoder<'a, const S: usize, const I: usize> {
    ladder: Ladder<'a, S, I>,
    classes: Classes<'a>,
    bits: BitReader<'a>,
    cursors: &'a mut Cursors,
    /// A copy of the cursor, for a register.
    previous: usize,
    clock: u32,
    max: u64,
}

impl<const S: usize, const I: usize> RankDecoder<'_, S, I> {
    #[inline(always)]
    fn fill(&mut self, cells: &mut [[u8; S]]) -> Option<()> {
        assert!(self.previous < self.ladder.successors.len());
        // The batches of small models are too short to pay for bursts.
        let bursts = if I == 1 { 0 } else { cells.len() / BURST };
        let (bursts, rest) = cells.split_at_mut(bursts * BURST);
        for [first, second, third, fourth] in bursts.as_chunks_mut::<BURST>().0 {
            self.bits.refill();
            *first = self.next()?;
            *second = self.next()?;
            *third = self.next()?;
            *fourth = self.next()?;
        }
        for cell in rest {
            self.bits.refill();
            *cell = self.next()?;
        }
        Some(())
    }

    /// Takes one rank or literal. If it cannot, nothing changes.
    #[inline(always)]
    fn next(&mut self) -> Option<[u8; S]> {
        let mut found = self.classes.peek(self.bits.window());
        if !self.bits.has(found.1) {
            cold_path();
            self.bits.refill();
            found = self.classes.resolve(self.bits.window(), None);
            if found.0 < self.classes.rank_classes && !self.bits.has(found.1) {
                return None;
            }
        }
        let is_rank = found.0 < self.classes.rank_classes;
        let slot = if is_rank { self.ranked(found)? } else { self.literal(found)? };
        let symbol = self.ladder.symbols[slot];
        self.ladder.successors[self.previous] = Word::of_index(slot);
        (self.previous, self.clock) = (slot, self.clock.wrapping_add(1));
        Some(symbol)
    }

    #[inline(always)]
    fn ranked(&mut self, (class, length): (usize, u32)) -> Option<usize> {
        let rank = rank(class, self.bits.peek(length));
        if rank > self.cursors.filled as usize {
            return None;
        }
        self.bits.skip(length);
        self.classes.count(class);
        Some(self.ladder.take_ranked(class, rank, self.previous, self.clock))
    }

    #[inline(always)]
    fn literal(&mut self, found: (usize, u32)) -> Option<usize> {
        cold_path();
        // A fresh symbol is read as the literal zero is, with no branch to mispredict.
        let fresh_class = self.classes.rank_classes + FRESH;
        let fresh = found.0 == fresh_class;
        if found.0 < fresh_class || fresh & (self.cursors.largest == self.max) {
            return None;
        }
        let value = self.classes.read_literal::<S>(found, &mut self.bits)?;
        let symbol = select_unpredictable(fresh, self.cursors.largest.wrapping_add(1), value);
        let (slot, _) = self.ladder.vacate(self.cursors);
        self.ladder.occupy(self.cursors, slot, symbol);
        if S > 2 {
            // A long literal may leave too little for the rest of the burst.
            self.bits.refill();
        }
        Some(slot)
    }
}
