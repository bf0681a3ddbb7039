//! Random access within frames: decodes as far as a read needs, and keeps that for the next.

use core::mem;
use std::io;
use std::vec::Vec;

use super::catalog::{Catalog, OVERRUN, Prepared};
use super::frame_decoder::{FrameDecoder, model_memory};
use super::source::ReadAt;
use crate::allocate::reserve_exact;
use crate::config::Config;
use crate::error::Error;
use crate::seek::index::{Frame, Unit, size};
use crate::wire::CHECK_INTERVAL;

/// Bytes to decode at a time where the limit has no room to wait for a check.
const UNCHECKED_PIECE: u64 = 1024;

/// A source, and what is known of it.
#[derive(Clone, Copy)]
pub(super) struct IndexedFile<'a> {
    pub(super) source: &'a dyn ReadAt,
    pub(super) catalog: &'a Catalog,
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
    decoder: FrameDecoder,
    /// The frame that the decoder is in, and the one before, for reads that go to and fro.
    current: Decoded,
    previous: Decoded,
}

/// What has been decoded of a frame. Positions are in bytes of content, or of cells.
#[derive(Default)]
struct Decoded {
    /// `None` if it holds nothing.
    of: Option<FrameView>,
    /// They stand at `start` in the frame, and those up to `checked` may be given out.
    bytes: Vec<u8>,
    start: u64,
    checked: usize,
    /// Known once the frame has ended.
    tail: Option<(u64, u32)>,
}

#[derive(Clone, Copy)]
struct FrameView {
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
    pub(super) fn new(catalog: &Catalog) -> Self {
        let decoder = FrameDecoder::new(catalog.limit);
        Self { decoder, current: Decoded::default(), previous: Decoded::default() }
    }

    /// Shows `frame` from `at` on, counted within it. The piece is empty only at the frame's end,
    /// which has then been checked. A sample gives `None`.
    pub(super) fn view(
        &mut self,
        file: IndexedFile,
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
            let Prepared::Frame(primer) = self.prepare(file, frame)? else { return Ok(None) };
            let config = self.decoder.begin(file.source, frame, primer)?;
            self.hold(file.catalog, frame, access, config)?;
        }
        while let Some(view) = self.current.of
            && !self.current.shows(view.position(at))
        {
            // After an error the frame starts anew.
            self.current.of = None;
            self.advance(file.source, view)?;
            self.current.of = Some(view);
        }
        Ok(self.current.piece(at))
    }

    /// Decodes all of `frame` straight into `content`, which has the length of its entry.
    pub(super) fn fill(
        &mut self,
        file: IndexedFile,
        frame: &Frame,
        content: &mut [u8],
    ) -> io::Result<()> {
        let Prepared::Frame(primer) = self.prepare(file, frame)? else { return Ok(()) };
        self.decoder.read_whole(file.source, frame, primer, content)
    }

    /// Leaves the current frame for `frame`.
    fn prepare(&mut self, file: IndexedFile, frame: &Frame) -> io::Result<Prepared> {
        self.current.of = None;
        // If the cache drops the latest sample for the next, that must free it.
        self.decoder.release_primer();
        if file.catalog.must_free_model_for(frame) {
            *self = Self::new(file.catalog);
        }
        file.catalog.prepare(file.source, frame)
    }

    /// Makes room for as much of `frame` as the limit allows.
    fn hold(
        &mut self,
        catalog: &Catalog,
        frame: &Frame,
        access: Access,
        config: Config,
    ) -> Result<(), Error> {
        let offset = frame.compressed.start;
        let mut view = FrameView { offset, access, config, len: 0, retention: Retention::Frame };
        view.len = view.position(size(frame.span(access.unit())));
        let input = self.decoder.input_bytes();
        let spare = catalog.spare_beside(catalog.samples.room);
        let spare = spare.saturating_sub(model_memory(&config) + input);
        if view.len.saturating_add(self.previous.bytes.capacity() as u64) > spare {
            self.previous = Decoded::default();
        }

        let decoded = &mut self.current;
        decoded.bytes.clear();
        if decoded.bytes.capacity() as u64 > spare.saturating_sub(self.previous.bytes.len() as u64)
        {
            decoded.bytes.shrink_to(view.len.min(spare) as usize);
        }
        (decoded.start, decoded.checked, decoded.tail) = (0, 0, None);
        if access == Access::Whole
            || view.len > spare
            || reserve_exact(&mut decoded.bytes, view.len + OVERRUN).is_err()
        {
            let interval = CHECK_INTERVAL * view.bits().1 / 8;
            let needed = size(&frame.content).min(interval) + input;
            view.retention = match access {
                Access::Whole if view.len.min(interval) > spare => Retention::Unchecked,
                _ if needed <= catalog.limit => Retention::Interval,
                _ => Err(Error::MemoryLimit { needed, allowed: catalog.limit })?,
            };
            if view.retention == Retention::Interval {
                reserve_exact(&mut decoded.bytes, view.len.min(interval) + OVERRUN)?;
            }
        }
        decoded.of = Some(view);
        Ok(())
    }

    /// Decodes up to the next running check, or to the frame's end.
    fn advance(&mut self, source: &dyn ReadAt, view: FrameView) -> io::Result<()> {
        let Self { decoder, current: decoded, .. } = self;
        if view.retention != Retention::Frame {
            decoded.bytes.drain(..decoded.checked);
            decoded.start += mem::take(&mut decoded.checked) as u64;
        }
        // The decoder has passed a check once it gives anything from beyond it.
        let check = (decoder.symbols() / CHECK_INTERVAL + 1) * CHECK_INTERVAL;
        while let Some(symbols) = check.checked_sub(decoder.symbols()) {
            let len = decoded.bytes.len();
            let left = view.len.saturating_sub(decoded.start + len as u64);
            let room = match view.retention {
                Retention::Unchecked => UNCHECKED_PIECE,
                _ => (symbols * view.bits().0 / 8).min(left).max(view.position(1)),
            };
            reserve_exact(&mut decoded.bytes, room)?;
            decoded.bytes.resize(len + room as usize, 0);
            let read = decoder.read(source, view.access.unit(), &mut decoded.bytes[len..])?;
            decoded.bytes.truncate(len + read);
            decoded.tail = decoder.is_done().then(|| decoder.tail());
            // The frame's last bytes always wait for its end.
            let unchecked = view.retention == Retention::Unchecked && (read as u64) < left;
            if decoded.tail.is_some() || unchecked {
                decoded.checked = len + read;
                break;
            }
            decoded.checked = len;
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

impl FrameView {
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

impl Decoded {
    /// The position of `at` in `frame`, if this is that frame and has not dropped it.
    fn find(&self, frame: &Frame, access: Access, at: u64) -> Option<u64> {
        let view = self.of.filter(|of| (of.offset, of.access) == (frame.compressed.start, access));
        Some(view?.position(at)).filter(|&position| position >= self.start)
    }

    fn shows(&self, position: u64) -> bool {
        position < self.start + self.checked as u64 || self.tail.is_some()
    }

    fn piece(&self, at: u64) -> Option<Piece<'_>> {
        let view = self.of?;
        let bytes = &self.bytes[(view.position(at) - self.start) as usize..self.checked];
        Some(Piece { config: view.config, bytes, tail: self.tail.unwrap_or_default() })
    }
}
