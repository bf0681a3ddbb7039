//! The sample that primes small frames: how much of the content it takes, and whether it helps.
//!
//! The sample is a copy of the first frames, so their content is stored twice. Echo finds them
//! again as long matches, which makes the second copy nearly free. Every later frame then starts
//! with a full window and trained codes. docs/benchmarks.md has what that gains, under "Seeking and
//! threads".
//!
//! The constants here bound costs. No measurement is on record for their exact values.

use std::vec::Vec;

use super::batch::Batch;
use super::pending::{Cut, Pending, bytes_for};
use crate::allocate::can_allocate;
use crate::config::Config;
use crate::error::Error;
use crate::frame::{Encoder, Primer};
use crate::layout::Layout;
use crate::oneshot::encode_frame;
use crate::seek::index::format::Sizes;

/// The most symbols in a sample by default, since every reader decodes it before its first range.
const DEFAULT_MAX_SYMBOLS: usize = 1 << 20;
/// The most frames that gather after the sample, to try it on. Twice as many are tried within it.
const TRIED_FRAMES: usize = 4;

/// A sample costs every reader time, so it must save this share of the stream.
const LEAST_GAIN_PERCENT: u64 = 2;

/// What a writer that has no sample yet is looking for.
#[derive(Clone, Copy)]
pub(super) struct Sampler {
    /// The most that it takes.
    symbols: usize,
    bytes: usize,
}

/// What becomes of the content so far.
pub(super) enum Choice {
    /// It is too short to choose, and later content may do.
    Later,
    Never,
    /// The batch holds the sample, which goes first. The primer is its model.
    Sample(Batch, Primer),
}

impl Sampler {
    /// For a sample of up to `bytes`, or else the default, if the coder takes one.
    pub(super) fn new(config: &Config, bytes: Option<usize>) -> Option<Self> {
        // A frame finds its own symbols in the sample only if all of that is in the window.
        let symbols = config.match_window()?.min(bytes.map_or(DEFAULT_MAX_SYMBOLS, |_| usize::MAX));
        let most = bytes_for(config, symbols);
        Some(Self { symbols, bytes: bytes.unwrap_or(most).min(most) })
    }

    /// How much content to gather: the sample, and some frames to try it on. Zero if frames are
    /// too large to gain by it.
    pub(super) fn wanted(&self, frame_size: usize) -> usize {
        let after = (self.bytes / 4).clamp(frame_size, TRIED_FRAMES * frame_size);
        if 2 * frame_size <= self.bytes { self.bytes + after } else { 0 }
    }

    /// Decides from the start of `pending`, which is about to be cut into frames.
    pub(super) fn choose(&self, pending: &Pending, cut: Cut) -> Result<Choice, Error> {
        let (wanted, last) = (self.wanted(pending.frame_size), cut == Cut::End);
        // The ends of the frames that lie within the first `most` bytes.
        let within = |most: usize| {
            pending.frames(cut).scan(0, move |end, frame| {
                *end += frame.len();
                Some(*end).filter(|&end| end <= most)
            })
        };
        let (frames, len) = (within(wanted).count(), pending.content.len());
        // A sample pays only over several frames. After a flush there may yet be more of them.
        if wanted == 0 || frames <= 2 && (last || cut == Cut::Full) {
            return Ok(Choice::Never);
        } else if frames <= 2 || !last && len < self.bytes / 2 {
            return Ok(Choice::Later);
        }
        // The sample is whole frames: the first `covered + 1`.
        let ends = within(self.bytes.min(self.symbols_end(pending))).enumerate();
        let Some((covered, end)) = ends.last() else { return Ok(Choice::Never) };
        let Pending { config, content, .. } = pending;
        let sample = &content[..config.layout().whole_prefix(config.width(), &content[..end])];
        let inside = pending.frames(cut).take(covered + 1);
        let after = pending.frames(cut).take(frames).skip(covered + 1);
        // A stream that goes on is taken to be as long again.
        let rest = if last { after.clone().map(<[u8]>::len).sum() } else { sample.len() };
        let stream_size = |encoder: &mut Encoder<'static>| {
            let inside = estimate(encoder, inside.clone(), sample.len())?;
            Ok(inside + estimate(encoder, after.clone(), rest)?)
        };
        match trial(*config, sample, stream_size) {
            // The frame that holds the symbol will report it.
            Err(Error::SymbolTooLarge { .. }) => Ok(Choice::Never),
            outcome => outcome,
        }
    }

    /// Where in UTF-8 the sample would have too many symbols.
    fn symbols_end(&self, pending: &Pending) -> usize {
        let text = if pending.config.layout() == Layout::Utf8 { &pending.content[..] } else { &[] };
        let mut starts = (0..text.len()).filter(|&at| text[at] & 0xC0 != 0x80);
        starts.nth(self.symbols).unwrap_or(usize::MAX)
    }
}

/// Compares the stream's size with and without `sample`, as `stream_size` estimates it for an
/// encoder. Where the coder finds no matches, as in a signal, a sample would only be stored twice.
fn trial(
    config: Config,
    sample: &[u8],
    stream_size: impl Fn(&mut Encoder<'static>) -> Result<u64, Error>,
) -> Result<Choice, Error> {
    // An encoder, the primer, and the encoder's form of that.
    let needed = config.memory().saturating_mul(3);
    if !can_allocate(needed) {
        return Err(Error::OutOfMemory { needed: needed as u64 });
    }
    let mut frame = Vec::new();
    encode_frame(&mut Encoder::sample(config), sample, &mut frame, Encoder::encode_bytes)?;
    let primer = Primer::with_memory_limit(&frame, usize::MAX)?;

    let with = frame.len() as u64 + stream_size(&mut Encoder::with_primer(&primer))?;
    if 100 * with >= (100 - LEAST_GAIN_PERCENT) * stream_size(&mut Encoder::new(config))? {
        return Ok(Choice::Never);
    }
    let entries = std::vec![Sizes { compressed: frame.len() as u64, symbols: 0, content: 0 }];
    Ok(Choice::Sample(Batch { frames: frame, entries, ..Batch::default() }, primer))
}

/// The compressed size of `bytes` of content that is like `frames`.
fn estimate<'a>(
    encoder: &mut Encoder<'static>,
    frames: impl Iterator<Item = &'a [u8]> + Clone,
    bytes: usize,
) -> Result<u64, Error> {
    let step = frames.clone().count().div_ceil(2 * TRIED_FRAMES).max(1);
    let (mut compressed, mut tried) = (Vec::new(), 0);
    for frame in frames.step_by(step) {
        encoder.reset();
        encode_frame(encoder, frame, &mut compressed, Encoder::encode_bytes)?;
        tried += frame.len() as u64;
    }
    Ok(compressed.len() as u64 * bytes as u64 / tried.max(1))
}
