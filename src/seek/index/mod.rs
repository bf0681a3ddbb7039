//! Where the frames of one or more seekable streams stand.

pub(super) mod entries;

use core::ops::Range;
use std::vec::Vec;

use self::entries::Sizes;

/// One frame of a seekable stream.
///
/// Its compressed bytes are a whole stream by themselves, or else after those of the sample that
/// [`SeekableReader::sample_for`](crate::SeekableReader::sample_for) names. A sample is itself a
/// frame, with no symbols and no content.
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

/// What a position in the content counts. The value is its place in [`Sizes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Symbols = 1,
    Bytes = 2,
}

impl Frame {
    pub(crate) fn span(&self, unit: Unit) -> &Range<u64> {
        match unit {
            Unit::Symbols => &self.symbols,
            Unit::Bytes => &self.content,
        }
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
    /// Where its first frame starts.
    origin: Sizes,
    /// Where each frame ends, counted from the origin.
    ends: Vec<Sizes>,
    /// The first frame that holds nothing, which is the sample if there is one.
    sample: Option<usize>,
}

impl Stream {
    /// The stream whose first frame stands at byte `start`.
    pub(crate) fn new(start: u64, ends: Vec<Sizes>) -> Self {
        let mut stream = Self { origin: [start, 0, 0], ends, sample: None };
        stream.sample = (0..stream.ends.len()).find(|&at| stream.frame(at).is_empty());
        stream
    }

    pub(crate) fn start(&self) -> u64 {
        self.origin[0]
    }

    pub(crate) fn frames(&self) -> impl ExactSizeIterator<Item = Frame> {
        (0..self.ends.len()).map(|at| self.frame(at))
    }

    fn sample(&self) -> Option<Frame> {
        self.sample.map(|at| self.frame(at))
    }

    #[inline]
    fn frame(&self, at: usize) -> Frame {
        let (start, end) = (at.checked_sub(1).map_or([0; 3], |at| self.ends[at]), self.ends[at]);
        let span =
            |field: usize| self.origin[field] + start[field]..self.origin[field] + end[field];
        Frame { compressed: span(0), symbols: span(1), content: span(2) }
    }

    fn len(&self, unit: Unit) -> u64 {
        self.ends.last().map_or(0, |end| end[unit as usize])
    }

    fn end(&self, unit: Unit) -> u64 {
        self.origin[unit as usize] + self.len(unit)
    }

    /// The first frame that ends at `position` or later.
    fn reaching(&self, unit: Unit, position: u64) -> usize {
        let position = position.saturating_sub(self.origin[unit as usize]);
        self.ends.partition_point(|end| end[unit as usize] < position)
    }
}

/// Seekable streams that stand one after the other, as one.
pub(crate) struct Index(Vec<Stream>);

impl Index {
    /// Fails if a total passes 64 bits.
    pub(crate) fn new(mut streams: Vec<Stream>) -> Option<Self> {
        for unit in [Unit::Symbols, Unit::Bytes] {
            streams.iter_mut().try_fold(0, |total: u64, stream| {
                stream.origin[unit as usize] = total;
                total.checked_add(stream.len(unit))
            })?;
        }
        Some(Self(streams))
    }

    pub(crate) fn streams(&self) -> &[Stream] {
        &self.0
    }

    pub(crate) fn total(&self, unit: Unit) -> u64 {
        self.0.last().map_or(0, |stream| stream.end(unit))
    }

    pub(crate) fn frames(&self) -> impl Iterator<Item = Frame> {
        self.0.iter().flat_map(Stream::frames)
    }

    pub(crate) fn frame_count(&self) -> usize {
        self.0.iter().map(|stream| stream.ends.len()).sum()
    }

    /// The frames that end at `position` or later.
    pub(crate) fn frames_reaching(&self, unit: Unit, position: u64) -> impl Iterator<Item = Frame> {
        let first = self.0.partition_point(|stream| stream.end(unit) < position);
        self.0[first..].iter().flat_map(move |stream| {
            (stream.reaching(unit, position)..stream.ends.len()).map(|at| stream.frame(at))
        })
    }

    /// The frames that hold any of `range`. Those within it that claim to be empty are among them:
    /// if nobody checked them, they could hide data.
    pub(crate) fn frames_in(&self, unit: Unit, range: Range<u64>) -> impl Iterator<Item = Frame> {
        let Range { start, end } = range;
        self.frames_reaching(unit, start)
            .skip_while(move |frame| {
                frame.span(unit).start < start && frame.span(unit).end == start
            })
            .take_while(move |frame| start.max(frame.span(unit).start) < end)
    }

    pub(crate) fn samples(&self) -> impl Iterator<Item = Frame> {
        self.0.iter().filter_map(Stream::sample)
    }

    /// The sample of the stream that `frame` is in, unless it comes after `frame`.
    pub(crate) fn sample_up_to(&self, frame: &Frame) -> Option<Frame> {
        let start = frame.compressed.start;
        let after = self.0.partition_point(|stream| stream.start() <= start);
        self.0[..after].last()?.sample().filter(|sample| sample.compressed.start <= start)
    }

    pub(crate) fn sample_for(&self, frame: &Frame) -> Option<Frame> {
        self.sample_up_to(frame).filter(|sample| sample != frame)
    }
}
