//! The bytes of the skippable frames that open and close a seekable stream.

use core::ops::Range;
use std::vec::Vec;

use crate::allocate::{reserve, reserve_exact};
use crate::error::Error;
use crate::frame::header::Header;
use crate::frame::skippable::{TAG_INDEX, TAG_OPENING};
use crate::wire::{Fields, Stop, crc32};

/// A frame's compressed bytes, symbols and bytes of content, or the totals of several frames.
pub(crate) type Sizes = [u64; 3];

/// An entry is three 64-bit sizes.
pub(crate) const ENTRY: usize = 24;
/// A skippable frame ends with a check.
pub(crate) const CHECK: usize = 4;
/// The index frame ends with its own size in 8 bytes, and the check.
pub(crate) const FOOTER: usize = 8 + CHECK;
/// A header with no payload, and the check.
pub(crate) const OPENING: usize = 8 + CHECK;
/// No header of any kind is longer.
pub(crate) const HEAD: usize = 32;

/// The frame that opens a seekable stream, so that a plain reader notices a missing end.
pub(crate) fn opening() -> [u8; OPENING] {
    let (mut header, crc) = Header::Skippable { tag: TAG_OPENING, length: 0 }.write();
    let frame = header.uint(crc.into(), CHECK).bytes();
    core::array::from_fn(|at| frame[at])
}

/// Where a skippable frame stands in the compressed stream.
pub(crate) struct Skippable {
    pub(crate) tag: u8,
    pub(crate) start: u64,
    pub(crate) payload: Range<u64>,
    /// The CRC of its header.
    pub(crate) crc: u32,
}

impl Skippable {
    /// Reads the header at the front of `bytes`, which stand at `start`.
    pub(crate) fn parse(bytes: &[u8], start: u64) -> Option<Self> {
        let mut fields = Fields::new(bytes, start);
        let Ok((Header::Skippable { tag, length }, crc)) = Header::read(&mut fields) else {
            return None;
        };
        let from = start + fields.taken().len() as u64;
        let end = from.checked_add(length)?.checked_add(CHECK as u64)?;
        Some(Self { tag, start, payload: from..end - CHECK as u64, crc })
    }

    pub(crate) fn end(&self) -> u64 {
        self.payload.end + CHECK as u64
    }

    /// Compares the frame's `check` with the `crc` of all that is before it.
    pub(crate) fn verify(&self, check: &[u8], crc: u32) -> Result<(), Error> {
        match Fields::new(check, self.payload.end).check(crc, CHECK) {
            Err(Stop::Failed(error)) => Err(error),
            _ => Ok(()),
        }
    }

    /// How many entries it has, if it is an index.
    pub(crate) fn entries(&self) -> Option<u64> {
        let length = self.payload.end - self.payload.start;
        (self.tag == TAG_INDEX && length % ENTRY as u64 == 8).then_some(length / ENTRY as u64)
    }
}

/// Turns the payload of an index frame into running totals.
pub(crate) struct Parser {
    totals: Vec<Sizes>,
    overflowed: bool,
}

impl Parser {
    pub(crate) fn new(entries: u64) -> Result<Self, Error> {
        let mut totals = Vec::new();
        reserve_exact(&mut totals, entries)?;
        Ok(Self { totals, overflowed: false })
    }

    /// Takes the next piece of the payload. Only the last may be other than whole entries.
    pub(crate) fn push(&mut self, piece: &[u8]) {
        let mut total = self.totals.last().copied().unwrap_or_default();
        let mut overflowed = false;
        self.totals.extend(piece.as_chunks::<ENTRY>().0.iter().map(|entry| {
            for (sum, &size) in total.iter_mut().zip(entry.as_chunks().0) {
                let carry;
                (*sum, carry) = sum.overflowing_add(u64::from_le_bytes(size));
                overflowed |= carry;
            }
            total
        }));
        self.overflowed |= overflowed;
    }

    /// The totals up to the end of each frame, unless one passes 64 bits.
    pub(crate) fn finish(self) -> Option<Vec<Sizes>> {
        (!self.overflowed).then_some(self.totals)
    }
}

/// The index of the frames so far.
#[derive(Default)]
pub(crate) struct Builder {
    bytes: Vec<u8>,
    frames: u64,
}

impl Builder {
    /// Adds all of `entries`, or none.
    pub(crate) fn push(&mut self, entries: &[Sizes]) -> Result<(), Error> {
        reserve(&mut self.bytes, entries.len() * ENTRY)?;
        self.bytes.extend(entries.as_flattened().iter().flat_map(|size| size.to_le_bytes()));
        self.frames += entries.len() as u64;
        Ok(())
    }

    pub(crate) fn frames(&self) -> u64 {
        self.frames
    }

    /// The size of the index frame.
    pub(crate) fn size(&self) -> u64 {
        self.header().write().0.bytes().len() as u64 + self.frames * ENTRY as u64 + FOOTER as u64
    }

    /// Gives up the entries, as the index frame.
    pub(crate) fn take_frame(&mut self) -> Result<Vec<u8>, Error> {
        reserve_exact(&mut self.bytes, (HEAD + FOOTER) as u64)?;
        let mut frame = core::mem::take(&mut self.bytes);
        frame.splice(..0, self.header().write().0.bytes().iter().copied());
        frame.extend(self.size().to_le_bytes());
        frame.extend(crc32(0, &frame).to_le_bytes());
        Ok(frame)
    }

    fn header(&self) -> Header {
        Header::Skippable { tag: TAG_INDEX, length: self.frames * ENTRY as u64 + 8 }
    }
}
