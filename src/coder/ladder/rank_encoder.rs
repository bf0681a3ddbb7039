//! The encoder's side of rank mode.

use core::hint::select_unpredictable;

use super::classes::{FRESH, LITERAL, Token};
use super::index::Index;
use super::ranks::{Cursors, Ladder, target};
use super::{Scalars, Shape, hot_loop};
use crate::bits::BitWriter;
use crate::coder::{Batch, MARGIN, Output, Side};
use crate::memory::{Word, carve};

/// Symbols looked up ahead of coding them. A hint may outlast its entry in the index, so streams
/// depend on this.
const HINTS: usize = 64;

/// The ladder with what the encoder needs to find a symbol's rank.
pub(super) struct RankEncoder<'a, const S: usize, const I: usize> {
    ladder: Ladder<'a, S, I>,
    /// For each slot, its rank.
    ranks: &'a mut [[u8; I]],
    index: Index<'a, I>,
}

impl<'a, const S: usize, const I: usize> RankEncoder<'a, S, I> {
    #[inline(always)]
    pub(super) fn open(shape: &Shape, mut tables: &'a mut [u8]) -> Self {
        Self {
            ladder: Ladder::open(shape, &mut tables),
            ranks: carve(&mut tables, shape.slots),
            index: Index::open(shape, &mut tables),
        }
    }

    /// Makes it hold the symbol zero alone, in the slot that an empty index gives.
    pub(super) fn start(&mut self) -> Cursors {
        self.index.clear();
        self.ranks[0] = Word::of_index(1);
        self.ladder.start()
    }

    /// Works out the ranks and the index from the ladder.
    #[cfg(feature = "std")]
    pub(super) fn reindex(&mut self, cursors: &Cursors) {
        self.index.clear();
        for rank in 1..=cursors.filled as usize {
            let slot = self.ladder.order[rank].index();
            self.ranks[slot] = Word::of_index(rank);
            self.index.insert(slot, self.ladder.symbols, &mut 0);
        }
    }

    /// Lets `slot` climb, unless it is the successor of the previous one. Returns its token.
    #[inline(always)]
    fn hit(&mut self, slot: usize, is_successor: bool, clock: u32) -> Token {
        // No branch on `is_successor`: on text it is true too seldom and too often to predict.
        let rank = self.ranks[slot].index();
        let token = Token::by_length(0, select_unpredictable(is_successor, 0, rank as u64));
        let target = select_unpredictable(is_successor, rank, target(token.class % 32, clock));
        let other = self.ladder.climb(slot, rank, target);
        self.ranks[other] = Word::of_index(rank);
        self.ranks[slot] = Word::of_index(target);
        token
    }

    /// Gives `symbol` a slot, and returns it.
    #[inline(always)]
    fn admit(&mut self, cursors: &mut Cursors, symbol: u64) -> usize {
        let full = cursors.filled as usize == self.ranks.len();
        let (slot, rank) = self.ladder.vacate(cursors);
        if full {
            self.index.remove::<S>(self.ladder.symbols[slot].get(), slot);
        }
        self.ladder.occupy(cursors, slot, symbol);
        self.ranks[slot] = Word::of_index(rank);
        self.index.insert(slot, self.ladder.symbols, &mut cursors.drops);
        slot
    }
}

/// Encodes `range` while there is room and the streak is under `min_streak`. Returns where it stopped.
pub(super) fn encode<const S: usize, const I: usize>(
    state: &mut Scalars,
    shape: &Shape,
    tables: &mut [u8],
    (cells, range): Batch<&[[u8; S]]>,
    min_streak: u32,
    output: &mut Output,
) -> usize {
    let (start, cells) = (range.start, &cells[range]);
    start
        + hot_loop!(S, I = shape => output.write(
            #[inline(always)]
            |bits| write_tokens::<S, I>(state, shape, tables, cells, min_streak, bits)
        ))
}

#[inline(always)]
fn write_tokens<const S: usize, const I: usize>(
    state: &mut Scalars,
    shape: &Shape,
    tables: &mut [u8],
    cells: &[[u8; S]],
    min_streak: u32,
    bits: &mut BitWriter,
) -> usize {
    let (tables, mut classes) = shape.open(Side::Encoder, tables);
    let mut model = RankEncoder::<S, I>::open(shape, tables);
    let (cursors, epoch) = (&mut state.ranks, state.clock);
    let (mut previous, mut streak, mut done) = (cursors.previous as usize, state.streak, 0);
    let mut hints = [[0; I]; HINTS];
    'all: for cells in cells.chunks(HINTS) {
        // A look-up is a long chain of loads. In a loop of their own, many overlap.
        for (hint, &cell) in hints.iter_mut().zip(cells) {
            *hint = model.index.candidate(cell, model.ladder.symbols);
        }
        assert!(previous < model.ladder.successors.len());
        for (&cell, hint) in cells.iter().zip(&hints) {
            if !bits.has_room(MARGIN) {
                break 'all;
            }
            let mut slot = hint.index();
            if model.ladder.symbols[slot] != cell {
                // A literal since the look-up may have brought the symbol in.
                slot = model.index.candidate(cell, model.ladder.symbols).index();
            }
            if model.ladder.symbols[slot] == cell {
                let is_successor = slot == model.ladder.successors[previous].index();
                let token = model.hit(slot, is_successor, epoch.wrapping_add(done as u32));
                classes.put_short(token, bits);
                streak = (streak + 1) & u32::from(is_successor).wrapping_neg();
            } else {
                let symbol = cell.get();
                let fresh = symbol > 0 && symbol - 1 == cursors.largest;
                let value = select_unpredictable(fresh, 0, symbol);
                let mut token = Token::by_length(classes.rank_classes + LITERAL, value);
                token.class -= usize::from(fresh) * (LITERAL - FRESH);
                classes.put::<S>(token, bits);
                (slot, streak) = (model.admit(cursors, symbol), 0);
            }
            model.ladder.successors[previous] = Word::of_index(slot);
            (previous, done) = (slot, done + 1);
            if streak >= min_streak {
                break 'all;
            }
        }
    }
    (cursors.previous, state.streak) = (previous as u32, streak);
    done
}
