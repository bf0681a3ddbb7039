//! The sliding window, and the update that follows each symbol.

use super::code::{Code, Lanes};
use super::dictionary::Dictionary;
use super::{Shape, State};
use crate::memory::{Word, carve};

/// The model for one batch, with symbols of `S` bytes and links of `I` bytes.
///
/// Each distinct symbol in the window has an entry: a number that the other tables use in its
/// place, so that a leaving symbol needs no look-up.
pub(super) struct Model<'a, L, D, const S: usize, const I: usize> {
    pub(super) shape: Shape,
    pub(super) code: Code<'a, L, I>,
    state: State,
    /// The paper's queue Q: a ring of entries.
    window: &'a mut [[u8; I]],
    /// For each entry, its symbol.
    symbols: &'a mut [[u8; S]],
    dictionary: D,
}

impl<'a, L: Lanes, D: Dictionary<'a, I>, const S: usize, const I: usize> Model<'a, L, D, S, I> {
    #[inline(always)]
    pub(super) fn open(state: State, shape: Shape, mut tables: &'a mut [u8]) -> Self {
        Self {
            shape,
            state,
            code: Code::open(&shape, &mut tables),
            symbols: carve(&mut tables, shape.entries() as usize),
            window: carve(&mut tables, shape.window as usize),
            dictionary: D::open(state.dictionary, &shape, tables),
        }
    }

    #[inline(always)]
    pub(super) fn close(self) -> State {
        self.code.close();
        State { dictionary: self.dictionary.close(), ..self.state }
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

    /// Moves the window on by `symbol`, whose entry is `found` if it is in the window now.
    #[inline(always)]
    pub(super) fn slide(&mut self, symbol: u64, found: Option<usize>) {
        let at = self.state.cursor as usize;
        let leaving = self.state.full.then(|| self.window[at].index());
        self.state.cursor += 1;
        if self.state.cursor == self.shape.window {
            core::hint::cold_path();
            (self.state.cursor, self.state.full) = (0, true);
        }
        if let Some(leaving) = leaving {
            if Some(leaving) == found {
                return;
            }
            if self.code.recount(leaving, -1) == 0 {
                self.dictionary.remove(leaving, self.symbols);
                // A free entry's symbol is the link to the next. Entries never outnumber the
                // alphabet, so a link fits.
                let link = self.state.entries.release(leaving);
                self.symbols[leaving] = Word::of_index(link);
            }
        }
        let entry = match found {
            Some(entry) => entry,
            None => {
                let entry = self.state.entries.acquire(|free| self.symbols[free].index());
                self.symbols[entry] = Word::of(symbol);
                self.dictionary.insert(entry, self.symbols);
                self.code.admit(entry);
                entry
            }
        };
        self.code.recount(entry, 1);
        self.window[at] = Word::of_index(entry);
    }
}
