//! The encoder's map from a symbol to its slot: a cuckoo table that may forget.
//!
//! A forgotten symbol goes out as a literal, so the index is no part of the format, and the
//! work for a symbol has a fixed limit whatever the input.

use core::hint::select_unpredictable;

use super::Shape;
use crate::memory::{Word, carve};

/// Entries that an insertion moves before it drops one.
const MAX_MOVES: usize = 4;

/// After this many drops in a row the symbols were chosen to collide, and moves only waste time.
const HOPELESS: u8 = 4;

/// Links in the table. A sparser one forgets less, but with 4-byte cells 64 KiB has no room for it.
pub(super) const fn links(shape: &Shape) -> usize {
    (shape.slots + 1) * if shape.cell == 4 { 2 } else { 3 }
}

/// Slot zero doubles as "empty". That is safe, as every hit is checked against `symbols`.
pub(super) struct Index<'a, const I: usize>(&'a mut [[u8; I]]);

impl<'a, const I: usize> Index<'a, I> {
    #[inline(always)]
    pub(super) fn open(shape: &Shape, tables: &mut &'a mut [u8]) -> Self {
        Self(carve(tables, links(shape)))
    }

    pub(super) fn clear(&mut self) {
        self.0.fill([0; I]);
    }

    /// The two places where `symbol` may stand.
    #[inline(always)]
    fn homes<const S: usize>(&self, symbol: u64) -> [usize; 2] {
        let home = |multiplier: u64| {
            let hash = match S {
                8 => symbol.wrapping_mul(multiplier) >> 32,
                _ => (symbol as u32).wrapping_mul((multiplier >> 32) as u32).into(),
            };
            ((hash * self.0.len() as u64) >> 32) as usize
        };
        [home(0x9E37_79B9_7F4A_7C15), home(0x6A09_E667_F3BC_C909)]
    }

    #[inline(always)]
    pub(super) fn candidate<const S: usize>(
        &self,
        symbol: [u8; S],
        symbols: &[[u8; S]],
    ) -> [u8; I] {
        let [first, second] = self.homes::<S>(symbol.get());
        let (first, second) = (self.0[first].index(), self.0[second].index());
        Word::of_index(select_unpredictable(symbols[first] == symbol, first, second))
    }

    #[inline(always)]
    pub(super) fn remove<const S: usize>(&mut self, symbol: u64, slot: usize) {
        for home in self.homes::<S>(symbol) {
            let held = self.0[home].index();
            self.0[home] = Word::of_index(select_unpredictable(held == slot, 0, held));
        }
    }

    /// `drops` counts the insertions in a row that have dropped an entry.
    #[cfg_attr(feature = "std", inline(always))]
    pub(super) fn insert<const S: usize>(
        &mut self,
        mut slot: usize,
        symbols: &[[u8; S]],
        drops: &mut u8,
    ) {
        let [first, second] = self.homes::<S>(symbols[slot].get());
        let mut home = select_unpredictable(self.0[first].get() == 0, first, second);
        for _ in 0..=MAX_MOVES {
            slot = core::mem::replace(&mut self.0[home], Word::of_index(slot)).index();
            if slot == 0 {
                *drops = 0;
                return;
            } else if *drops == HOPELESS {
                return;
            }
            let [first, second] = self.homes::<S>(symbols[slot].get());
            home ^= first ^ second;
        }
        *drops += 1;
    }
}
