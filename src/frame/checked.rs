//! What the format adds to a frame with checked flushes: flush records, and escapes.
//!
//! A **flush record** is a zero where a block's count would be, any padding, and a check.
//!
//! An **escape** is a byte that follows each magic number within a block, where no header has
//! that byte. So content that holds a frame is never taken for the start of one, and recovery
//! knows a header as soon as it sees it.

use super::header::MAGIC;

/// The byte that pads a flush record. An end record has a lower one there: its tail's length.
pub(super) const PADDING: u8 = 0x40;

/// Bytes in a flush record's check.
pub(super) const CHECK_BYTES: usize = 3;

/// The escape: the magic number's last byte, again.
pub(super) const ESCAPE: u8 = MAGIC[3];

/// The check of a flush record, from the CRC of the frame's header and blocks.
///
/// That CRC is of the blocks' bytes, since other bytes can spell the same symbols. So a writer
/// that reads back a failed write knows from its bytes alone whether a reader will take it.
///
/// Of its 24 bits, 22 are the CRC's, so false bytes pass once in 4 million. The first byte's top
/// bit is set, which tells it from padding. The last byte is even, so that a flush never ends
/// like erased flash or a part of the magic number, whose bytes are all odd.
pub(super) fn flush_check(crc: u32) -> u32 {
    crc & 0xFE_FF_FF | 0x80
}

/// The last four bytes of a block, as far as it has been read or written.
#[derive(Clone, Copy, Default)]
pub(super) struct Recent(u32);

impl Recent {
    pub(super) fn is_magic(self) -> bool {
        self.0 == u32::from_be_bytes(MAGIC)
    }

    /// Moves past `bytes`.
    pub(super) fn pass(&mut self, bytes: &[u8]) {
        for &byte in &bytes[bytes.len().saturating_sub(MAGIC.len())..] {
            self.0 = self.0 << 8 | u32::from(byte);
        }
    }

    /// Moves past `bytes`, or past as many as complete a magic number. Returns how many.
    pub(super) fn scan(&mut self, bytes: &[u8]) -> usize {
        let mut len = 0;
        while !self.is_magic() && len < bytes.len() {
            self.0 = self.0 << 8 | u32::from(bytes[len]);
            len += 1;
        }
        len
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_starts_unlike_padding_and_ends_unlike_fill_or_magic() {
        for crc in (0..=u32::MAX).step_by(65_521) {
            let [first, _, last, beyond] = flush_check(crc).to_le_bytes();
            assert!(first > PADDING && last != 0xFF && !MAGIC.contains(&last) && beyond == 0);
        }
    }

    #[test]
    fn a_scan_stops_after_a_magic_number_that_arrives_in_pieces() {
        let mut recent = Recent::default();
        assert_eq!((recent.scan(b"\x89S\x89S"), recent.is_magic()), (4, false));
        assert_eq!((recent.scan(b"WCmore"), recent.is_magic()), (2, true));
        assert_eq!(recent.scan(b"more"), 0);
    }
}
