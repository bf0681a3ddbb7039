//! The reading of any frame whose flushes are not checked: it decodes spans, and judges how much
//! of the result was written.
//!
//! Bytes that look like fill or like another frame may be this frame's own, so they are decoded
//! too. Only if no check then passes does it go back to where they began.

use core::mem;
use std::io::{self, Read};
use std::vec::Vec;

use super::found::{Content, Gap, GapCause, Outcome};
use super::snapshot::{Point, Snapshot};
use super::spans::{InputBuffer, MAX_BACKTRACK, Span};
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

/// How much can be saved of a frame that has no checked end.
#[derive(Clone, Copy, Debug)]
struct Salvage {
    /// What is to be given.
    keep: Point,
    /// Why the rest cannot be read, unless it was cut.
    fault: Option<Error>,
    /// The bytes before this offset are the frame's own.
    own: u64,
}

/// A stretch of fill and parts of headers. If no data follows it, the frame was cut where it starts.
#[derive(Clone, Copy, Debug)]
struct AfterCut {
    start: Snapshot,
    /// How far it is taken for the frame's own bytes after all, and the place there.
    keep: (Point, Place),
    /// Whether `keep` can move no further.
    settled: bool,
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
    now: Snapshot,
    /// The end of the latest span of data.
    data_end: u64,
    failure: Option<Error>,
    suspect: Option<AfterCut>,
    /// What to save after a cut at a long fill that gave no symbol and no failure. An echo block is
    /// read only once it is whole, so it can fail well after the fill that spoilt it.
    hidden_cut: Option<Salvage>,
    /// The first header since the latest check, and what to save if the frame stops there.
    header: Option<(u64, Salvage)>,
}

impl UncheckedFrame {
    pub(super) fn new(offset: u64) -> Self {
        let now = Snapshot::new(offset);
        Self { start: offset, checked: offset, now, data_end: offset, ..Self::default() }
    }

