//! The steps that the encoder's calls and the adapters are made of: symbols go onto the stage,
//! and from there into the block buffer. None of them sends a byte.

use super::{Encoder, FlushRecord, Phase};
use crate::coder::{Batch, Output};
use crate::config::Config;
use crate::convert::{Parsed, Parser};
use crate::error::Error;
use crate::frame::end::EndRecord;
use crate::frame::stage::Parts;
use crate::layout::{Layout, utf8_len};
use crate::memory::{Word, with_cell};
use crate::symbol::Symbol;
use crate::wire::{CRC_BYTES, Item};

pub(super) type Parse = fn(&mut Parser, &Config, Option<&[u8]>, Batch<&mut [u8]>) -> Parsed;

impl Encoder<'_> {
    /// How many symbols the next `take_symbols` is sure to have room for. Zero while bytes must
    /// be sent first.
    #[inline]
    pub(crate) fn room(&mut self) -> Result<usize, Error> {
        self.check_open()?;
        if self.parser.held() > 0 && self.drain_parser() && self.parser.held() > 0 {
            return Err(Error::PartialSymbol { bits: self.parser.held() });
        }
        if self.stage.vacant().is_empty() {
            self.code();
        }
        Ok(if self.parser.held() > 0 { 0 } else { self.stage.vacant().len() })
    }

    /// Takes up to a batch of symbols. An error means that it took none.
    #[inline]
    pub(crate) fn take_symbols<T: Symbol>(&mut self, symbols: &[T]) -> Result<usize, Error> {
        let symbols = &symbols[..symbols.len().min(self.room()?)];
        let (max, unicode) = (self.config.max_symbol(), self.config.layout() == Layout::Utf8);
        let refused =
            |&symbol: &T| symbol.value() > max || unicode && utf8_len(symbol.value()).is_none();
        let mut taken = symbols.len();
        if unicode || symbols.iter().fold(0, |any, &symbol| any | symbol.value()) > max {
            taken = symbols.iter().position(refused).unwrap_or(taken);
            if let (0, Some(&first)) = (taken, symbols.first()) {
                return Err(self.refusal(first.value()));
            }
        }
        with_cell!(S = self.config => {
            let cells = &mut self.memory.as_chunks_mut::<S>().0[self.stage.vacant()];
            for (cell, &symbol) in cells.iter_mut().zip(&symbols[..taken]) {
                *cell = Word::of(symbol.value());
            }
        });
        self.stage.fill(taken);
        self.code_if_trie();
        Ok(taken)
    }

    /// Takes bytes until some must be sent. An error means that it took none.
    pub(crate) fn take_bytes(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        self.check_open()?;
        self.parse = Some(parse_cells);
        let mut taken = 0;
        while taken < bytes.len() && (!self.stage.vacant().is_empty() || self.code()) {
            let parsed = self.parse(parse_cells, Some(&bytes[taken..]));
            taken += parsed.bytes;
            match parsed.refused {
                Some(value) if taken == 0 => return Err(self.refusal(value)),
                Some(_) => break,
                None => {}
            }
        }
        self.code_if_trie();
        Ok(taken)
    }

    /// Makes every whole symbol ready to send. Returns false if bytes must be sent first.
    pub(crate) fn stage_flush(&mut self) -> Result<bool, Error> {
        Ok(self.stage_symbols()? && self.end_flush(0))
    }

    /// Ends a flush that `trailing` bytes will follow. Returns false if bytes must be sent first.
    #[inline]
    fn end_flush(&mut self, trailing: usize) -> bool {
        !self.config.has_checked_flushes() || self.stage_flush_record(trailing)
    }

    /// Puts every whole symbol in a closed block. Returns false if bytes must be sent first.
    fn stage_symbols(&mut self) -> Result<bool, Error> {
        self.start_if_new();
        self.check_memory()?;
        let coded = self.drain_parser() && self.code();
        if coded {
            self.close_block();
        }
        Ok(coded)
    }

    /// Makes the rest of the frame ready to send. Returns false if bytes must be sent first.
    pub(crate) fn stage_finish(&mut self) -> Result<bool, Error> {
        self.start_if_new();
        if self.phase == Phase::Open {
            self.phase = Phase::Ending;
        }
        if self.phase != Phase::Ended && self.stage_symbols()? {
            let record = EndRecord { tail: self.parser.tail(), symbols: self.stage.symbols() };
            let mut end = Item::default();
            record.write(&mut end, self.stage.crc(&self.config, &self.memory));
            if self.end_flush(end.bytes().len()) && self.append(&end) {
                self.phase = Phase::Ended;
            }
        }
        Ok(self.phase == Phase::Ended)
    }

    #[inline]
    fn start_if_new(&mut self) {
        if self.phase == Phase::New {
            self.reset();
        }
    }

    #[inline]
    fn check_open(&mut self) -> Result<(), Error> {
        self.start_if_new();
        if self.phase == Phase::Open {
            Ok(())
        } else {
            self.check_memory().and(Err(Error::Finished))
        }
    }

    #[cold]
    fn refusal(&self, value: u64) -> Error {
        let index = self.stage.symbols();
        match self.config.layout() {
            Layout::Utf8 => Error::NotUnicode { index, value },
            _ => Error::SymbolTooLarge { index, value, width: self.config.width() },
        }
    }

    #[inline]
    fn parse(&mut self, parse: Parse, input: Option<&[u8]>) -> Parsed {
        let cells = (&mut *self.memory, self.stage.vacant());
        let parsed = parse(&mut self.parser, &self.config, input, cells);
        self.stage.fill(parsed.symbols);
        parsed
    }

    /// Stages any whole symbols that the parser holds. Returns false if bytes must be sent first.
    fn drain_parser(&mut self) -> bool {
        let input = (self.phase == Phase::Open).then_some(&[][..]);
        while let (1.., Some(parse)) = (self.parser.held(), self.parse) {
            if self.stage.vacant().is_empty() && !self.code() {
                return false;
            } else if self.parse(parse, input).symbols == 0 {
                break;
            }
        }
        true
    }

    /// The trie promises a bounded time for each symbol, so no call may leave its work to a later one.
    #[inline]
    fn code_if_trie(&mut self) {
        if self.config.uses_trie() {
            self.code();
        }
    }

    /// Codes the staged symbols. Returns false if bytes must be sent first.
    fn code(&mut self) -> bool {
        while let waiting = self.stage.waiting()
            && !waiting.is_empty()
        {
            if self.flush_record == FlushRecord::Begun {
                // The caller gave up on a flush that had to wait, and wrote on.
                self.stage_flush_record(0);
            }
            if !self.block.unsent().is_empty() {
                return false;
            }
            self.block.open();
            self.flush_record = FlushRecord::Due;
            let Parts { stage, buffer, tables } = self.stage.split(&self.config, &mut self.memory);
            let mut output = Output::new(buffer, self.block.position);
            let (spec, batch) = (&self.config.spec(), (&*stage, waiting.clone()));
            let end = self.coder.encode(&mut self.model, spec, tables, batch, &mut output);
            let ends_block = output.ends_block;
            self.block.position = output.position;
            self.block.symbols += (end - waiting.start) as u32;
            self.stage.pass(end - waiting.start);
            self.stage.recycle(&self.config, &mut self.memory);
            if end < waiting.end || ends_block && !self.stage.check_is_due() {
                self.close_block();
            } else if self.stage.check_is_due() {
                self.close_block();
                // The coder's margin leaves room for this.
                let crc = self.stage.crc(&self.config, &self.memory);
                let had_room = self.append(Item::default().uint(crc.into(), CRC_BYTES));
                debug_assert!(had_room);
            }
        }
        true
    }

    fn close_block(&mut self) {
        let Parts { buffer, tables, .. } = self.stage.split(&self.config, &mut self.memory);
        let mut output = Output::new(buffer, self.block.position);
        self.coder.end_block(&mut self.model, &self.config.spec(), tables, &mut output);
        self.block.position = output.position;
        self.block.close(buffer, &self.config);
    }

    /// Makes `item` ready to send, if there is room.
    pub(super) fn append(&mut self, item: &Item) -> bool {
        let buffer = self.stage.split(&self.config, &mut self.memory).buffer;
        let appended = self.block.append(buffer, item);
        self.block.close(buffer, &self.config);
        appended
    }
}

#[inline]
fn parse_cells(
    parser: &mut Parser,
    config: &Config,
    input: Option<&[u8]>,
    (stage, cells): Batch<&mut [u8]>,
) -> Parsed {
    with_cell!(S = config => parser.parse(config, input, &mut stage.as_chunks_mut::<S>().0[cells]))
}
