//! The reading of a frame with checked flushes. Nothing is guessed: symbols wait for the check of
//! their flush, and a header is always the start of another frame.

use core::mem;
use core::ops::Range;
use std::vec::Vec;

use super::found::{Content, GapCause};
use super::spans::Span;
use crate::coder::Side;
use crate::config::Config;
use crate::convert::Renderer;
use crate::error::Error;
use crate::frame::Decoder;
use crate::frame::probe::Event;
use crate::wire::CHECK_INTERVAL;

/// The memory that the symbols between two running checks take, in bytes.
const PIECE_BYTES: u64 = CHECK_INTERVAL * size_of::<u64>() as u64;

/// What came of some bytes.
pub(super) enum Outcome {
    Going,
    /// A check vouches for this content.
    Checked(Vec<Content>),
    /// The same, and the frame has ended.
    Ended(Vec<Content>),
    Stopped(GapCause),
}

pub(super) struct CheckedFrame {
    config: Config,
    start: u64,
    /// The bytes since the latest content that was given.
    pub(super) unchecked: Range<u64>,
    /// The kind of the span that is being read, and where it ends.
    pub(super) span: Option<(Span, u64)>,
    /// The flush so far: a piece up to each running check in it, and the symbols after them.
    pieces: Vec<Vec<u64>>,
    symbols: Vec<u64>,
    /// Bits of packed symbols that were given, and filled no byte.
    odd_bits: Renderer,
}

impl CheckedFrame {
    pub(super) fn new(config: Config, start: u64) -> Self {
        Self {
            config,
            start,
            unchecked: start..start,
            span: None,
            pieces: Vec::new(),
            symbols: Vec::new(),
            odd_bits: Renderer::default(),
        }
    }

    /// Takes `bytes`, which are what is left of a `span`, or as many as reach a check.
    pub(super) fn take(&mut self, decoder: &mut Decoder, span: Span, mut bytes: &[u8]) -> Outcome {
        if self.span.is_none() && matches!(span, Span::Header(_)) && self.unchecked.end > self.start
        {
            return Outcome::Stopped(GapCause::Cut);
        }
        let (span_start, span_end) = (self.unchecked.end, self.unchecked.end + bytes.len() as u64);
        loop {
            let (used, event) = decoder.probe(bytes, &mut self.symbols);
            bytes = &bytes[used..];
            self.unchecked.end += used as u64;
            self.span = (!bytes.is_empty()).then_some((span, span_end));
            match event {
                Event::Moved => {}
                Event::Starved => return Outcome::Going,
                Event::Checked if self.has_room_for_a_piece(decoder) => {
                    self.pieces.push(mem::take(&mut self.symbols));
                }
                Event::Checked | Event::Flushed => return Outcome::Checked(self.release(None)),
                Event::Ended(tail) => return Outcome::Ended(self.release(Some(tail))),
                Event::Failed(error) => {
                    // What fails may be the start of a header that this release cannot read.
                    self.unchecked.end = span_start.max(self.start + 1);
                    return Outcome::Stopped(cause_of(error, span));
                }
            }
        }
    }

    /// A flush waits whole as long as the memory limit allows, and always past one running check.
    fn has_room_for_a_piece(&self, decoder: &Decoder) -> bool {
        let model = self.config.coder_bytes(Side::Decoder) + self.config.reader_overhead();
        self.pieces.len() as u64 * PIECE_BYTES <= decoder.options.memory_limit.saturating_sub(model)
    }

    /// All that has been waiting, with the frame's `tail` if it has ended.
    fn release(&mut self, tail: Option<(u64, u32)>) -> Vec<Content> {
        self.unchecked.start = self.unchecked.end;
        let pieces = self.pieces.drain(..).map(|symbols| (symbols, None));
        let contents =
            pieces.chain([(mem::take(&mut self.symbols), tail)]).map(|(symbols, end)| {
                let (config, odd_bits) = (self.config, self.odd_bits);
                let content = Content { config, odd_bits, symbols, end, checked: true };
                self.odd_bits = content.odd_bits_after();
                content
            });
        contents.collect()
    }
}

/// Fill, or a part of a header, breaks a frame's rules where the frame was cut.
fn cause_of(error: Error, span: Span) -> GapCause {
    match span {
        Span::Fill(_) | Span::Stub | Span::Magic(_) if is_damage(error) => GapCause::Cut,
        _ => GapCause::Unreadable(error),
    }
}

fn is_damage(error: Error) -> bool {
    matches!(
        error,
        Error::Corrupt { .. } | Error::ChecksumMismatch { .. } | Error::FrameLeftOpen { .. }
    )
}
