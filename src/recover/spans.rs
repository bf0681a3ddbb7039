//! Recovery's input, and the spans that it is cut into.

use core::ops::Range;
use std::io::{self, Read};
use std::vec::Vec;

use crate::adapter::blocking::uninterrupted;
use crate::allocate::reserve_exact;
use crate::config::Config;
use crate::frame::header::{Header, MAGIC};
use crate::frame::skippable::TAG_OPENING;
use crate::wire::{Fields, Stop};

/// The most bytes that are kept to be read again. It is more than 65,536 symbols take, at 91 bits
/// and a flush for each, so the next check is always within reach.
pub(super) const MAX_BACKTRACK: u64 = 1 << 20;

/// The most bytes in a span, which bounds the work of finding its end more than once.
const LONGEST: usize = 4096;

/// What some bytes might be, if they are not a frame's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Span {
    /// Nothing in particular. Before any other span, the last such byte is a span of its own.
    Data,
    /// Zeros or `0xFF`, as this byte says.
    Fill(u8),
    /// Part of a magic number.
    PartialMagic,
    /// The magic number of a header that is cut or damaged within this many bytes.
    Magic(usize),
    /// The magic number of a valid header.
    Header(Starts),
}

/// What a header starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Starts {
    CheckedFrame(Config),
    SeekableStream,
    OtherFrame,
}

/// The part of the source that is still needed.
pub(super) struct InputBuffer<R> {
    pub(super) source: R,
    /// The first `filled` bytes are the source's, from `offset` on.
    bytes: Vec<u8>,
    filled: usize,
    offset: u64,
    pub(super) ended: bool,
}

impl<R: Read> InputBuffer<R> {
    pub(super) fn new(source: R) -> Self {
        Self { source, bytes: Vec::new(), filled: 0, offset: 0, ended: false }
    }

    /// Reads more, and may forget what is before `needed`, which is within [`MAX_BACKTRACK`] and a span.
    pub(super) fn read(&mut self, needed: u64) -> io::Result<()> {
        if self.filled == self.bytes.len() {
            let dropped = (needed - self.offset) as usize;
            self.bytes.copy_within(dropped.., 0);
            (self.filled, self.offset) = (self.filled - dropped, needed);
            if 2 * self.filled >= self.bytes.len() {
                let len = (2 * self.bytes.len()).clamp(LONGEST, 2 * MAX_BACKTRACK as usize);
                let more = len - self.bytes.len();
                reserve_exact(&mut self.bytes, more as u64)?;
                self.bytes.resize(len, 0);
            }
        }
        let room = &mut self.bytes[self.filled..];
        let len = uninterrupted(|| self.source.read(room))?.min(room.len());
        (self.filled, self.ended) = (self.filled + len, len == 0);
        Ok(())
    }

    /// The bytes in `range`, which is within a span.
    pub(super) fn bytes(&self, range: Range<u64>) -> &[u8] {
        &self.bytes[(range.start - self.offset) as usize..(range.end - self.offset) as usize]
    }

    /// The span at `offset`, unless more must be read to tell, or the source has ended there.
    pub(super) fn span(&self, offset: u64) -> Option<(Span, &[u8])> {
        let bytes = &self.bytes[(offset - self.offset) as usize..self.filled];
        let bytes = &bytes[..bytes.len().min(LONGEST)];
        let (span, len) = match *bytes.first()? {
            fill @ (0 | 0xFF) => {
                (Span::Fill(fill), bytes.iter().take_while(|&&byte| byte == fill).count())
            }
            first if first == MAGIC[0] => self.magic(bytes)?,
            _ => (Span::Data, data_len(bytes)),
        };
        Some((span, &bytes[..len]))
    }

    fn magic(&self, bytes: &[u8]) -> Option<(Span, usize)> {
        let len = bytes.iter().zip(MAGIC).take_while(|&(&byte, magic)| byte == magic).count();
        let mut fields = Fields::new(bytes, 0);
        let span = match Header::read(&mut fields) {
            Ok((Header::Data { config, .. }, _)) if config.has_checked_flushes() => {
                Span::Header(Starts::CheckedFrame(config))
            }
            Ok((Header::Skippable { tag: TAG_OPENING, .. }, _)) => {
                Span::Header(Starts::SeekableStream)
            }
            Ok(_) => Span::Header(Starts::OtherFrame),
            Err(Stop::Starved) if !self.ended => return None,
            Err(_) if len < MAGIC.len() => Span::PartialMagic,
            Err(Stop::Starved) => Span::Magic(bytes.len() + 1),
            Err(Stop::Failed(_)) => Span::Magic(fields.taken().len()),
        };
        Some((span, len))
    }
}

/// One byte that would start another span is data too, if data follows it.
fn data_len(bytes: &[u8]) -> usize {
    let special = |byte: u8| matches!(byte, 0 | 0xFF) || byte == MAGIC[0];
    let ends_data = |&at: &usize| {
        special(bytes[at])
            && (bytes.get(at + 1).is_none_or(|&next| special(next))
                || bytes[at..].starts_with(&MAGIC[..2]))
    };
    ((1..bytes.len()).find(ends_data).unwrap_or(bytes.len()) - 1).max(1)
}
