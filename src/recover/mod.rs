//! Recovery: all that can be read of a stream with cuts, fill, junk or damage in it.
//!
//! The input is cut into spans that may be data, fill or a header (`spans`). At a header a frame
//! begins, and is fed spans until it ends or cannot go on (`checked`, `unchecked`). Whatever belongs to
//! no frame becomes a gap.

mod checked;
mod found;
mod snapshot;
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
use self::found::Outcome;
pub use self::found::{Content, Gap, GapCause, Recovered};
use self::spans::{InputBuffer, Span, Starts};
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
/// let (mut log, config) = (Vec::new(), Config::echo(8)?.with_checked_flushes());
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
    input: InputBuffer<R>,
    decoder: Decoder<'static>,
    frame: Option<Frame>,
    /// Where that frame began, or else where the next is looked for.
    offset: u64,
    /// Bytes that have been decoded past a header, only to go back to it.
    reread: u64,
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
            input: InputBuffer::new(source),
            decoder: Decoder::new(),
            frame: None,
            offset: 0,
            reread: 0,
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
        &self.input.source
    }

    /// Returns the source, and drops any bytes that were read ahead.
    pub fn into_inner(self) -> R {
        self.input.source
    }

    /// Deals with one span, or reads more.
    fn step(&mut self) -> io::Result<()> {
        let Self { input, decoder, reread, .. } = self;
        let Outcome { contents, end, gap } = match &mut self.frame {
            None => return self.look_for_frame(),
            Some(Frame::Checked(frame)) => frame.step(input, decoder)?,
            Some(Frame::Unchecked(frame)) => frame.step(input, decoder, reread)?,
        };
        if let Some(error) = self.decoder.lack_of_memory() {
            self.fail(error);
            return Ok(());
        } else if let Some(end) = end {
            self.close_gap();
            (self.frame, self.offset) = (None, end);
        }
        contents.into_iter().for_each(|content| self.give(content));
        if let Some(Gap { range, cause }) = gap {
            self.pass_over(range, cause);
        }
        Ok(())
    }

    fn look_for_frame(&mut self) -> io::Result<()> {
        let offset = self.offset;
        match self.input.span(offset) {
            None if !self.input.ended => self.input.read(offset)?,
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
        (self.frame, self.offset) = (None, range.end);
        self.decoder.reset_at(range.end);
        let joined = self.gap.as_ref().and_then(|gap| match (gap.cause, cause) {
            (Fill, Junk) => Some(Junk),
            (old, Fill | Junk) | (old @ Cut, Cut) => Some(old),
            (Unreadable(old), Unreadable(new)) => {
                (discriminant(&old) == discriminant(&new)).then_some(gap.cause)
            }
            _ => None,
        });
        if let (Some(gap), Some(cause)) = (&mut self.gap, joined) {
            (gap.range.end, gap.cause) = (range.end, cause);
        } else {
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
                Err(error) => (self.error, self.input.ended) = (Some(error), true),
            }
        }
        self.found.pop_front().map(Ok).or_else(|| self.error.take().map(Err))
    }
}

impl<R: Read> FusedIterator for Recovery<R> {}

impl<R: fmt::Debug> fmt::Debug for Recovery<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recovery")
            .field("source", &self.input.source)
            .field("offset", &self.offset)
            .finish_non_exhaustive()
    }
}
