//! The decoder's outer loop, and its plain step, which takes any token. Each mode has a faster
//! loop for its ranks and literals.

use core::ops::Range;

use super::classes::{Classes, FRESH, LITERAL, MAX_LENGTH, RUN, SWITCH};
use super::predictor::{Predictor, SWITCH_BITS};
use super::ranks::Ladder;
use super::{RUN_EXPONENT_BITS, Scalars, Shape, numeric, rank_decoder};
use crate::bits::{BitReader, low_mask};
use crate::coder::{Batch, Halt, Input, Side};
use crate::compact::compact;
use crate::memory::Word;

pub(super) fn decode<const S: usize, const I: usize>(
    state: &mut Scalars,
    shape: &Shape,
    tables: &mut [u8],
    (cells, Range { start: mut at, end }): Batch<&mut [[u8; S]]>,
    block_left: usize,
    input: &mut Input,
) -> (usize, Option<Halt>) {
    let block_end = at + block_left;
    while at < end {
        let mut stop = end;
        if !compact() {
            at = decode_fast::<S, I>(state, shape, tables, (cells, at..end), input);
            if at == end {
                break;
            }
            stop = at + 1;
        }
        match decode_plain::<S, I>(state, shape, tables, (cells, &mut at, stop), block_end, input) {
            Ok(false) => {}
            Ok(true) => rebuild(state, shape, tables),
            Err(halt) => return (at, Some(halt)),
        }
    }
    (at, None)
}

/// Decodes runs, ranks and literals, up to any other token or one that it cannot take.
fn decode_fast<const S: usize, const I: usize>(
    state: &mut Scalars,
    shape: &Shape,
    tables: &mut [u8],
    (cells, Range { start: mut at, end }): Batch<&mut [[u8; S]]>,
    input: &mut Input,
) -> usize {
    if state.run > 0 {
        let stop = end.min(at + state.run as usize);
        repeat::<S, I>(state, shape, tables, (cells, at..stop));
        (state.run, at) = (state.run - (stop - at) as u32, stop);
    }
    while at < end {
        let limit = end.min(at + state.until_rebuild());
        let stop = match state.mode {
            None => {
                let cells = &mut cells[at..limit];
                at + rank_decoder::decode::<S, I>(state, shape, tables, cells, input)
            }
            Some(predictor) => {
                numeric::decode(state, predictor, shape, tables, (cells, at..limit), input)
            }
        };
        if state.advance(stop - at) {
            rebuild(state, shape, tables);
        }
        at = stop;
        if at < limit {
            break;
        }
    }
    at
}

/// Fills `range` with the next symbols of a run.
fn repeat<const S: usize, const I: usize>(
    state: &mut Scalars,
    shape: &Shape,
    mut tables: &mut [u8],
    (cells, range): Batch<&mut [[u8; S]]>,
) {
    if let Some(predictor) = state.mode {
        cells[range.clone()].fill([0; S]);
        return predictor.restore(cells, range, shape.width);
    }
    let ladder = Ladder::<S, I>::open(shape, &mut tables);
    ladder.follow(&mut state.ranks, cells[range].iter_mut(), |cell, successor| {
        *cell = successor;
        true
    });
}

#[inline(never)]
fn rebuild(state: &Scalars, shape: &Shape, tables: &mut [u8]) {
    let (_, mut classes) = shape.open(Side::Decoder, tables);
    classes.rebuild();
    classes.tabulate(state.mode);
}

/// Moves `at` up to `end` with plain steps. Stops early, and returns true, if a rebuild is due.
#[inline(never)]
fn decode_plain<const S: usize, const I: usize>(
    state: &mut Scalars,
    shape: &Shape,
    tables: &mut [u8],
    (cells, at, end): (&mut [[u8; S]], &mut usize, usize),
    block_end: usize,
    input: &mut Input,
) -> Result<bool, Halt> {
    let (mut ranks, classes) = shape.open(Side::Decoder, tables);
    let (ladder, bits) = (Ladder::<S, I>::open(shape, &mut ranks), input.reader());
    let mut plain = Plain { state, shape, ladder, classes, bits };
    let mut due = false;
    while *at < end && !due {
        due = plain.step(cells, at, block_end)?;
        input.seek(&plain.bits);
    }
    Ok(due)
}

