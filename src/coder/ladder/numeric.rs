//! Numeric mode: each symbol is sent as its residual from a prediction, in a Rice code whose
//! parameter follows the recent residuals. The quotient goes out as a class and not in unary, and one
//! that is too large for that makes the residual a literal.

use super::classes::{Classes, LITERAL, Token};
use super::predictor::Predictor;
use super::{BURST, Scalars, Shape, hot_loop};
use crate::bits::{BitReader, BitWriter, bit_length, low_mask};
use crate::coder::{Batch, Input, MARGIN, Output, Side};
use crate::compact::compact;
use crate::memory::{Word, union};

/// Tokens between updates of the Rice parameter.
pub(super) const GROUP: u32 = 16;

/// Residuals count towards the Rice parameter as at most this, so that a quotient fits in one read.
const MAX_RESIDUAL: u64 = (1 << 34) - 1;

/// The Rice parameter, and the running sum that it follows.
#[derive(Clone, Copy, Default)]
pub(super) struct Rice {
    /// The residuals of this group, plus half of those of the last, and so on.
    sum: u64,
    /// How many low bits of a residual go out raw.
    pub(super) shift: u32,
}

impl Rice {
    #[inline(always)]
    pub(super) fn add<const S: usize>(&mut self, residual: u64) {
        self.sum += if S == 8 { residual.min(MAX_RESIDUAL) } else { residual };
    }

    /// `shift`, with a bound that lets a 32-bit CPU work on short cells in one register.
    #[inline(always)]
    fn raw_bits<const S: usize>(&self) -> u32 {
        if S == 2 { self.shift % 16 } else { self.shift }
    }

    /// `sum` is about 32 mean residuals, so a mean residual has a quotient of 2 or 3.
    #[inline(always)]
    pub(super) fn update(&mut self) {
        self.shift = bit_length(self.sum >> 7);
        self.sum /= 2;
    }
}

/// The end of the group that the cell `at` is in, or `end` if that comes first.
#[inline(always)]
fn group_end(at: usize, epoch: u32, end: usize) -> usize {
    end.min(at + (GROUP - epoch.wrapping_add(at as u32) % GROUP) as usize)
}

/// Encodes `range` while there is room and the streak is under `min_streak`. Returns where it stopped.
pub(super) fn encode<const S: usize>(
    state: &mut Scalars,
    predictor: Predictor,
    shape: &Shape,
    tables: &mut [u8],
    (cells, range): Batch<&[[u8; S]]>,
    min_streak: u32,
    output: &mut Output,
) -> usize {
    hot_loop!(S = shape => output.write(#[inline(always)] |bits| {
        let (_, mut classes) = shape.open(Side::Encoder, tables);
        let mut at = range.start;
        let epoch = state.clock.wrapping_sub(at as u32);
        let (mut rice, mut streak) = (state.rice, state.streak);
        loop {
            let (len, mut residuals) = (group_end(at, epoch, range.end) - at, [[0; S]; GROUP as usize]);
            if compact() || at + residuals.len() > cells.len() {
                predictor.residuals(cells, at, shape.width, &mut residuals[..len]);
            } else {
                predictor.residuals(cells, at, shape.width, &mut residuals);
            }
            let residuals = &residuals[..len];
            at += write_group(residuals, &mut rice, (&mut streak, min_streak), &mut classes, bits);
            if at == range.end || streak >= min_streak || !bits.has_room(MARGIN) {
                break;
            }
            rice.update();
        }
        (state.rice, state.streak) = (rice, streak);
        at
    }))
}

