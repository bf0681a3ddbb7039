//! Random access within frames: decodes as far as a read needs, and keeps that for the next.
//!
//! A frame can be decoded only from its start, and has a running check every [`CHECK_INTERVAL`]
//! symbols. So a read decodes up to the first check after what it wants. Symbols are kept in
//! *cells*, of 2, 4 or 8 bytes by their width, and content is kept as it is.

use core::mem;
use core::ops::RangeInclusive;
use std::io;
use std::vec::Vec;

use super::catalog::{Catalog, OVERRUN, Prepared};
use super::frame_decoder::FrameDecoder;
use super::source::ReadAt;
use crate::allocate::reserve_exact;
use crate::config::Config;
use crate::convert::Tail;
use crate::error::Error;
use crate::seek::index::{Frame, Unit, size};
use crate::wire::CHECK_INTERVAL;

/// Bytes to decode at a time where the limit has no room to wait for a check.
const UNCHECKED_PIECE: u64 = 1024;

/// What a read works with. The catalog may be shared between threads, and the cursor is its own.
pub(super) struct Reading<'a> {
    pub(super) source: &'a dyn ReadAt,
    pub(super) catalog: &'a Catalog,
    pub(super) cursor: &'a mut Cursor,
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
    /// The frame's tail, if the piece reaches that far.
    pub(super) tail: Tail,
}

/// A decoder, and what it has decoded lately.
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
    tail: Option<Tail>,
}

/// Which frame is held, and in what form.
#[derive(Clone, Copy)]
struct FrameView {
    /// Where the frame stands in the source.
    offset: u64,
    access: Access,
    config: Config,
    /// The bytes that all of it takes, in this form.
    len: u64,
    retention: Retention,
}

/// How much of a frame is kept in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Retention {
    /// All that has been decoded, so that a read can go back.
    Frame,
    /// From one running check to the next.
    Interval,
    /// A small piece, which is given out before its check. Only [`Access::Whole`] allows that.
    Unchecked,
}

impl Cursor {
    pub(super) fn new(catalog: &Catalog) -> Self {
        let decoder = FrameDecoder::new(catalog.limit);
        Self { decoder, current: Decoded::default(), previous: Decoded::default() }
    }

    /// Shows `frame` from `at` on, counted within it, after [`Reading::reach`]. The piece is empty
    /// only at the frame's end, which has then been checked. A sample gives `None`.
    #[inline]
    pub(super) fn piece(&self, frame: &Frame, access: Access, at: u64) -> Option<Piece<'_>> {
        self.current.piece(frame, access, at).or_else(|| self.previous.piece(frame, access, at))
    }
}

