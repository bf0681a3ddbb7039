//! What every read of a source shares: its index, its memory limit, and its samples' models.
//!
//! The limit is spent in this order: the index; a model and an input buffer to decode with; two
//! decoded frames; and the samples' models, though those get a quarter of what is left in any case.

use core::ops::{Bound, Range, RangeBounds};
use std::io;
use std::vec::Vec;

use super::cache::SampleCache;
use super::frame_decoder::{INPUT_BYTES, blame_index, mismatch};
use super::locate::{HEAD, Located, locate};
use super::source::{ReadAt, read_to_vec};
use crate::allocate::reserve;
use crate::config::Config;
use crate::error::Error;
use crate::frame::header::{Header, Role};
use crate::frame::skippable::Skippable;
use crate::frame::{Decoder, Primer, Progress};
use crate::seek::index::{Frame, Index, Unit, size};
use crate::wire::{Fields, Stop};

/// Bytes of room for the symbol after a check, or after a frame's last.
pub(super) const OVERRUN: u64 = 8;

pub(super) struct Catalog {
    pub(super) index: Index,
    /// The skippable frames outside the streams, in order.
    pub(super) skippable: Vec<Skippable>,
    /// The memory limit, in bytes.
    pub(super) limit: u64,
    /// What the index leaves of the limit.
    pub(super) spare: u64,
    pub(super) samples: SampleCache,
    /// The compressed bytes of the longest sample, which are held while it is decoded.
    longest_sample: u64,
}

impl Catalog {
    /// Reads the index. The caller will spend `extra` bytes of `limit` on each frame.
    pub(super) fn open(source: &dyn ReadAt, extra: u64, limit: u64) -> io::Result<Self> {
        let Located { index, skippable, memory } = locate(source, extra, limit)?;
        let (mut samples, mut longest_sample) = (SampleCache::default(), 0);
        for sample in index.samples() {
            // Damage is for whoever reads the sample to report.
            if let Ok(Header::Data { config, role: Role::Sample }) = header(source, &sample) {
                samples.list(sample.compressed.start, config.reader_bytes())?;
                longest_sample = size(&sample.compressed).max(longest_sample);
            }
        }
        let spare = (limit - memory).saturating_sub(samples.list_memory());
        let mut catalog = Self { index, skippable, limit, spare, samples, longest_sample };
        catalog.samples.room = catalog.sample_room(source);
        Ok(catalog)
    }

    /// What the samples' models may take: all that a cursor leaves. Frames too large to be worth
    /// holding would leave nothing, so a quarter is theirs in any case.
    fn sample_room(&self, source: &dyn ReadAt) -> u64 {
        let (all, largest) = (self.samples.total, self.samples.largest);
        // There is one sample at most.
        if all == largest {
            return all;
        }
        let (mut model, mut largest_frame) = (largest, 0);
        for stream in &self.index.streams {
            let first = stream.frames().next().map(|frame| header(source, &frame));
            let Some(Ok(Header::Data { config, .. })) = first else { continue };
            model = config.reader_bytes().max(model);
            for frame in stream.frames() {
                let cells = size(&frame.symbols).saturating_mul(config.cell() as u64);
                largest_frame = cells.max(size(&frame.content)).max(largest_frame);
            }
        }
        let left = self.spare_beside(model).saturating_sub(INPUT_BYTES);
        let two_frames = largest_frame.saturating_add(OVERRUN).saturating_mul(2);
        left.saturating_sub(two_frames).max(left / 4).clamp(largest, all)
    }

    /// What the index leaves of the limit, when the samples' models have `room`.
    pub(super) fn spare_beside(&self, room: u64) -> u64 {
        self.spare.saturating_sub(room).saturating_sub(self.longest_sample)
    }

    /// Whether `frame` needs a sample decoded that does not fit beside a cursor's model.
    pub(super) fn must_free_model_for(&self, frame: &Frame) -> bool {
        let Some(sample) = self.index.sample_up_to(frame) else { return false };
        self.spare_beside(self.samples.room) < self.samples.largest + INPUT_BYTES
            && self.samples.is_missing(sample.compressed.start)
    }

