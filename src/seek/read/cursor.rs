//! Random access within frames: decodes as far as a read needs, and keeps that for the next.

use core::mem;
use std::io;
use std::vec::Vec;

use super::archive::{Archive, OVERRUN, Start};
use super::read_at::ReadAt;
use super::unpack::{Unpacker, model_memory};
use crate::allocate::reserve_exact;
use crate::config::Config;
use crate::error::Error;
use crate::seek::index::{Frame, Unit, size};
use crate::wire::CHECK_INTERVAL;

/// Bytes to decode at a time where the limit has no room to wait for a check.
const UNCHECKED_PIECE: u64 = 1024;

/// A source, and what is known of it.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub(super) source: &'a dyn ReadAt,
    pub(super) archive: &'a Archive,
}

/// Why a frame is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    /// For a part, so that a later read may want another.
    Part(Unit),
    /// For all its content, once. It is sound if the read ends well.
    Whole,
}

/// Part of a frame: content, or symbols in their cells.
pub(super) struct Piece<'a> {
    pub(super) config: Config,
    pub(super) bytes: &'a [u8],
    /// The bits after the frame's last symbol and how many, if the piece reaches that far.
    pub(super) tail: (u64, u32),
}

pub(super) struct Cursor {
    unpacker: Unpacker,
    /// The frame that the unpacker is in, and the one before, for reads that go to and fro.
    current: Held,
    previous: Held,
}

/// What has been decoded of a frame. Positions are in bytes of content, or of cells.
#[derive(Default)]
struct Held {
    /// `None` if it holds nothing.
    of: Option<Subject>,
    /// They stand at `start` in the frame, and those up to `checked` may be given out.
    bytes: Vec<u8>,
    start: u64,
    checked: usize,
    /// Known once the frame has ended.
    tail: Option<(u64, u32)>,
}

#[derive(Clone, Copy)]
struct Subject {
    /// Where the frame stands in the source.
    offset: u64,
    access: Access,
    config: Config,
    /// Its whole length.
    len: u64,
    retention: Retention,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Retention {
    Frame,
    /// From one running check to the next.
    Interval,
    Unchecked,
}

impl Cursor {
    pub(super) fn new(archive: &Archive) -> Self {
        let unpacker = Unpacker::new(archive.limit);
        Self { unpacker, current: Held::default(), previous: Held::default() }
    }

    /// Shows `frame` from `at` on, counted within it. The piece is empty only at the frame's end,
    /// which has then been checked. A sample gives `None`.
    pub(super) fn view(
        &mut self,
        place: Place,
        frame: &Frame,
        access: Access,
        at: u64,
    ) -> io::Result<Option<Piece<'_>>> {
        if self.previous.find(frame, access, at).is_some_and(|at| self.previous.shows(at)) {
            return Ok(self.previous.piece(at));
        }
        if self.current.find(frame, access, at).is_none() {
            if self.current.of.is_some() {
                mem::swap(&mut self.current, &mut self.previous);
            }
            let Start::Frame(primer) = self.prepare(place, frame)? else { return Ok(None) };
            let config = self.unpacker.begin(place.source, frame, primer)?;
            self.hold(place.archive, frame, access, config)?;
        }
        while let Some(subject) = self.current.of
            && !self.current.shows(subject.position(at))
        {
            // After an error the frame starts anew.
            self.current.of = None;
            self.advance(place.source, subject)?;
            self.current.of = Some(subject);
        }
        Ok(self.current.piece(at))
    }

    /// Decodes all of `frame` straight into `content`, which has the length of its entry.
    pub(super) fn fill(
        &mut self,
        place: Place,
        frame: &Frame,
        content: &mut [u8],
    ) -> io::Result<()> {
        let Start::Frame(primer) = self.prepare(place, frame)? else { return Ok(()) };
        self.unpacker.read_whole(place.source, frame, primer, content)
    }

    /// Leaves the current frame for `frame`.
    fn prepare(&mut self, place: Place, frame: &Frame) -> io::Result<Start> {
        self.current.of = None;
        // If the cache drops the latest sample for the next, that must free it.
        self.unpacker.release_primer();
        if place.archive.is_cramped_for(frame) {
            *self = Self::new(place.archive);
        }
        place.archive.prepare(place.source, frame)
    }

