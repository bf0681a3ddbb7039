//! What a configuration costs: memory, and output at worst.
//!
//! The figures are the same on every platform, since a budget picks the model by them.

use super::Config;
use crate::coder::{self, Side};
use crate::wire::{CHECK_INTERVAL, MAX_END, MAX_HEADER};

impl Config {
    /// Covers `SwscWriter` itself, without its sink.
    pub(crate) const WRITER_BYTES: u64 = 288;
    /// Covers `SwscReader` itself, without its source, and the buffer for its first header.
    pub(crate) const READER_BYTES: u64 = 496;

    /// The bytes that a `SwscWriter` or a `SwscReader` takes, whichever is more: model, buffers
    /// and the value itself. The length of the input plays no part.
    pub const fn memory(&self) -> usize {
        let writer = self.coder_bytes(Side::Encoder) + Self::WRITER_BYTES;
        let reader = self.reader_bytes();
        saturate(if writer > reader { writer } else { reader })
    }

    /// The bytes to lend to [`Encoder::new_in`](crate::Encoder::new_in), or that `Encoder::new` takes.
    pub const fn encoder_memory(&self) -> usize {
        saturate(self.coder_bytes(Side::Encoder))
    }

    /// The bytes to lend to [`Decoder::new_in`](crate::Decoder::new_in), or that `Decoder::new` takes.
    pub const fn decoder_memory(&self) -> usize {
        saturate(self.coder_bytes(Side::Decoder))
    }

    /// The most bytes that a frame of `symbols` symbols can take. For each flush add 4,
    /// or if flushes are checked, 7 and their alignment.
    pub const fn max_compressed_len(&self, symbols: u64) -> u64 {
        let blocks = self.spec().max_len(symbols);
        // A check takes 4 bytes, and costs as much again by ending a block.
        let framing = (MAX_HEADER + MAX_END) as u64 + 8 * (symbols / CHECK_INTERVAL);
        if blocks > u64::MAX / 8 {
            u64::MAX
        } else if self.has_checked_flushes() {
            // An escape may follow every 4 bytes, and a flush record comes before the end.
            blocks + blocks / 4 + framing + 3 + self.flush_alignment() as u64
        } else {
            blocks + framing
        }
    }

    /// Working memory, and what the model allocates beside it.
    pub(crate) const fn coder_bytes(&self, side: Side) -> u64 {
        self.working_bytes(side) + self.spec().heap_bytes(side)
    }

    pub(crate) const fn working_bytes(&self, side: Side) -> u64 {
        self.model_offset(side) as u64 + self.spec().table_bytes(side)
    }

    /// Where in working memory the model's tables start.
    #[inline(always)]
    pub(crate) const fn model_offset(&self, side: Side) -> usize {
        self.spec().buffers().model_offset(side, self.cell())
    }

    /// All that a `SwscReader` takes: the least limit under which it reads these settings. A primer
    /// takes no more.
    pub(crate) const fn reader_bytes(&self) -> u64 {
        self.coder_bytes(Side::Decoder) + self.reader_overhead()
    }

    /// What a `SwscReader` takes beyond its decoder's working memory.
    pub(crate) const fn reader_overhead(&self) -> u64 {
        Self::READER_BYTES + (self.buffer_bytes() + self.peek_bytes()) as u64
    }

    /// Bytes in which a symbol is held: 2, 4 or 8.
    #[inline]
    pub(crate) const fn cell(&self) -> usize {
        coder::cell(self.width())
    }

    /// Compressed bytes that a reader buffers.
    #[inline]
    pub(crate) const fn buffer_bytes(&self) -> usize {
        self.spec().buffers().input
    }

    /// Decoded bytes that `fill_buf` shows at once.
    pub(crate) const fn peek_bytes(&self) -> usize {
        self.buffer_bytes() / 4
    }
}

const fn saturate(bytes: u64) -> usize {
    if bytes > usize::MAX as u64 { usize::MAX } else { bytes as usize }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    #[test]
    fn the_smallest_and_largest_buffers_of_each_coder_suit_a_frame() {
        let mut configs = std::vec::Vec::new();
        for width in 1..=64 {
            let shannon = Config::shannon(width).unwrap();
            configs.extend([1, 1 << 26].map(|window| shannon.with_window(window, 1).unwrap()));
            configs.extend([1, (1 << 24) - 1].map(|slots| shannon.with_slots(slots)));
            for level in 1..=9 {
                let echo = Config::echo(width).unwrap().with_level(level).unwrap();
                let budgeted = [256 << 10, usize::MAX].map(|budget| echo.with_memory(budget));
                configs.extend(budgeted.into_iter().flatten().chain([echo]));
            }
        }
        for config in configs {
            let buffers = config.spec().buffers();
            assert!(buffers.suit_a_frame(Side::Encoder), "{config:?}");
            assert!(buffers.suit_a_frame(Side::Decoder), "{config:?}");
        }
    }
}
