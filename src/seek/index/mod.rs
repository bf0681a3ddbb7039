//! Where the frames of one or more seekable streams stand.

pub(super) mod format;

use core::ops::Range;
use std::vec::Vec;

use self::format::Sizes;

/// One frame of a seekable stream.
///
/// Its compressed bytes are a whole stream by themselves, or else after those of the sample that
/// [`SeekableReader::sample_for`](crate::SeekableReader::sample_for) names. A sample is itself a
/// frame, with no symbols and no content.
///
/// ```
/// use swsc::{Config, PositionalReader, SeekableWriter};
///
/// let writer = SeekableWriter::new(Vec::new(), Config::echo(16)?, 1);
/// let mut writer = writer.with_frame_size(2000).with_sample_size(0);
/// writer.write_symbols(&Vec::from_iter(0..5000u16))?;
/// let stream = writer.finish()?;
///
/// let frame = PositionalReader::new(&stream)?.frames().nth(2).unwrap();
/// assert_eq!(frame.symbols, 2000..3000);
/// let bytes = &stream[frame.compressed.start as usize..frame.compressed.end as usize];
/// assert_eq!(swsc::decompress_symbols::<u16>(bytes, 1000)?[0], 2000);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Where it stands in the compressed stream, in bytes.
    pub compressed: Range<u64>,
    /// The symbols that it holds.
    pub symbols: Range<u64>,
    /// The bytes of content that it holds.
    pub content: Range<u64>,
}

/// What a position in the content counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Symbols,
    Bytes,
}

impl Unit {
    fn of(self, sizes: Sizes) -> u64 {
        if self == Self::Symbols { sizes.symbols } else { sizes.content }
    }
}

impl Frame {
    pub(crate) fn span(&self, unit: Unit) -> &Range<u64> {
        if unit == Unit::Symbols { &self.symbols } else { &self.content }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.symbols.is_empty() && self.content.is_empty()
    }
}

pub(crate) fn size(range: &Range<u64>) -> u64 {
    range.end - range.start
}

/// The frames of one seekable stream.
pub(crate) struct Stream {
    /// Where its first frame starts in the source.
    origin: Sizes,
    /// Where each frame ends, counted from the origin.
    ends: Vec<Sizes>,
    /// The first frame that holds nothing, which is the sample if there is one.
    sample: Option<usize>,
}

impl Stream {
    /// The stream whose first frame stands at byte `start`.
    pub(crate) fn new(start: u64, ends: Vec<Sizes>) -> Self {
        let origin = Sizes { compressed: start, symbols: 0, content: 0 };
        let mut stream = Self { origin, ends, sample: None };
        stream.sample = (0..stream.ends.len()).find(|&at| stream.frame(at).is_empty());
        stream
    }

    pub(crate) fn frames(&self) -> impl Iterator<Item = Frame> {
        (0..self.ends.len()).map(|at| self.frame(at))
    }

    fn sample(&self) -> Option<Frame> {
        self.sample.map(|at| self.frame(at))
    }

    #[inline]
    fn frame(&self, at: usize) -> Frame {
        let start = at.checked_sub(1).map_or(Sizes::default(), |before| self.ends[before]);
        let (origin, end) = (self.origin, self.ends[at]);
        Frame {
            compressed: origin.compressed + start.compressed..origin.compressed + end.compressed,
            symbols: origin.symbols + start.symbols..origin.symbols + end.symbols,
            content: origin.content + start.content..origin.content + end.content,
        }
    }

    fn end(&self, unit: Unit) -> u64 {
        unit.of(self.origin) + self.ends.last().map_or(0, |&end| unit.of(end))
    }
}

/// Seekable streams that stand one after the other, as one.
pub(crate) struct Index {
    pub(crate) streams: Vec<Stream>,
}

impl Index {
    /// Counts each stream's symbols and content on from the one before. Fails if a total passes
    /// 64 bits, so no later sum of positions can.
    pub(crate) fn new(mut streams: Vec<Stream>) -> Option<Self> {
        let mut total = Sizes::default();
        for stream in &mut streams {
            (stream.origin.symbols, stream.origin.content) = (total.symbols, total.content);
            total = total.checked_add(stream.ends.last().copied().unwrap_or_default())?;
        }
        Some(Self { streams })
    }

    pub(crate) fn total(&self, unit: Unit) -> u64 {
        self.streams.last().map_or(0, |stream| stream.end(unit))
    }

    pub(crate) fn frames(&self) -> impl Iterator<Item = Frame> {
        self.streams.iter().flat_map(Stream::frames)
    }

    pub(crate) fn frame_count(&self) -> usize {
        self.streams.iter().map(|stream| stream.ends.len()).sum()
    }

    /// The frames that end at `position` or later.
    pub(crate) fn frames_reaching(&self, unit: Unit, position: u64) -> impl Iterator<Item = Frame> {
        let first = self.streams.partition_point(|stream| stream.end(unit) < position);
        self.streams[first..].iter().flat_map(move |stream| {
            let position = position.saturating_sub(unit.of(stream.origin));
            let first = stream.ends.partition_point(|&end| unit.of(end) < position);
            (first..stream.ends.len()).map(|at| stream.frame(at))
        })
    }

    /// The frames that hold any of `range`. Those within it that claim to be empty are among them:
    /// if nobody checked them, they could hide data.
    pub(crate) fn frames_in(&self, unit: Unit, range: Range<u64>) -> impl Iterator<Item = Frame> {
        let is_before =
            move |span: &Range<u64>| span.start < range.start && span.end == range.start;
        self.frames_reaching(unit, range.start)
            .skip_while(move |frame| is_before(frame.span(unit)))
            .take_while(move |frame| range.start.max(frame.span(unit).start) < range.end)
    }

    pub(crate) fn samples(&self) -> impl Iterator<Item = Frame> {
        self.streams.iter().filter_map(Stream::sample)
    }

    /// The sample of the stream that `frame` is in, unless it comes after `frame`.
    pub(crate) fn sample_up_to(&self, frame: &Frame) -> Option<Frame> {
        let start = frame.compressed.start;
        let after = self.streams.partition_point(|stream| stream.origin.compressed <= start);
        self.streams[..after].last()?.sample().filter(|sample| sample.compressed.start <= start)
    }

    pub(crate) fn sample_for(&self, frame: &Frame) -> Option<Frame> {
        self.sample_up_to(frame).filter(|sample| sample != frame)
    }
}
