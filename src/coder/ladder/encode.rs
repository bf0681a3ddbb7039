//! The encoder's loop over tokens, for either mode.

use core::ops::Range;

use super::classes::{Classes, RUN, SWITCH, Token};
use super::numeric::{Numeric, Predictor, SWITCH_BITS};
use super::ranks::{Ladder, RankEncoder};
use super::{MAX_RUN, Mode, RUN_EXPONENT_BITS, Saved, Shape, State, with_sizes};
use crate::Config;
use crate::bits::BitWriter;
use crate::coder::cpu::tuned;
use crate::coder::{MARGIN, Output, Side};
use crate::memory::{with_cell, with_size};

/// A mode, as the encoder sees it. The cells before `at` hold the symbols before it.
pub(super) trait Writes<const S: usize> {
    /// Takes the symbol at `at`. Returns its token, and whether it could be part of a run.
    fn token(
        &mut self,
        state: &mut State,
        cells: &[[u8; S]],
        at: usize,
        clock: u64,
    ) -> (Token, bool);
    /// Takes the symbol at `at` if it carries on a run.
    fn repeats(&mut self, state: &mut State, cells: &[[u8; S]], at: usize) -> bool;
}

pub(in crate::coder) fn encode(
    Saved { state, policy }: &mut Saved,
    config: &Config,
    tables: &mut [u8],
    stage: &[u8],
    range: Range<usize>,
    output: &mut Output,
) -> usize {
    let (shape, start) = (Shape::of(config), output.position);
    let mode = policy.mode(state.mode);
    let end = match mode {
        None => with_sizes!(S, I = shape => tuned(
            #[inline(always)]
            || {
                let shape = Shape { cell: S, link: I, ..shape };
                let (classes, mut tables) = shape.open(Side::Encoder, tables);
                let ladder = Ladder::<S, I>::open(&shape, &mut tables);
                let model = RankEncoder::open(ladder, &shape, tables);
                write_tokens(state, None, model, classes, stage.as_chunks::<S>().0, range, output)
            }
        )),
        Some(predictor) => with_cell!(S = config => tuned(
            #[inline(always)]
            || {
                let (classes, _) = shape.open(Side::Encoder, tables);
                let model = Numeric { predictor, width: shape.width, heads: classes.heads };
                write_tokens(state, mode, model, classes, stage.as_chunks::<S>().0, range, output)
            }
        )),
    };
    policy.spend(output.position - start);
    if end * shape.cell == stage.len() {
        policy.review(state, &shape, stage);
    }
    end
}

pub(in crate::coder) fn end_block(
    Saved { state, .. }: &mut Saved,
    config: &Config,
    tables: &mut [u8],
    output: &mut Output,
) {
    if state.run > 0 {
        let (mut classes, _) = Shape::of(config).open(Side::Encoder, tables);
        let mut bits = BitWriter::new(output.buffer, output.position);
        write_run(state, &mut classes, &mut bits);
        output.position = bits.position();
    }
}

/// Room is checked exactly once before each symbol, so that where a block ends does not depend
/// on how the symbols were cut into batches.
#[inline(always)]
fn write_tokens<const S: usize>(
    saved: &mut State,
    mode: Mode,
    mut model: impl Writes<S>,
    mut classes: Classes,
    cells: &[[u8; S]],
    range: Range<usize>,
    output: &mut Output,
) -> usize {
    let mut state = *saved;
    let mut bits = BitWriter::new(output.buffer, output.position);
    let (cells, mut at) = (&cells[..range.end], range.start);
    while at < cells.len() && bits.has_room(MARGIN) {
        // The rarer runs are, the longer a streak it takes to try for one.
        let run_class = classes.heads + RUN;
        if state.mode != mode {
            write_run(&mut state, &mut classes, &mut bits);
            let (class, raw) = (classes.heads + SWITCH, Predictor::pack(mode));
            classes.put::<S>(Token { class, raw, raw_bits: SWITCH_BITS }, &mut bits);
            state.enter(mode, &mut classes);
        } else if state.run > 0 || state.streak >= classes.length(run_class) {
            while at < cells.len() && state.run < MAX_RUN && model.repeats(&mut state, cells, at) {
                (at, state.run) = (at + 1, state.run + 1);
            }
            if at == cells.len() {
                break;
            }
            write_run(&mut state, &mut classes, &mut bits);
        }

        let (start, patience) = (at, classes.length(run_class));
        let steady = &cells[..cells.len().min(at + state.steady_tokens())];
        let epoch = state.clock.wrapping_sub(start as u64);
        loop {
            let (token, repeat) =
                model.token(&mut state, steady, at, epoch.wrapping_add(at as u64));
            classes.put::<S>(token, &mut bits);
            state.streak = core::hint::select_unpredictable(repeat, state.streak + 1, 0);
            at += 1;
            if at >= steady.len() || state.streak >= patience || !bits.has_room(MARGIN) {
                break;
            }
        }
        state.advance(at - start, &mut classes);
    }
    output.position = bits.position();
    *saved = state;
    at
}

/// Writes the run that is held back, if any, as one token or symbol by symbol: whichever is shorter.
#[inline(always)]
fn write_run(state: &mut State, classes: &mut Classes, bits: &mut BitWriter) {
    let run = core::mem::take(&mut state.run);
    let Some(exponent) = run.checked_ilog2() else { return };
    let single = Token { class: 0, raw: 0, raw_bits: state.scale.shift };
    let whole = Token {
        class: classes.heads + RUN,
        raw: u64::from(exponent << exponent | run ^ 1 << exponent),
        raw_bits: RUN_EXPONENT_BITS + exponent,
    };
    let cost = |token: Token| classes.length(token.class) + token.raw_bits;
    let singly = run as usize <= state.steady_tokens() && run * cost(single) < cost(whole);
    let (token, tokens) = if singly { (single, run as usize) } else { (whole, 1) };
    for _ in 0..tokens {
        classes.put::<4>(token, bits);
    }
    state.advance(tokens, classes);
}
