//! The encoder's block buffer. A block's count comes first, so its codewords wait here.

use core::ops::Range;

use crate::compact::compact;
use crate::wire::Item;

/// Positions in the buffer. A block opens only once everything ready has been sent, so that
/// where blocks end does not depend on how fast the output is taken.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    /// Bytes `sent..ready` are final, and still to be sent.
    sent: u16,
    ready: u16,
    /// The byte kept for the open block's count.
    start: u16,
    /// Bits in use.
    pub(super) position: usize,
    /// Symbols in the open block. With none, no block is open.
    pub(super) symbols: u32,
}

impl Block {
    #[inline]
    pub(super) fn unsent(&self) -> Range<usize> {
        self.sent.into()..self.ready.into()
    }

    #[inline]
    pub(super) fn mark_sent(&mut self, bytes: usize) {
        self.sent += bytes as u16;
        if bytes > 0 && self.sent == self.ready {
            *self = Self::default();
        }
    }

    /// Opens a block, unless one is open.
    pub(super) fn open(&mut self) {
        if self.symbols == 0 {
            self.start = (self.position / 8) as u16;
            self.position += 8;
        }
    }

    /// Closes the open block, if any, and makes everything ready.
    pub(super) fn close(&mut self, buffer: &mut [u8]) {
        let mut end = self.position.div_ceil(8);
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
            end += more;
        }
        (self.position, self.ready) = (8 * end, end as u16);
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
