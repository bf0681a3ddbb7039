//! Rank mode: remembered symbols climb a ladder of tiers, and each remembers what followed it.
//!
//! This is move-to-front made cheap. A tier is the ranks from 2^t up to 2^(t+1), which share a class.
//! A symbol that is used swaps with one in the tier above, so frequent ones settle near the top. The
//! symbol that followed the previous one last time, its successor, has a class of its own.
//!
//! A symbol keeps its slot until it is replaced, and only its rank moves. So a climb touches
//! neither the successors nor the encoder's index.

use core::hint::{cold_path, select_unpredictable};

use super::Shape;
use crate::compact::compact;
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
    /// Encoder: what the index keeps between insertions.
    pub(super) drops: u8,
    /// The largest literal so far.
    pub(super) largest: u64,
}

/// The first rank of the tier of rank class `class`, and the mask of a position in it. Class 0, the
/// successor, has the unused rank zero.
///
/// Then the same for the tier that it climbs to: the top one to itself.
#[inline(always)]
const fn tier(class: usize) -> [u32; 4] {
    let own = 1u32 << class >> 1;
    let above = own - own / 2;
    [own, own.saturating_sub(1), above, above.saturating_sub(1)]
}

/// Part `part` of the [`tier`] of `class`.
#[inline(always)]
fn look_up(part: usize, class: usize) -> u32 {
    const TIERS: &[[u32; 32]; 4] = &{
        let (mut tiers, mut at) = ([[0; 32]; 4], 0);
        while at < 4 * 32 {
            tiers[at / 32][at % 32] = tier(at % 32)[at / 32];
            at += 1;
        }
        tiers
    };
    if compact() { tier(class)[part] } else { TIERS[part][class] }
}

/// The rank that the rank class `class` names, with raw bits that end `token`.
#[inline(always)]
pub(super) fn rank(class: usize, token: u64) -> usize {
    (look_up(0, class) | token as u32 & look_up(1, class)) as usize
}

/// The rank that a symbol of rank class `class` climbs to.
#[inline(always)]
pub(super) fn target(class: usize, clock: u32) -> usize {
    (look_up(2, class) | clock & look_up(3, class)) as usize
}

/// What both sides hold, with symbols of `S` bytes and links of `I` bytes.
pub(super) struct Ladder<'a, const S: usize, const I: usize> {
    /// For each slot, its symbol.
    pub(super) symbols: &'a mut [[u8; S]],
    /// For each slot, the slot that followed it last time.
    pub(super) successors: &'a mut [[u8; I]],
    /// For each rank, its slot.
    pub(super) order: &'a mut [[u8; I]],
}

impl<'a, const S: usize, const I: usize> Ladder<'a, S, I> {
    #[inline(always)]
    pub(super) fn open(shape: &Shape, tables: &mut &'a mut [u8]) -> Self {
        Self {
            symbols: carve(tables, shape.slots),
            successors: carve(tables, shape.slots),
            order: carve(tables, shape.slots + 1),
        }
    }

    /// Makes it hold the symbol zero alone.
    pub(super) fn start(&mut self) -> Cursors {
        (self.symbols[0], self.successors[0], self.order[1]) = ([0; S], [0; I], [0; I]);
        Cursors { filled: 1, victim: 1 << self.symbols.len().ilog2(), ..Cursors::default() }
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
        self.successors[slot] = Word::of_index(slot);
        cursors.largest = cursors.largest.max(symbol);
    }

    /// Swaps `slot`, which has `rank`, with the slot at `target`, and returns that one.
    #[inline(always)]
    pub(super) fn climb(&mut self, slot: usize, rank: usize, target: usize) -> usize {
        let other = core::mem::replace(&mut self.order[target], Word::of_index(slot));
        self.order[rank] = other;
        other.index()
    }

    /// Decoder: the slot that the rank class `class` names. It climbs from `rank`, unless it is
    /// named as the successor.
    #[inline(always)]
    pub(super) fn take_ranked(
        &mut self,
        class: usize,
        rank: usize,
        previous: usize,
        clock: u32,
    ) -> usize {
        let ranked = self.order[rank].index();
        self.climb(ranked, rank, target(class, clock));
        select_unpredictable(class == 0, self.successors[previous].index(), ranked)
    }

    /// Follows the successors through `cells`, while `visit` accepts the symbol for each.
    #[inline(always)]
    pub(super) fn follow<C>(
        &self,
        cursors: &mut Cursors,
        cells: impl Iterator<Item = C>,
        mut visit: impl FnMut(C, [u8; S]) -> bool,
    ) -> usize {
        let (mut previous, mut count) = (cursors.previous as usize, 0);
        for cell in cells {
            let slot = self.successors[previous].index();
            if !visit(cell, self.symbols[slot]) {
                break;
            }
            (previous, count) = (slot, count + 1);
        }
        cursors.previous = previous as u32;
        count
    }
}
