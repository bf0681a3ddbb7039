//! The skippable frames that open and close a seekable stream.

use core::ops::Range;
use std::io::{self, Read, Seek, SeekFrom};
use std::vec::Vec;

use byteorder::{ByteOrder, LittleEndian, ReadBytesExt};

use crate::Error;
use crate::frame::header::{Header, TAG_INDEX, TAG_OPENING};
use crate::wire::{Fields, Stop, crc32};

/// An entry is three 64-bit sizes.
const ENTRY: usize = 24;
/// The index frame ends with its own size in 8 bytes, and a check.
const FOOTER: u64 = 12;

/// One frame of a seekable stream. Its compressed bytes are a whole stream by themselves.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Where it stands in the compressed stream, in bytes.
    pub compressed: Range<u64>,
    /// The symbols that it holds.
    pub symbols: Range<u64>,
    /// The bytes of content that it holds.
    pub content: Range<u64>,
}

/// The frame that opens a seekable stream, so that a plain reader notices a missing end.
pub(super) fn opening() -> Vec<u8> {
    let (header, crc) = Header::Skippable { tag: TAG_OPENING, length: 0 }.write();
    [header.bytes(), &crc.to_le_bytes()].concat()
}

/// The index of the frames so far.
#[derive(Debug, Default)]
pub(super) struct IndexBuilder(Vec<u8>);

impl IndexBuilder {
    pub(super) fn push(&mut self, compressed: u64, symbols: u64, content: u64) {
        let mut entry = [0; ENTRY];
        LittleEndian::write_u64_into(&[compressed, symbols, content], &mut entry);
        self.0.extend(entry);
    }

    pub(super) fn frame(&self) -> Vec<u8> {
        let (header, _) =
            Header::Skippable { tag: TAG_INDEX, length: self.0.len() as u64 + 8 }.write();
        let size = (header.bytes().len() + self.0.len()) as u64 + FOOTER;
        let mut frame = [header.bytes(), &self.0, &size.to_le_bytes()].concat();
        frame.extend(crc32(0, &frame).to_le_bytes());
        frame
    }
}

/// Reads the index of `source`, which must be one seekable stream from its first byte to its last.
/// The index frame and the list made from it may take `allowed` bytes together.
pub(super) fn read(source: &mut (impl Read + Seek), allowed: u64) -> io::Result<Vec<Frame>> {
    let (len, opening) = (source.seek(SeekFrom::End(0))?, opening());
    let (first, mut bytes) = (opening.len() as u64, Vec::new());
    if len < first + FOOTER || read_at(source, 0..first, &mut bytes)? != opening {
        return Err(Error::NoIndex.into());
    }
    source.seek(SeekFrom::Start(len - FOOTER))?;
    let size = source.read_u64::<LittleEndian>()?;
    if !(FOOTER..=len - first).contains(&size) {
        return Err(Error::NoIndex.into());
    }

    // The header alone comes first: in a stream that is cut, `size` is any number.
    let start = len - size;
    let mut fields = Fields::new(read_at(source, start..len.min(start + 32), &mut bytes)?, start);
    let header = match Header::read(&mut fields) {
        Ok((Header::Skippable { tag: TAG_INDEX, length }, _))
            if size.checked_sub(fields.taken().len() as u64 + 4) == Some(length)
                && length % ENTRY as u64 == 8 =>
        {
            fields.taken().len()
        }
        _ => return Err(Error::NoIndex.into()),
    };
    let count = (size - header as u64 - FOOTER) / ENTRY as u64;
    let needed = count.saturating_mul(size_of::<Frame>() as u64).saturating_add(size);
    if needed > allowed {
        return Err(Error::MemoryLimit { needed, allowed }.into());
    }
    let (covered, check) = read_at(source, start..len, &mut bytes)?.split_at(size as usize - 4);
    if let Err(Stop::Failed(error)) = Fields::new(check, len - 4).check(crc32(0, covered), 4) {
        return Err(error.into());
    }

    let (mut frames, mut ends) = (Vec::new(), [first, 0, 0]);
    frames.try_reserve_exact(count as usize).map_err(|_| Error::OutOfMemory { needed })?;
    for entry in covered[header..].as_chunks::<ENTRY>().0 {
        let mut next = |field: usize| {
            let from = ends[field];
            let to = from.checked_add(LittleEndian::read_u64(&entry[8 * field..]));
            ends[field] = to.ok_or(Error::Corrupt {
                offset: start,
                cause: "an index with sizes beyond 64 bits",
            })?;
            Ok::<_, Error>(from..ends[field])
        };
        frames.push(Frame { compressed: next(0)?, symbols: next(1)?, content: next(2)? });
    }
    if ends[0] == start { Ok(frames) } else { Err(Error::NoIndex.into()) }
}

/// Replaces `bytes` with the `range` of `source`, whose size the caller has checked.
pub(super) fn read_at<'a>(
    source: &mut (impl Read + Seek),
    range: Range<u64>,
    bytes: &'a mut Vec<u8>,
) -> io::Result<&'a [u8]> {
    source.seek(SeekFrom::Start(range.start))?;
    let needed = range.end - range.start;
    bytes.clear();
    bytes.try_reserve(needed as usize).map_err(|_| Error::OutOfMemory { needed })?;
    bytes.resize(needed as usize, 0);
    source.read_exact(bytes)?;
    Ok(bytes)
}
