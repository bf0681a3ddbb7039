//! Ranges of symbols and of bytes, across frames.

use core::ops::Range;
use std::io::{self, Write};

use super::cursor::{Access, Cursor, IndexedFile, Piece};
use crate::config::Config;
use crate::convert::Renderer;
use crate::error::Error;
use crate::memory::{Word, with_cell};
use crate::seek::index::{Frame, Unit, size};
use crate::symbol::Symbol;

impl Cursor {
    /// Fills `bytes` with the content from `offset` on, which must all be there.
    pub(super) fn read_bytes(
        &mut self,
        file: IndexedFile,
        offset: u64,
        mut bytes: &mut [u8],
    ) -> io::Result<()> {
        let range = offset..offset + bytes.len() as u64;
        for frame in file.catalog.index.frames_in(Unit::Bytes, range.clone()) {
            if range.start <= frame.content.start && frame.content.end <= range.end {
                let content;
                (content, bytes) = bytes.split_at_mut(size(&frame.content) as usize);
                self.fill(file, &frame, content)?;
            } else {
                let access = Access::Part(Unit::Bytes);
                self.visit(file, &frame, access, &range, |piece| bytes.write_all(piece.bytes))?;
            }
        }
        Ok(())
    }

    /// Shows `each` the symbols in `range`, a piece at a time, with the index of its first.
    pub(super) fn read_symbols(
        &mut self,
        file: IndexedFile,
        range: Range<u64>,
        mut each: impl FnMut(u64, Cells) -> Result<(), Error>,
    ) -> io::Result<()> {
        let mut index = range.start;
        for frame in file.catalog.index.frames_in(Unit::Symbols, range.clone()) {
            self.visit(file, &frame, Access::Part(Unit::Symbols), &range, |piece| {
                let cells = Cells(piece);
                index += cells.len() as u64;
                Ok(each(index - cells.len() as u64, cells)?)
            })?;
        }
        Ok(())
    }

    /// Writes the symbols in `range` to `sink` in their layout, with the tails that go with them.
    /// `to_end` takes in those after the last symbol of all.
    pub(super) fn copy_symbols(
        &mut self,
        file: IndexedFile,
        range: Range<u64>,
        to_end: bool,
        sink: &mut dyn Write,
    ) -> io::Result<()> {
        let (index, mut output) = (&file.catalog.index, Rendering::new(sink));
        let total = index.total(Unit::Symbols);
        let frames = index.frames_reaching(Unit::Symbols, range.start);
        for frame in frames.take_while(|frame| to_end || frame.symbols.start < range.end) {
            let Range { start, end } = frame.symbols;
            // A tail goes with its frame's last symbol, or failing that with the next.
            let owner = if end == total { total } else { start.max(end.saturating_sub(1)) };
            let has_tail = range.contains(&owner) || to_end && owner == total;
            if !has_tail && range.start.max(start) >= range.end.min(end) {
                continue;
            }
            let access = Access::Part(Unit::Symbols);
            self.visit(file, &frame, access, &range, |piece| output.symbols(piece))?;
            if has_tail && let Some(last) = self.view(file, &frame, access, end - start)? {
                output.end_frame(&frame, last)?;
            }
        }
        output.end((0, 0))
    }

    /// Shows `each` the part of `frame` that is in `range`, in one piece or more.
    pub(super) fn visit(
        &mut self,
        file: IndexedFile,
        frame: &Frame,
        access: Access,
        range: &Range<u64>,
        mut each: impl FnMut(Piece) -> io::Result<()>,
    ) -> io::Result<()> {
        let span = frame.span(access.unit());
        let within = |position: u64| position.clamp(span.start, span.end) - span.start;
        let (mut at, end) = (within(range.start), within(range.end));
        while let Some(piece) = self.view(file, frame, access, at)? {
            let each_takes = if access.unit() == Unit::Symbols { piece.config.cell() } else { 1 };
            let count = (end - at).min((piece.bytes.len() / each_takes) as u64);
            each(Piece { bytes: &piece.bytes[..count as usize * each_takes], ..piece })?;
            at += count;
            if at == end {
                break;
            }
        }
        Ok(())
    }
}

/// Symbols, in the cells of their settings.
pub(super) struct Cells<'a>(Piece<'a>);

impl Cells<'_> {
    pub(super) fn len(&self) -> usize {
        self.0.bytes.len() / self.0.config.cell()
    }

    /// Puts them at the front of `symbols`. The first has the index `first` in its stream.
    pub(super) fn copy_to<T: Symbol>(&self, symbols: &mut [T], first: u64) -> Result<(), Error> {
        with_cell!(S = self.0.config => {
            let cells = self.0.bytes.as_chunks::<S>().0;
            let mut all_fit = true;
            for (symbol, cell) in symbols.iter_mut().zip(cells) {
                let value = T::from_value(cell.get());
                all_fit &= value.is_some();
                *symbol = value.unwrap_or_default();
            }
            let values = (first..).zip(cells.iter().map(|cell| cell.get()));
            match values.take_while(|_| !all_fit).find(|&(_, value)| T::from_value(value).is_none()) {
                Some((index, value)) => Err(Error::TypeTooNarrow { index, value }),
                None => Ok(()),
            }
        })
    }
}

/// Symbols on their way to a sink, as bytes.
struct Rendering<'a> {
    sink: &'a mut dyn Write,
    renderer: Renderer,
    /// The settings of the latest symbols.
    config: Option<Config>,
    buffer: [u8; 8192],
}

impl<'a> Rendering<'a> {
    fn new(sink: &'a mut dyn Write) -> Self {
        Self { sink, renderer: Renderer::default(), config: None, buffer: [0; _] }
    }

    fn symbols(&mut self, Piece { config, bytes, .. }: Piece) -> io::Result<()> {
        let form = |config: Config| (config.layout(), config.width());
        if self.config.is_some_and(|last| form(last) != form(config)) {
            self.end((0, 0))?;
        }
        self.config = Some(config);
        with_cell!(S = config => self.write(&config, bytes.as_chunks::<S>().0))
    }

    /// Adds what the content of `frame` has after its last symbol, if anything.
    fn end_frame(&mut self, frame: &Frame, Piece { config, tail, .. }: Piece) -> io::Result<()> {
        let packing = config.layout().packing(config.width());
        let odd_bits = packing.map_or(0, |packing| size(&frame.symbols) % 8 * packing.bits as u64);
        if tail.1 > 0 || odd_bits % 8 > 0 { self.end(tail) } else { Ok(()) }
    }

    /// Adds a tail, and zeros up to a whole byte.
    fn end(&mut self, (tail, bits): (u64, u32)) -> io::Result<()> {
        let Some(config) = self.config else { return Ok(()) };
        self.renderer.end(&config, tail, bits);
        self.write::<8>(&config, &[])
    }

    fn write<const S: usize>(&mut self, config: &Config, mut cells: &[[u8; S]]) -> io::Result<()> {
        while !cells.is_empty() || self.renderer.held() >= 8 {
            let (taken, given) = self.renderer.render(config, cells, &mut self.buffer);
            self.sink.write_all(&self.buffer[..given])?;
            cells = &cells[taken..];
        }
        Ok(())
    }
}
