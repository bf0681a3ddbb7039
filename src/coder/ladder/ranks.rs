//! Rank mode: remembered symbols climb a ladder of tiers, and each guesses its successor.
//!
//! A symbol keeps its slot until it is replaced, and only its rank moves. So a climb touches
//! neither the guesses nor the encoder's index.

use core::hint::select_unpredictable;

use super::classes::{FRESH, LITERAL, Token, heads};
use super::decode::Reads;
use super::encode::Writes;
use super::index::Index;
use super::{Shape, State};
use crate::bits::low_mask;
use crate::coder::Halt;
use crate::memory::{Word, carve};

/// The scalars of rank mode.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursors {
    /// The slot of the latest symbol.
    previous: u32,
    /// Slots in use. They have the ranks from 1 up to this.
    pub(super) filled: u32,
    /// The rank in the last tier that the next literal takes, once every slot is in use.
    victim: u32,
    /// The largest literal so far.
    largest: u64,
}

/// Ranks `first | n & mask`, for any n.
#[derive(Clone, Copy)]
struct Tier {
    first: u32,
    mask: u32,
}

impl Tier {
    #[inline(always)]
    fn rank(self, n: u64) -> usize {
        (self.first | n as u32 & self.mask) as usize
    }
}

/// For each head class, its own tier and the tier that it climbs to. The top tier climbs to
/// itself, and a guess has the unused rank zero.
const TIERS: &[[Tier; 2]; 32] = &{
    let mut tiers = [[Tier { first: 0, mask: 0 }; 2]; 32];
    let mut class = 1;
    while class < tiers.len() {
        let own = Tier { first: 1 << (class - 1), mask: (1 << (class - 1)) - 1 };
        tiers[class] = [own, if class == 1 { own } else { tiers[class - 1][0] }];
        class += 1;
    }
    tiers
};

/// What both sides hold, with symbols of `S` bytes and links of `I` bytes.
pub(super) struct Ladder<'a, const S: usize, const I: usize> {
    width: u32,
    /// For each slot, its symbol.
    symbols: &'a mut [[u8; S]],
    /// For each slot, the slot that followed it last time.
    guesses: &'a mut [[u8; I]],
    /// For each rank, its slot.
    order: &'a mut [[u8; I]],
}

impl<'a, const S: usize, const I: usize> Ladder<'a, S, I> {
    #[inline(always)]
    pub(super) fn open(shape: &Shape, tables: &mut &'a mut [u8]) -> Self {
        Self {
            width: shape.width,
            symbols: carve(tables, shape.slots),
            guesses: carve(tables, shape.slots),
            order: carve(tables, shape.slots + 1),
        }
    }

    /// Makes it hold the symbol zero alone.
    pub(super) fn start(&mut self, state: &mut State) {
        state.ranks = Cursors { victim: 1 << self.symbols.len().ilog2(), ..Cursors::default() };
        self.literal(state, 0);
    }

    #[inline(always)]
    fn guess(&self, state: &State) -> usize {
        self.guesses[state.ranks.previous as usize].index()
    }

    #[inline(always)]
    fn visit(&mut self, state: &mut State, slot: usize) {
        self.guesses[state.ranks.previous as usize] = Word::of_index(slot);
        state.ranks.previous = slot as u32;
    }

    /// The slot for the next literal, and its rank.
    #[inline(always)]
    fn vacate(&mut self, state: &mut State) -> (usize, usize) {
        let (slots, filled) = (self.symbols.len(), state.ranks.filled as usize);
        if filled < slots {
            state.ranks.filled += 1;
            self.order[filled + 1] = Word::of_index(filled);
            return (filled, filled + 1);
        }
        let rank = state.ranks.victim as usize;
        state.ranks.victim += 1;
        if rank == slots {
            core::hint::cold_path();
            state.ranks.victim = 1 << slots.ilog2();
        }
        (self.order[rank].index(), rank)
    }

    #[inline(always)]
    fn occupy(&mut self, state: &mut State, slot: usize, symbol: u64) {
        self.symbols[slot] = Word::of(symbol);
        self.guesses[slot] = Word::of_index(slot);
        state.ranks.largest = state.ranks.largest.max(symbol);
        self.visit(state, slot);
    }

    /// Swaps the slot at `rank` with the one at `target`, and returns the one that came down.
    #[inline(always)]
    fn climb(&mut self, slot: usize, rank: usize, target: usize) -> usize {
        let other = core::mem::replace(&mut self.order[target], Word::of_index(slot));
        self.order[rank] = other;
        other.index()
    }
}