    /// The symbols in `range`, which must all be there.
    pub(super) fn resolve(&self, range: &impl RangeBounds<u64>) -> Result<Range<u64>, Error> {
        let symbols = self.index.total(Unit::Symbols);
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => symbols,
        };
        if start > end || end > symbols {
            return Err(Error::InvalidRange { start, end, symbols });
        }
        Ok(start..end)
    }

    /// The settings of each stream's first frame.
    pub(super) fn configs(&self, source: &dyn ReadAt) -> io::Result<Vec<Config>> {
        let mut configs = Vec::new();
        for frame in self.index.streams.iter().filter_map(|stream| stream.frames().next()) {
            let Header::Data { config, .. } = header(source, &frame)? else {
                return Err(mismatch(&frame).into());
            };
            reserve(&mut configs, 1)?;
            configs.push(config);
        }
        Ok(configs)
    }

    /// What `frame` needs in order to be decoded.
    pub(super) fn prepare(&self, source: &dyn ReadAt, frame: &Frame) -> io::Result<Prepared> {
        let Some(sample) = self.index.sample_up_to(frame) else { return Ok(Prepared::Frame(None)) };
        if frame.is_empty()
            && sample != *frame
            && let Header::Data { role: Role::Sample, .. } = header(source, frame)?
        {
            let cause =
                "a sample after another frame with no content, which only a plain reader takes";
            return Err(Error::Corrupt { offset: frame.compressed.start, cause }.into());
        }
        Ok(match self.primer(source, &sample)? {
            Some(_) if sample == *frame => Prepared::Sample,
            primer => Prepared::Frame(primer),
        })
    }

    /// The model that `frame` leaves, if it is a sample.
    fn primer(&self, source: &dyn ReadAt, frame: &Frame) -> io::Result<Option<Primer>> {
        let (offset, needed) = (frame.compressed.start, size(&frame.compressed));
        if let Some(primer) = self.samples.get(offset) {
            return Ok(Some(primer));
        }
        if !matches!(header(source, frame)?, Header::Data { role: Role::Sample, .. }) {
            return Ok(None);
        } else if needed > self.limit {
            return Err(Error::MemoryLimit { needed, allowed: self.limit }.into());
        }
        let decode = || {
            let bytes = read_to_vec(source, &frame.compressed)?;
            match Primer::with_memory_limit(&bytes, self.limit as usize) {
                Ok(primer) => Ok(primer),
                Err(error @ Error::OutOfMemory { .. }) => Err(error.into()),
                Err(_) => Err(locate_damage(frame, &bytes, self.limit).into()),
            }
        };
        self.samples.insert_with(offset, decode).map(Some)
    }
}

/// How to start on an entry of the index.
#[derive(Default)]
pub(super) enum Prepared {
    /// Decode it, with this primer.
    Frame(Option<Primer>),
    /// It is a sample, which has been checked, and gives nothing.
    #[default]
    Sample,
}

/// Decodes a damaged sample again, to get an error whose offset counts from the source's start.
fn locate_damage(frame: &Frame, mut bytes: &[u8], limit: u64) -> Error {
    let mut decoder = Decoder::new().with_memory_limit(limit as usize);
    decoder.reset_at(frame.compressed.start);
    loop {
        match decoder.decode_bytes(bytes, &mut []) {
            Ok(Progress { consumed: consumed @ 1.., .. }) => bytes = &bytes[consumed..],
            Ok(_) => return mismatch(frame),
            Err(error) => return blame_index(error, frame),
        }
    }
}

/// Reads the header of `frame`.
fn header(source: &dyn ReadAt, frame: &Frame) -> io::Result<Header> {
    let head = &mut [0; HEAD][..size(&frame.compressed).min(HEAD as u64) as usize];
    source.fill_at(frame.compressed.start, head)?;
    match Header::read(&mut Fields::new(head, frame.compressed.start)) {
        Ok((header, _)) => Ok(header),
        Err(Stop::Starved) => Err(mismatch(frame).into()),
        Err(Stop::Failed(error)) => Err(blame_index(error, frame).into()),
    }
}
