//! The reading of a frame with checked flushes. Nothing is guessed: symbols wait for the check of
//! their flush, and a header is always the start of another frame.

use core::mem;
use core::ops::Range;
use std::io::{self, Read};
use std::vec::Vec;

use super::found::{Content, Gap, GapCause, Outcome};
use super::spans::{InputBuffer, Span};
use crate::config::Config;
use crate::convert::{Renderer, Tail};
use crate::error::Error;
use crate::frame::Decoder;
use crate::frame::probe::Event;
use crate::wire::CHECK_INTERVAL;

/// The memory that the symbols between two running checks take, in bytes.
const PIECE_BYTES: u64 = CHECK_INTERVAL * size_of::<u64>() as u64;

pub(super) struct CheckedFrame {
    config: Config,
    start: u64,
    /// The bytes since the latest content that was given.
    unchecked: Range<u64>,
    /// The kind of the span that is being read, and where it ends.
    span: Option<(Span, u64)>,
    /// The flush so far: a piece up to each running check in it, and the symbols after them.
    pieces: Vec<Vec<u64>>,
    symbols: Vec<u64>,
    /// Bits of packed symbols that were given, and filled no byte.
    odd_bits: Renderer,
}

impl CheckedFrame {
    pub(super) fn new(config: Config, start: u64) -> Self {
        let (span, pieces, symbols, odd_bits) = Default::default();
        Self { config, start, unchecked: start..start, span, pieces, symbols, odd_bits }
    }

    /// Decodes the next span, or reads more.
    pub(super) fn step(
        &mut self,
        input: &mut InputBuffer<impl Read>,
        decoder: &mut Decoder,
    ) -> io::Result<Outcome> {
        let offset = self.unchecked.end;
        let rest = self.span.map(|(span, end)| (span, input.bytes(offset..end)));
        match rest.or_else(|| input.span(offset)) {
            Some((span, bytes)) => Ok(self.take(decoder, span, bytes)),
            None if input.ended => Ok(self.stop(GapCause::Cut)),
            None => input.read(offset).map(|()| Outcome::default()),
        }
    }

    /// Gives up on all since the latest content.
    fn stop(&self, cause: GapCause) -> Outcome {
        Outcome { gap: Some(Gap { range: self.unchecked.clone(), cause }), ..Outcome::default() }
    }

    /// Takes `bytes`, which are what is left of a `span`, or as many as reach a check.
    fn take(&mut self, decoder: &mut Decoder, span: Span, mut bytes: &[u8]) -> Outcome {
        if self.span.is_none() && matches!(span, Span::Header(_)) && self.unchecked.end > self.start
        {
            return self.stop(GapCause::Cut);
        }
        let (span_start, span_end) = (self.unchecked.end, self.unchecked.end + bytes.len() as u64);
        loop {
            let (used, event) = decoder.probe(bytes, &mut self.symbols);
            bytes = &bytes[used..];
            self.unchecked.end += used as u64;
            self.span = (!bytes.is_empty()).then_some((span, span_end));
            match event {
                Event::Moved => {}
                Event::Starved => return Outcome::default(),
                Event::Checked if self.has_room_for_a_piece(decoder) => {
                    self.pieces.push(mem::take(&mut self.symbols));
                }
                Event::Checked | Event::Flushed => return self.release(None),
                Event::Ended(tail) => return self.release(Some(tail)),
                Event::Failed(error) => {
                    // What fails may be the start of a header that this release cannot read.
                    self.unchecked.end = span_start.max(self.start + 1);
                    return self.stop(cause_of(error, span));
                }
            }
        }
    }

    /// A flush waits whole as long as the memory limit allows, and always past one running check.
    fn has_room_for_a_piece(&self, decoder: &Decoder) -> bool {
        let model = self.config.reader_bytes();
        self.pieces.len() as u64 * PIECE_BYTES <= decoder.options.memory_limit.saturating_sub(model)
    }

    /// All that has been waiting, with the frame's `tail` if it has ended.
    fn release(&mut self, tail: Option<Tail>) -> Outcome {
        self.unchecked.start = self.unchecked.end;
        let pieces = self.pieces.drain(..).map(|symbols| (symbols, None));
        let contents =
            pieces.chain([(mem::take(&mut self.symbols), tail)]).map(|(symbols, end)| {
                let (config, odd_bits) = (self.config, self.odd_bits);
                let content = Content { config, odd_bits, symbols, end, checked: true };
                self.odd_bits = content.odd_bits_after();
                content
            });
        Outcome { contents: contents.collect(), end: tail.map(|_| self.unchecked.end), gap: None }
    }
}

/// Fill, or a part of a header, breaks a frame's rules where the frame was cut.
fn cause_of(error: Error, span: Span) -> GapCause {
    use Error::{ChecksumMismatch, Corrupt, FrameLeftOpen};
    let is_damage =
        matches!(error, Corrupt { .. } | ChecksumMismatch { .. } | FrameLeftOpen { .. });
    match span {
        Span::Fill(_) | Span::PartialMagic | Span::Magic(_) if is_damage => GapCause::Cut,
        _ => GapCause::Unreadable(error),
    }
}
