//! How the decoder drops the escapes in the blocks of a checked frame.
//!
//! The coder is shown its input only up to the end of a magic number. If it then wants more, the
//! next byte must be an escape, which is passed over. To the coder, the input arrived in pieces.

use super::Decoder;
use super::stream::Next;
use crate::error::Error;
use crate::frame::checked::{ESCAPE, Recent};
use crate::frame::header::MAGIC;

/// A step is shown at most this many bytes for each symbol that its block has left, and for at
/// most this many symbols. Any limits are right. These spare a search of bytes that it leaves.
const BYTES_A_SYMBOL: usize = 16;
const SYMBOLS_A_STEP: u32 = 32;

impl Decoder<'_> {
    /// The start of `input` that the next step may see.
    pub(super) fn before_escape<'a>(&self, input: &'a [u8]) -> &'a [u8] {
        let Next::Codewords(block) = self.stream.next else { return input };
        let most = BYTES_A_SYMBOL * block.left.min(SYMBOLS_A_STEP) as usize;
        &input[..{ self.recent }.scan(&input[..most.min(input.len())])]
    }

    /// Notes that a step has `used` these bytes. If it starved although there is a `next` one,
    /// that may be an escape. Returns the bytes that are dropped.
    pub(super) fn drop_escape(&mut self, used: &[u8], next: Option<&u8>) -> usize {
        if self.stream.next == Next::Count && self.carried == 0 {
            self.recent = Recent::default();
        } else {
            self.recent.pass(used);
        }
        match next.filter(|_| self.recent.is_magic()) {
            None => 0,
            Some(&ESCAPE) => {
                self.recent = Recent::default();
                self.stream.offset += 1;
                1
            }
            Some(_) => {
                let offset = self.total_in() - MAGIC.len() as u64;
                self.failure = Some(Error::FrameLeftOpen { offset });
                0
            }
        }
    }
}
