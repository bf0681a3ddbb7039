//! The coders: symbols to codewords and back, a batch at a time.
//!
//! A model is a `State` value and tables in working memory. A symbol is held in a **cell** of 2, 4 or
//! 8 bytes, and a **kernel** is a coder compiled for one size of cell and of its tables' links. The
//! layer above calls a kernel through [`Encodes`] and [`Decodes`]. Nothing here knows of frames.

mod cpu;
#[cfg(feature = "alloc")]
pub(crate) mod echo;
pub(crate) mod ladder;
mod list;
pub(crate) mod shannon;

use core::ops::Range;
use core::panic::RefUnwindSafe;

pub(crate) use self::list::{Params, Spec, State};
use crate::bits::{BitReader, BitWriter};
use crate::wire::{CHECK_INTERVAL, MAX_HEADER};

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

/// Bytes in which a symbol of `width` bits is held: 2, 4 or 8.
#[inline(always)]
pub(crate) const fn cell(width: u32) -> usize {
    match width {
        ..=16 => 2,
        17..=32 => 4,
        _ => 8,
    }
}

/// Whether a frame of the coder `kind` may be a sample. A stream chooses its own sample, so the
/// coder must keep one, and start frames from it, in time that follows their bytes alone.
#[inline(always)]
#[cfg_attr(not(feature = "std"), expect(unused_variables))]
pub(crate) const fn takes_samples(kind: u8) -> bool {
    #[cfg(feature = "std")]
    return kind == echo::KINDS[0];
    #[cfg(not(feature = "std"))]
    return false;
}

/// What a coder asks of the layers above it.
#[derive(Clone, Copy)]
pub(crate) struct Buffers {
    /// Symbols before a batch that it may look back at: no more than a batch.
    pub(crate) history: usize,
    /// Symbols in a batch of the encoder, and of the decoder: powers of two.
    pub(crate) encoder_batch: usize,
    pub(crate) decoder_batch: usize,
    /// Bytes in the encoder's block buffer.
    pub(crate) block: usize,
    /// Compressed bytes that a reader takes at a time.
    pub(crate) input: usize,
}

impl Buffers {
    /// Working memory is the stage, in cells of `cell` bytes, then the encoder's block buffer, then
    /// the model's tables. This is where those start.
    #[inline(always)]
    pub(crate) const fn model_offset(&self, side: Side, cell: usize) -> usize {
        let block = if matches!(side, Side::Encoder) { self.block } else { 0 };
        (self.history + self.batch(side)) * cell + block
    }

    #[inline(always)]
    pub(crate) const fn batch(&self, side: Side) -> usize {
        if matches!(side, Side::Encoder) { self.encoder_batch } else { self.decoder_batch }
    }

    /// What the frame layer relies on. It keeps positions on the stage and in the block buffer in
    /// 16 bits, takes the history from one batch, and puts a running check only between batches.
    pub(crate) const fn suit_a_frame(&self, side: Side) -> bool {
        let (batch, most) = (self.batch(side), u16::MAX as usize);
        let fit = self.history + batch <= most && self.block <= most;
        fit && self.history <= batch && CHECK_INTERVAL.is_multiple_of(batch as u64)
    }

    /// For a coder that writes token by token, in batches of `batch` symbols.
    #[inline(always)]
    const fn for_tokens(batch: usize) -> Self {
        let bytes = 16 * batch;
        Self { history: 0, encoder_batch: batch, decoder_batch: batch, block: bytes, input: bytes }
    }

    /// The most bytes in the blocks of such a coder, if a symbol takes at most `bits` bits.
    const fn max_len(&self, bits: u32, symbols: u64) -> u64 {
        let payload = symbols.saturating_mul(bits as u64).div_ceil(8);
        let least_block = self.block - MAX_HEADER - (ladder::SWITCH_MARGIN + 1);
        // A block has a count of up to 3 bytes, and up to a byte of padding.
        payload + 4 * (payload / least_block as u64 + 1)
    }
}

