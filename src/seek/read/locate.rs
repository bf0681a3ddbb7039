//! Finds the seekable streams of a source, and the skippable frames around them.
//!
//! Only its index tells where a stream starts, and the index is at its end. So the source is taken
//! apart from the back.

use core::ops::Range;
use std::io;
use std::vec::Vec;

use super::source::{ReadAt, enlarge};
use crate::allocate::{reserve, reserve_exact};
use crate::error::Error;
use crate::frame::skippable::{Skippable, TAG_INDEX, TAG_OPENING};
use crate::seek::index::format::{ENTRY, FIELD, FOOTER, Sizes, entry_count, opening};
use crate::seek::index::{Index, Stream, size};
use crate::wire::{CRC_BYTES, crc32};

/// No header of any kind of frame has more bytes.
pub(super) const HEAD: usize = 32;

/// Bytes read at a time: whole entries, few enough to stay in the cache.
const PIECE_BYTES: u64 = 4096 * ENTRY as u64;

/// How many bytes back to look for the start of a skippable frame. A stream that is cut costs this
/// much reading before it is refused.
const MAX_LOOK_BACK: u64 = 64 << 20;

/// What a source is made of.
pub(super) struct Located {
    pub(super) index: Index,
    /// The skippable frames outside the streams, in order.
    pub(super) skippable: Vec<Skippable>,
    /// The bytes of the memory limit that are taken.
    pub(super) memory: u64,
}

/// Reads every index of `source`. With `extra` bytes for each frame, they may take `allowed`.
pub(super) fn locate(source: &dyn ReadAt, extra: u64, allowed: u64) -> io::Result<Located> {
    let mut search = Search { source, buffer: Vec::new(), extra, allowed, memory: 0 };
    let (mut streams, mut skippable, mut rest) = (Vec::new(), Vec::new(), 0..source.size()?);

    // The front comes first, where a stream that is not seekable shows at once.
    while let frame = search.starting(rest.clone())?.ok_or(Error::NoIndex)?
        && frame.tag != TAG_OPENING
    {
        rest.start = frame.end();
        search.keep(frame, &mut skippable)?;
    }
    // An index is found from its end, and leads to the start of its stream.
    let in_front = skippable.len();
    while !rest.is_empty() {
        if let Some(stream) = search.take_last_stream(&mut rest)? {
            if !streams.is_empty() {
                search.charge(2 * size_of::<Stream>() as u64)?;
            }
            reserve(&mut streams, 1)?;
            streams.push(stream);
        } else {
            let frame = search.ending(rest.clone())?.ok_or(Error::NoIndex)?;
            rest.end = frame.start;
            search.keep(frame, &mut skippable)?;
        }
    }
    streams.reverse();
    skippable[in_front..].reverse();
    let index = Index::new(streams).ok_or(too_large(rest.start))?;
    Ok(Located { index, skippable, memory: search.memory })
}

fn too_large(offset: u64) -> Error {
    Error::Corrupt { offset, cause: "an index with sizes beyond 64 bits" }
}

/// The state of [`locate`], whose parameters `extra` and `allowed` are.
struct Search<'a> {
    source: &'a dyn ReadAt,
    buffer: Vec<u8>,
    extra: u64,
    allowed: u64,
    /// Bytes of `allowed` that are taken.
    memory: u64,
}