    /// Decodes the next span, or reads more. `reread` counts the bytes of the whole input that
    /// have been decoded past a header, only to go back to it.
    pub(super) fn step(
        &mut self,
        input: &mut InputBuffer<impl Read>,
        decoder: &mut Decoder,
        reread: &mut u64,
    ) -> io::Result<Outcome> {
        let (offset, needed) = (self.offset(), self.next_start());
        // Bytes that are read again stay in proportion to the input, whatever it is.
        let allowance = (2 * MAX_BACKTRACK + 4 * needed).saturating_sub(*reread);
        let affordable = offset - needed <= allowance.min(MAX_BACKTRACK);
        let outcome = match input.span(offset) {
            None if !input.ended => return input.read(needed).map(|()| Outcome::default()),
            Some((span, bytes)) if affordable => self.take(decoder, span, bytes),
            _ => Err(self.stop()),
        };
        outcome.or_else(|Salvage { keep, fault, .. }| {
            let next = self.next_start();
            *reread += self.offset() - next;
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
        let (offset, next) = (end.map(|_| self.offset()), self.next_start());
        let gap =
            offset.filter(|&it| next < it).map(|_| Gap { range: next..next, cause: GapCause::Cut });
        Outcome { contents: content.into_iter().collect(), end: offset, gap }
    }

    /// The offset of the next span.
    fn offset(&self) -> u64 {
        self.now.point.offset
    }

    /// Where the next frame starts or is looked for, if this one ends now.
    fn next_start(&self) -> u64 {
        self.header.map_or(self.offset(), |(offset, _)| offset)
    }

    /// Takes `bytes`, which are a `span`, or as many as reach a check. Fails if no more of the
    /// frame can be read.
    fn take(
        &mut self,
        decoder: &mut Decoder,
        span: Span,
        bytes: &[u8],
    ) -> Result<Outcome, Salvage> {
        let before = self.now;
        self.note_span(span, bytes.len() as u64)?;
        let event = self.decode(decoder, bytes);
        if matches!(event, Event::Checked | Event::Ended(_)) {
            self.earlier += self.symbols.len() as u64;
            (self.checked, self.now.point.symbols) = (self.offset(), 0);
            (self.now.whole, self.suspect, self.header) = (self.now.point, None, None);
            self.hidden_cut = None;
            // The bytes that a cut took from a check may happen to be those of the next header.
            if matches!(span, Span::Header(_)) {
                let keep = Point { offset: before.point.offset, symbols: 0 };
                self.header = Some((keep.offset, Salvage { keep, fault: None, own: keep.offset }));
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
        match self.suspect {
            _ if self.header.is_some() => Err(self.stop()),
            Some(AfterCut { header_end: Some(_), .. }) => Err(self.stop()),
            Some(AfterCut { run: Some((_, LONG_FILL..)), .. }) => Err(self.stop()),
            Some(_) => Ok(Outcome::default()),
            // If this is the last byte, the power may have failed with only some bits of it written.
            None if bytes.len() == 1 && in_block => {
                let mut start = self.now;
                (start.place, start.whole) = (Place::Block { left: 0 }, before.whole);
                let keep = (before.whole, start.place);
                self.suspect = Some(AfterCut { keep, settled: true, ..AfterCut::new(start) });
                Ok(Outcome::default())
            }
            None => Err(self.damaged()),
        }
    }

    /// Notes what kind of span comes next. Fails if that shows where the frame stops.
    fn note_span(&mut self, span: Span, len: u64) -> Result<(), Salvage> {
        let offset = self.offset();
        match (span, &mut self.suspect) {
            _ if offset == self.start => {}
            (Span::Fill(fill), Some(AfterCut { run: Some((byte, run)), .. })) if fill == *byte => {
                *run += len;
            }
            (Span::Data, Some(AfterCut { header_end: Some(_), .. })) => {
                self.data_end = offset + len
            }
            (Span::Data, _) if self.failure.is_some() => return Err(self.damaged()),
            (Span::Data, Some(AfterCut { run: Some((_, LONG_FILL..)), start, .. }))
                if start.point.symbols == self.symbols.len()
                    && matches!(start.place, Place::Block { .. }) =>
            {
                (self.hidden_cut, self.suspect) = (Some(self.cut()), None);
            }
            (Span::Data, _) => self.suspect = None,
            (Span::Header(_), _) => {
                if self.header.is_none() {
                    self.header = Some((offset, self.cut()));
                }
                return self.failure.map_or(Ok(()), |_| Err(self.stop()));
            }
            _ => {
                self.end_run();
                let suspect = self.suspect.get_or_insert(AfterCut::new(self.now));
                match span {
                    Span::Fill(fill) => suspect.run = Some((fill, len)),
                    Span::Magic(len) => suspect.header_end = Some(offset + len as u64),
                    _ => {}
                }
                suspect.settled |= suspect.run.is_none() && len > 1;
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
            if self.now.place.is_after_block()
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

    /// A short run of fill that ends with a block is hardly there by chance: it is the end of
    /// a flush. A long one may be a write whose length was saved, and whose last bytes were not.
    fn end_run(&mut self) {
        let Some(suspect) = &mut self.suspect else { return };
        let is_long = matches!(suspect.run.take(), Some((_, LOST_END..)));
        suspect.settled |= self.failure.is_some();
        if !suspect.settled && !is_long && self.now.place.is_after_block() {
            suspect.keep = (self.now.point, self.now.place);
        }
    }

    /// What to save if no more is read.
    fn stop(&mut self) -> Salvage {
        let salvage = self.header.map(|(_, salvage)| salvage).unwrap_or_else(|| self.cut());
        // A cut does not explain a check that differs in bytes which are the frame's own.
        if let Some(Error::ChecksumMismatch { offset, stored, computed }) = self.failure
            && u64::from((stored ^ computed).trailing_zeros() / 8) + offset < salvage.own
        {
            return self.damaged();
        }
        salvage
    }

    /// What to save if the bytes so far are a frame that was cut, and what lay after the cut.
    fn cut(&mut self) -> Salvage {
        self.end_run();
        let mut suspect = self.suspect.unwrap_or(AfterCut::new(self.now));
        // A magic number after which the frame goes on to a flush was only codewords.
        if suspect.header_end.is_some_and(|end| end <= self.data_end)
            && (self.now.place, self.failure) == (Place::Boundary, None)
        {
            suspect = AfterCut::new(self.now);
        }
        let AfterCut { start, keep: (keep, place), .. } = suspect;
        let own = start.point.offset;

        let overrun = self.config.filter(|_| !place.is_after_block()).and_then(|config| {
            start.overrun_record(config, self.earlier, usize::from(own < self.offset()))
        });
        // Codewords can look like an end record by chance, so one costs no flushed symbol.
        let cause = "a block that runs over the end record";
        let fault = overrun.map(|offset| Error::Corrupt { offset, cause });
        Salvage { keep: if overrun.is_some() { start.whole } else { keep }, fault, own }
    }

    /// What to save if the failure is damage: only what a check has vouched for.
    fn damaged(&self) -> Salvage {
        let keep = Point { offset: self.checked, symbols: 0 };
        let cut = self.hidden_cut.filter(|cut| cut.keep.symbols == self.symbols.len());
        cut.unwrap_or(Salvage { keep, fault: self.failure, own: self.checked })
    }
}

impl AfterCut {
    fn new(start: Snapshot) -> Self {
        Self {
            start,
            keep: (start.point, start.place),
            settled: false,
            run: None,
            header_end: None,
        }
    }
}