/// Writes at least one of `residuals`, and returns how many.
#[inline(always)]
fn write_group<const S: usize>(
    residuals: &[[u8; S]],
    rice: &mut Rice,
    (streak, min_streak): (&mut u32, u32),
    classes: &mut Classes,
    bits: &mut BitWriter,
) -> usize {
    let raw_bits = rice.raw_bits::<S>();
    let quotient = |residual: u64| Token {
        class: (residual >> raw_bits) as usize,
        raw: residual & !(!0 << raw_bits),
        raw_bits,
    };

    // The usual group is all quotients, too few of them zero for a run, with room to spare. It needs
    // no test for each residual, and the tests on the whole run on vectors.
    if !compact()
        && let Ok(residuals) = <&[[u8; S]; GROUP as usize]>::try_from(residuals)
        && bits.has_room(MARGIN + 7 * residuals.len())
    {
        let zeros = residuals.iter().map(|residual| u16::from(residual.get() == 0)).sum::<u16>();
        if union(residuals) >> raw_bits < 16 && *streak + u32::from(zeros) < min_streak {
            for pair in residuals.as_chunks::<2>().0 {
                let tokens = pair.map(|residual| quotient(residual.get()));
                classes
                    .put_two(tokens.map(|token| Token { class: token.class % 16, ..token }), bits);
            }
            residuals.iter().for_each(|residual| rice.add::<S>(residual.get()));
            let last = residuals.iter().rev().take_while(|it| it.get() == 0).count() as u32;
            *streak = if last == GROUP { *streak + last } else { last };
            return residuals.len();
        }
    }

    for (at, residual) in residuals.iter().map(|residual| residual.get()).enumerate() {
        if residual >> raw_bits < classes.rank_classes as u64 {
            classes.put_short(quotient(residual), bits);
        } else {
            classes.put::<S>(Token::by_length(classes.rank_classes + LITERAL, residual), bits);
        }
        rice.add::<S>(residual);
        *streak = if residual == 0 { *streak + 1 } else { 0 };
        if *streak >= min_streak || !bits.has_room(MARGIN) {
            return at + 1;
        }
    }
    residuals.len()
}

/// Decodes quotients and literals into `range`, and stops before any token that it cannot take.
pub(super) fn decode<const S: usize>(
    state: &mut Scalars,
    predictor: Predictor,
    shape: &Shape,
    tables: &mut [u8],
    (cells, range): Batch<&mut [[u8; S]]>,
    input: &mut Input,
) -> usize {
    hot_loop!(S = shape => {
        let (_, mut classes) = shape.open(Side::Decoder, tables);
        let (mut at, mut bits) = (range.start, input.reader());
        let (epoch, mut rice) = (state.clock.wrapping_sub(at as u32), state.rice);
        while at < range.end {
            let end = group_end(at, epoch, range.end);
            let (group, max) = (&mut cells[at..end], low_mask(shape.width));
            let read = read_group(group, &mut rice, max, predictor, &mut classes, &mut bits);
            at += read;
            // The update after the last token is the caller's to make.
            if read > 0 {
                state.rice = rice;
            }
            if at < end {
                break;
            }
            rice.update();
        }
        input.seek(&bits);
        predictor.restore(cells, range.start..at, shape.width);
        at
    })
}

/// Reads residuals of at most `max` into `cells`, and returns how many.
#[inline(always)]
fn read_group<const S: usize>(
    cells: &mut [[u8; S]],
    rice: &mut Rice,
    max: u64,
    predictor: Predictor,
    classes: &mut Classes,
    bits: &mut BitReader,
) -> usize {
    let (mut at, shift) = (0, rice.shift);
    loop {
        'bursts: while let Some(burst) = cells.get_mut(at..at + BURST) {
            bits.refill();
            for cell in burst {
                let found = classes.peek(bits.window());
                let Some(residual) = read_quotient(found, shift, max, classes, bits) else {
                    break 'bursts;
                };
                rice.add::<S>(residual);
                (*cell, at) = (Word::of(residual), at + 1);
            }
        }
        let Some(cell) = cells.get_mut(at) else { return at };
        bits.refill();
        let found = classes.resolve(bits.window(), Some(predictor));
        let is_literal = found.0 >= classes.rank_classes + LITERAL;
        let residual = match read_quotient(found, shift, max, classes, bits) {
            None if is_literal => classes.read_literal::<S>(found, bits),
            quotient => quotient,
        };
        let Some(residual) = residual else { return at };
        rice.add::<S>(residual);
        (*cell, at) = (Word::of(residual), at + 1);
    }
}

/// Reads and counts the token of `class` and `length`, if it is a quotient, is all there, and is
/// at most `max`.
#[inline(always)]
fn read_quotient(
    (class, length): (usize, u32),
    shift: u32,
    max: u64,
    classes: &mut Classes,
    bits: &mut BitReader,
) -> Option<u64> {
    let residual = (class as u64) << shift | bits.peek(length + shift) & !(!0 << shift);
    if class >= classes.rank_classes || !bits.has(length + shift) || residual > max {
        return None;
    }
    // In two steps, so that the first need not wait for the look-up.
    bits.skip(shift);
    bits.skip(length);
    classes.count(class);
    Some(residual)
}
