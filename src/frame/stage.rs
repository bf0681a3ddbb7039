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
}

impl Stage {
    /// The stage for a new frame, after symbols that were all zero.
    pub(super) fn new(config: &Config, side: Side, memory: &mut [u8], crc: u32) -> Self {
        memory[..config.history() * config.cell()].fill(0);
        let start = config.history() as u16;
        Self {
            earlier: 0,
            crc,
            start,
            passed: start,
            filled: start,
            end: start + config.batch(side) as u16,
        }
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
        crc32(
            self.crc,
            &memory
                [usize::from(self.start) * config.cell()..usize::from(self.filled) * config.cell()],
        )
    }

    /// Where in working memory the coder's history stands now.
    pub(super) fn history(&self, config: &Config) -> Range<usize> {
        usize::from(self.filled - self.start) * config.cell()
            ..usize::from(self.filled) * config.cell()
    }

    /// Starts the next batch, if all of this one has passed.
    pub(super) fn recycle(&mut self, config: &Config, memory: &mut [u8]) {
        if self.passed == self.end {
            (self.crc, self.earlier) = (self.crc(config, memory), self.symbols());
            memory.copy_within(self.history(config), 0);
            (self.passed, self.filled) = (self.start, self.start);
        }
    }
}
