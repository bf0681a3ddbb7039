//! The reading of any frame whose flushes are not checked: it decodes spans, and judges how much
//! of the result was written.
//!
//! Bytes that look like fill or like another frame may be this frame's own, so they are decoded
//! too. Only if no check then passes does it go back to where they began.

use core::mem;
use std::io::{self, Read};
use std::vec::Vec;

use super::found::{Content, Gap, GapCause, Outcome};
use super::mark::{Mark, Point};
use super::spans::{REACH, Span, Window};
use crate::config::Config;
use crate::convert::Tail;
use crate::error::Error;
use crate::frame::Decoder;
use crate::frame::probe::{Event, Place};

/// A failure in a run of fill that is this long is a cut, whatever comes after it.
const LONG_FILL: u64 = 16;

/// An unchecked block that ends in this many bytes of fill is taken for one whose end was lost.
/// Fewer bytes end many true flushes, since zero bits spell the commonest codewords.
const LOST_END: u64 = 8;

/// How a frame ends that has no checked end.
#[derive(Clone, Copy, Debug)]
struct Verdict {
    /// What is to be given.
    keep: Point,
    /// Why the rest cannot be read, unless it was cut.
    fault: Option<Error>,
    /// The bytes before this offset are the frame's own.
    own: u64,
}

/// Fill and parts of headers: what lies after a cut, if no data follows.
#[derive(Clone, Copy, Debug)]
struct Debris {
    start: Mark,
    /// How far it is taken for the frame's own bytes after all, and the place there.
    keep: (Point, Place),
    /// Whether `keep` can move no further.
    closed: bool,
    /// The latest run of fill: its byte and its length.
    run: Option<(u8, u64)>,
    /// If it has a magic number, data may be more of that header, up to this offset.
    header_end: Option<u64>,
}

#[derive(Default)]
pub(super) struct UncheckedFrame {
    start: u64,
    /// The frame's settings, once its header has been read.
    config: Option<Config>,
    /// The symbols since the latest check, which ends at `checked`. `earlier` came before it.
    symbols: Vec<u64>,
    checked: u64,
    earlier: u64,
    now: Mark,
    /// The end of the latest span of data.
    data_end: u64,
    failure: Option<Error>,
    debris: Option<Debris>,
    /// The verdict for a cut at a long fill that gave no symbol and no failure. An echo block is
    /// read only once it is whole, so it can fail well after the fill that spoilt it.
    swallowed: Option<Verdict>,
    /// The first header since the latest check, and the verdict if the frame stops there.
    next: Option<(u64, Verdict)>,
}

impl UncheckedFrame {
    pub(super) fn new(offset: u64) -> Self {
        let now = Mark::new(offset);
        Self { start: offset, checked: offset, now, data_end: offset, ..Self::default() }
    }

    /// Decodes the next span, or reads more. `wasted` counts the bytes of the whole input that
    /// have been decoded past a header, only to go back to it.
    pub(super) fn step(
        &mut self,
        window: &mut Window<impl Read>,
        decoder: &mut Decoder,
        wasted: &mut u64,
    ) -> io::Result<Outcome> {
        let (offset, needed) = (self.offset(), self.resumption());
        // Bytes that are read again stay in proportion to the input, whatever it is.
        let affordable = (2 * REACH + 4 * needed).saturating_sub(*wasted).min(REACH);
        let outcome = match window.span(offset) {
            None if !window.ended => return window.read(needed).map(|()| Outcome::default()),
            Some((span, bytes)) if offset - needed <= affordable => self.take(decoder, span, bytes),
            _ => Err(self.stop()),
        };
        outcome.or_else(|Verdict { keep, fault, .. }| {
            let next = self.resumption();
            *wasted += self.offset() - next;
            let start = if keep.symbols > 0 { keep.offset } else { self.checked.min(next) };
            let cause = fault.map_or(GapCause::Cut, GapCause::Unreadable);
            self.symbols.truncate(keep.symbols);
            let mut outcome = self.release(None);
            outcome.contents.iter_mut().for_each(|content| content.checked = false);
            Ok(Outcome { gap: Some(Gap { range: start..next, cause }), ..outcome })
        })
    }

