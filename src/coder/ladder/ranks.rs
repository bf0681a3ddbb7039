//! Rank mode: remembered symbols climb a ladder of tiers, and each guesses its successor.
//!
//! A symbol keeps its slot until it is replaced, and only its rank moves. So a climb touches
//! neither the guesses nor the encoder's index.

use core::hint::{cold_path, select_unpredictable};

use super::classes::{Classes, FRESH};
use super::{BURST, Shape, State, hot_loop};
use crate::bits::{BitReader, low_mask};
use crate::coder::{Input, Side};
use crate::memory::{Word, carve};

/// The scalars of rank mode.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursors {
    /// The slot of the latest symbol.
    pub(super) previous: u32,
    /// Slots in use. They have the ranks from 1 up to this.
    pub(super) filled: u32,
    /// The rank in the last tier that the next literal takes, once every slot is in use.
    victim: u32,
    /// The largest literal so far.
    pub(super) largest: u64,
}

/// For each head class, the first rank of its tier, and the mask of a position in it. A guess
/// has the unused rank zero. Then the same for the tier that it climbs to: the top one to itself.
const TIERS: &[[u32; 32]; 4] = &{
    let (mut tiers, mut class) = ([[0; 32]; 4], 1);
    while class < 32 {
        let (own, above) = (1 << (class - 1), 1 << (class as u32).saturating_sub(2));
        (tiers[0][class], tiers[1][class]) = (own, own - 1);
        (tiers[2][class], tiers[3][class]) = (above, above - 1);
        class += 1;
    }
    tiers
};

/// The rank that a symbol of head `class` climbs to.
#[inline(always)]
pub(super) fn target(class: usize, clock: u32) -> usize {
    (TIERS[2][class] | clock & TIERS[3][class]) as usize
}

/// What both sides hold, with symbols of `S` bytes and links of `I` bytes.
pub(super) struct Ladder<'a, const S: usize, const I: usize> {
    /// For each slot, its symbol.
    pub(super) symbols: &'a mut [[u8; S]],
    /// For each slot, the slot that followed it last time.
    pub(super) guesses: &'a mut [[u8; I]],
    /// For each rank, its slot.
    pub(super) order: &'a mut [[u8; I]],
}

impl<'a, const S: usize, const I: usize> Ladder<'a, S, I> {
    #[inline(always)]
    pub(super) fn open(shape: &Shape, tables: &mut &'a mut [u8]) -> Self {
        Self {
            symbols: carve(tables, shape.slots),
            guesses: carve(tables, shape.slots),
            order: carve(tables, shape.slots + 1),
        }
    }

    /// Makes it hold the symbol zero alone.
    pub(super) fn start(&mut self, cursors: &mut Cursors) {
        *cursors = Cursors { victim: 1 << self.symbols.len().ilog2(), ..Cursors::default() };
        let (slot, _) = self.vacate(cursors);
        self.occupy(cursors, slot, 0);
    }

    /// The slot for the next literal, and its rank.
    #[inline(always)]
    pub(super) fn vacate(&mut self, cursors: &mut Cursors) -> (usize, usize) {
        let (slots, filled) = (self.symbols.len(), cursors.filled as usize);
        if filled < slots {
            cursors.filled += 1;
            self.order[filled + 1] = Word::of_index(filled);
            return (filled, filled + 1);
        }
        let rank = cursors.victim as usize;
        cursors.victim += 1;
        if rank == slots {
            cold_path();
            cursors.victim = 1 << slots.ilog2();
        }
        (self.order[rank].index(), rank)
    }

    #[inline(always)]
    pub(super) fn occupy(&mut self, cursors: &mut Cursors, slot: usize, symbol: u64) {
        self.symbols[slot] = Word::of(symbol);
        self.guesses[slot] = Word::of_index(slot);
        cursors.largest = cursors.largest.max(symbol);
    }

    /// Swaps `slot`, which has `rank`, with the slot at `target`, and returns that one.
    #[inline(always)]
    pub(super) fn climb(&mut self, slot: usize, rank: usize, target: usize) -> usize {
        let other = core::mem::replace(&mut self.order[target], Word::of_index(slot));
        self.order[rank] = other;
        other.index()
    }

