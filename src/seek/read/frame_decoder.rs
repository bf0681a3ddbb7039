//! Decodes one frame from its place in a source, and holds it to its entry in the index.

use core::ops::Range;
use std::io;
use std::vec::Vec;

use super::source::{ReadAt, enlarge};

use crate::config::Config;
use crate::convert::Tail;
use crate::error::Error;
use crate::frame::{Decoder, Primer, Progress, Status};
use crate::memory::Word;
use crate::seek::index::{Frame, Unit, size};
use crate::symbol::Symbol;

/// The most compressed bytes to read at a time.
pub(super) const INPUT_BYTES: u64 = 128 << 10;

/// A [`Decoder`] that reads its own input, one frame of the index at a time.
pub(super) struct FrameDecoder {
    decoder: Decoder<'static>,
    frame: Frame,
    /// Compressed bytes, of which `unread` are waiting, and where the rest of them stand.
    input: Vec<u8>,
    unread: Range<usize>,
    unloaded: Range<u64>,
    /// Bytes of content given so far.
    given: u64,
    /// Whether the frame has ended, and agrees with its entry.
    done: bool,
}

impl FrameDecoder {
    /// Its model may take `limit` bytes.
    pub(super) fn new(limit: u64) -> Self {
        Self {
            decoder: Decoder::new().with_memory_limit(limit as usize),
            frame: Frame { compressed: 0..0, symbols: 0..0, content: 0..0 },
            input: Vec::new(),
            unread: 0..0,
            unloaded: 0..0,
            given: 0,
            done: true,
        }
    }

    /// Starts on `frame`, and returns its settings.
    pub(super) fn begin(
        &mut self,
        source: &dyn ReadAt,
        frame: &Frame,
        primer: Option<Primer>,
    ) -> io::Result<Config> {
        // No frame depends on what this decoder has read before.
        self.decoder.reset();
        self.decoder.reset_at(frame.compressed.start);
        self.decoder.options.output_limit = size(&frame.content);
        self.decoder.options.primer = primer;
        (self.frame, self.unloaded) = (frame.clone(), frame.compressed.clone());
        (self.unread, self.given, self.done) = (0..0, 0, false);
        // With no room for output, it reads the header and stops.
        loop {
            self.read(source, Unit::Bytes, &mut [])?;
            match self.decoder.config() {
                Some(config) if is_possible(frame, &config) => return Ok(config),
                Some(_) => return Err(mismatch(frame).into()),
                None => {}
            }
        }
    }

    /// Lets go of the primer. The frame cannot be read on.
    pub(super) fn release_primer(&mut self) {
        self.decoder.options.primer = None;
    }

    /// Decodes all of the frame just begun into `content`, which has the length of its entry.
    pub(super) fn read_whole(&mut self, source: &dyn ReadAt, content: &mut [u8]) -> io::Result<()> {
        self.read(source, Unit::Bytes, content)?;
        // The spare byte lets a frame that is longer than its entry show that.
        while !self.done {
            self.read(source, Unit::Bytes, &mut [0])?;
        }
        Ok(())
    }

    /// Fills `output` with content, or with symbols in their cells, and returns how many bytes.
    /// They are fewer only at the frame's end. Symbols pass over a tail.
    pub(super) fn read(
        &mut self,
        source: &dyn ReadAt,
        unit: Unit,
        output: &mut [u8],
    ) -> io::Result<usize> {
        let mut filled = 0;
        while !self.done {
            let progress = self.decode(unit, &mut output[filled..]);
            let progress = progress.map_err(|error| blame_index(error, &self.frame))?;
            self.unread.start += progress.consumed;
            filled += progress.produced;
            match progress.status {
                _ if self.symbols() > size(&self.frame.symbols) => Err(mismatch(&self.frame))?,
                Status::Done => self.conclude(unit)?,
                Status::NeedsInput => self.load(source)?,
                Status::Pending if filled == output.len() => break,
                Status::Pending => {}
            }
        }
        Ok(filled)
    }

    /// Symbols given so far.
    pub(super) fn symbols(&self) -> u64 {
        self.decoder.total_symbols()
    }

