//! Recovery: all that can be read of a stream with cuts, fill, junk or damage in it.

mod checked;
mod found;
mod mark;
mod spans;
mod unchecked;

use core::fmt;
use core::iter::FusedIterator;
use core::mem::discriminant;
use core::ops::Range;
use std::boxed::Box;
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};

use self::checked::CheckedFrame;
pub use self::found::{Content, Gap, GapCause, Recovered};
use self::spans::{REACH, Span, Starts, Window};
use self::unchecked::UncheckedFrame;
use crate::config::Dictionary;
use crate::error::Error;
use crate::frame::{Decoder, Primer};

/// Reads a log after a crash. It yields, in order, the content of every frame that it can find,
/// and each gap.
///
/// - A frame with [checked flushes](crate::Config::with_checked_flushes) gives each whole flush as
///   soon as it has been read, and nothing else.
/// - Any other frame that has no end gives all up to where it seems to be cut. If it is damaged,
///   it gives only what a check vouches for.
/// - Junk, and the zeros or `0xFF` of preallocated files and erased flash, are passed over.
/// - There is no gap if, and only if, a plain reader accepts the stream.
///
/// It reads the source once, in time proportional to its input and output. An error from the source
/// ends the input, and is the last item; after `WouldBlock` it can go on. So is the allocator's
/// refusal. `docs/recovery.md` has more.
///
/// ```
/// use std::io::Write;
/// use swsc::{Config, Recovered, Recovery, SwscWriter};
///
/// let (mut log, config) = (Vec::new(), Config::ladder(8)?.with_checked_flushes());
/// for line in ["first\n", "second\n"] {
///     let mut writer = SwscWriter::new(&mut log, config);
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
    frame: Option<Frame>,
    /// Where that frame began, or else where the next is looked for.
    offset: u64,
    /// Bytes that have been decoded past a header, only to go back to it.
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

/// The frame that is being read.
enum Frame {
    Checked(Box<CheckedFrame>),
    Unchecked(Box<UncheckedFrame>),
}