impl Reading<'_> {
    /// Decodes `frame` until what stands at `at`, counted within it, has been checked.
    pub(super) fn reach(&mut self, frame: &Frame, access: Access, at: u64) -> io::Result<()> {
        if self.cursor.piece(frame, access, at).is_some() {
            return Ok(());
        }
        if self.cursor.current.index_of(frame, access, at).is_none() {
            if self.cursor.current.of.is_some() {
                mem::swap(&mut self.cursor.current, &mut self.cursor.previous);
            }
            let Prepared::Frame(primer) = self.prepare(frame)? else { return Ok(()) };
            let config = self.cursor.decoder.begin(self.source, frame, primer)?;
            self.hold(frame, access, config)?;
        }
        while self.cursor.current.piece(frame, access, at).is_none()
            // It is put back only on success, so that after an error the frame starts anew.
            && let Some(view) = self.cursor.current.of.take()
        {
            self.advance(view)?;
            self.cursor.current.of = Some(view);
        }
        Ok(())
    }

    /// Decodes all of `frame` straight into `content`, which has the length of its entry.
    pub(super) fn fill(&mut self, frame: &Frame, content: &mut [u8]) -> io::Result<()> {
        let Prepared::Frame(primer) = self.prepare(frame)? else { return Ok(()) };
        self.cursor.decoder.begin(self.source, frame, primer)?;
        self.cursor.decoder.read_whole(self.source, content)
    }

    /// Leaves the current frame for `frame`.
    fn prepare(&mut self, frame: &Frame) -> io::Result<Prepared> {
        self.cursor.current.of = None;
        // If the cache drops the latest sample for the next, that must free it.
        self.cursor.decoder.release_primer();
        if self.catalog.must_free_model_for(frame) {
            *self.cursor = Cursor::new(self.catalog);
        }
        self.catalog.prepare(self.source, frame)
    }

    /// Makes room for as much of `frame` as the limit allows.
    fn hold(&mut self, frame: &Frame, access: Access, config: Config) -> Result<(), Error> {
        let (catalog, Cursor { decoder, current, previous }) = (self.catalog, &mut *self.cursor);
        let offset = frame.compressed.start;
        let mut view = FrameView { offset, access, config, len: 0, retention: Retention::Frame };
        view.len = view.position(size(frame.span(access.unit())));
        let input = decoder.input_bytes();
        let spare = catalog.spare_beside(catalog.samples.room);
        let spare = spare.saturating_sub(config.reader_bytes() + input);
        if view.len.saturating_add(previous.bytes.capacity() as u64) > spare {
            *previous = Decoded::default();
        }

        current.bytes.clear();
        if current.bytes.capacity() as u64 > spare.saturating_sub(previous.bytes.len() as u64) {
            current.bytes.shrink_to(view.len.min(spare) as usize);
        }
        (current.start, current.checked, current.tail) = (0, 0, None);
        if access == Access::Whole
            || view.len > spare
            || reserve_exact(&mut current.bytes, view.len + OVERRUN).is_err()
        {
            let interval = CHECK_INTERVAL * view.bits().end() / 8;
            let needed = size(&frame.content).min(interval) + input;
            view.retention = match access {
                Access::Whole if view.len.min(interval) > spare => Retention::Unchecked,
                _ if needed <= catalog.limit => Retention::Interval,
                _ => Err(Error::MemoryLimit { needed, allowed: catalog.limit })?,
            };
            if view.retention == Retention::Interval {
                reserve_exact(&mut current.bytes, view.len.min(interval) + OVERRUN)?;
            }
        }
        current.of = Some(view);
        Ok(())
    }

    /// Decodes up to the next running check, or to the frame's end.
    fn advance(&mut self, view: FrameView) -> io::Result<()> {
        let Cursor { decoder, current, .. } = self.cursor;
        if view.retention != Retention::Frame {
            current.bytes.drain(..current.checked);
            current.start += mem::take(&mut current.checked) as u64;
        }
        debug_assert!(view.retention != Retention::Unchecked || view.access == Access::Whole);
        // The decoder has passed a check once it gives anything from beyond it.
        let check = (decoder.symbols() / CHECK_INTERVAL + 1) * CHECK_INTERVAL;
        while let Some(symbols) = check.checked_sub(decoder.symbols()) {
            let len = current.bytes.len();
            let left = view.len.saturating_sub(current.start + len as u64);
            let room = match view.retention {
                Retention::Unchecked => UNCHECKED_PIECE,
                _ => (symbols * view.bits().start() / 8).min(left).max(view.position(1)),
            };
            reserve_exact(&mut current.bytes, room)?;
            current.bytes.resize(len + room as usize, 0);
            let read = decoder.read(self.source, view.access.unit(), &mut current.bytes[len..])?;
            current.bytes.truncate(len + read);
            current.tail = decoder.tail();
            // The frame's last bytes always wait for its end.
            let unchecked = view.retention == Retention::Unchecked && (read as u64) < left;
            if current.tail.is_some() || unchecked {
                current.checked = len + read;
                break;
            }
            current.checked = len;
        }
        Ok(())
    }
}

impl Access {
    pub(super) fn unit(self) -> Unit {
        if let Self::Part(unit) = self { unit } else { Unit::Bytes }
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
    fn bits(&self) -> RangeInclusive<u64> {
        match (self.access.unit(), self.config.packing()) {
            (Unit::Symbols, _) => self.position(8)..=self.position(8),
            (Unit::Bytes, Some(packing)) => packing.bits.into()..=packing.bits.into(),
            (Unit::Bytes, None) => 8..=32,
        }
    }
}

impl Decoded {
    /// Where in `bytes` the unit at `at` is or will be, if this is `frame` and has not dropped it.
    fn index_of(&self, frame: &Frame, access: Access, at: u64) -> Option<u64> {
        let view = self.of.filter(|of| (of.offset, of.access) == (frame.compressed.start, access));
        view?.position(at).checked_sub(self.start)
    }

    /// See [`Cursor::piece`].
    fn piece(&self, frame: &Frame, access: Access, at: u64) -> Option<Piece<'_>> {
        let is_checked = |&index: &u64| index < self.checked as u64 || self.tail.is_some();
        let index = self.index_of(frame, access, at).filter(is_checked)?;
        let bytes = &self.bytes[index as usize..self.checked];
        Some(Piece { config: self.of?.config, bytes, tail: self.tail.unwrap_or_default() })
    }
}
