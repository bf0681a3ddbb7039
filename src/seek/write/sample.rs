//! The sample that primes small frames: how much of the content it takes, and whether it helps.

use std::vec::Vec;

use super::batch::Batch;
use super::pending::{Cut, Pending, bytes_for};
use crate::allocate::can_allocate;
use crate::config::{Coder, Config};
use crate::error::Error;
use crate::frame::{Encoder, Primer};
use crate::layout::Layout;
use crate::oneshot::encode_frame;

/// Every reader decodes the sample before its first range, so by default it has no more symbols.
const DEFAULT_MAX_SYMBOLS: usize = 1 << 20;
/// Frames that the trial compresses both ways, within the sample and again after it.
const TRIED_FRAMES: usize = 4;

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
    /// This frame goes before it.
    Sample(Batch, Primer),
}

impl Sampler {
    /// For a sample of up to `bytes`, or else the default, if the coder takes one.
    pub(super) fn new(config: &Config, bytes: Option<usize>) -> Option<Self> {
        let Coder::Echo { window, .. } = config.coder() else { return None };
        // A frame finds its own symbols in the sample only if all of that is in the window.
        let symbols = (window as usize).min(bytes.map_or(DEFAULT_MAX_SYMBOLS, |_| usize::MAX));
        let most = bytes_for(config, symbols);
        Some(Self { symbols, bytes: bytes.unwrap_or(most).min(most) })
    }

    /// How much content to gather: the sample, and some frames to try it on. Zero if frames are
    /// too large to gain by it.
    pub(super) fn wanted(&self, frame_size: usize) -> usize {
        let after = (self.bytes / 4).clamp(frame_size, TRIED_FRAMES * frame_size);
        if 2 * frame_size <= self.bytes { self.bytes + after } else { 0 }
    }

    /// Judges the start of `pending`, which is about to be cut into frames.
    pub(super) fn choose(&self, pending: &Pending, cut: Cut) -> Result<Choice, Error> {
        let (wanted, last) = (self.wanted(pending.frame_size), cut == Cut::End);
        let within = |most: usize| {
            let lens = pending.frames(cut).scan(0, |len, frame| {
                *len += frame.len();
                Some(*len)
            });
            lens.take_while(move |&len| len <= most)
        };
        let (frames, len) = (within(wanted).count(), pending.content.len());
        if wanted == 0 || frames <= 2 && (last || cut == Cut::Full) {
            return Ok(Choice::Never);
        } else if frames <= 2 || !last && len < self.bytes / 2 {
            return Ok(Choice::Later);
        }
        let ends = within(self.bytes.min(self.symbols_end(pending))).enumerate();
        let Some((covered, end)) = ends.last() else { return Ok(Choice::Never) };
        let sample = &pending.content[..end];
        let sample =
            &sample[..pending.config.layout().whole_prefix(pending.config.width(), sample)];
        let (inside, after) = (pending.frames(cut).take(covered + 1), pending.frames(cut));
        match trial(pending.config, sample, inside, after.take(frames).skip(covered + 1), last) {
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

/// Compares the stream's size with and without `sample`, from some of the frames `inside` it and
/// `after` it. Where the coder finds no matches, as in a signal, a sample would be stored twice.
fn trial<'a>(
    config: Config,
    sample: &[u8],
    inside: impl Iterator<Item = &'a [u8]> + Clone,
    after: impl Iterator<Item = &'a [u8]> + Clone,
    last: bool,
) -> Result<Choice, Error> {
    // An encoder, the primer, and the encoder's form of that.
    let needed = config.memory().saturating_mul(3);
    if !can_allocate(needed) {
        return Err(Error::OutOfMemory { needed: needed as u64 });
    }
    let mut frame = Vec::new();
    encode_frame(&mut Encoder::sample(config), sample, &mut frame, Encoder::encode_bytes)?;
    let primer = Primer::with_memory_limit(&frame, usize::MAX)?;

    // A stream that goes on is taken to be as long again.
    let rest = if last { after.clone().map(<[u8]>::len).sum() } else { sample.len() };
    let size = |mut encoder: Encoder<'static>| {
        let inside = estimate(&mut encoder, inside.clone(), sample.len())?;
        Ok::<_, Error>(inside + estimate(&mut encoder, after.clone(), rest)?)
    };
    let (with, without) = (size(Encoder::with_primer(&primer))?, size(Encoder::new(config))?);
    // A sample costs every reader time, so it must save a fiftieth.
    Ok(if 50 * (frame.len() as u64 + with) < 49 * without {
        let entries = std::vec![[frame.len() as u64, 0, 0]];
        Choice::Sample(Batch { frames: frame, entries, ..Batch::default() }, primer)
    } else {
        Choice::Never
    })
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
