//! Numeric mode: each symbol is sent as its error from a prediction, at a scale that follows
//! the recent errors.

use super::classes::{Classes, LITERAL, Token};
use super::predictor::Predictor;
use super::{BURST, Scalars, Shape, hot_loop};
use crate::bits::{BitReader, BitWriter, bit_length, low_mask};
use crate::coder::{Batch, Input, MARGIN, Output, Side};
use crate::compact::compact;
use crate::memory::{Word, union};

/// Tokens between updates of the scale.
pub(super) const GROUP: u32 = 16;

/// Errors count towards the scale as at most this, so that a head fits in one read.
const MAX_ERROR: u64 = (1 << 34) - 1;

/// How many low bits of an error go out raw.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale {
    /// The errors of this group, plus half of those of the last, and so on.
    sum: u64,
    pub(super) shift: u32,
}

impl Scale {
    #[inline(always)]
    pub(super) fn add<const S: usize>(&mut self, error: u64) {
        self.sum += if S == 8 { error.min(MAX_ERROR) } else { error };
    }

    /// `shift`, with a bound that lets a 32-bit CPU work on short cells in one register.
    #[inline(always)]
    fn raw_bits<const S: usize>(&self) -> u32 {
        if S == 2 { self.shift % 16 } else { self.shift }
    }

    /// `sum` is about 32 mean errors, so a mean error lands in head 2 or 3.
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

/// Encodes `range` while there is room and the streak is under `patience`. Returns where it stopped.
pub(super) fn encode<const S: usize>(
    state: &mut Scalars,
    predictor: Predictor,
    shape: &Shape,
    tables: &mut [u8],
    (cells, range): Batch<&[[u8; S]]>,
    patience: u32,
    output: &mut Output,
) -> usize {
    hot_loop!(S = shape => output.write(#[inline(always)] |bits| {
        let (_, mut classes) = shape.open(Side::Encoder, tables);
        let mut at = range.start;
        let epoch = state.clock.wrapping_sub(at as u32);
        let (mut scale, mut streak) = (state.scale, state.streak);
        loop {
            let (len, mut errors) = (group_end(at, epoch, range.end) - at, [[0; S]; GROUP as usize]);
            if compact() || at + errors.len() > cells.len() {
                predictor.errors(cells, at, shape.width, &mut errors[..len]);
            } else {
                predictor.errors(cells, at, shape.width, &mut errors);
            }
            let errors = &errors[..len];
            at += write_group(errors, &mut scale, (&mut streak, patience), &mut classes, bits);
            if at == range.end || streak >= patience || !bits.has_room(MARGIN) {
                break;
            }
            scale.update();
        }
        (state.scale, state.streak) = (scale, streak);
        at
    }))
}

/// Writes at least one of `errors`, and returns how many.
#[inline(always)]
fn write_group<const S: usize>(
    errors: &[[u8; S]],
    scale: &mut Scale,
    (streak, patience): (&mut u32, u32),
    classes: &mut Classes,
    bits: &mut BitWriter,
) -> usize {
    let raw_bits = scale.raw_bits::<S>();
    let head = |error: u64| Token {
        class: (error >> raw_bits) as usize,
        raw: error & !(!0 << raw_bits),
        raw_bits,
    };

    // The usual group is all heads, too few of them zero for a run, with room to spare. It needs
    // no test for each error, and the tests on the whole run on vectors.
    if !compact()
        && let Ok(errors) = <&[[u8; S]; GROUP as usize]>::try_from(errors)
        && bits.has_room(MARGIN + 7 * errors.len())
    {
        let zeros = errors.iter().map(|error| u16::from(error.get() == 0)).sum::<u16>();
        if union(errors) >> raw_bits < 16 && *streak + u32::from(zeros) < patience {
            for pair in errors.as_chunks::<2>().0 {
                let tokens = pair.map(|error| head(error.get()));
                classes
                    .put_two(tokens.map(|token| Token { class: token.class % 16, ..token }), bits);
            }
            errors.iter().for_each(|error| scale.add::<S>(error.get()));
            let last = errors.iter().rev().take_while(|error| error.get() == 0).count() as u32;
            *streak = if last == GROUP { *streak + last } else { last };
            return errors.len();
        }
    }

    for (at, error) in errors.iter().map(|error| error.get()).enumerate() {
        if error >> raw_bits < classes.heads as u64 {
            classes.put_short(head(error), bits);
        } else {
            classes.put::<S>(Token::by_length(classes.heads + LITERAL, error), bits);
        }
        scale.add::<S>(error);
        *streak = if error == 0 { *streak + 1 } else { 0 };
        if *streak >= patience || !bits.has_room(MARGIN) {
            return at + 1;
        }
    }
    errors.len()
}

/// Decodes heads and literals into `range`, and stops before any token that it cannot take.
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
        let (epoch, mut scale) = (state.clock.wrapping_sub(at as u32), state.scale);
        while at < range.end {
            let end = group_end(at, epoch, range.end);
            let (group, max) = (&mut cells[at..end], low_mask(shape.width));
            let read = read_group(group, &mut scale, max, predictor, &mut classes, &mut bits);
            at += read;
            // The update after the last token is the caller's to make.
            if read > 0 {
                state.scale = scale;
            }
            if at < end {
                break;
            }
            scale.update();
        }
        input.seek(&bits);
        predictor.restore(cells, range.start..at, shape.width);
        at
    })
}

/// Reads errors of at most `max` into `cells`, and returns how many.
#[inline(always)]
fn read_group<const S: usize>(
    cells: &mut [[u8; S]],
    scale: &mut Scale,
    max: u64,
    predictor: Predictor,
    classes: &mut Classes,
    bits: &mut BitReader,
) -> usize {
    let (mut at, shift) = (0, scale.shift);
    loop {
        'bursts: while let Some(burst) = cells.get_mut(at..at + BURST) {
            bits.refill();
            for cell in burst {
                let found = classes.glance(bits.window());
                let Some(error) = read_head(found, shift, max, classes, bits) else {
                    break 'bursts;
                };
                scale.add::<S>(error);
                (*cell, at) = (Word::of(error), at + 1);
            }
        }
        let Some(cell) = cells.get_mut(at) else { return at };
        bits.refill();
        let found = classes.resolve(bits.window(), Some(predictor));
        let error = match read_head(found, shift, max, classes, bits) {
            None if found.0 >= classes.heads + LITERAL => classes.read_literal::<S>(found, bits),
            head => head,
        };
        let Some(error) = error else { return at };
        scale.add::<S>(error);
        (*cell, at) = (Word::of(error), at + 1);
    }
}

/// Reads and counts the token of `class` and `length`, if it is a head, is all there, and is
/// at most `max`.
#[inline(always)]
fn read_head(
    (class, length): (usize, u32),
    shift: u32,
    max: u64,
    classes: &mut Classes,
    bits: &mut BitReader,
) -> Option<u64> {
    let error = (class as u64) << shift | bits.peek(length + shift) & !(!0 << shift);
    if class >= classes.heads || !bits.has(length + shift) || error > max {
        return None;
    }
    // In two steps, so that the first need not wait for the look-up.
    bits.skip(shift);
    bits.skip(length);
    classes.count(class);
    Some(error)
}