/// A decoder that goes token by token, as docs/format.md does.
struct Plain<'a, const S: usize, const I: usize> {
    state: &'a mut Scalars,
    shape: &'a Shape,
    ladder: Ladder<'a, S, I>,
    classes: Classes<'a>,
    bits: BitReader<'a>,
}

impl<const S: usize, const I: usize> Plain<'_, S, I> {
    /// Takes a token, or a symbol of a run. Any symbol goes to `at`, which moves on. Returns
    /// whether a rebuild is due.
    /// After a residual, only `bits` has changed.
    #[inline(always)]
    fn step(
        &mut self,
        cells: &mut [[u8; S]],
        at: &mut usize,
        block_end: usize,
    ) -> Result<bool, Halt> {
        // A symbol of a run is what class 0 gives with no raw bits, but is no token.
        let (mut class, mut value, is_token) = (0, 0, self.state.run == 0);
        if is_token {
            if !self.bits.has(MAX_LENGTH) {
                self.bits.refill();
            }
            (class, _) = self.classes.resolve(self.bits.window(), self.state.mode);
            let length = self.classes.length(class);
            if !self.bits.has(length) {
                return Err(Halt::Starved);
            }
            self.bits.skip(length);
            value = self.read_value(class)?;
        } else {
            self.state.run -= 1;
        }
        match (class.checked_sub(self.classes.rank_classes), self.state.mode) {
            (Some(RUN), _) if value > (block_end - *at) as u64 => {
                return Err(Halt::Corrupt("a run that passes the end of its block"));
            }
            (Some(RUN), _) => self.state.run = value as u32,
            (Some(SWITCH), _) => {
                self.state.enter(Predictor::unpack(value, self.shape.reach)?, &mut self.classes);
                return Ok(true);
            }
            (Some(FRESH), Some(_)) => return Err(Halt::Corrupt("a fresh symbol in numeric mode")),
            (_, Some(_)) if value > low_mask(self.shape.width) => {
                return Err(Halt::Corrupt("a prediction error beyond the width"));
            }
            (_, Some(predictor)) => {
                self.state.rice.add::<S>(value);
                cells[*at] = Word::of(value);
                predictor.restore_one(cells, *at, self.shape.width);
                *at += 1;
            }
            (_, None) => {
                cells[*at] = self.visit(class, value)?;
                *at += 1;
            }
        }
        if is_token {
            self.classes.count(class);
        }
        Ok(is_token && self.state.advance(1))
    }

    /// Reads the raw bits of `class`. Returns its rank, residual, literal, run or switch.
    #[inline(always)]
    fn read_value(&mut self, class: usize) -> Result<u64, Halt> {
        let named = class.checked_sub(self.classes.rank_classes);
        let (high, raw_bits) = match (named, self.state.mode) {
            (None, Some(_)) => (class, self.state.rice.shift),
            (None, None) => (class.min(1), class.saturating_sub(1) as u32),
            (Some(RUN), _) => (1, self.read(RUN_EXPONENT_BITS)? as u32),
            (Some(SWITCH), _) => (0, SWITCH_BITS),
            (Some(FRESH | LITERAL), _) => (0, 0),
            (Some(literal), _) => (1, (literal - LITERAL - 1) as u32),
        };
        Ok((high as u64) << raw_bits | self.read(raw_bits)?)
    }

    #[inline(always)]
    fn read(&mut self, bits: u32) -> Result<u64, Halt> {
        self.bits.read(bits).ok_or(Halt::Starved)
    }

    /// Visits the slot that a token of rank mode names, and returns its symbol.
    #[inline(always)]
    fn visit(&mut self, class: usize, mut value: u64) -> Result<[u8; S], Halt> {
        let (ladder, cursors) = (&mut self.ladder, &mut self.state.ranks);
        let previous = cursors.previous as usize;
        let slot = if class < self.classes.rank_classes {
            if value > cursors.filled.into() {
                return Err(Halt::Corrupt("a rank that no symbol has"));
            }
            ladder.take_ranked(class, value as usize, previous, self.state.clock)
        } else {
            if class == self.classes.rank_classes + FRESH {
                if cursors.largest == low_mask(self.shape.width) {
                    return Err(Halt::Corrupt("a fresh symbol beyond the width"));
                }
                value = cursors.largest + 1;
            }
            let (slot, _) = ladder.vacate(cursors);
            ladder.occupy(cursors, slot, value);
            slot
        };
        (ladder.successors[previous], cursors.previous) = (Word::of_index(slot), slot as u32);
        Ok(ladder.symbols[slot])
    }
}
