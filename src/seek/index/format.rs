//! The bytes of the two skippable frames that open and close a seekable stream.
//!
//! The opening frame is empty. The payload of the index frame is an entry for each data frame, and
//! then the size of the whole index frame, by which a reader finds its start from its end.

use std::vec::Vec;

use crate::allocate::{reserve, reserve_exact};
use crate::error::Error;
use crate::frame::skippable::{Skippable, TAG_INDEX, TAG_OPENING};
use crate::wire::CRC_BYTES;

/// Bytes in each number of the index, which is little-endian.
pub(crate) const FIELD: usize = 8;
/// Bytes in an entry: the three fields of [`Sizes`], in their order.
pub(crate) const ENTRY: usize = 3 * FIELD;
/// Bytes at the end of the index frame: its size, and the check.
pub(crate) const FOOTER: usize = FIELD + CRC_BYTES;

/// The frame that opens a seekable stream, so that a plain reader notices a missing end.
pub(crate) fn opening() -> Vec<u8> {
    Skippable::wrap(TAG_OPENING, Vec::new())
}

/// The sizes of a frame, or the totals of several.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sizes {
    /// Bytes in the stream.
    pub(crate) compressed: u64,
    pub(crate) symbols: u64,
    /// Bytes of content.
    pub(crate) content: u64,
}

impl Sizes {
    pub(crate) fn from_entry(entry: &[u8; ENTRY]) -> Self {
        let field = |at: usize| u64::from_le_bytes(entry.as_chunks::<FIELD>().0[at]);
        Self { compressed: field(0), symbols: field(1), content: field(2) }
    }

    pub(crate) fn checked_add(self, other: Self) -> Option<Self> {
        Some(Self {
            compressed: self.compressed.checked_add(other.compressed)?,
            symbols: self.symbols.checked_add(other.symbols)?,
            content: self.content.checked_add(other.content)?,
        })
    }
}

/// How many entries `frame` has, if it is an index.
pub(crate) fn entry_count(frame: &Skippable) -> Option<u64> {
    let length = (frame.payload.end - frame.payload.start).checked_sub(FIELD as u64)?;
    (frame.tag == TAG_INDEX && length % ENTRY as u64 == 0).then_some(length / ENTRY as u64)
}

/// The index of the frames written so far.
#[derive(Default)]
pub(crate) struct IndexBuilder {
    payload: Vec<u8>,
    pub(crate) frames: u64,
}

impl IndexBuilder {
    /// Adds all of `entries`, or none.
    pub(crate) fn push(&mut self, entries: &[Sizes]) -> Result<(), Error> {
        reserve(&mut self.payload, entries.len() * ENTRY)?;
        let fields = entries.iter().flat_map(|it| [it.compressed, it.symbols, it.content]);
        self.payload.extend(fields.flat_map(u64::to_le_bytes));
        self.frames += entries.len() as u64;
        Ok(())
    }

    /// The bytes in the index frame.
    pub(crate) fn size(&self) -> u64 {
        Skippable::size(self.frames * ENTRY as u64 + FIELD as u64)
    }

    /// Turns the entries into the index frame, with no second copy of them.
    pub(crate) fn take_frame(&mut self) -> Result<Vec<u8>, Error> {
        reserve_exact(&mut self.payload, (FIELD + Skippable::MAX_OVERHEAD) as u64)?;
        self.payload.extend(self.size().to_le_bytes());
        Ok(Skippable::wrap(TAG_INDEX, core::mem::take(&mut self.payload)))
    }
}
