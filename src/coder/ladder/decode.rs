//! The decoder's outer loop: runs, switches and rebuilds. Each mode has an inner loop for the rest.

use core::ops::Range;

use super::classes::{Classes, LITERAL, RUN, SWITCH};
use super::numeric;
use super::predictor::{Predictor, SWITCH_BITS};
use super::rank_decoder;
use super::ranks::Ladder;
use super::{RUN_EXPONENT_BITS, Shape, State};
use crate::coder::{Batch, Halt, Input, Side};

pub(super) fn decode<const S: usize, const I: usize>(
    state: &mut State,
    shape: &Shape,
    tables: &mut [u8],
    (cells, Range { start: mut at, end }): Batch<&mut [[u8; S]]>,
    block_left: usize,
    input: &mut Input,
) -> (usize, Option<Halt>) {
    let block_end = at + block_left;
    while at < end {
        if state.run > 0 {
            let stop = end.min(at + state.run as usize);
            repeat::<S, I>(state, shape, tables, (cells, at..stop));
            (state.run, at) = (state.run - (stop - at) as u32, stop);
            continue;
        }
        let limit = end.min(at + state.until_rebuild());
        let stop = match state.mode {
            None => {
                at + rank_decoder::decode::<S, I>(
                    state,
                    shape,
                    tables,
                    &mut cells[at..limit],
                    input,
                )
            }
            Some(predictor) => {
                numeric::decode((state, predictor), shape, tables, (cells, at..limit), input)
            }
        };
        let classes = &mut shape.open(Side::Decoder, tables).1;
        advance(state, stop - at, classes);
        at = stop;
        if at < limit
            && let Err(halt) = read_other(state, shape, classes, block_end - at, input)
        {
            return (at, Some(halt));
        }
    }
    (at, None)
}

fn advance(state: &mut State, tokens: usize, classes: &mut Classes) {
    if state.advance(tokens, classes) {
        classes.tabulate(state.mode);
    }
}

/// Reads the token at which an inner loop stopped: a run or a switch, or else it tells what is wrong.
fn read_other(
    state: &mut State,
    shape: &Shape,
    classes: &mut Classes,
    block_left: usize,
    input: &mut Input,
) -> Result<(), Halt> {
    let mut bits = input.reader();
    bits.refill();
    let (class, length) = classes.resolve(bits.window(), state.mode);
    let mut read = |count| bits.read(count).ok_or(Halt::Starved);
    if class >= classes.heads + LITERAL {
        return Err(Halt::Starved);
    }
    read(length)?;
    match (class.checked_sub(classes.heads), state.mode) {
        (Some(RUN), _) => {
            let exponent = read(RUN_EXPONENT_BITS)? as u32;
            let run = 1 << exponent | read(exponent)? as u32;
            if run as usize > block_left {
                return Err(Halt::Corrupt("a run that passes the end of its block"));
            }
            state.run = run;
            classes.count(class);
            advance(state, 1, classes);
        }
        (Some(SWITCH), _) => {
            state.enter(Predictor::unpack(read(SWITCH_BITS)?, shape.reach)?, classes);
            classes.tabulate(state.mode);
        }
        (Some(_fresh), None) => return Err(Halt::Corrupt("a fresh symbol beyond the width")),
        (Some(_fresh), Some(_)) => return Err(Halt::Corrupt("a fresh symbol in numeric mode")),
        (None, None) => return Err(Halt::Corrupt("a rank that no symbol has")),
        (None, Some(_)) => {
            read(state.scale.shift)?;
            return Err(Halt::Corrupt("a prediction error beyond the width"));
        }
    }
    input.seek(&bits);
    Ok(())
}

/// Fills `range` with the next symbols of a run.
fn repeat<const S: usize, const I: usize>(
    state: &mut State,
    shape: &Shape,
    mut tables: &mut [u8],
    (cells, range): Batch<&mut [[u8; S]]>,
) {
    if let Some(predictor) = state.mode {
        cells[range.clone()].fill([0; S]);
        return predictor.restore(cells, range, shape.width);
    }
    Ladder::<S, I>::open(shape, &mut tables).follow(
        &mut state.ranks,
        cells[range].iter_mut(),
        |cell, guess| {
            *cell = guess;
            true
        },
    );
}
