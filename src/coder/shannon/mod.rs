//! Sliding-window Shannon coding. docs/algorithm.md maps the paper to these files.

mod code;
mod dictionary;
mod hash;
mod model;
mod trie;

use core::ops::Range;

use self::code::{Lanes, Narrow, Wide};
use self::dictionary::Dictionary;
use self::hash::Hash;
use self::model::Model;
use self::trie::Trie;
use super::cpu::tuned;
use super::{Halt, Input, MARGIN, Output};
use crate::bits::{BitReader, BitWriter, bit_length};
use crate::memory::{Word, with_cell};
use crate::{Coder, Config};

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
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    width: u32,
    cell: usize,
    window: u32,
    threshold: u32,
    escape: bool,
    trie: bool,
}

impl Shape {
    #[inline(always)]
    pub(crate) const fn of(config: &Config) -> Self {
        let Coder::Shannon { window, threshold, escape } = config.coder() else { unreachable!() };
        let (width, cell, trie) = (config.width(), config.cell(), config.uses_trie());
        Self { width, cell, window, threshold, escape, trie }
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

    /// The most distinct symbols in a window.
    const fn entries(&self) -> u32 {
        if self.width < bit_length(self.window as u64) { 1 << self.width } else { self.window }
    }

    /// The most symbols that have a codeword at once.
    const fn codewords(&self) -> u32 {
        let frequent = self.window / self.threshold;
        if frequent < self.entries() { frequent } else { self.entries() }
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

    /// Whether every count and link fits 16 bits, and every length [`Narrow`].
    const fn narrow(&self) -> bool {
        self.window < 1 << 14 && !(self.trie && trie::nodes(self) > u16::MAX as u64)
    }

    pub(crate) const fn bytes(&self) -> u64 {
        let (link, lanes) = if self.narrow() { (2, Narrow::COUNT) } else { (4, Wide::COUNT) };
        let entries = self.entries() as u64;
        let dictionary = if self.trie { trie::links(self) } else { hash::links(self) };
        let code = 3 * lanes as u64 + self.places() as u64;
        entries * self.cell as u64 + link * (3 * entries + self.window as u64 + code + dictionary)
    }
}

/// Evaluates `$body` with `$model` the type of model that `$config` calls for.
macro_rules! with_model {
    ($model:ident = $config:expr => $body:expr) => {{
        let shape = Shape::of($config);
        with_cell!(S = $config => match (shape.narrow(), shape.trie) {
            (true, false) => { type $model<'a> = Model<'a, Narrow, Hash<'a, 2>, S, 2>; $body }
            (true, true) => { type $model<'a> = Model<'a, Narrow, Trie<'a, 2>, S, 2>; $body }
            (false, false) => { type $model<'a> = Model<'a, Wide, Hash<'a, 4>, S, 4>; $body }
            (false, true) => { type $model<'a> = Model<'a, Wide, Trie<'a, 4>, S, 4>; $body }
        })
    }};
}

pub(super) fn start(config: &Config, tables: &mut [u8]) -> State {
    with_model!(M = config => {
        let mut model = M::open(State::default(), Shape::of(config), tables);
        model.clear();
        model.close()
    })
}

pub(super) fn encode(
    state: &mut State,
    config: &Config,
    tables: &mut [u8],
    stage: &[u8],
    range: Range<usize>,
    output: &mut Output,
) -> usize {
    with_model!(M = config => tuned(
        #[inline(always)]
        || {
            let mut model = M::open(*state, Shape::of(config), tables);
            let mut bits = BitWriter::new(output.buffer, output.position);
            let mut cells = &stage.as_chunks::<S>().0[range.clone()];
            while let [cell, rest @ ..] = cells
                && bits.has_room(MARGIN)
            {
                encode_symbol(&mut model, cell.get(), &mut bits);
                cells = rest;
            }
            output.position = bits.position();
            *state = model.close();
            range.end - cells.len()
        }
    ))
}

pub(super) fn decode(
    state: &mut State,
    config: &Config,
    tables: &mut [u8],
    stage: &mut [u8],
    range: Range<usize>,
    input: &mut Input,
) -> (usize, Option<Halt>) {
    with_model!(M = config => tuned(
        #[inline(always)]
        || {
            let mut model = M::open(*state, Shape::of(config), tables);
            let mut bits = input.reader();
            let mut stop = (range.end, None);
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
            *state = model.close();
            stop
        }
    ))
}

#[inline(always)]
fn encode_symbol<'a, L: Lanes, D: Dictionary<'a, I>, const S: usize, const I: usize>(
    model: &mut Model<'a, L, D, S, I>,
    symbol: u64,
    bits: &mut BitWriter,
) {
    let Shape { width, escape, .. } = model.shape;
    let entry = model.find(symbol);
    match entry.and_then(|entry| model.code.codeword(entry)) {
        Some((codeword, length)) => {
            let flag = u32::from(!escape);
            bits.put(u64::from(flag << length | codeword), flag + length);
        }
        None if escape => {
            let length = model.code.escape_length();
            bits.put_pair((1 << length) - 1, length, symbol, width);
        }
        None => bits.put_pair(0, 1, symbol, width),
    }
    model.slide(symbol, entry);
}

/// Changes nothing, and reads nothing, unless it returns a symbol.
#[inline(always)]
fn decode_symbol<'a, L: Lanes, D: Dictionary<'a, I>, const S: usize, const I: usize>(
    model: &mut Model<'a, L, D, S, I>,
    bits: &mut BitReader,
) -> Result<u64, Halt> {
    const UNUSED: Halt = Halt::Corrupt("a codeword that no symbol has");
    let Shape { width, escape, .. } = model.shape;
    bits.refill();
    let flag = u32::from(!escape);
    let coded = escape || bits.window() >> 63 == 1;
    // Zeros stand in for missing input. They can only lead to an earlier codeword than the
    // true one, and unless it is the true one it is longer than the input.
    if coded && let Some((entry, length)) = model.code.search(bits.window() << flag) {
        if !bits.has(flag + length) {
            return Err(Halt::Starved);
        }
        bits.skip(flag + length);
        let symbol = model.symbol(entry);
        model.slide(symbol, Some(entry));
        return Ok(symbol);
    }

    let mut ahead = *bits;
    let length = if escape { model.code.escape_length() } else { 1 };
    let marker = ahead.read(length).ok_or(Halt::Starved)?;
    if marker != if escape { (1 << length) - 1 } else { 0 } {
        return Err(UNUSED);
    }
    let symbol = ahead.read(width).ok_or(Halt::Starved)?;
    let entry = model.find(symbol);
    if entry.is_some_and(|entry| model.code.codeword(entry).is_some()) {
        return Err(Halt::Corrupt("a literal for a symbol that has a codeword"));
    }
    *bits = ahead;
    model.slide(symbol, entry);
    Ok(symbol)
}
