//! The encoder's block buffer. A block's count comes first, so its codewords wait here.

use core::ops::Range;

use crate::compact::compact;
use crate::config::Config;
use crate::frame::checked::Recent;
use crate::wire::{Item, crc32};

/// Positions in the buffer. A block opens only once everything ready has been sent, so that
/// where blocks end does not depend on how fast the output is taken.
///
/// Byte positions have 16 bits, to keep an encoder small. `Buffers::suit_a_frame` checks that they do.
#[derive(Clone, Copy, Default)]
pub(super) struct BlockBuffer {
    /// Bytes `sent..ready` are final, and still to be sent.
    sent: u16,
    ready: u16,
    /// The byte kept for the open block's count.
    start: u16,
    /// In a checked frame: where the closed block ends, and where within it the next escape is
    /// due, or zero. No more is ready than stands before that.
    end: u16,
    escape: u16,
    /// The frame's bytes before the buffer's, and the escapes made so far, modulo 2^16.
    earlier: u16,
    /// In a checked frame: the CRC of its header and closed blocks.
    pub(super) crc: u32,
    /// Bits in use.
    pub(super) position: usize,
    /// Symbols in the open block. With none, no block is open.
    pub(super) symbols: u32,
}

impl BlockBuffer {
    /// An empty buffer, for a frame whose header has this CRC.
    pub(super) fn new(crc: u32) -> Self {
        Self { crc, ..Self::default() }
    }

    #[inline]
    pub(super) fn unsent(&self) -> Range<usize> {
        self.sent.into()..self.ready.into()
    }

    /// Notes that `bytes` bytes are sent. Returns true if an escape is now due.
    #[inline]
    pub(super) fn mark_sent(&mut self, bytes: usize) -> bool {
        debug_assert!(bytes <= self.unsent().len());
        self.sent += bytes as u16;
        let all_sent = bytes > 0 && self.sent == self.ready;
        if all_sent && self.escape == 0 {
            *self = Self { earlier: self.earlier.wrapping_add(self.ready), ..Self::new(self.crc) };
        }
        all_sent && self.escape > 0
    }

    /// Makes ready the escape that is due, which is the last byte again, and what follows it.
    #[cold]
    pub(super) fn send_escape(&mut self, buffer: &[u8]) {
        self.sent -= 1;
        self.earlier = self.earlier.wrapping_add(1);
        self.find_escape(buffer, self.escape);
    }

    /// Holds back all after the closed block's next magic number, from byte `from` on.
    fn find_escape(&mut self, buffer: &[u8], from: u16) {
        let stop = from + Recent::default().scan(&buffer[from.into()..self.end.into()]) as u16;
        self.escape = if stop < self.end { stop } else { 0 };
        self.make_ready();
    }

    fn make_ready(&mut self) {
        self.ready = if self.escape > 0 { self.escape } else { (self.position / 8) as u16 };
    }

    /// The frame's length modulo 2^16 once all is sent, while no block is open. `None` while
    /// escapes are still to be counted.
    pub(super) fn frame_len(&self) -> Option<usize> {
        (self.escape == 0).then_some(usize::from(self.earlier) + self.position / 8)
    }

    /// Opens a block, unless one is open.
    pub(super) fn open(&mut self) {
        if self.symbols == 0 {
            self.start = (self.position / 8) as u16;
            self.position += 8;
        }
    }

    /// Closes the open block, if any, and makes everything ready.
    pub(super) fn close(&mut self, buffer: &mut [u8], config: &Config) {
        let end = self.position.div_ceil(8);
        if self.symbols > 0 {
            let (start, mut count) = (usize::from(self.start), Item::default());
            let count = count.varint(core::mem::take(&mut self.symbols).into()).bytes();
            let more = count.len() - 1;
            if compact() {
                // `memmove` takes a device 700 bytes.
                (start + 1..end).rev().for_each(|at| buffer[at + more] = buffer[at]);
            } else if more > 0 {
                buffer.copy_within(start + 1..end, start + 1 + more);
            }
            buffer[start..].iter_mut().zip(count).for_each(|(byte, count)| *byte = *count);
            self.position = 8 * (end + more);
            if config.has_checked_flushes() {
                self.end = (end + more) as u16;
                self.crc = crc32(self.crc, &buffer[start..end + more]);
                self.find_escape(buffer, self.start);
            }
        }
        self.make_ready();
    }

    /// Adds `item` while no block is open, if there is room. It is ready at the next `close`.
    pub(super) fn append(&mut self, buffer: &mut [u8], item: &Item) -> bool {
        let Some(room) = buffer[self.position / 8..].get_mut(..item.bytes().len()) else {
            return false;
        };
        room.copy_from_slice(item.bytes());
        self.position += 8 * room.len();
        true
    }
}
