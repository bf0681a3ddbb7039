//! How the encoder ends a checked flush.
//!
//! Padding may be longer than the block buffer, so a record is staged in pieces, and can wait
//! between any two for bytes to be sent.

use super::Encoder;
use crate::frame::checked::{CHECK_BYTES, PADDING, flush_check};
use crate::frame::end::MARKER;
use crate::wire::Item;

/// How far the next flush record has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FlushRecord {
    /// No symbol has been coded since the last.
    Needless,
    Due,
    /// Its marker is staged, and its check is not. No block may open.
    Begun,
}

impl Encoder<'_> {
    /// Stages a flush record, if one is due or if without one the next `trailing` bytes would not
    /// end aligned. Returns false if bytes must be sent first.
    #[inline(never)]
    pub(super) fn stage_flush_record(&mut self, trailing: usize) -> bool {
        let alignment = self.config.flush_alignment();
        loop {
            let Some(staged) = self.block.frame_len() else { return false };
            let aligned = |len: usize| (staged + len + trailing) & (alignment - 1) == 0;
            let (value, size, then) = match self.flush_record {
                FlushRecord::Needless if aligned(0) => return true,
                FlushRecord::Needless | FlushRecord::Due => (MARKER.into(), 1, FlushRecord::Begun),
                FlushRecord::Begun if aligned(CHECK_BYTES) => {
                    (flush_check(self.block.crc), CHECK_BYTES, FlushRecord::Needless)
                }
                FlushRecord::Begun => (PADDING.into(), 1, FlushRecord::Begun),
            };
            if !self.append(Item::default().uint(value.into(), size)) {
                return false;
            }
            self.flush_record = then;
        }
    }
}