    /// Reads and counts the token of `class` and `length`, if it is a head, is all there and
    /// has a rank in use. Returns its slot.
    #[inline(always)]
    fn read_head(
        &mut self,
        (class, length): (usize, u32),
        classes: &mut Classes,
        bits: &mut BitReader,
        previous: usize,
        filled: u32,
        clock: u32,
    ) -> Option<usize> {
        if class >= classes.heads {
            return None;
        }
        let rank = (TIERS[0][class] | bits.peek(length) as u32 & TIERS[1][class]) as usize;
        let ranked = self.order[..=filled as usize].get(rank).filter(|_| bits.has(length))?.index();
        bits.skip(length);
        classes.count(class);
        self.climb(ranked, rank, target(class, clock));
        Some(select_unpredictable(class == 0, self.guesses[previous].index(), ranked))
    }

    /// Follows the guesses through `cells`, while `visit` accepts the symbol for each.
    #[inline(always)]
    pub(super) fn follow<C>(
        &self,
        cursors: &mut Cursors,
        cells: impl Iterator<Item = C>,
        mut visit: impl FnMut(C, [u8; S]) -> bool,
    ) -> usize {
        let (mut previous, mut count) = (cursors.previous as usize, 0);
        for cell in cells {
            let slot = self.guesses[previous].index();
            if !visit(cell, self.symbols[slot]) {
                break;
            }
            (previous, count) = (slot, count + 1);
        }
        cursors.previous = previous as u32;
        count
    }
}

/// Decodes heads and literals into `cells`, up to any token that it cannot take. Returns how many.
pub(super) fn decode<const S: usize, const I: usize>(
    state: &mut State,
    shape: &Shape,
    tables: &mut [u8],
    cells: &mut [[u8; S]],
    input: &mut Input,
) -> usize {
    hot_loop!(S, I = shape => read_tokens::<S, I>(state, shape, tables, cells, input))
}

#[inline(always)]
fn read_tokens<const S: usize, const I: usize>(
    state: &mut State,
    shape: &Shape,
    tables: &mut [u8],
    cells: &mut [[u8; S]],
    input: &mut Input,
) -> usize {
    let (mut tables, mut classes) = shape.open(Side::Decoder, tables);
    let (mut ladder, mut bits) = (Ladder::<S, I>::open(shape, &mut tables), input.reader());
    let (cursors, epoch) = (&mut state.ranks, state.clock as u32);
    let (mut previous, mut at) = (cursors.previous as usize, 0);
    assert!(previous < ladder.guesses.len());
    loop {
        // Bursts of heads with short codewords, which share one refill.
        let (mut heads, filled) = (classes.heads_only(), cursors.filled);
        'bursts: for burst in cells[at..].as_chunks_mut::<BURST>().0 {
            bits.refill();
            for cell in burst {
                let found = heads.glance(bits.window());
                let clock = epoch.wrapping_add(at as u32);
                let Some(slot) =
                    ladder.read_head(found, &mut heads, &mut bits, previous, filled, clock)
                else {
                    break 'bursts;
                };
                (*cell, ladder.guesses[previous]) = (ladder.symbols[slot], Word::of_index(slot));
                (previous, at) = (slot, at + 1);
            }
        }

        let Some(cell) = cells.get_mut(at) else { break };
        bits.refill();
        let (class, length) = classes.resolve(bits.window(), None);
        let slot = if class < classes.heads {
            let clock = epoch.wrapping_add(at as u32);
            let Some(slot) =
                ladder.read_head((class, length), &mut classes, &mut bits, previous, filled, clock)
            else {
                break;
            };
            slot
        } else {
            // A fresh symbol is read as the literal zero is, with no branch to mispredict.
            let fresh = class == classes.heads + FRESH;
            if class < classes.heads + FRESH || fresh & (cursors.largest == low_mask(shape.width)) {
                break;
            }
            let Some(value) = classes.read_literal((class, length), &mut bits) else { break };
            let symbol = select_unpredictable(fresh, cursors.largest.wrapping_add(1), value);
            let (slot, _) = ladder.vacate(cursors);
            ladder.occupy(cursors, slot, symbol);
            slot
        };
        (*cell, ladder.guesses[previous]) = (ladder.symbols[slot], Word::of_index(slot));
        (previous, at) = (slot, at + 1);
    }
    cursors.previous = previous as u32;
    input.seek(&bits);
    at
}
