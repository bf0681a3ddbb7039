//! The coders: symbols to codewords and back, a batch at a time.
//!
//! A model is a small `State` value and tables in working memory. This module picks the coder
//! for each batch; nothing below it knows of frames.

mod cpu;
pub(crate) mod ladder;
pub(crate) mod shannon;

use core::ops::Range;

use crate::bits::{BitReader, BitWriter};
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

impl State {
    /// Starts an empty model in `tables`, whatever they held. A decoder takes no longer over a
    /// large model than over the default one.
    pub(crate) fn start(config: &Config, side: Side, tables: &mut [u8]) -> Self {
        match config.coder() {
            Coder::Shannon { .. } => Self::Shannon(shannon::start(config, tables)),
            Coder::Ladder { .. } => Self::Ladder(ladder::start(config, side, tables)),
        }
    }

    /// Encodes the cells of `stage` in `range` while `output` has room. Returns where it stopped.
    pub(crate) fn encode(
        &mut self,
        config: &Config,
        tables: &mut [u8],
        stage: &[u8],
        range: Range<usize>,
        output: &mut Output,
    ) -> usize {
        match self {
            Self::Shannon(state) => shannon::encode(state, config, tables, stage, range, output),
            Self::Ladder(state) => ladder::encode(state, config, tables, stage, range, output),
        }
    }

    /// Writes whatever the encoder has taken but holds back.
    pub(crate) fn end_block(&mut self, config: &Config, tables: &mut [u8], output: &mut Output) {
        if let Self::Ladder(state) = self {
            ladder::end_block(state, config, tables, output);
        }
    }

    /// Decodes into the cells of `stage` in `range`, of a block that has `block_left` symbols
    /// to go. Returns where it stopped, and why if that is before the end.
    pub(crate) fn decode(
        &mut self,
        config: &Config,
        tables: &mut [u8],
        stage: &mut [u8],
        range: Range<usize>,
        block_left: usize,
        input: &mut Input,
    ) -> (usize, Option<Halt>) {
        match self {
            Self::Shannon(state) => shannon::decode(state, config, tables, stage, range, input),
            Self::Ladder(state) => {
                ladder::decode(state, config, tables, stage, range, block_left, input)
            }
        }
    }

    /// Fills an encoder's tables from a decoder's, so that both carry on from this state.
    #[cfg(feature = "std")]
    pub(crate) fn mirror(&self, config: &Config, decoder: &[u8], encoder: &mut [u8]) {
        match self {
            Self::Shannon(_) => encoder.copy_from_slice(decoder),
            Self::Ladder(state) => ladder::mirror(state, config, decoder, encoder),
        }
    }
}
