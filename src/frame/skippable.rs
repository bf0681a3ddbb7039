//! Skippable frames: a header with a tag and a length, a payload, and the CRC-32 of both.
//!
//! They hold no content. The streaming decoder passes over one with [`Skipping`], and a reader with
//! random access finds one with [`Skippable`].

#[cfg(feature = "std")]
use {
    super::header::Header,
    crate::error::Error,
    crate::wire::{CRC_BYTES, Fields, Stop},
    core::ops::Range,
    std::vec::Vec,
};

use crate::wire::crc32;

/// The tag of the empty frame that opens a seekable stream.
pub(crate) const TAG_OPENING: u8 = 1;
/// The tag of the index, which closes a seekable stream.
pub(crate) const TAG_INDEX: u8 = 2;
/// The tag of the frame that describes the array after it.
pub(crate) const TAG_ARRAY: u8 = 3;

/// The rest of a skippable frame whose header the streaming decoder has read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Skipping {
    /// Bytes of payload to go.
    pub(super) left: u64,
    /// The CRC of the frame so far.
    pub(super) crc: u32,
}

impl Skipping {
    /// Moves past as much of the payload as `input` has, and returns how many bytes that is.
    #[inline]
    pub(super) fn skip(&mut self, input: &[u8]) -> u64 {
        let skipped = self.left.min(input.len() as u64);
        (self.left, self.crc) = (self.left - skipped, crc32(self.crc, &input[..skipped as usize]));
        skipped
    }
}

/// Where a skippable frame stands in a compressed stream. Its check has not been compared.
#[cfg(feature = "std")]
pub(crate) struct Skippable {
    pub(crate) tag: u8,
    pub(crate) start: u64,
    pub(crate) payload: Range<u64>,
    /// The CRC of its header.
    pub(crate) crc: u32,
}

#[cfg(feature = "std")]
impl Skippable {
    /// The most bytes beside the payload: a header of 7, a length of 10, and the check.
    pub(crate) const MAX_OVERHEAD: usize = 17 + CRC_BYTES;

    /// Reads the header at the front of `bytes`, which stand at `start`. A frame that claims to
    /// pass 2^64 bytes is taken to end there.
    pub(crate) fn parse(bytes: &[u8], start: u64) -> Option<Self> {
        let mut fields = Fields::new(bytes, start);
        let Ok((Header::Skippable { tag, length }, crc)) = Header::read(&mut fields) else {
            return None;
        };
        let from = start + fields.taken().len() as u64;
        let to = from.saturating_add(length).min(u64::MAX - CRC_BYTES as u64);
        Some(Self { tag, start, payload: from..to, crc })
    }

    /// The offset after its check.
    pub(crate) fn end(&self) -> u64 {
        self.payload.end + CRC_BYTES as u64
    }

    /// Compares the `check` that follows the payload with the `crc` of header and payload.
    pub(crate) fn verify(&self, check: &[u8], crc: u32) -> Result<(), Error> {
        Fields::new(check, self.payload.end).check(crc, CRC_BYTES).map_err(|stop| match stop {
            Stop::Starved => Error::Truncated { offset: self.payload.end + check.len() as u64 },
            Stop::Failed(error) => error,
        })
    }

    /// Its verified payload, from the bytes of the whole `stream`.
    pub(crate) fn payload_in<'a>(&self, stream: &'a [u8]) -> Result<&'a [u8], Error> {
        if self.payload.end > stream.len() as u64 {
            return Err(Error::Truncated { offset: stream.len() as u64 });
        }
        let (front, check) = stream.split_at(self.payload.end as usize);
        let payload = &front[self.payload.start as usize..];
        self.verify(check, crc32(self.crc, payload)).map(|()| payload)
    }

    /// The bytes in a frame whose payload has `length`.
    pub(crate) fn size(length: u64) -> u64 {
        let (header, _) = Header::Skippable { tag: 0, length }.write();
        (header.bytes().len() + CRC_BYTES) as u64 + length
    }

    /// Turns `payload` into a frame. With room for [`MAX_OVERHEAD`](Self::MAX_OVERHEAD) more
    /// bytes, it does not allocate.
    pub(crate) fn wrap(tag: u8, mut payload: Vec<u8>) -> Vec<u8> {
        let (header, crc) = Header::Skippable { tag, length: payload.len() as u64 }.write();
        payload.extend(crc32(crc, &payload).to_le_bytes());
        payload.splice(..0, header.bytes().iter().copied());
        payload
    }
}