    /// Gives the symbols since the latest check, with the frame's tail if this is its `end`.
    fn release(&mut self, end: Option<Tail>) -> Outcome {
        let (symbols, odd_bits) = (mem::take(&mut self.symbols), Default::default());
        let content =
            self.config.map(|config| Content { config, odd_bits, symbols, end, checked: true });
        let (offset, next) = (end.map(|_| self.offset()), self.resumption());
        let gap =
            offset.filter(|&it| next < it).map(|_| Gap { range: next..next, cause: GapCause::Cut });
        Outcome { contents: content.into_iter().collect(), end: offset, gap }
    }

    /// The offset of the next span.
    fn offset(&self) -> u64 {
        self.now.point.offset
    }

    /// Where the next frame starts or is looked for, if this one ends now.
    fn resumption(&self) -> u64 {
        self.next.map_or(self.offset(), |(offset, _)| offset)
    }

    /// Takes `bytes`, which are a `span`, or as many as reach a check. Fails if no more of the
    /// frame can be read.
    fn take(
        &mut self,
        decoder: &mut Decoder,
        span: Span,
        bytes: &[u8],
    ) -> Result<Outcome, Verdict> {
        let before = self.now;
        self.meet(span, bytes.len() as u64)?;
        let event = self.decode(decoder, bytes);
        if matches!(event, Event::Checked | Event::Ended(_)) {
            self.earlier += self.symbols.len() as u64;
            (self.checked, self.now.point.symbols) = (self.offset(), 0);
            (self.now.whole, self.debris, self.next) = (self.now.point, None, None);
            self.swallowed = None;
            // The bytes that a cut took from a check may happen to be those of the next header.
            if matches!(span, Span::Header(_)) {
                let keep = Point { offset: before.point.offset, symbols: 0 };
                self.next = Some((keep.offset, Verdict { keep, fault: None, own: keep.offset }));
            }
        }
        match event {
            Event::Checked => return Ok(self.release(None)),
            Event::Ended(tail) => return Ok(self.release(Some(tail))),
            Event::Failed(error) => self.failure = Some(error),
            Event::Starved | Event::Moved | Event::Flushed => {}
        }
        if self.failure.is_none() {
            return Ok(Outcome::default());
        }
        let in_block = matches!(before.place, Place::Boundary | Place::Block { .. });
        match self.debris {
            _ if self.next.is_some() => Err(self.stop()),
            Some(Debris { header_end: Some(_), .. }) => Err(self.stop()),
            Some(Debris { run: Some((_, LONG_FILL..)), .. }) => Err(self.stop()),
            Some(_) => Ok(Outcome::default()),
            // If this is the last byte, the power may have failed with only some bits of it written.
            None if bytes.len() == 1 && in_block => {
                let mut start = self.now;
                (start.place, start.whole) = (Place::Block { left: 0 }, before.whole);
                let keep = (before.whole, start.place);
                self.debris = Some(Debris { keep, closed: true, ..Debris::new(start) });
                Ok(Outcome::default())
            }
            None => Err(self.damaged()),
        }
    }

    /// Notes what kind of span comes next. Fails if that shows where the frame stops.
    fn meet(&mut self, span: Span, len: u64) -> Result<(), Verdict> {
        let offset = self.offset();
        match (span, &mut self.debris) {
            _ if offset == self.start => {}
            (Span::Fill(fill), Some(Debris { run: Some((byte, run)), .. })) if fill == *byte => {
                *run += len;
            }
            (Span::Data, Some(Debris { header_end: Some(_), .. })) => self.data_end = offset + len,
            (Span::Data, _) if self.failure.is_some() => return Err(self.damaged()),
            (Span::Data, Some(Debris { run: Some((_, LONG_FILL..)), start, .. }))
                if start.point.symbols == self.symbols.len()
                    && matches!(start.place, Place::Block { .. }) =>
            {
                (self.swallowed, self.debris) = (Some(self.cut()), None);
            }
            (Span::Data, _) => self.debris = None,
            (Span::Header(_), _) => {
                if self.next.is_none() {
                    self.next = Some((offset, self.cut()));
                }
                return self.failure.map_or(Ok(()), |_| Err(self.stop()));
            }
            _ => {
                self.end_piece();
                let debris = self.debris.get_or_insert(Debris::new(self.now));
                match span {
                    Span::Fill(fill) => debris.run = Some((fill, len)),
                    Span::Magic(len) => debris.header_end = Some(offset + len as u64),
                    _ => {}
                }
                debris.closed |= debris.run.is_none() && len > 1;
            }
        }
        Ok(())
    }