    /// The frame's tail, once it has ended and is sound.
    pub(super) fn tail(&self) -> Option<Tail> {
        self.done.then_some(self.decoder.tail())
    }

    /// The compressed bytes of this frame that are read at a time: up to an eighth of the limit.
    pub(super) fn input_bytes(&self) -> u64 {
        size(&self.frame.compressed)
            .min((self.decoder.options.memory_limit / 8).clamp(64, INPUT_BYTES))
    }

    /// One call to the decoder. What it produced is counted in bytes of `output`.
    fn decode(&mut self, unit: Unit, output: &mut [u8]) -> Result<Progress, Error> {
        let left = size(&self.frame.symbols) - self.symbols();
        let (decoder, input) = (&mut self.decoder, &self.input[self.unread.clone()]);
        match (unit, decoder.config().map(|config| config.cell())) {
            (Unit::Bytes, _) => decoder
                .decode_bytes(input, output)
                .inspect(|progress| self.given += progress.produced as u64),
            // Only a tail is left, if the index is right.
            _ if left == 0 => {
                Ok(Progress { produced: 0, ..decoder.decode_bytes(input, &mut [0; 16])? })
            }
            (_, Some(2)) => decode_cells::<u16, 2>(decoder, input, output, left),
            (_, Some(4)) => decode_cells::<u32, 4>(decoder, input, output, left),
            _ => decode_cells::<u64, 8>(decoder, input, output, left),
        }
    }

    /// Reads more of the frame. If its entry has no more, the entry is wrong.
    fn load(&mut self, source: &dyn ReadAt) -> io::Result<()> {
        let len = size(&self.unloaded).min(self.input_bytes());
        if len == 0 {
            return Err(mismatch(&self.frame).into());
        }
        self.unread = 0..0;
        source.fill_at(self.unloaded.start, enlarge(&mut self.input, len)?)?;
        self.unread = 0..len as usize;
        self.unloaded.start += len;
        Ok(())
    }

    /// Compares a frame that has ended with its entry.
    fn conclude(&mut self, unit: Unit) -> Result<(), Error> {
        let Frame { compressed, symbols, content } = &self.frame;
        self.done = (self.decoder.total_in(), self.symbols()) == (compressed.end, size(symbols))
            && (unit == Unit::Symbols || self.given == size(content));
        if self.done { Ok(()) } else { Err(mismatch(&self.frame)) }
    }
}

/// Decodes up to `most` symbols into cells of `S` bytes, which is the size of `T`.
fn decode_cells<T: Symbol, const S: usize>(
    decoder: &mut Decoder,
    input: &[u8],
    output: &mut [u8],
    most: u64,
) -> Result<Progress, Error> {
    let (cells, mut batch) = (output.as_chunks_mut::<S>().0, [T::default(); 512]);
    let room = most.min(cells.len().min(batch.len()) as u64) as usize;
    let progress = decoder.decode(input, &mut batch[..room])?;
    for (cell, symbol) in cells.iter_mut().zip(&batch[..progress.produced]) {
        *cell = Word::of(symbol.value());
    }
    Ok(Progress { produced: progress.produced * S, ..progress })
}

/// Whether the symbols of an entry can make up its content.
fn is_possible(frame: &Frame, config: &Config) -> bool {
    let (symbols, bits) = (u128::from(size(&frame.symbols)), 8 * u128::from(size(&frame.content)));
    match config.packing().map(|packing| u128::from(packing.bits)) {
        Some(each) => (symbols * each..symbols * each + each.max(8)).contains(&bits),
        None => (8 * symbols..=32 * symbols).contains(&bits),
    }
}

/// Names the index as the cause of errors that only it can bring about.
pub(super) fn blame_index(error: Error, frame: &Frame) -> Error {
    use Error::{OutputLimit, PartialSymbol, TrailingJunk};
    match error {
        OutputLimit { .. } | PartialSymbol { .. } | TrailingJunk { .. } => mismatch(frame),
        _ => error,
    }
}

pub(super) fn mismatch(frame: &Frame) -> Error {
    let cause = "a frame that differs from its entry in the index";
    Error::Corrupt { offset: frame.compressed.start, cause }
}
