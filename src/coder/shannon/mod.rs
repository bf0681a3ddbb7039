//! Sliding-window Shannon coding. docs/algorithm.md maps the paper to these files.

mod code;
mod dictionary;
mod hash;
mod model;
mod sums;
mod trie;

use core::ops::Range;

use self::dictionary::Dictionary;
use self::hash::Hash;
use self::model::Model;
use self::trie::Trie;
use super::cpu::{Tuned, general};
use super::{Halt, Input, MARGIN, Output};
use crate::bits::{BitReader, BitWriter, bit_length};
use crate::memory::{Word, with_cell};
use crate::{Coder, Config};

pub(crate) const DEFAULT_WINDOW: u32 = 4096;
pub(crate) const MAX_WINDOW: u32 = 1 << 26;

/// The scalars of the model.
#[derive(Clone, Copy, Default)]
pub(crate) struct State {
    /// Where the next symbol goes in the window.
    cursor: u32,
    /// Whether the window is full, so that a symbol leaves as each arrives.
    full: bool,
    entries: dictionary::Pool,
    dictionary: dictionary::State,
}

/// The parameters, and the sizes of the tables that follow from them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Shape {
    width: u32,
    cell: usize,
    window: u32,
    threshold: u32,
    /// The most distinct symbols in a window.
    entries: u32,
    escape: bool,
    trie: bool,
}

impl Shape {
    #[inline(always)]
    pub(crate) const fn of(config: &Config) -> Self {
        let Coder::Shannon { window, threshold, escape } = config.coder() else { unreachable!() };
        let (width, cell, trie) = (config.width(), config.cell(), config.uses_trie());
        let entries = if width < bit_length(window as u64) { 1 << width } else { window };
        Self { width, cell, window, threshold, entries, escape, trie }
    }

    /// The default settings at this width, as constants that a loop can fold in.
    #[inline(always)]
    const fn as_default(self, escape: bool) -> Self {
        Self {
            window: DEFAULT_WINDOW,
            threshold: 1,
            entries: DEFAULT_WINDOW,
            trie: false,
            escape,
            ..self
        }
    }

    /// The numerator of codeword lengths. One over the window leaves room for the escape.
    const fn total(&self) -> u32 {
        self.window + self.escape as u32
    }

    const fn longest_codeword(&self) -> u32 {
        bit_length(((self.total() - 1) / self.threshold) as u64)
    }

    /// The most bits that one symbol takes.
    pub(crate) const fn max_bits(&self) -> u32 {
        match (self.escape, self.longest_codeword()) {
            (true, longest) => longest + self.width,
            (false, longest) if longest > self.width => 1 + longest,
            (false, _) => 1 + self.width,
        }
    }

    /// The most symbols that have a codeword at once.
    const fn codewords(&self) -> u32 {
        let frequent = self.window / self.threshold;
        if frequent < self.entries { frequent } else { self.entries }
    }

    /// Where row `length` starts, given that row j holds at most 2^j symbols.
    const fn row_start(&self, length: u32) -> u32 {
        let doubling = bit_length(self.codewords() as u64);
        if length <= doubling {
            (1 << length) - 1
        } else {
            (1 << doubling) - 1 + (length - doubling) * self.codewords()
        }
    }

    const fn places(&self) -> u32 {
        self.row_start(self.longest_codeword() + 1)
    }

    /// Whether every count and link fits 16 bits, and every length the 16 lanes of such sums.
    const fn narrow(&self) -> bool {
        self.window < 1 << 14 && !(self.trie && trie::nodes(self) > u16::MAX as u64)
    }

    pub(crate) const fn bytes(&self) -> u64 {
        let link = if self.narrow() { 2 } else { 4 };
        let entries = self.entries as u64;
        let dictionary = if self.trie { trie::links(self) } else { hash::links(self) };
        let code = 5 * 8 * link + self.places() as u64;
        entries * self.cell as u64 + link * (3 * entries + self.window as u64 + code + dictionary)
    }
}