/// Where a batch of codewords goes: `buffer`, from bit `position` on.
pub(crate) struct Output<'a> {
    pub(crate) buffer: &'a mut [u8],
    pub(crate) position: usize,
    /// Set by a coder whose block can take no more, whatever the room.
    pub(crate) ends_block: bool,
}

/// Where a batch of codewords comes from: `bytes`, from bit `position` on.
pub(crate) struct Input<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) position: u64,
}

impl<'a> Output<'a> {
    #[inline(always)]
    pub(crate) fn new(buffer: &'a mut [u8], position: usize) -> Self {
        Self { buffer, position, ends_block: false }
    }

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
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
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
    /// Like `Corrupt`, for a coder that reads whole blocks: the fault is placed at the block's start.
    #[cfg(feature = "alloc")]
    BadBlock(&'static str),
}

/// The encoding half of a coder, for one choice of table sizes. Each is apart from the others,
/// so that a program with constant settings links only its own.
pub(crate) trait Encodes: Sync + RefUnwindSafe {
    /// Starts an empty model in `state` and `tables`, whatever they held. Returns false if the
    /// allocator refuses.
    fn start(&self, state: &mut State, spec: &Spec, tables: &mut [u8]) -> bool;

    /// Encodes the cells in `batch` while `output` has room. Returns where it stopped.
    fn encode(
        &self,
        state: &mut State,
        spec: &Spec,
        tables: &mut [u8],
        batch: Batch<&[u8]>,
        output: &mut Output,
    ) -> usize;

    /// Writes whatever the encoder has taken but holds back.
    fn end_block(&self, _: &mut State, _: &Spec, _tables: &mut [u8], _: &mut Output) {}

    /// Makes a model, in `tables` and the result, that carries on from a decoder's. `None` if the
    /// allocator refuses.
    #[cfg(feature = "std")]
    fn mirror(&self, spec: &Spec, decoder: (&State, &[u8]), tables: &mut [u8]) -> Option<State>;

    /// Makes `state` a copy of `primer`, which came from `mirror`. Returns what `start` does. The
    /// tables in working memory are already copied, so only a coder that allocates has more to do.
    #[cfg(feature = "std")]
    fn resume(&self, state: &mut State, _spec: &Spec, primer: &State) -> bool {
        *state = primer.copy();
        true
    }
}

/// The decoding half.
pub(crate) trait Decodes: Sync + RefUnwindSafe {
    /// Whether this kernel is the one for `spec`.
    fn serves(&self, spec: &Spec) -> bool;

    /// [`Spec::table_bytes`], for settings that it serves. Its own answer links no other coder's.
    fn table_bytes(&self, spec: &Spec) -> u64 {
        spec.table_bytes(Side::Decoder)
    }

    /// Like [`Encodes::start`]. It takes no longer over a large model than over the default one.
    fn start(&self, state: &mut State, spec: &Spec, tables: &mut [u8]) -> bool;

    /// Decodes into the cells in `batch`, of a block that has `block_left` symbols to go.
    /// Returns where it stopped, and why if that is before the end.
    fn decode(
        &self,
        state: &mut State,
        spec: &Spec,
        tables: &mut [u8],
        batch: Batch<&mut [u8]>,
        block_left: usize,
        input: &mut Input,
    ) -> (usize, Option<Halt>);

    /// Readies `state`, at the end of its frame, to be a primer's.
    #[cfg(feature = "std")]
    fn settle(&self, _state: &mut State, _spec: &Spec) {}

    /// Makes `state` a copy of `primer`, which has settled. Returns what `start` does.
    #[cfg(feature = "std")]
    fn resume(&self, state: &mut State, _spec: &Spec, primer: &State) -> bool {
        *state = primer.copy();
        true
    }
}

/// All the cells of the stage, and the range of them to code. Those before that range hold the
/// symbols before it, which a predictor may look back at.
pub(crate) type Batch<Stage> = (Stage, Range<usize>);
