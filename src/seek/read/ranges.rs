//! Ranges of symbols and of bytes, across frames.

use core::ops::{Bound, Range, RangeBounds};
use std::io::{self, Write};

use super::cursor::{Access, Piece, Reading};

use crate::config::Config;
use crate::convert::{Renderer, Tail};
use crate::error::Error;
use crate::memory::{Word, with_cell};
use crate::seek::index::{Frame, Unit, size};
use crate::symbol::Symbol;

impl Reading<'_> {
    /// Fills `bytes` with the content from `offset` on, which must all be there.
    pub(super) fn read_bytes(&mut self, offset: u64, mut bytes: &mut [u8]) -> io::Result<()> {
        let range = offset..offset + bytes.len() as u64;
        for frame in self.catalog.index.frames_in(Unit::Bytes, range.clone()) {
            if range.start <= frame.content.start && frame.content.end <= range.end {
                let content;
                (content, bytes) = bytes.split_at_mut(size(&frame.content) as usize);
                self.fill(&frame, content)?;
            } else {
                let access = Access::Part(Unit::Bytes);
                self.visit(&frame, access, &range, |piece| bytes.write_all(piece.bytes))?;
            }
        }
        Ok(())
    }

    /// Shows `each` the symbols in `range`, a piece at a time, with the index of its first.
    pub(super) fn read_symbols(
        &mut self,
        range: Range<u64>,
        mut each: impl FnMut(u64, &Piece) -> Result<(), Error>,
    ) -> io::Result<()> {
        let mut index = range.start;
        for frame in self.catalog.index.frames_in(Unit::Symbols, range.clone()) {
            self.visit(&frame, Access::Part(Unit::Symbols), &range, |piece| {
                each(index, &piece)?;
                index += piece.symbol_count() as u64;
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Writes the symbols in `range` to `sink` in their layout, with the tails that go with them.
    /// A range with no end takes in those after the last symbol of all.
    pub(super) fn copy_symbols(
        &mut self,
        range: &impl RangeBounds<u64>,
        sink: &mut dyn Write,
    ) -> io::Result<()> {
        let (to_end, range) = (range.end_bound() == Bound::Unbounded, self.catalog.resolve(range)?);
        let mut output =
            Rendering { sink, renderer: Renderer::default(), config: None, buffer: [0; _] };
        let index = &self.catalog.index;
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
            self.visit(&frame, access, &range, |piece| output.symbols(piece))?;
            if has_tail {
                self.reach(&frame, access, end - start)?;
                let last = self.cursor.piece(&frame, access, end - start);
                last.map_or(Ok(()), |last| output.end_frame(&frame, last))?;
            }
        }
        output.end(Tail::default())
    }

    /// Shows `each` the part of `frame` that is in `range`, in one piece or more.
    pub(super) fn visit(
        &mut self,
        frame: &Frame,
        access: Access,
        range: &Range<u64>,
        mut each: impl FnMut(Piece) -> io::Result<()>,
    ) -> io::Result<()> {
        let span = frame.span(access.unit());
        let within = |position: u64| position.clamp(span.start, span.end) - span.start;
        let (mut at, end) = (within(range.start), within(range.end));
        loop {
            self.reach(frame, access, at)?;
            let Some(piece) = self.cursor.piece(frame, access, at) else { return Ok(()) };
            let each_takes = if access.unit() == Unit::Symbols { piece.config.cell() } else { 1 };
            let count = (end - at).min((piece.bytes.len() / each_takes) as u64);
            each(Piece { bytes: &piece.bytes[..count as usize * each_takes], ..piece })?;
            at += count;
            if at == end {
                return Ok(());
            }
        }
    }
}

/// For a piece of symbols in their cells.
impl Piece<'_> {
    pub(super) fn symbol_count(&self) -> usize {
        self.bytes.len() / self.config.cell()
    }

    /// Puts them at the front of `symbols`. The first has the index `first` in its stream.
    pub(super) fn copy_to<T: Symbol>(&self, symbols: &mut [T], first: u64) -> Result<(), Error> {
        with_cell!(S = self.config => {
            let cells = self.bytes.as_chunks::<S>().0;
            // The loop has no early exit. A symbol that did not fit is looked for afterwards.
            let mut all_fit = true;
            for (symbol, cell) in symbols.iter_mut().zip(cells) {
                let value = T::from_value(cell.get());
                all_fit &= value.is_some();
                *symbol = value.unwrap_or_default();
            }
            let values = (first..).zip(cells.iter().map(|cell| cell.get()));
            let wide = values.take_while(|_| !all_fit).find(|it| T::from_value(it.1).is_none());
            wide.map_or(Ok(()), |(index, value)| Err(Error::TypeTooNarrow { index, value }))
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

impl Rendering<'_> {
    fn symbols(&mut self, Piece { config, bytes, .. }: Piece) -> io::Result<()> {
        let form = |config: Config| (config.layout(), config.width());
        if self.config.is_some_and(|last| form(last) != form(config)) {
            self.end(Tail::default())?;
        }
        self.config = Some(config);
        with_cell!(S = config => self.write(&config, bytes.as_chunks::<S>().0))
    }

    /// Adds what the content of `frame` has after its last symbol, if anything.
    fn end_frame(&mut self, frame: &Frame, Piece { config, tail, .. }: Piece) -> io::Result<()> {
        let odd_bits = config.packing().map_or(0, |it| size(&frame.symbols) % 8 * it.bits as u64);
        if tail.bits > 0 || odd_bits % 8 > 0 { self.end(tail) } else { Ok(()) }
    }

    /// Adds a tail, and zeros up to a whole byte.
    fn end(&mut self, tail: Tail) -> io::Result<()> {
        let Some(config) = self.config else { return Ok(()) };
        self.renderer.end(&config, tail.value, tail.bits.into());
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
