//! The decoder's outer loop: runs, switches and rebuilds. Each mode has an inner loop for the rest.

use core::ops::Range;

use super::classes::{Classes, FRESH, RUN, SWITCH};
use super::numeric;
use super::predictor::{Predictor, SWITCH_BITS};
use super::ranks::{self, Ladder};
use super::{RUN_EXPONENT_BITS, Saved, Shape, State, with_sizes};
use crate::Config;
use crate::coder::{Halt, Input, Side};
use crate::memory::with_size;

pub(in crate::coder) fn decode(
    Saved { state, .. }: &mut Saved,
    config: &Config,
    tables: &mut [u8],
    stage: &mut [u8],
    Range { start: mut at, end }: Range<usize>,
    block_left: usize,
    input: &mut Input,
) -> (usize, Option<Halt>) {
    let (shape, block_end) = (&Shape::of(config), at + block_left);
    while at < end {
        if state.run > 0 {
            let stop = end.min(at + state.run as usize);
            repeat(state, shape, tables, stage, at..stop);
            (state.run, at) = (state.run - (stop - at) as u32, stop);
            continue;
        }
        let limit = end.min(at + state.until_rebuild());
        let stop = match state.mode {
            None => ranks::decode(state, shape, tables, (stage, at..limit), input),
            Some(predictor) => {
                numeric::decode((state, predictor), shape, tables, (stage, at..limit), input)
            }
        };
        let classes = &mut shape.open(Side::Decoder, tables).1;
        state.advance(stop - at, classes);
        at = stop;
        if at < limit
            && let Err(halt) = read_other(state, shape, classes, block_end - at, input)
        {
            return (at, Some(halt));
        }
    }
    (at, None)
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
            state.advance(1, classes);
        }
        (Some(SWITCH), _) => {
            state.enter(Predictor::unpack(read(SWITCH_BITS)?, shape.reach)?, classes)
        }
        (Some(FRESH), None) => return Err(Halt::Corrupt("a fresh symbol beyond the width")),
        (Some(FRESH), Some(_)) => return Err(Halt::Corrupt("a fresh symbol in numeric mode")),
        (Some(_literal), _) => return Err(Halt::Starved),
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
fn repeat(
    state: &mut State,
    shape: &Shape,
    mut tables: &mut [u8],
    stage: &mut [u8],
    range: Range<usize>,
) {
    match state.mode {
        None => with_sizes!(S, I = shape => {
            let cells = stage.as_chunks_mut::<S>().0[range].iter_mut();
            Ladder::<S, I>::open(shape, &mut tables).follow(&mut state.ranks, cells, |cell, guess| {
                *cell = guess;
                true
            });
        }),
        Some(predictor) => with_size!(S in [2, 4; 8] = shape.cell => {
            let cells = stage.as_chunks_mut::<S>().0;
            cells[range.clone()].fill([0; S]);
            predictor.restore(cells, range, shape.width);
        }),
    }
}
