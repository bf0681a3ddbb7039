//! The decoder's loop over tokens, for either mode.

use core::ops::Range;

use super::classes::{self, Classes, FRESH, LITERAL, LONG, RUN, SWITCH};
use super::numeric::{Numeric, Predictor, SWITCH_BITS};
use super::ranks::Ladder;
use super::{RUN_EXPONENT_BITS, Saved, Shape, State, with_sizes};
use crate::Config;
use crate::bits::BitReader;
use crate::coder::cpu::tuned;
use crate::coder::{Halt, Input, Side};
use crate::memory::{Word, with_cell, with_size};

/// A mode, as the decoder sees it. Nothing changes when a call fails.
pub(super) trait Reads<const S: usize> {
    /// Raw bits of a head that the look-up table leaves out.
    fn extra_bits(&self, state: &State) -> u32;
    /// Takes a head. `token` ends with its raw bits.
    fn head(
        &mut self,
        state: &mut State,
        class: usize,
        token: u64,
        clock: u64,
    ) -> Result<u64, Halt>;
    fn literal(&mut self, state: &mut State, value: u64);
    /// The literal that the fresh class stands for.
    fn fresh(&self, state: &State) -> Result<u64, Halt>;
    /// Takes one step of a run.
    fn repeat(&mut self, state: &mut State) -> u64;
}

/// Why a series of plain tokens ended.
#[derive(Clone, Copy)]
enum Break {
    Run(u32),
    Switch(u64),
    Halt(Halt),
}

impl From<Halt> for Break {
    #[inline(always)]
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

pub(in crate::coder) fn decode(
    Saved { state, .. }: &mut Saved,
    config: &Config,
    tables: &mut [u8],
    stage: &mut [u8],
    mut range: Range<usize>,
    block_left: usize,
    input: &mut Input,
) -> (usize, Option<Halt>) {
    let (shape, block_end) = (Shape::of(config), range.start + block_left);
    loop {
        let batch = Batch { range: range.clone(), block_end, input };
        let (end, halt) = match state.mode {
            None => with_sizes!(S, I = shape => tuned(
                #[inline(always)]
                || {
                    let shape = Shape { cell: S, link: I, ..shape };
                    let (classes, mut tables) = shape.open(Side::Decoder, tables);
                    let model = Ladder::<S, I>::open(&shape, &mut tables);
                    batch.read(state, &shape, model, classes, stage.as_chunks_mut::<S>().0)
                }
            )),
            Some(predictor) => with_cell!(S = config => tuned(
                #[inline(always)]
                || {
                    let (classes, _) = shape.open(Side::Decoder, tables);
                    let model = Numeric { predictor, width: shape.width, heads: classes.heads };
                    let cells = stage.as_chunks_mut::<S>().0;
                    let (end, halt) = batch.read(state, &shape, model, classes, cells);
                    predictor.restore(cells, range.start..end, shape.width);
                    (end, halt)
                }
            )),
        };
        if end == range.end || halt.is_some() {
            return (end, halt);
        }
        range.start = end;
    }
}

struct Batch<'a, 'i> {
    range: Range<usize>,
    /// The cell at which the block would end, were the stage long enough.
    block_end: usize,
    input: &'a mut Input<'i>,
}

impl Batch<'_, '_> {
    /// Decodes up to the end of the range, a halt, or a switch of mode.
    #[inline(always)]
    fn read<const S: usize>(
        self,
        saved: &mut State,
        shape: &Shape,
        mut model: impl Reads<S>,
        mut classes: Classes,
        cells: &mut [[u8; S]],
    ) -> (usize, Option<Halt>) {
        let mut state = *saved;
        let mut bits = self.input.reader();
        let (cells, mut at) = (&mut cells[..self.range.end], self.range.start);
        let halt = loop {
            while state.run > 0 && at < cells.len() {
                cells[at] = Word::of(model.repeat(&mut state));
                (at, state.run) = (at + 1, state.run - 1);
            }
            if at >= cells.len() {
                break None;
            }

            let (start, end) = (at, cells.len().min(at + state.steady_tokens()));
            let epoch = state.clock.wrapping_sub(start as u64);
            let interruption = loop {
                let clock = epoch.wrapping_add(at as u64);
                match read_token(&mut state, shape, &mut model, &mut classes, &mut bits, clock) {
                    Ok(value) => cells[at] = Word::of(value),
                    Err(interruption) => break Some(interruption),
                }
                at += 1;
                if at >= end {
                    break None;
                }
            };
            let mut tokens = at - start;
            if let Some(Break::Run(run)) = interruption {
                (state.run, tokens) = (run, tokens + 1);
            }
            state.advance(tokens, &mut classes);
            match interruption {
                Some(Break::Run(run)) if run as usize > self.block_end - at => {
                    break Some(Halt::Corrupt("a run that passes the end of its block"));
                }
                None | Some(Break::Run(_)) => {}
                Some(Break::Switch(raw)) => {
                    let mode = Predictor::unpack(raw, shape.reach);
                    break mode.map(|mode| state.enter(mode, &mut classes)).err();
                }
                Some(Break::Halt(halt)) => break Some(halt),
            }
        };
        self.input.seek(&bits);
        *saved = state;
        (at, halt)
    }
}

/// Reads a whole token, or on a halt none of it.
#[inline(always)]
fn read_token<const S: usize>(
    state: &mut State,
    shape: &Shape,
    model: &mut impl Reads<S>,
    classes: &mut Classes,
    bits: &mut BitReader,
    clock: u64,
) -> Result<u64, Break> {
    bits.refill();
    let mut entry =
        classes.lookup[(bits.window() >> (64 - classes::lookup_bits(shape.link))) as usize];
    if usize::from(entry[0]) >= classes.heads {
        if entry[0] == LONG {
            core::hint::cold_path();
            entry = classes.search(bits.window(), state.mode);
        }
        if usize::from(entry[0]) >= classes.heads {
            return read_other(state, model, classes, bits, entry);
        }
    }
    let (class, length) = (entry[0].into(), u32::from(entry[1]) + model.extra_bits(state));
    if !bits.has(length) {
        return Err(Halt::Starved.into());
    }
    let value = model.head(state, class, bits.window().rotate_left(length), clock)?;
    bits.skip(length);
    classes.count(class);
    Ok(value)
}

/// Reads a token that is not a head.
#[inline(always)]
fn read_other<const S: usize>(
    state: &mut State,
    model: &mut impl Reads<S>,
    classes: &mut Classes,
    bits: &mut BitReader,
    [class, length]: [u8; 2],
) -> Result<u64, Break> {
    if !bits.has(length.into()) {
        return Err(Halt::Starved.into());
    }
    let mut ahead = *bits;
    ahead.skip(length.into());
    let outcome = match usize::from(class) - classes.heads {
        RUN => {
            core::hint::cold_path();
            let exponent = ahead.read(RUN_EXPONENT_BITS).ok_or(Halt::Starved)? as u32;
            Err(Break::Run(1 << exponent | ahead.read(exponent).ok_or(Halt::Starved)? as u32))
        }
        SWITCH => {
            core::hint::cold_path();
            Err(Break::Switch(ahead.read(SWITCH_BITS).ok_or(Halt::Starved)?))
        }
        FRESH => Ok(model.fresh(state)?),
        LITERAL => Ok(0),
        longer => {
            let raw_bits = (longer - LITERAL - 1) as u32;
            Ok(1 << raw_bits | ahead.read(raw_bits).ok_or(Halt::Starved)?)
        }
    };
    *bits = ahead;
    classes.count(class.into());
    model.literal(state, outcome?);
    outcome
}
