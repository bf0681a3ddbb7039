//! Sliding-window Shannon coding. docs/algorithm.md maps the paper to these files.

mod code;
mod dictionary;
mod hash;
mod model;
mod params;
mod sums;
mod symbol;
mod trie;

pub(crate) use self::params::{KINDS, Params};

use self::hash::Hash;
use self::model::Model;
use self::trie::Trie;
use super::cpu::{Tuned, general, run_tuned};
use super::{Batch, Decodes, Encodes, Halt, Input, MARGIN, Output, Spec, State, cell};
use crate::bits::bit_length;
use crate::memory::Word;

pub(crate) const DEFAULT_WINDOW: u32 = 4096;
pub(crate) const MAX_WINDOW: u32 = 1 << 26;

/// The scalars of the model.
#[derive(Clone, Copy, Default)]
pub(crate) struct Saved {
    /// Where the next symbol goes in the window.
    cursor: u32,
    /// Whether the window is full, so that a symbol leaves as each arrives.
    full: bool,
    entries: dictionary::Pool,
    dictionary: dictionary::State,
}

/// The parameters, and the sizes of the tables that follow from them.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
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
    const fn of(spec: &Spec) -> Self {
        let super::Params::Shannon(params) = spec.params else { unreachable!() };
        Self::new(params, spec.width)
    }

    #[inline(always)]
    const fn new(Params { window, threshold, escape, trie }: Params, width: u32) -> Self {
        let entries = if width < bit_length(window as u64) { 1 << width } else { window };
        Self { width, cell: cell(width), window, threshold, entries, escape, trie }
    }

    /// The default settings at this width, as constants that a loop can fold in.
    #[inline(always)]
    const fn as_default(self, escape: bool) -> Self {
        let window = DEFAULT_WINDOW;
        Self { window, threshold: 1, entries: window, trie: false, escape, ..self }
    }

    /// The numerator of codeword lengths. One over the window leaves room for the escape.
    const fn total(&self) -> u32 {
        self.window + self.escape as u32
    }

    const fn longest_codeword(&self) -> u32 {
        bit_length(((self.total() - 1) / self.threshold) as u64)
    }

    /// The most bits that one symbol takes.
    const fn max_bits(&self) -> u32 {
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

    /// Bytes in a count or a link. Two leave the sums 16 lanes, so lengths of up to 14.
    #[inline(always)]
    const fn link(&self) -> usize {
        if self.window < 1 << 14 && !(self.trie && trie::nodes(self) > u16::MAX as u64) {
            2
        } else {
            4
        }
    }

    const fn bytes(&self) -> u64 {
        let link = self.link() as u64;
        let entries = self.entries as u64;
        let dictionary = if self.trie { trie::links(self) } else { hash::links(self) };
        let code = 5 * 8 * link + self.places() as u64;
        entries * self.cell as u64 + link * (3 * entries + self.window as u64 + code + dictionary)
    }
}

/// The coder with cells of `S` bytes and links of `I` bytes.
struct Kernel<const S: usize, const I: usize, const TRIE: bool>;

/// Evaluates `$body` with `$model` open on `$shape`, and saves its state.
macro_rules! with_model {
    ($model:ident = $state:ident, $shape:expr, $tables:ident => $body:expr) => {{
        macro_rules! on {
            ($dictionary:ty) => {{
                let mut $model = Model::<$dictionary, S, I>::open(*$state, $shape, $tables);
                let result = $body;
                *$state = $model.close();
                result
            }};
        }
        if TRIE { on!(Trie<I>) } else { on!(Hash<I>) }
    }};
}

/// Like `with_model`, for a hot loop: runs it in the copy that suits `$spec`.
macro_rules! hot_loop {
    ($model:ident = $state:ident, $spec:ident, $tables:ident => $body:expr) => {{
        let State::Shannon(state) = $state else { unreachable!() };
        let shape = Shape::of($spec);
        if const { cfg!(feature = "std") && I == 2 && !TRIE }
            && shape == shape.as_default(shape.escape)
            && let Some(tuned) = Tuned::detect()
        {
            match shape.escape {
                true => run_tuned!(tuned, #[inline(always)] || {
                    with_model!($model = state, shape.as_default(true), $tables => $body)
                }),
                false => run_tuned!(tuned, #[inline(always)] || {
                    with_model!($model = state, shape.as_default(false), $tables => $body)
                }),
            }
        } else {
            general(#[inline(always)] || with_model!($model = state, shape, $tables => $body))
        }
    }};
}

impl<const S: usize, const I: usize, const TRIE: bool> Kernel<S, I, TRIE> {
    fn empty(spec: &Spec, tables: &mut [u8]) -> State {
        let state = &mut Saved::default();
        with_model!(model = state, Shape::of(spec), tables => model.clear());
        State::Shannon(*state)
    }
}

impl<const S: usize, const I: usize, const TRIE: bool> Encodes for Kernel<S, I, TRIE> {
    fn start(&self, state: &mut State, spec: &Spec, tables: &mut [u8]) -> bool {
        *state = Self::empty(spec, tables);
        true
    }

    fn encode(
        &self,
        state: &mut State,
        spec: &Spec,
        tables: &mut [u8],
        (stage, range): Batch<&[u8]>,
        output: &mut Output,
    ) -> usize {
        hot_loop!(model = state, spec, tables => {
            let mut cells = &stage.as_chunks::<S>().0[range.clone()];
            output.write(#[inline(always)] |bits| {
                while let [cell, rest @ ..] = cells && bits.has_room(MARGIN) {
                    symbol::encode(&mut model, cell.get(), bits);
                    cells = rest;
                }
            });
            range.end - cells.len()
        })
    }

    #[cfg(feature = "std")]
    fn mirror(
        &self,
        _: &Spec,
        (state, decoder): (&State, &[u8]),
        tables: &mut [u8],
    ) -> Option<State> {
        tables.copy_from_slice(decoder);
        Some(state.copy())
    }
}

impl<const S: usize, const I: usize, const TRIE: bool> Decodes for Kernel<S, I, TRIE> {
    fn serves(&self, spec: &Spec) -> bool {
        matches!(spec.params, super::Params::Shannon(Params { trie, .. }) if trie == TRIE)
            && (cell(spec.width), Shape::of(spec).link()) == (S, I)
    }

    fn start(&self, state: &mut State, spec: &Spec, tables: &mut [u8]) -> bool {
        *state = Self::empty(spec, tables);
        true
    }

    fn decode(
        &self,
        state: &mut State,
        spec: &Spec,
        tables: &mut [u8],
        (stage, range): Batch<&mut [u8]>,
        _: usize,
        input: &mut Input,
    ) -> (usize, Option<Halt>) {
        hot_loop!(model = state, spec, tables => {
            let (mut bits, mut stop) = (input.reader(), (range.end, None));
            for (at, cell) in range.clone().zip(&mut stage.as_chunks_mut::<S>().0[range]) {
                match symbol::decode(&mut model, &mut bits) {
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
}
