//! What a configuration costs: memory, and output at worst.
//!
//! The figures are the same on every platform, since a budget picks the model by them.

use super::{Coder, Config};
use crate::coder::{self, Side, ladder, shannon};
use crate::frame;

impl Config {
    /// Covers `SwscWriter` itself, without its sink.
    pub(crate) const WRITER_BYTES: u64 = 288;
    /// Covers `SwscReader` itself, without its source, and the buffer for its first header.
    pub(crate) const READER_BYTES: u64 = 496;

    /// The bytes that a `SwscWriter` or a `SwscReader` takes, whichever is more: model, buffers
    /// and the value itself. The length of the input plays no part.
    pub const fn memory(&self) -> usize {
        let writer = self.working_bytes(Side::Encoder) + Self::WRITER_BYTES;
        let reader = self.working_bytes(Side::Decoder) + self.reader_overhead();
        saturate(if writer > reader { writer } else { reader })
    }

    /// The bytes to lend to [`Encoder::new_in`](crate::Encoder::new_in).
    pub const fn encoder_memory(&self) -> usize {
        saturate(self.working_bytes(Side::Encoder))
    }

    /// The bytes to lend to [`Decoder::new_in`](crate::Decoder::new_in).
    pub const fn decoder_memory(&self) -> usize {
        saturate(self.working_bytes(Side::Decoder))
    }

    /// The most bytes that a frame of `symbols` symbols can take. Add 4 for each flush.
    pub const fn max_compressed_len(&self, symbols: u64) -> u64 {
        let bits = match self.coder {
            Coder::Shannon { .. } => shannon::Shape::of(self).max_bits(),
            Coder::Ladder { .. } => ladder::Shape::of(self).max_bits(),
        };
        let payload = symbols.saturating_mul(bits as u64).div_ceil(8);
        let checks = symbols / frame::CHECK_INTERVAL;
        let least_block = self.buffer_bytes() - frame::MAX_HEADER - frame::BLOCK_MARGIN;
        let blocks = payload / least_block as u64 + checks + 1;
        // A block has a count of up to 3 bytes, and up to a byte of padding.
        let framing = (frame::MAX_HEADER + frame::MAX_END) as u64 + 4 * blocks + 4 * checks;
        if payload > u64::MAX / 8 { u64::MAX } else { payload + framing }
    }

    pub(crate) const fn working_bytes(&self, side: Side) -> u64 {
        self.model_offset(side) as u64 + coder::model_bytes(self, side)
    }

    /// Working memory is the stage, then the encoder's block buffer, then the model.
    pub(crate) const fn model_offset(&self, side: Side) -> usize {
        match side {
            Side::Encoder => self.stage_bytes(side) + self.buffer_bytes(),
            Side::Decoder => self.stage_bytes(side),
        }
    }

    /// What a `SwscReader` takes beyond its decoder's working memory.
    pub(crate) const fn reader_overhead(&self) -> u64 {
        Self::READER_BYTES + (self.buffer_bytes() + self.peek_bytes()) as u64
    }

    /// Bytes in which a symbol is held: 2, 4 or 8.
    #[inline]
    pub(crate) const fn cell(&self) -> usize {
        match self.width {
            ..=16 => 2,
            17..=32 => 4,
            _ => 8,
        }
    }

    /// Symbols in a batch. A large ladder's decoder has no index, and spends some of that on speed.
    #[inline]
    pub(crate) const fn batch(&self, side: Side) -> usize {
        match (side, self.history()) {
            (Side::Decoder, 256) => 1024,
            _ => self.unit(),
        }
    }

    /// A power of two from 8 to 256, in proportion to the model. Buffers are multiples of it.
    #[inline]
    const fn unit(&self) -> usize {
        let (Coder::Shannon { window: size, .. } | Coder::Ladder { slots: size }) = self.coder;
        match size + 1 {
            ..128 => 8,
            2048.. => 256,
            size => 1 << (size.ilog2() - 3),
        }
    }

    /// Earlier symbols that the coder may look back at. For the ladder this is part of the
    /// format, which calls it the reach.
    #[inline]
    pub(crate) const fn history(&self) -> usize {
        match self.coder {
            Coder::Shannon { .. } => 0,
            Coder::Ladder { .. } => self.unit(),
        }
    }

    #[inline]
    pub(crate) const fn stage_bytes(&self, side: Side) -> usize {
        (self.history() + self.batch(side)) * self.cell()
    }

    /// Compressed bytes that a side buffers.
    #[inline]
    pub(crate) const fn buffer_bytes(&self) -> usize {
        self.unit() * 16
    }

    /// Decoded bytes that `fill_buf` shows at once.
    pub(crate) const fn peek_bytes(&self) -> usize {
        self.unit() * 4
    }
}

const fn saturate(bytes: u64) -> usize {
    if bytes > usize::MAX as u64 { usize::MAX } else { bytes as usize }
}