    /// Makes room for as much of `frame` as the limit allows.
    fn hold(
        &mut self,
        archive: &Archive,
        frame: &Frame,
        access: Access,
        config: Config,
    ) -> Result<(), Error> {
        let offset = frame.compressed.start;
        let mut subject = Subject { offset, access, config, len: 0, retention: Retention::Frame };
        subject.len = subject.position(size(frame.span(access.unit())));
        let input = self.unpacker.input_bytes();
        let spare = archive.spare_beside(archive.samples.room);
        let spare = spare.saturating_sub(model_memory(&config) + input);
        if subject.len.saturating_add(self.previous.bytes.capacity() as u64) > spare {
            self.previous = Held::default();
        }

        let held = &mut self.current;
        held.bytes.clear();
        if held.bytes.capacity() as u64 > spare.saturating_sub(self.previous.bytes.len() as u64) {
            held.bytes.shrink_to(subject.len.min(spare) as usize);
        }
        (held.start, held.checked, held.tail) = (0, 0, None);
        if access == Access::Whole
            || subject.len > spare
            || reserve_exact(&mut held.bytes, subject.len + OVERRUN).is_err()
        {
            let interval = CHECK_INTERVAL * subject.bits().1 / 8;
            let needed = size(&frame.content).min(interval) + input;
            subject.retention = match access {
                Access::Whole if subject.len.min(interval) > spare => Retention::Unchecked,
                _ if needed <= archive.limit => Retention::Interval,
                _ => Err(Error::MemoryLimit { needed, allowed: archive.limit })?,
            };
            if subject.retention == Retention::Interval {
                reserve_exact(&mut held.bytes, subject.len.min(interval) + OVERRUN)?;
            }
        }
        held.of = Some(subject);
        Ok(())
    }

    /// Decodes up to the next running check, or to the frame's end.
    fn advance(&mut self, source: &dyn ReadAt, subject: Subject) -> io::Result<()> {
        let Self { unpacker, current: held, .. } = self;
        if subject.retention != Retention::Frame {
            held.bytes.drain(..held.checked);
            held.start += mem::take(&mut held.checked) as u64;
        }
        // The decoder has passed a check once it gives anything from beyond it.
        let check = (unpacker.symbols() / CHECK_INTERVAL + 1) * CHECK_INTERVAL;
        while let Some(symbols) = check.checked_sub(unpacker.symbols()) {
            let len = held.bytes.len();
            let left = subject.len.saturating_sub(held.start + len as u64);
            let room = match subject.retention {
                Retention::Unchecked => UNCHECKED_PIECE,
                _ => (symbols * subject.bits().0 / 8).min(left).max(subject.position(1)),
            };
            reserve_exact(&mut held.bytes, room)?;
            held.bytes.resize(len + room as usize, 0);
            let read = unpacker.read(source, subject.access.unit(), &mut held.bytes[len..])?;
            held.bytes.truncate(len + read);
            held.tail = unpacker.is_done().then(|| unpacker.tail());
            // The frame's last bytes always wait for its end.
            let unchecked = subject.retention == Retention::Unchecked && (read as u64) < left;
            if held.tail.is_some() || unchecked {
                held.checked = len + read;
                break;
            }
            held.checked = len;
        }
        Ok(())
    }
}

impl Access {
    pub(super) fn unit(self) -> Unit {
        match self {
            Self::Part(unit) => unit,
            Self::Whole => Unit::Bytes,
        }
    }
}

impl Subject {
    /// The bytes that `count` units take.
    fn position(&self, count: u64) -> u64 {
        match self.access.unit() {
            Unit::Symbols => count.saturating_mul(self.config.cell() as u64),
            Unit::Bytes => count,
        }
    }

    /// The fewest and the most bits that a symbol takes.
    fn bits(&self) -> (u64, u64) {
        match (self.access.unit(), self.config.layout().packing(self.config.width())) {
            (Unit::Symbols, _) => (self.position(8), self.position(8)),
            (Unit::Bytes, Some(packing)) => (packing.bits.into(), packing.bits.into()),
            (Unit::Bytes, None) => (8, 32),
        }
    }
}

impl Held {
    /// The position of `at` in `frame`, if this is that frame and has not dropped it.
    fn find(&self, frame: &Frame, access: Access, at: u64) -> Option<u64> {
        let subject =
            self.of.filter(|of| (of.offset, of.access) == (frame.compressed.start, access));
        Some(subject?.position(at)).filter(|&position| position >= self.start)
    }

    fn shows(&self, position: u64) -> bool {
        position < self.start + self.checked as u64 || self.tail.is_some()
    }

    fn piece(&self, at: u64) -> Option<Piece<'_>> {
        let subject = self.of?;
        let bytes = &self.bytes[(subject.position(at) - self.start) as usize..self.checked];
        Some(Piece { config: subject.config, bytes, tail: self.tail.unwrap_or_default() })
    }
}
