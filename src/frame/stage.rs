//! The stage: a batch of symbols between the layout and the coder, and their running check.
//!
//! It starts working memory. Its cells hold the coder's history, then the batch. Batches start
//! at multiples of their size within a frame, so a running check always falls between two.

use core::ops::Range;

use crate::coder::Side;
use crate::config::Config;
use crate::wire::{CHECK_INTERVAL, crc32};

#[derive(Clone, Copy, Default)]
pub(super) struct Stage {
    /// Symbols in this frame's earlier batches.
    earlier: u64,
    /// The CRC up to the start of this batch.
    crc: u32,
    /// Cells: the batch is `start..end`, symbols stand up to `filled`, and those up to `passed`
    /// have gone on to the next layer.
    start: u16,
    passed: u16,
    filled: u16,
    end: u16,
    /// Where in working memory the model's tables start.
    pub(super) tables: u32,
}

/// Working memory, in its three parts.
pub(super) struct Parts<'a> {
    pub(super) stage: &'a mut [u8],
    /// The encoder's block buffer. A decoder's is empty.
    pub(super) buffer: &'a mut [u8],
    /// The model's tables.
    pub(super) tables: &'a mut [u8],
}

impl Stage {
    /// With constant settings, this is a constant.
    #[inline(always)]
    pub(super) fn unstarted(config: &Config, side: Side) -> Self {
        let buffers = config.spec().buffers();
        debug_assert!(buffers.suit_a_frame(side));
        let (start, batch) = (buffers.history as u16, buffers.batch(side) as u16);
        let (end, tables) = (start + batch, buffers.model_offset(side, config.cell()) as u32);
        Self { earlier: 0, crc: 0, start, passed: start, filled: start, end, tables }
    }

    /// Starts a frame whose header has the CRC `crc`, with a history that is all zero.
    #[inline]
    pub(super) fn start(&mut self, config: &Config, memory: &mut [u8], crc: u32) {
        memory[..usize::from(self.start) * config.cell()].fill(0);
        (self.earlier, self.crc, self.passed, self.filled) = (0, crc, self.start, self.start);
    }

    #[inline]
    pub(super) fn bytes(&self, config: &Config) -> usize {
        usize::from(self.end) * config.cell()
    }

    #[cfg_attr(feature = "std", inline)]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn split<'a>(&self, config: &Config, memory: &'a mut [u8]) -> Parts<'a> {
        let (front, tables) = memory.split_at_mut(self.tables as usize);
        let (stage, buffer) = front.split_at_mut(self.bytes(config));
        Parts { stage, buffer, tables }
    }

    /// Symbols that have been put on the stage in this frame.
    #[inline]
    pub(super) fn symbols(&self) -> u64 {
        self.earlier + u64::from(self.filled - self.start)
    }

    #[inline]
    pub(super) fn vacant(&self) -> Range<usize> {
        self.filled.into()..self.end.into()
    }

    #[inline]
    pub(super) fn waiting(&self) -> Range<usize> {
        self.passed.into()..self.filled.into()
    }

    #[inline]
    pub(super) fn fill(&mut self, cells: usize) {
        self.filled += cells as u16;
    }

    #[inline]
    pub(super) fn pass(&mut self, cells: usize) {
        self.passed += cells as u16;
    }

    /// Whether a running check follows the symbols so far, given that there are some.
    pub(super) fn check_is_due(&self) -> bool {
        self.symbols().is_multiple_of(CHECK_INTERVAL)
    }

    /// The CRC of the header and of every symbol so far.
    pub(super) fn crc(&self, config: &Config, memory: &[u8]) -> u32 {
        let (start, filled) = (usize::from(self.start), usize::from(self.filled));
        crc32(self.crc, &memory[start * config.cell()..filled * config.cell()])
    }

    /// Where in working memory the coder's history stands now.
    pub(super) fn history(&self, config: &Config) -> Range<usize> {
        usize::from(self.filled - self.start) * config.cell()
            ..usize::from(self.filled) * config.cell()
    }

    /// Starts the next batch, if all of this one has passed.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn recycle(&mut self, config: &Config, memory: &mut [u8]) {
        if self.passed == self.end {
            (self.crc, self.earlier) = (self.crc(config, memory), self.symbols());
            // A batch is at least as long as the history.
            let history = self.history(config);
            let (front, back) = memory[..history.end].split_at_mut(history.start);
            front[..back.len()].copy_from_slice(back);
            (self.passed, self.filled) = (self.start, self.start);
        }
    }
}