    /// Decodes `bytes`, up to a check or a failure. After a failure it only passes over them.
    fn decode(&mut self, decoder: &mut Decoder, bytes: &[u8]) -> Event {
        let (mut rest, mut event) = (bytes, self.failure.map_or(Event::Moved, Event::Failed));
        while matches!(event, Event::Moved) {
            let used;
            (used, event) = decoder.probe(rest, &mut self.symbols);
            (rest, self.now.place) = (&rest[used..], decoder.place());
            if matches!(self.now.place, Place::Boundary | Place::Trailer)
                && !matches!(event, Event::Failed(_))
                && (self.config.is_none() || self.symbols.len() > self.now.whole.symbols)
            {
                self.config = decoder.config();
                self.now.whole = Point { offset: decoder.total_in(), symbols: self.symbols.len() };
            }
        }
        let used = bytes.len() - if matches!(event, Event::Failed(_)) { 0 } else { rest.len() };
        self.now.advance(&bytes[..used], self.symbols.len());
        event
    }

    /// A short piece of debris that ends with a block is hardly there by chance: it is the end of
    /// a flush. A long one may be a write whose length was saved, and whose last bytes were not.
    fn end_piece(&mut self) {
        let Some(debris) = &mut self.debris else { return };
        let is_long = matches!(debris.run.take(), Some((_, LOST_END..)));
        debris.closed |= self.failure.is_some();
        if !debris.closed && !is_long && matches!(self.now.place, Place::Boundary | Place::Trailer)
        {
            debris.keep = (self.now.point, self.now.place);
        }
    }

    /// The verdict if no more is read.
    fn stop(&mut self) -> Verdict {
        let verdict = self.next.map(|(_, verdict)| verdict).unwrap_or_else(|| self.cut());
        // A cut does not explain a check that differs in bytes which are the frame's own.
        if let Some(Error::ChecksumMismatch { offset, stored, computed }) = self.failure
            && u64::from((stored ^ computed).trailing_zeros() / 8) + offset < verdict.own
        {
            return self.damaged();
        }
        verdict
    }

    /// The verdict if the bytes so far are a frame that was cut, and debris.
    fn cut(&mut self) -> Verdict {
        self.end_piece();
        let mut debris = self.debris.unwrap_or(Debris::new(self.now));
        // A magic number after which the frame goes on to a flush was only codewords.
        if debris.header_end.is_some_and(|end| end <= self.data_end)
            && (self.now.place, self.failure) == (Place::Boundary, None)
        {
            debris = Debris::new(self.now);
        }
        let (Debris { start, keep: (keep, place), .. }, own) = (debris, debris.start.point.offset);
        let after_block = matches!(place, Place::Boundary | Place::Trailer);
        let overrun = self.config.filter(|_| !after_block).and_then(|config| {
            start.overrun_record(config, self.earlier, usize::from(own < self.offset()))
        });
        // Codewords can look like an end record by chance, so one costs no flushed symbol.
        let cause = "a block that runs over the end record";
        let fault = overrun.map(|offset| Error::Corrupt { offset, cause });
        Verdict { keep: if overrun.is_some() { start.whole } else { keep }, fault, own }
    }

    fn damaged(&self) -> Verdict {
        let keep = Point { offset: self.checked, symbols: 0 };
        let cut = self.swallowed.filter(|cut| cut.keep.symbols == self.symbols.len());
        cut.unwrap_or(Verdict { keep, fault: self.failure, own: self.checked })
    }
}

impl Debris {
    fn new(start: Mark) -> Self {
        Self { start, keep: (start.point, start.place), closed: false, run: None, header_end: None }
    }
}
