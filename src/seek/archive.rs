//! What every read of a source shares: its index, its memory limit, and its samples' models.

use core::ops::{Bound, Range, RangeBounds};
use std::boxed::Box;
use std::io;
use std::sync::RwLock;
use std::vec::Vec;

use super::entries::{HEAD, Skippable};
use super::index::{Frame, Index, Unit, size};
use super::locate::{Contents, locate};
use super::unpack::mismatch;
use super::{ReadAt, enlarge, reserve};
use crate::coder::Side;
use crate::config::Config;
use crate::error::Error;
use crate::frame::header::{Header, Role};
use crate::frame::{Decoder, Primer, Progress};
use crate::wire::{Fields, Stop};

pub(super) struct Archive {
    pub(super) index: Index,
    pub(super) skippable: Vec<Skippable>,
    pub(super) limit: u64,
    /// What the index leaves of the limit.
    pub(super) spare: u64,
    /// The part of that which `primers` may take.
    pub(super) primers_memory: u64,
    /// The latest samples read, by their offsets. Nobody waits for this lock: after a `fork`, its
    /// holder may be gone. The box keeps a reader free of interior mutability, which its API shows.
    primers: Box<RwLock<Vec<(u64, Primer)>>>,
}

impl Archive {
    /// Reads the index. The caller will spend `extra` bytes of `limit` on each frame.
    pub(super) fn open(source: &dyn ReadAt, extra: u64, limit: u64) -> io::Result<Self> {
        let Contents { index, skippable, memory } = locate(source, extra, limit)?;
        let (spare, primers) = (limit - memory, Box::default());
        let (mut all, mut largest) = (0, 0);
        for sample in index.samples() {
            // Damage is for whoever reads the sample to report.
            if let Ok(Header::Data { config, .. }) = header(source, &sample) {
                all = model_memory(&config).saturating_add(all);
                largest = model_memory(&config).max(largest);
            }
        }
        let primers_memory = all.min(largest.max(spare / 4));
        Ok(Self { index, skippable, limit, spare, primers_memory, primers })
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
        for frame in self.index.streams().iter().filter_map(|stream| stream.frames().next()) {
            let Header::Data { config, .. } = header(source, &frame)? else {
                return Err(mismatch(&frame).into());
            };
            reserve(&mut configs, 1)?;
            configs.push(config);
        }
        Ok(configs)
    }

    /// What `frame` needs in order to be decoded.
    pub(super) fn prepare(&self, source: &dyn ReadAt, frame: &Frame) -> io::Result<Start> {
        let Some(sample) = self.index.sample_up_to(frame) else { return Ok(Start::Frame(None)) };
        if frame.is_empty()
            && sample != *frame
            && let Header::Data { role: Role::Sample, .. } = header(source, frame)?
        {
            let cause =
                "a sample after another frame with no content, which only a plain reader takes";
            return Err(Error::Corrupt { offset: frame.compressed.start, cause }.into());
        }
        Ok(match self.primer(source, &sample)? {
            Some(_) if sample == *frame => Start::Sample,
            primer => Start::Frame(primer),
        })
    }

    /// The model that `frame` leaves, if it is a sample.
    fn primer(&self, source: &dyn ReadAt, frame: &Frame) -> io::Result<Option<Primer>> {
        let (offset, needed) = (frame.compressed.start, size(&frame.compressed));
        if let Ok(primers) = self.primers.try_read()
            && let Some((_, primer)) = primers.iter().find(|(start, _)| *start == offset)
        {
            return Ok(Some(primer.clone()));
        }
        if !matches!(header(source, frame)?, Header::Data { role: Role::Sample, .. }) {
            return Ok(None);
        } else if needed > self.limit {
            return Err(Error::MemoryLimit { needed, allowed: self.limit }.into());
        }
        let mut bytes = Vec::new();
        source.fill_at(offset, enlarge(&mut bytes, needed)?)?;
        let primer = match Primer::with_memory_limit(&bytes, self.limit as usize) {
            Err(error @ Error::OutOfMemory { .. }) => Err(error),
            outcome => outcome.map_err(|_| locate_damage(frame, &bytes, self.limit)),
        }?;
        self.remember(offset, &primer);
        Ok(Some(primer))
    }

    /// Keeps `primer`, and as many earlier ones as there is room for.
    fn remember(&self, offset: u64, primer: &Primer) {
        let Ok(mut primers) = self.primers.try_write() else { return };
        let mut total = model_memory(&primer.config());
        primers.retain(|(start, earlier)| {
            total += model_memory(&earlier.config());
            *start != offset && total <= self.primers_memory
        });
        if reserve(&mut primers, 1).is_ok() {
            primers.insert(0, (offset, primer.clone()));
        }
    }
}

/// How to start on an entry of the index.
#[derive(Default)]
pub(super) enum Start {
    /// Decode it, with this primer.
    Frame(Option<Primer>),
    /// It is a sample, which has been checked, and gives nothing.
    #[default]
    Sample,
}

/// The least limit under which a decoder takes `config`. A primer takes no more.
pub(super) fn model_memory(config: &Config) -> u64 {
    config.coder_bytes(Side::Decoder) + config.reader_overhead()
}

/// The error in a sample, with its offset in the source.
fn locate_damage(frame: &Frame, mut bytes: &[u8], limit: u64) -> Error {
    let mut decoder = Decoder::new().with_memory_limit(limit as usize);
    decoder.reset_at(frame.compressed.start);
    loop {
        match decoder.decode_bytes(bytes, &mut []) {
            Ok(Progress { consumed: consumed @ 1.., .. }) => bytes = &bytes[consumed..],
            Ok(_) | Err(Error::TrailingJunk { .. }) => return mismatch(frame),
            Err(error) => return error,
        }
    }
}

fn header(source: &dyn ReadAt, frame: &Frame) -> io::Result<Header> {
    let head = &mut [0; HEAD][..size(&frame.compressed).min(HEAD as u64) as usize];
    source.fill_at(frame.compressed.start, head)?;
    match Header::read(&mut Fields::new(head, frame.compressed.start)) {
        Ok((header, _)) => Ok(header),
        Err(Stop::Failed(Error::TrailingJunk { .. }) | Stop::Starved) => {
            Err(mismatch(frame).into())
        }
        Err(Stop::Failed(error)) => Err(error.into()),
    }
}
