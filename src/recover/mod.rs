//! Recovery: all that can be read of a stream with cuts, fill, junk or damage in it.

mod attempt;
mod found;
mod mark;
mod spans;

use core::fmt;
use core::iter::FusedIterator;
use core::mem::discriminant;
use core::ops::Range;
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::vec::Vec;

use self::attempt::{Attempt, Outcome, Verdict};
pub use self::found::{Content, Gap, GapCause, Recovered};
use self::spans::{REACH, Span, Window};
use crate::config::{Config, Dictionary};
use crate::error::Error;
use crate::frame::{Decoder, Primer};

/// Reads a log after a crash. It yields, in order, the content of every frame that it can find,
/// and each gap.
///
/// - A frame that has no end gives all up to its last flush, or to where it was cut.
/// - A damaged frame gives only what a check vouches for.
/// - Junk, and the zeros or `0xFF` of preallocated files and erased flash, are passed over.
/// - There is no gap if, and only if, a plain reader accepts the stream.
///
/// It reads the source once, in time proportional to its input and output. Content waits for its
/// check, or for the place where its frame stops. An error from the source ends the input, and is
/// the last item; after `WouldBlock` it can go on. `docs/recovery.md` says what cannot be told apart.
///
/// ```
/// use std::io::Write;
/// use swsc::{Config, Recovered, Recovery, SwscWriter};
///
/// let mut log = Vec::new();
/// for line in ["first\n", "second\n"] {
///     let mut writer = SwscWriter::new(&mut log, Config::ladder(8)?);
///     writer.write_all(line.as_bytes())?;
///     writer.flush()?;
///     writer.abort(); // The crash.
/// }
///
/// let (mut text, mut gaps) = (Vec::new(), 0);
/// for found in Recovery::new(&log[..]) {
///     match found? {
///         Recovered::Content(content) => text.extend(content.to_bytes()),
///         Recovered::Gap(_) => gaps += 1,
///     }
/// }
/// assert_eq!((&text[..], gaps), (&b"first\nsecond\n"[..], 2));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Recovery<R> {
    window: Window<R>,
    decoder: Decoder<'static>,
    attempt: Option<Attempt>,
    /// Where the attempt began, or else where the next frame is looked for.
    offset: u64,
    /// Bytes that attempts have decoded past a header, only to go back to it.
    wasted: u64,
    found: VecDeque<Recovered>,
    /// The latest gap, while it may grow.
    gap: Option<Gap>,
    total_out: u64,
    output_limit: u64,
    /// The last item, and whether all before it have been found.
    error: Option<io::Error>,
    done: bool,
}

impl<R: Read> Recovery<R> {
    /// Does no I/O. It buffers, so the source needs no `BufReader`.
    pub fn new(source: R) -> Self {
        Self {
            window: Window::new(source),
            decoder: Decoder::new(),
            attempt: None,
            offset: 0,
            wasted: 0,
            found: VecDeque::new(),
            gap: None,
            total_out: 0,
            output_limit: u64::MAX,
            error: None,
            done: false,
        }
    }

    /// Makes a gap of any frame that needs more than `bytes` bytes. The default is 128 MiB.
    /// Recovery's own buffers come on top, and take at most 4 MiB.
    #[must_use]
    pub fn with_memory_limit(self, bytes: usize) -> Self {
        Self { decoder: self.decoder.with_memory_limit(bytes), ..self }
    }

    /// Ends with an error once the content passes `bytes` bytes in its layout. By default there
    /// is no limit.
    #[must_use]
    pub fn with_output_limit(self, bytes: u64) -> Self {
        Self { output_limit: bytes, ..self }
    }

    /// Chooses the dictionary for Shannon frames that are not primed.
    #[must_use]
    pub fn with_dictionary(self, dictionary: Dictionary) -> Self {
        Self { decoder: self.decoder.with_dictionary(dictionary), ..self }
    }

    /// Gives the primer for frames that name it. Frames that name another are gaps.
    #[must_use]
    pub fn with_primer(self, primer: &Primer) -> Self {
        Self { decoder: self.decoder.with_primer(primer), ..self }
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.window.source
    }

    /// Returns the source, and drops any bytes that were read ahead.
    pub fn into_inner(self) -> R {
        self.window.source
    }