impl<R: Read> Recovery<R> {
    /// Does no I/O. It buffers, so the source needs no `BufReader`.
    pub fn new(source: R) -> Self {
        Self {
            window: Window::new(source),
            decoder: Decoder::new(),
            frame: None,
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
    /// Recovery's own buffers come on top, and take at most 4 MiB. A checked flush of over
    /// 65,536 symbols also waits within this limit, at 8 bytes a symbol, or else comes in parts.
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
        match self.frame.take() {
            None => self.look_for_frame(),
            Some(Frame::Checked(frame)) => self.read_checked(frame),
            Some(Frame::Unchecked(frame)) => self.read_unchecked(frame),
        }
    }

    fn look_for_frame(&mut self) -> io::Result<()> {
        let offset = self.offset;
        match self.window.span(offset) {
            None if !self.window.ended => self.window.read(offset)?,
            Some((Span::Header(Starts::SeekableStream), _)) if self.decoder.awaits_index() => {
                self.pass_over(offset..offset, GapCause::Cut);
            }
            Some((Span::Header(Starts::CheckedFrame(config)), _)) => {
                self.frame = Some(Frame::Checked(CheckedFrame::new(config, offset).into()));
            }
            Some((Span::Header(_) | Span::Magic(_), _)) => {
                self.frame = Some(Frame::Unchecked(UncheckedFrame::new(offset).into()));
            }
            Some((span, bytes)) => {
                let cause = if let Span::Fill(_) = span { GapCause::Fill } else { GapCause::Junk };
                self.pass_over(offset..offset + bytes.len() as u64, cause);
            }
            None => {
                if self.gap.is_none() && self.decoder.finish().is_err() {
                    self.pass_over(offset..offset, GapCause::Cut);
                }
                self.close_gap();
                self.done = true;
            }
        }
        Ok(())
    }

    fn read_checked(&mut self, mut frame: Box<CheckedFrame>) -> io::Result<()> {
        use checked::Outcome;

        let offset = frame.unchecked.end;
        let rest = frame.span.map(|(span, end)| (span, self.window.bytes(offset..end)));
        let outcome = match rest.or_else(|| self.window.span(offset)) {
            Some((span, bytes)) => frame.take(&mut self.decoder, span, bytes),
            None if self.window.ended => Outcome::Stopped(GapCause::Cut),
            None => {
                self.frame = Some(Frame::Checked(frame));
                return self.window.read(offset);
            }
        };
        match outcome {
            _ if let Some(error) = self.decoder.lack_of_memory() => self.fail(error),
            Outcome::Going => self.frame = Some(Frame::Checked(frame)),
            Outcome::Checked(contents) => {
                contents.into_iter().for_each(|content| self.give(content));
                self.frame = Some(Frame::Checked(frame));
            }
            Outcome::Ended(contents) => {
                self.close_gap();
                contents.into_iter().for_each(|content| self.give(content));
                self.offset = frame.unchecked.end;
            }
            Outcome::Stopped(cause) => self.pass_over(frame.unchecked, cause),
        }
        Ok(())
    }

    fn read_unchecked(&mut self, mut frame: Box<UncheckedFrame>) -> io::Result<()> {
        use unchecked::Outcome;

        let (offset, needed) = (frame.offset(), frame.resumption());
        // Bytes that are read again stay in proportion to the input, whatever it is.
        let affordable = (2 * REACH + 4 * needed).saturating_sub(self.wasted).min(REACH);
        let outcome = match self.window.span(offset) {
            None if !self.window.ended => {
                self.frame = Some(Frame::Unchecked(frame));
                return self.window.read(needed);
            }
            Some((span, bytes)) if offset - needed <= affordable => {
                frame.take(&mut self.decoder, span, bytes)
            }
            _ => Outcome::Stopped(frame.stop()),
        };
        let (end, next, config) = (frame.offset(), frame.resumption(), frame.config);
        let content = |symbols, end, checked| {
            config.map(|config| Content { config, odd_bits: <_>::default(), symbols, end, checked })
        };
        match outcome {
            _ if let Some(error) = self.decoder.lack_of_memory() => self.fail(error),
            Outcome::Going => self.frame = Some(Frame::Unchecked(frame)),
            Outcome::Checked(symbols) => {
                content(symbols, None, true).into_iter().for_each(|content| self.give(content));
                self.frame = Some(Frame::Unchecked(frame));
            }
            Outcome::Ended(tail) => {
                self.close_gap();
                content(frame.symbols, Some(tail), true).into_iter().for_each(|it| self.give(it));
                self.offset = end;
                if next < end {
                    self.pass_over(next..next, GapCause::Cut);
                }
            }
            Outcome::Stopped(verdict) => {
                let gap = frame.gap_start(&verdict)..next;
                self.wasted += end - next;
                frame.symbols.truncate(verdict.keep.symbols);
                content(frame.symbols, None, false).into_iter().for_each(|it| self.give(it));
                self.pass_over(gap, verdict.fault.map_or(GapCause::Cut, GapCause::Unreadable));
            }
        }
        Ok(())
    }

    fn give(&mut self, mut content: Content) {
        let (needed, allowed) = (self.total_out + content.len(), self.output_limit);
        if self.done || content.symbols.is_empty() && needed == self.total_out {
            return;
        } else if needed > allowed {
            content.truncate(allowed - self.total_out);
            self.fail(Error::OutputLimit { needed, allowed });
        }
        self.total_out = needed;
        self.close_gap();
        self.found.push_back(Recovered::Content(content));
    }

    /// Makes `error` the last item.
    fn fail(&mut self, error: Error) {
        self.close_gap();
        (self.error, self.done) = (Some(error.into()), true);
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
                Err(error) if error.kind() == ErrorKind::OutOfMemory => {
                    (self.error, self.done) = (Some(error), true);
                }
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