impl Search<'_> {
    /// Takes a seekable stream off the end of `part`, if an index ends it.
    fn take_last_stream(&mut self, part: &mut Range<u64>) -> io::Result<Option<Stream>> {
        let opening = opening();
        if size(part) < (opening.len() + FOOTER) as u64 {
            return Ok(None);
        }
        let mut length = [0; FIELD];
        self.source.fill_at(part.end - FOOTER as u64, &mut length)?;
        // In a stream that is cut, this is any number.
        let length = u64::from_le_bytes(length);
        if length > size(part) {
            return Ok(None);
        }
        let frame = self.starting(part.end - length..part.end)?;
        let Some(frame) = frame.filter(|frame| frame.end() == part.end) else { return Ok(None) };
        let Some(entries) = entry_count(&frame) else { return Ok(None) };

        self.charge(entries.saturating_mul(self.extra).saturating_add(length))?;
        let (mut ends, mut total) = (Vec::new(), Some(Sizes::default()));
        reserve_exact(&mut ends, entries)?;
        self.verify(&frame, |piece| {
            ends.extend(piece.as_chunks().0.iter().map(|entry| {
                total = total.and_then(|total| total.checked_add(Sizes::from_entry(entry)));
                total.unwrap_or_default()
            }));
        })?;
        let start = frame.start.saturating_sub(total.ok_or(too_large(frame.start))?.compressed);
        part.end = start.saturating_sub(opening.len() as u64);
        if part.end < part.start || self.read(part.end..start)? != opening {
            return Err(Error::NoIndex.into());
        }
        Ok(Some(Stream::new(start, ends)))
    }

    /// The skippable frame that starts `part`.
    fn starting(&mut self, part: Range<u64>) -> io::Result<Option<Skippable>> {
        let head = self.read(part.start..part.start + size(&part).min(HEAD as u64))?;
        Ok(Skippable::parse(head, part.start).filter(|frame| frame.end() <= part.end))
    }

    /// The skippable frame that ends `part`: the nearest header whose length leads there.
    fn ending(&mut self, part: Range<u64>) -> io::Result<Option<Skippable>> {
        let (floor, mut end) = (part.start.max(part.end.saturating_sub(MAX_LOOK_BACK)), part.end);
        let magic = opening()[0];
        while end > floor {
            // Steps double, so that many small frames take time in proportion to their bytes.
            let start = end - (part.end - end).clamp(256, PIECE_BYTES).min(end - floor);
            let bytes = self.read(start..part.end.min(end + HEAD as u64))?;
            let found = (0..(end - start) as usize)
                .rev()
                .filter(|&at| bytes[at] == magic)
                .filter_map(|at| Skippable::parse(&bytes[at..], start + at as u64))
                .find(|frame| frame.end() == part.end);
            if found.is_some() {
                return Ok(found);
            }
            end = start;
        }
        Ok(None)
    }

    /// Checks a skippable frame that is outside the streams, and adds it to `frames`.
    fn keep(&mut self, frame: Skippable, frames: &mut Vec<Skippable>) -> io::Result<()> {
        if matches!(frame.tag, TAG_OPENING | TAG_INDEX) {
            return Err(Error::NoIndex.into());
        }
        self.verify(&frame, |_| {})?;
        self.charge(2 * size_of::<Skippable>() as u64)?;
        reserve(frames, 1)?;
        frames.push(frame);
        Ok(())
    }

    /// Shows `each` the pieces of the payload, and then compares the check.
    fn verify(&mut self, frame: &Skippable, mut each: impl FnMut(&[u8])) -> io::Result<()> {
        let mut crc = frame.crc;
        for start in frame.payload.clone().step_by(PIECE_BYTES as usize) {
            let piece = self.read(start..start + PIECE_BYTES.min(frame.payload.end - start))?;
            crc = crc32(crc, piece);
            each(piece);
        }
        let mut check = [0; CRC_BYTES];
        self.source.fill_at(frame.payload.end, &mut check)?;
        Ok(frame.verify(&check, crc)?)
    }

    /// Counts `bytes` against the limit. Items of a growing `Vec` count twice, for its spare room.
    fn charge(&mut self, bytes: u64) -> Result<(), Error> {
        self.memory = self.memory.saturating_add(bytes);
        let (needed, allowed) = (self.memory, self.allowed);
        if needed > allowed { Err(Error::MemoryLimit { needed, allowed }) } else { Ok(()) }
    }

    fn read(&mut self, range: Range<u64>) -> io::Result<&[u8]> {
        let bytes = enlarge(&mut self.buffer, size(&range))?;
        self.source.fill_at(range.start, bytes)?;
        Ok(bytes)
    }
}
