//! The encoder's outer loop: runs, switches and rebuilds. Each mode has an inner loop for the rest.

use core::ops::Range;

use super::classes::{Classes, RUN, SWITCH, Token};
use super::numeric::{self, GROUP};
use super::predictor::{Predictor, SWITCH_BITS};
use super::ranks::Ladder;
use super::{MAX_RUN, RUN_EXPONENT_BITS, Saved, Shape, State, rank_encoder, with_sizes};
use crate::Config;
use crate::coder::{MARGIN, Output, Side};
use crate::memory::with_size;

/// A switch needs a symbol after it in the same block: a run (40 bits) and the switch (32) must
/// leave the margin.
pub(crate) const SWITCH_MARGIN: usize = MARGIN + 9;

/// Every test here gives the same answer wherever the symbols were cut into ranges, so the
/// output does not depend on that.
pub(in crate::coder) fn encode(
    Saved { state, policy }: &mut Saved,
    config: &Config,
    tables: &mut [u8],
    stage: &[u8],
    Range { start: mut at, end }: Range<usize>,
    output: &mut Output,
) -> usize {
    let (shape, position) = (&Shape::of(config), output.position);
    let mode = policy.mode(state.mode);
    if mode != state.mode {
        if !output.has_room(SWITCH_MARGIN) {
            return at;
        }
        let classes = &mut shape.open(Side::Encoder, tables).1;
        write_run(state, classes, output);
        let switch = Token {
            class: classes.heads + SWITCH,
            raw: Predictor::pack(mode),
            raw_bits: SWITCH_BITS,
        };
        output.write(|bits| classes.put::<4>(switch, bits));
        state.enter(mode, classes);
    }

    while at < end && output.has_room(MARGIN) {
        // The rarer runs are, the longer a streak it takes to try for one.
        let (ranks, mut classes) = shape.open(Side::Encoder, tables);
        let patience = classes.length(classes.heads + RUN);
        if state.run > 0 || state.streak >= patience {
            let more = repeats(
                state,
                shape,
                ranks,
                stage,
                at..end.min(at + (MAX_RUN - state.run) as usize),
            );
            (at, state.run) = (at + more, state.run + more as u32);
            if at < end {
                state.streak = 0;
                write_run(state, &mut classes, output);
            }
            continue;
        }
        let cells = (stage, at..end.min(at + state.until_rebuild()));
        let stop = match mode {
            None => rank_encoder::encode(state, shape, tables, cells, patience, output),
            Some(predictor) => {
                numeric::encode((state, predictor), shape, tables, cells, patience, output)
            }
        };
        state.advance(stop - at, &mut shape.open(Side::Encoder, tables).1);
        at = stop;
    }

    policy.spend(output.position - position);
    if at * shape.cell == stage.len() {
        policy.review(state, shape, stage);
    }
    at
}

pub(in crate::coder) fn end_block(
    Saved { state, .. }: &mut Saved,
    config: &Config,
    tables: &mut [u8],
    output: &mut Output,
) {
    if state.run > 0 {
        write_run(state, &mut Shape::of(config).open(Side::Encoder, tables).1, output);
    }
}

/// Takes the symbols at the start of `range` that carry on a run, and returns how many.
fn repeats(
    state: &mut State,
    shape: &Shape,
    mut tables: &mut [u8],
    stage: &[u8],
    range: Range<usize>,
) -> usize {
    match state.mode {
        None => with_sizes!(S, I = shape => {
            let cells = stage.as_chunks::<S>().0[range].iter();
            Ladder::<S, I>::open(shape, &mut tables).follow(&mut state.ranks, cells, |cell, guess| *cell == guess)
        }),
        Some(predictor) => with_size!(S in [2, 4; 8] = shape.cell => {
            range.take_while(|&at| predictor.error(stage.as_chunks::<S>().0, at, shape.width) == [0; S]).count()
        }),
    }
}

/// Writes the run that is held back, if any, as one token or symbol by symbol: whichever is shorter.
fn write_run(state: &mut State, classes: &mut Classes, output: &mut Output) {
    let run = core::mem::take(&mut state.run);
    let Some(exponent) = run.checked_ilog2() else { return };
    let single = Token { class: 0, raw: 0, raw_bits: state.scale.shift };
    let whole = Token {
        class: classes.heads + RUN,
        raw: u64::from(exponent << exponent | run ^ 1 << exponent),
        raw_bits: RUN_EXPONENT_BITS + exponent,
    };
    // Single tokens have a known cost only up to the next change of code or scale.
    let steady = if state.mode.is_some() {
        (GROUP - state.clock % GROUP) as usize
    } else {
        state.until_rebuild()
    };
    let cost = |token: Token| classes.length(token.class) + token.raw_bits;
    let singly = run as usize <= steady && run * cost(single) < cost(whole);
    let (token, tokens) = if singly { (single, run as usize) } else { (whole, 1) };
    output.write(|bits| (0..tokens).for_each(|_| classes.put::<4>(token, bits)));
    state.advance(tokens, classes);
}
