//! The coders: symbols to codewords and back, a batch at a time.
//!
//! A model is a small `State` value and tables in working memory. Nothing here knows of frames.

mod cpu;
pub(crate) mod ladder;
pub(crate) mod shannon;

use core::ops::Range;
use core::panic::RefUnwindSafe;

use crate::bits::{BitReader, BitWriter};
use crate::memory::{with_cell, with_size};
use crate::{Coder, Config};

/// An encoder stops once its buffer has fewer bytes left than this.
///
/// A codeword or token is at most 91 bits. With the 7 bits before it that is 13 bytes, which
/// leaves room for the 8-byte store, and for 2 more bytes of count and a check as a block closes.
pub(crate) const MARGIN: usize = 20;

#[derive(Clone, Copy)]
pub(crate) enum Side {
    Encoder,
    Decoder,
}

/// The scalars of a model.
#[derive(Clone, Copy)]
pub(crate) enum State {
    Shannon(shannon::State),
    Ladder(ladder::Saved),
}

/// A stand-in until [`State::start`].
impl Default for State {
    fn default() -> Self {
        Self::Shannon(shannon::State::default())
    }
}

/// Where a batch of codewords goes: `buffer`, from bit `position` on.
pub(crate) struct Output<'a> {
    pub(crate) buffer: &'a mut [u8],
    pub(crate) position: usize,
}

/// Where a batch of codewords comes from: `bytes`, from bit `position` on.
pub(crate) struct Input<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) position: u64,
}

impl Output<'_> {
    /// Lets `body` write from `position` on.
    #[inline(always)]
    fn write<R>(&mut self, body: impl FnOnce(&mut BitWriter) -> R) -> R {
        let end = self.buffer.len() * 8;
        let mut bits = BitWriter::new(self.buffer, self.position);
        let result = body(&mut bits);
        self.position = end - bits.remaining();
        result
    }

    fn has_room(&self, bytes: usize) -> bool {
        self.position / 8 + bytes <= self.buffer.len()
    }
}

impl<'a> Input<'a> {
    #[inline(always)]
    fn reader(&self) -> BitReader<'a> {
        BitReader::new(&self.bytes[(self.position / 8) as usize..], self.position as u32 % 8)
    }

    /// Moves on to where `reader` is.
    #[inline(always)]
    fn seek(&mut self, reader: &BitReader) {
        self.position = self.bytes.len() as u64 * 8 - reader.remaining();
    }
}

/// Why a decoder stopped before the end of its batch.
#[derive(Clone, Copy)]
pub(crate) enum Halt {
    /// The next symbol needs bits that the input does not have yet.
    Starved,
    Corrupt(&'static str),
}

/// Bytes in the tables of a model.
pub(crate) const fn model_bytes(config: &Config, side: Side) -> u64 {
    match config.coder() {
        Coder::Shannon { .. } => shannon::Shape::of(config).bytes(),
        Coder::Ladder { .. } => ladder::Shape::of(config).bytes(side),
    }
}

/// The encoding half of a coder, for one choice of table sizes. Each is apart from the others,
/// so that a program with constant settings links only its own.
pub(crate) trait Encodes: Sync + RefUnwindSafe {
    /// Starts an empty model in `tables`, whatever they held.
    fn start(&self, config: &Config, tables: &mut [u8]) -> State;

    /// Encodes the cells in `batch` while `output` has room. Returns where it stopped.
    fn encode(
        &self,
        state: &mut State,
        config: &Config,
        tables: &mut [u8],
        batch: Batch<&[u8]>,
        output: &mut Output,
    ) -> usize;

    /// Writes whatever the encoder has taken but holds back.
    fn end_block(
        &self,
        _state: &mut State,
        _config: &Config,
        _tables: &mut [u8],
        _output: &mut Output,
    ) {
    }

    /// Fills `tables` from a decoder's, so that both carry on from `state`.
    #[cfg(feature = "std")]
    fn mirror(&self, _state: &State, _config: &Config, decoder: &[u8], tables: &mut [u8]) {
        tables.copy_from_slice(decoder);
    }
}

/// The decoding half.
pub(crate) trait Decodes: Sync + RefUnwindSafe {
    fn serves(&self, config: &Config) -> bool;

    /// Starts an empty model in `tables`, whatever they held. It takes no longer over a large
    /// model than over the default one.
    fn start(&self, config: &Config, tables: &mut [u8]) -> State;

    /// Decodes into the cells in `batch`, of a block that has `block_left` symbols to go.
    /// Returns where it stopped, and why if that is before the end.
    fn decode(
        &self,
        state: &mut State,
        config: &Config,
        tables: &mut [u8],
        batch: Batch<&mut [u8]>,
        block_left: usize,
        input: &mut Input,
    ) -> (usize, Option<Halt>);
}

/// The stage, and the cells in it to code. Those before them hold the symbols before.
pub(crate) type Batch<Stage> = (Stage, Range<usize>);

/// The coder for `$config`, as the trait object that the context asks for.
macro_rules! select {
    ($config:ident) => {
        with_cell!(S = $config => match $config.coder() {
            Coder::Ladder { .. } => with_size!(I in [1, 2; 4] = ladder::Shape::of($config).link => {
                &ladder::Kernel::<S, I>
            }),
            Coder::Shannon { .. } => with_size!(I in [2; 4] = shannon::Shape::of($config).link() => {
                match $config.uses_trie() {
                    true => &shannon::Kernel::<S, I, true>,
                    false => &shannon::Kernel::<S, I, false>,
                }
            }),
        })
    };
}

#[inline(always)]
pub(crate) fn encoder(config: &Config) -> &'static dyn Encodes {
    select!(config)
}

#[inline(always)]
pub(crate) fn decoder(config: &Config) -> &'static dyn Decodes {
    select!(config)
}

/// Decodes under any settings, and so links every coder.
pub(crate) struct AnyDecoder;

impl Decodes for AnyDecoder {
    fn serves(&self, _: &Config) -> bool {
        true
    }

    fn start(&self, config: &Config, tables: &mut [u8]) -> State {
        decoder(config).start(config, tables)
    }

    fn decode(
        &self,
        state: &mut State,
        config: &Config,
        tables: &mut [u8],
        batch: Batch<&mut [u8]>,
        block_left: usize,
        input: &mut Input,
    ) -> (usize, Option<Halt>) {
        decoder(config).decode(state, config, tables, batch, block_left, input)
    }
}
