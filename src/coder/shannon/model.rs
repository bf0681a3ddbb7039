//! The sliding window, and the update that follows each symbol.

use core::hint::cold_path;

use super::code::Code;
use super::dictionary::Dictionary;
use super::{Saved, Shape};
use crate::memory::{Word, carve};

/// The model for one batch, with symbols of `S` bytes and links of `I` bytes.
///
/// Each distinct symbol in the window has an entry: a number that the other tables use in its
/// place, so that a leaving symbol needs no look-up.
pub(super) struct Model<'a, D, const S: usize, const I: usize> {
    pub(super) shape: Shape,
    pub(super) code: Code<'a, I>,
    state: Saved,
    /// The paper's queue Q: a ring of entries.
    window: &'a mut [[u8; I]],
    /// For each entry, its symbol.
    symbols: &'a mut [[u8; S]],
    dictionary: D,
}

impl<'a, D: Dictionary<'a, I>, const S: usize, const I: usize> Model<'a, D, S, I> {
    #[inline(always)]
    pub(super) fn open(state: Saved, shape: Shape, mut tables: &'a mut [u8]) -> Self {
        Self {
            shape,
            state,
            code: Code::open(&shape, &mut tables),
            symbols: carve(&mut tables, shape.entries as usize),
            window: carve(&mut tables, shape.window as usize),
            dictionary: D::open(state.dictionary, &shape, tables),
        }
    }

    #[inline(always)]
    pub(super) fn close(self) -> Saved {
        Saved { dictionary: self.dictionary.close(), ..self.state }
    }

    pub(super) fn clear(&mut self) {
        self.code.clear(&self.shape);
        self.dictionary.clear();
    }

    #[inline(always)]
    pub(super) fn find(&self, symbol: u64) -> Option<usize> {
        self.dictionary.find(symbol, self.symbols)
    }

    #[inline(always)]
    pub(super) fn symbol(&self, entry: usize) -> u64 {
        self.symbols[entry].get()
    }

    /// Moves the window on by a symbol that is in it now, as `entry`.
    #[inline(always)]
    pub(super) fn slide_known(&mut self, entry: usize) {
        let at = self.state.cursor as usize;
        if self.state.full {
            let leaving = core::mem::replace(&mut self.window[at], Word::of_index(entry)).index();
            if leaving != entry {
                self.leave(leaving);
                self.code.recount(entry, 1);
            }
        } else {
            cold_path();
            self.window[at] = Word::of_index(entry);
            self.code.recount(entry, 1);
        }
        self.step();
    }

    /// Moves the window on by `symbol`, which is not in it now.
    #[inline(always)]
    pub(super) fn slide_new(&mut self, symbol: u64) {
        let at = self.state.cursor as usize;
        if self.state.full {
            self.leave(self.window[at].index());
        }
        let entry = self.state.entries.acquire(|free| self.symbols[free].index());
        self.symbols[entry] = Word::of(symbol);
        self.dictionary.insert(entry, self.symbols);
        self.code.admit(entry);
        self.window[at] = Word::of_index(entry);
        self.step();
    }

    #[inline(always)]
    fn leave(&mut self, entry: usize) {
        if self.code.recount(entry, -1) == 0 {
            self.dictionary.remove(entry, self.symbols);
            // A free entry's symbol is the link to the next. Entries never outnumber the
            // alphabet, so a link fits.
            self.symbols[entry] = Word::of_index(self.state.entries.release(entry));
        }
    }

    #[inline(always)]
    fn step(&mut self) {
        self.state.cursor += 1;
        if self.state.cursor == self.shape.window {
            cold_path();
            (self.state.cursor, self.state.full) = (0, true);
        }
    }
}