    /// Deals with one span, or reads more.
    fn step(&mut self) -> io::Result<()> {
        let (offset, needed) = match &self.attempt {
            Some(attempt) => (attempt.offset(), attempt.resumption()),
            None => (self.offset, self.offset),
        };
        // Bytes that are read again stay in proportion to the input, whatever it is.
        let affordable = (2 * REACH + 4 * needed).saturating_sub(self.wasted).min(REACH);
        match (self.window.span(offset), &mut self.attempt) {
            (None, _) if !self.window.ended => self.window.read(needed)?,
            (Some((span, bytes)), Some(attempt)) if offset - needed <= affordable => {
                let (outcome, config) =
                    (attempt.take(&mut self.decoder, span, bytes), attempt.config);
                match outcome {
                    Outcome::Going => {}
                    Outcome::Checked(symbols) => self.give(config, symbols, None, true),
                    Outcome::Ended(tail) => self.end_frame(tail),
                    Outcome::Stopped(verdict) => self.stop_frame(verdict),
                }
            }
            (_, Some(attempt)) => {
                let verdict = attempt.stop();
                self.stop_frame(verdict);
            }
            (Some((Span::Header { opening: true }, _)), None) if self.decoder.awaits_index() => {
                self.pass_over(offset..offset, GapCause::Cut);
            }
            (Some((Span::Header { .. } | Span::Magic(_), _)), None) => {
                self.attempt = Some(Attempt::new(offset));
            }
            (Some((span, bytes)), None) => {
                let cause = if let Span::Fill(_) = span { GapCause::Fill } else { GapCause::Junk };
                self.pass_over(offset..offset + bytes.len() as u64, cause);
            }
            (None, None) => {
                if self.gap.is_none() && self.decoder.finish().is_err() {
                    self.pass_over(offset..offset, GapCause::Cut);
                }
                self.close_gap();
                self.done = true;
            }
        }
        Ok(())
    }

    fn end_frame(&mut self, tail: (u64, u32)) {
        let Some(attempt) = self.attempt.take() else { return };
        let (end, next) = (attempt.offset(), attempt.resumption());
        self.close_gap();
        self.give(attempt.config, attempt.symbols, Some(tail), true);
        self.offset = end;
        if next < end {
            self.pass_over(next..next, GapCause::Cut);
        }
    }

    fn stop_frame(&mut self, verdict: Verdict) {
        let Some(mut attempt) = self.attempt.take() else { return };
        let range = attempt.gap_start(&verdict)..attempt.resumption();
        self.wasted += attempt.offset() - range.end;
        attempt.symbols.truncate(verdict.keep.symbols);
        self.give(attempt.config, attempt.symbols, None, false);
        self.pass_over(range, verdict.fault.map_or(GapCause::Cut, GapCause::Unreadable));
    }

    fn give(
        &mut self,
        config: Option<Config>,
        symbols: Vec<u64>,
        end: Option<(u64, u32)>,
        checked: bool,
    ) {
        let empty = symbols.is_empty() && end.is_none_or(|(_, bits)| bits == 0);
        let Some(config) = config.filter(|_| !empty) else { return };
        let mut content = Content { config, symbols, end, checked };
        let (needed, allowed) = (self.total_out + content.len(), self.output_limit);
        if needed > allowed {
            content.truncate(allowed - self.total_out);
            (self.error, self.done) = (Some(Error::OutputLimit { needed, allowed }.into()), true);
        }
        self.total_out = needed;
        self.close_gap();
        self.found.push_back(Recovered::Content(content));
    }

    /// Notes a gap, as part of the one before if it tells nothing new, and goes on after it.
    fn pass_over(&mut self, range: Range<u64>, cause: GapCause) {
        use GapCause::{Cut, Fill, Junk, Unreadable};
        self.offset = range.end;
        self.decoder.reset_at(range.end);
        let joined = self.gap.as_mut().and_then(|gap| {
            gap.cause = match (gap.cause, cause) {
                (Fill, Junk) => Junk,
                (_, Fill | Junk) | (Cut, Cut) => gap.cause,
                (Unreadable(old), Unreadable(new)) if discriminant(&old) == discriminant(&new) => {
                    gap.cause
                }
                _ => return None,
            };
            gap.range.end = range.end;
            Some(())
        });
        if joined.is_none() {
            self.close_gap();
            self.gap = Some(Gap { range, cause });
        }
    }

    fn close_gap(&mut self) {
        self.found.extend(self.gap.take().map(Recovered::Gap));
    }
}

impl<R: Read> Iterator for Recovery<R> {
    type Item = io::Result<Recovered>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.found.is_empty() && !self.done {
            match self.step() {
                Ok(()) => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Some(Err(error)),
                Err(error) => (self.error, self.window.ended) = (Some(error), true),
            }
        }
        self.found.pop_front().map(Ok).or_else(|| self.error.take().map(Err))
    }
}

impl<R: Read> FusedIterator for Recovery<R> {}

impl<R: fmt::Debug> fmt::Debug for Recovery<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recovery")
            .field("source", &self.window.source)
            .field("offset", &self.offset)
            .finish_non_exhaustive()
    }
}