/// Evaluates `$body` with `$model` the type of model that `$config` calls for.
macro_rules! with_model {
    ($model:ident, $cell:ident = $config:expr => $body:expr) => {{
        let shape = Shape::of($config);
        with_cell!($cell = $config => match (shape.narrow(), shape.trie) {
            (true, false) => { type $model<'a> = Model<'a, Hash<'a, 2>, $cell, 2>; $body }
            (true, true) => { type $model<'a> = Model<'a, Trie<'a, 2>, $cell, 2>; $body }
            (false, false) => { type $model<'a> = Model<'a, Hash<'a, 4>, $cell, 4>; $body }
            (false, true) => { type $model<'a> = Model<'a, Trie<'a, 4>, $cell, 4>; $body }
        })
    }};
}

pub(super) fn start(config: &Config, tables: &mut [u8]) -> State {
    with_model!(M, S = config => {
        let mut model = M::open(State::default(), Shape::of(config), tables);
        model.clear();
        model.close()
    })
}

/// Runs `$body`, a hot loop, in the copy that suits `$config`, with `$model` open.
macro_rules! hot_loop {
    ($model:ident, $cell:ident = $state:ident, $config:ident, $tables:ident => $body:expr) => {{
        macro_rules! body {
            ($kind:ty, $shape:expr) => {{
                let mut $model = <$kind>::open(*$state, $shape, $tables);
                let result = $body;
                *$state = $model.close();
                result
            }};
        }
        let shape = Shape::of($config);
        match Tuned::detect().filter(|_| shape == shape.as_default(shape.escape)) {
            Some(tuned) if shape.escape => with_cell!($cell = $config => tuned.run(
                #[inline(always)] || body!(Model<Hash<2>, $cell, 2>, shape.as_default(true))
            )),
            Some(tuned) => with_cell!($cell = $config => tuned.run(
                #[inline(always)] || body!(Model<Hash<2>, $cell, 2>, shape.as_default(false))
            )),
            None => with_model!(M, $cell = $config => general(#[inline(always)] || body!(M, shape))),
        }
    }};
}

pub(super) fn encode(
    state: &mut State,
    config: &Config,
    tables: &mut [u8],
    stage: &[u8],
    range: Range<usize>,
    output: &mut Output,
) -> usize {
    hot_loop!(model, S = state, config, tables => {
        let mut cells = &stage.as_chunks::<S>().0[range.clone()];
        output.write(#[inline(always)] |bits| {
            while let [cell, rest @ ..] = cells && bits.has_room(MARGIN) {
                encode_symbol(&mut model, cell.get(), bits);
                cells = rest;
            }
        });
        range.end - cells.len()
    })
}

pub(super) fn decode(
    state: &mut State,
    config: &Config,
    tables: &mut [u8],
    stage: &mut [u8],
    range: Range<usize>,
    input: &mut Input,
) -> (usize, Option<Halt>) {
    hot_loop!(model, S = state, config, tables => {
        let (mut bits, mut stop) = (input.reader(), (range.end, None));
        for (at, cell) in range.clone().zip(&mut stage.as_chunks_mut::<S>().0[range]) {
            match decode_symbol(&mut model, &mut bits) {
                Ok(symbol) => *cell = Word::of(symbol),
                Err(halt) => {
                    stop = (at, Some(halt));
                    break;
                }
            }
        }
        input.seek(&bits);
        stop
    })
}

#[inline(always)]
fn encode_symbol<'a, D: Dictionary<'a, I>, const S: usize, const I: usize>(
    model: &mut Model<'a, D, S, I>,
    symbol: u64,
    bits: &mut BitWriter,
) {
    let Shape { width, escape, .. } = model.shape;
    let (entry, flag) = (model.find(symbol), u32::from(!escape));
    let entry = match entry.map(|entry| (entry, model.code.codeword(entry))) {
        Some((entry, Some((codeword, length)))) => {
            bits.put(u64::from(flag << length | codeword), flag + length);
            entry
        }
        _ => {
            let (marker, length) = model.code.literal_marker(escape);
            bits.put_pair(marker, length, symbol, width);
            let Some(entry) = entry else { return model.slide_new(symbol) };
            entry
        }
    };
    model.slide_known(entry);
}

/// Changes nothing, and reads nothing, unless it returns a symbol.
#[inline(always)]
fn decode_symbol<'a, D: Dictionary<'a, I>, const S: usize, const I: usize>(
    model: &mut Model<'a, D, S, I>,
    bits: &mut BitReader,
) -> Result<u64, Halt> {
    let Shape { width, escape, .. } = model.shape;
    bits.refill();
    let flag = u32::from(!escape);
    let coded = escape || bits.window() >> 63 == 1;
    // Zeros stand in for missing input. They can only lead to an earlier codeword than the
    // true one, and unless it is the true one it is longer than the input.
    let entry = if coded && let Some((entry, length)) = model.code.search(bits.window() << flag) {
        if !bits.has(flag + length) {
            return Err(Halt::Starved);
        }
        bits.skip(flag + length);
        entry
    } else {
        let (mut ahead, (marker, length)) = (*bits, model.code.literal_marker(escape));
        if ahead.read(length).ok_or(Halt::Starved)? != marker {
            return Err(Halt::Corrupt("a codeword that no symbol has"));
        }
        let symbol = ahead.read(width).ok_or(Halt::Starved)?;
        let Some(entry) = model.find(symbol) else {
            *bits = ahead;
            model.slide_new(symbol);
            return Ok(symbol);
        };
        if model.code.codeword(entry).is_some() {
            return Err(Halt::Corrupt("a literal for a symbol that has a codeword"));
        }
        *bits = ahead;
        entry
    };
    let symbol = model.symbol(entry);
    model.slide_known(entry);
    Ok(symbol)
}