impl<const S: usize, const I: usize> Reads<S> for Ladder<'_, S, I> {
    #[inline(always)]
    fn extra_bits(&self, _: &State) -> u32 {
        0
    }

    #[inline(always)]
    fn head(
        &mut self,
        state: &mut State,
        class: usize,
        token: u64,
        clock: u64,
    ) -> Result<u64, Halt> {
        let [own, above] = TIERS[class % 32];
        let rank = own.rank(token);
        if rank > state.ranks.filled as usize {
            return Err(Halt::Corrupt("a rank that no symbol has"));
        }
        let ranked = self.order[rank].index();
        self.climb(ranked, rank, above.rank(clock));
        let slot = select_unpredictable(class == 0, self.guess(state), ranked);
        self.visit(state, slot);
        Ok(self.symbols[slot].get())
    }

    #[inline(always)]
    fn literal(&mut self, state: &mut State, symbol: u64) {
        let (slot, _) = self.vacate(state);
        self.occupy(state, slot, symbol);
    }

    #[inline(always)]
    fn fresh(&self, state: &State) -> Result<u64, Halt> {
        if state.ranks.largest == low_mask(self.width) {
            return Err(Halt::Corrupt("a fresh symbol beyond the width"));
        }
        Ok(state.ranks.largest + 1)
    }

    #[inline(always)]
    fn repeat(&mut self, state: &mut State) -> u64 {
        let slot = self.guess(state);
        state.ranks.previous = slot as u32;
        self.symbols[slot].get()
    }
}

/// The ladder with what the encoder needs to find a symbol's rank.
pub(super) struct RankEncoder<'a, const S: usize, const I: usize> {
    ladder: Ladder<'a, S, I>,
    /// For each slot, its rank.
    ranks: &'a mut [[u8; I]],
    index: Index<'a, I>,
}

impl<'a, const S: usize, const I: usize> RankEncoder<'a, S, I> {
    #[inline(always)]
    pub(super) fn open(ladder: Ladder<'a, S, I>, shape: &Shape, mut tables: &'a mut [u8]) -> Self {
        let ranks = carve(&mut tables, shape.slots);
        Self { ladder, ranks, index: Index::open(shape, &mut tables) }
    }

    /// Works out the ranks and the index from the ladder.
    pub(super) fn recover(&mut self, state: &State) {
        self.index.clear();
        for rank in 1..=state.ranks.filled as usize {
            let slot = self.ladder.order[rank].index();
            self.ranks[slot] = Word::of_index(rank);
            self.index.insert(slot, self.ladder.symbols);
        }
    }
}

impl<const S: usize, const I: usize> Writes<S> for RankEncoder<'_, S, I> {
    #[inline(always)]
    fn token(
        &mut self,
        state: &mut State,
        cells: &[[u8; S]],
        at: usize,
        clock: u64,
    ) -> (Token, bool) {
        let (ladder, symbol) = (&mut self.ladder, cells[at].get());
        if let Some(slot) = self.index.find(symbol, ladder.symbols) {
            // No branch on the guess: on text it is right too seldom and too often to predict.
            let guessed = slot == ladder.guess(state);
            let rank = self.ranks[slot].index();
            let token = Token::by_length(0, select_unpredictable(guessed, 0, rank as u64));
            let target =
                select_unpredictable(guessed, rank, TIERS[token.class % 32][1].rank(clock));
            let other = ladder.climb(slot, rank, target);
            self.ranks[other] = Word::of_index(rank);
            self.ranks[slot] = Word::of_index(target);
            ladder.visit(state, slot);
            return (token, guessed);
        }

        let fresh = symbol > state.ranks.largest && symbol - 1 == state.ranks.largest;
        let full = state.ranks.filled as usize == ladder.symbols.len();
        let (slot, rank) = ladder.vacate(state);
        if full {
            self.index.remove(ladder.symbols[slot].get(), slot);
        }
        ladder.occupy(state, slot, symbol);
        self.ranks[slot] = Word::of_index(rank);
        self.index.insert(slot, ladder.symbols);
        let mut token =
            Token::by_length(heads(I) + LITERAL, select_unpredictable(fresh, 0, symbol));
        token.class -= usize::from(fresh) * (LITERAL - FRESH);
        (token, false)
    }

    #[inline(always)]
    fn repeats(&mut self, state: &mut State, cells: &[[u8; S]], at: usize) -> bool {
        let right = self.ladder.symbols[self.ladder.guess(state)] == cells[at];
        if right {
            self.ladder.repeat(state);
        }
        right
    }
}
