//! The encoder's outer loop: runs, switches and rebuilds. Each mode has an inner loop for the rest.

use core::ops::Range;

use super::classes::{Classes, RUN, SWITCH, Token};
use super::numeric::{self, GROUP};
use super::predictor::{Predictor, SWITCH_BITS};
use super::ranks::Ladder;
use super::{MAX_RUN, RUN_EXPONENT_BITS, Saved, Scalars, Shape, rank_encoder};
use crate::coder::{Batch, MARGIN, Output, Side};

/// A switch needs a symbol after it in the same block: a run (40 bits) and the switch (32) must
/// leave the margin.
pub(crate) const SWITCH_MARGIN: usize = MARGIN + 9;

/// The encoder's choices depend a little on where ranges start. Only full batches, full blocks
/// and flushes may start one, or the output would depend on how writes were cut.
pub(super) fn encode<const S: usize, const I: usize>(
    Saved { state, policy }: &mut Saved,
    shape: &Shape,
    tables: &mut [u8],
    (cells, Range { start: mut at, end }): Batch<&[[u8; S]]>,
    output: &mut Output,
) -> usize {
    let position = output.position;
    let mode = policy.mode(state.mode);
    if mode != state.mode {
        if !output.has_room(SWITCH_MARGIN) {
            return at;
        }
        let classes = &mut shape.open(Side::Encoder, tables).1;
        write_run(state, classes, output);
        let (class, raw) = (classes.rank_classes + SWITCH, Predictor::pack(mode));
        let switch = Token { class, raw, raw_bits: SWITCH_BITS };
        output.write(|bits| classes.put_short(switch, bits));
        state.enter(mode, classes);
        classes.rebuild();
    }

    while at < end && output.has_room(MARGIN) {
        // A streak is symbols in a row of class 0. The longer the codeword for a run, the longer a
        // streak it takes to try for one.
        let (ranks, mut classes) = shape.open(Side::Encoder, tables);
        let min_streak = classes.length(classes.rank_classes + RUN);
        if state.run > 0 || state.streak >= min_streak {
            let range = at..end.min(at + (MAX_RUN - state.run) as usize);
            let more = repeats::<S, I>(state, shape, ranks, (cells, range));
            (at, state.run) = (at + more, state.run + more as u32);
            if at < end {
                state.streak = 0;
                write_run(state, &mut classes, output);
            }
            continue;
        }
        let batch = (cells, at..end.min(at + state.until_rebuild()));
        let stop = match mode {
            None => rank_encoder::encode::<S, I>(state, shape, tables, batch, min_streak, output),
            Some(predictor) => {
                numeric::encode(state, predictor, shape, tables, batch, min_streak, output)
            }
        };
        if state.advance(stop - at) {
            shape.open(Side::Encoder, tables).1.rebuild();
        }
        at = stop;
    }

    policy.spend(output.position - position);
    if at == cells.len() {
        policy.check_mode(state, shape, cells);
    }
    at
}

/// Takes the symbols at the start of `range` that carry on a run, and returns how many.
fn repeats<const S: usize, const I: usize>(
    state: &mut Scalars,
    shape: &Shape,
    mut tables: &mut [u8],
    (cells, range): Batch<&[[u8; S]]>,
) -> usize {
    if let Some(predictor) = state.mode {
        return range.take_while(|&at| predictor.is_right(cells, at, shape.width)).count();
    }
    let ladder = Ladder::<S, I>::open(shape, &mut tables);
    ladder.follow(&mut state.ranks, cells[range].iter(), |cell, successor| *cell == successor)
}

/// Writes the run that is held back, if any, as one token or symbol by symbol: whichever is shorter.
pub(super) fn write_run(state: &mut Scalars, classes: &mut Classes, output: &mut Output) {
    let run = core::mem::take(&mut state.run);
    let Some(exponent) = run.checked_ilog2() else { return };
    let one = Token { class: 0, raw: 0, raw_bits: state.rice.shift };
    let whole = Token {
        class: classes.rank_classes + RUN,
        raw: u64::from(exponent << exponent | run ^ 1 << exponent),
        raw_bits: RUN_EXPONENT_BITS + exponent,
    };
    // Tokens of one symbol have a known cost only up to the next change of code or Rice parameter.
    let steady = match state.mode {
        Some(_) => (GROUP - state.clock % GROUP) as usize,
        None => state.until_rebuild(),
    };
    let cost = |token: Token| classes.length(token.class) + token.raw_bits;
    let one_by_one = run as usize <= steady && run * cost(one) < cost(whole);
    let (token, tokens) = if one_by_one { (one, run as usize) } else { (whole, 1) };
    output.write(|bits| (0..tokens).for_each(|_| classes.put_short(token, bits)));
    if state.advance(tokens) {
        classes.rebuild();
    }
}
