//! The I/O-free encoder.

use core::fmt;

#[cfg(feature = "std")]
use super::Primer;
use super::block::Block;
use super::header::{Header, Role};
use super::stage::Stage;
use super::{Progress, Status};
use crate::coder::{Encodes, Output, Side, State};
use crate::config::Config;
use crate::error::Error;
use crate::layout::{Layout, Parser, utf8_len};
use crate::memory::{Memory, Word, with_cell};
use crate::symbol::Symbol;
use crate::wire::{Item, crc32};

/// Writes one frame, from slices into slices, with no I/O and no allocation after set-up.
///
/// Every call can be resumed, with buffers of any size. The bytes depend on the symbols, the
/// settings and the flush points alone.
///
/// ```
/// use swsc::{Config, Encoder, Status};
///
/// let config = Config::ladder(12)?.with_memory(2048)?;
/// let mut memory = [0; 2048];
/// let mut encoder = Encoder::new_in(config, &mut memory)?;
///
/// let mut packet = [0; 64];
/// let first = encoder.encode(&[700u16, 702, 700], &mut packet)?;
/// let rest = encoder.flush(&mut packet[first.produced..])?;
/// assert_eq!((first.consumed, rest.status), (3, Status::Done));
/// # Ok::<(), swsc::Error>(())
/// ```
pub struct Encoder<'m> {
    config: Config,
    /// The stage, the block buffer and the model's tables.
    memory: Memory<'m>,
    #[cfg(feature = "std")]
    primer: Option<Primer>,
    phase: Phase,
    parser: Parser,
    stage: Stage,
    coder: &'static dyn Encodes,
    model: State,
    block: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Open,
    /// `finish` was called, and the end record is not in the buffer yet.
    Ending,
    Ended,
    /// The allocator refused, which every call reports.
    #[cfg(feature = "alloc")]
    Unallocated,
}

#[cfg(feature = "alloc")]
impl Encoder<'static> {
    /// An encoder that allocates its memory, once.
    pub fn new(config: Config) -> Self {
        let mut encoder = Self::allocate(config);
        encoder.reset();
        encoder
    }

    /// An encoder whose frames start from `primer`, and have its settings.
    #[cfg(feature = "std")]
    pub fn with_primer(primer: &Primer) -> Self {
        let mut encoder = Self { primer: Some(primer.clone()), ..Self::allocate(primer.config()) };
        encoder.reset();
        encoder
    }

    /// An encoder whose first frame is a sample. The coder must be one that takes samples.
    #[cfg(feature = "std")]
    #[allow(dead_code)]
    pub(crate) fn sample(config: Config) -> Self {
        let mut encoder = Self::allocate(config);
        encoder.start(Role::Sample);
        encoder
    }

    fn allocate(config: Config) -> Self {
        match crate::memory::allocate(config.working_bytes(Side::Encoder)) {
            Ok(memory) => Self::unstarted(config, Memory::Owned(memory)),
            Err(_) => {
                Self { phase: Phase::Unallocated, ..Self::unstarted(config, Memory::Lent(&mut [])) }
            }
        }
    }
}

impl<'m> Encoder<'m> {
    /// An encoder that works in `memory`: at least [`Config::encoder_memory`] bytes, with any
    /// alignment and content. If `config` is a constant, only its own coder is linked. It refuses
    /// the echo coder, which allocates.
    #[inline(always)]
    pub fn new_in(config: Config, memory: &'m mut [u8]) -> Result<Self, Error> {
        if config.spec().allocates() {
            return Err(Error::NeedsAllocator);
        }
        let (needed, allowed) = (config.working_bytes(Side::Encoder), memory.len() as u64);
        if needed > allowed {
            return Err(Error::MemoryLimit { needed, allowed });
        }
        let mut encoder = Self::unstarted(config, Memory::Lent(&mut memory[..needed as usize]));
        encoder.reset();
        Ok(encoder)
    }

    #[inline(always)]
    fn unstarted(config: Config, memory: Memory<'m>) -> Self {
        Self {
            config,
            memory,
            #[cfg(feature = "std")]
            primer: None,
            phase: Phase::Open,
            parser: Parser::default(),
            stage: Stage::default(),
            coder: config.spec().encoder(),
            model: State::default(),
            block: Block::default(),
        }
    }

    /// Drops the frame in progress and starts a new one, in the same memory.
    pub fn reset(&mut self) {
        #[cfg(feature = "std")]
        if let Some(primer) = &self.primer {
            return self.start(Role::Primed(primer.id()));
        }
        self.start(Role::Plain);
    }

    #[inline(always)]
    fn start(&mut self, role: Role) {
        if self.check_memory().is_err() {
            return;
        }
        let (header, crc) = Header::Data { config: self.config, role }.write();
        (self.phase, self.parser, self.block) = (Phase::Open, Parser::default(), Block::default());
        self.stage = Stage::new(&self.config, Side::Encoder, &mut self.memory, crc);
        let _started = self.start_model();
        #[cfg(feature = "alloc")]
        if !_started {
            self.phase = Phase::Unallocated;
            return;
        }
        self.block.append(split(&self.config, &mut self.memory).1, &header);
    }

    /// Returns false if the allocator refuses.
    fn start_model(&mut self) -> bool {
        #[cfg(feature = "std")]
        if let Some(primer) = &self.primer {
            return primer.start_encoder(self.coder, &mut self.model, &mut self.memory);
        }
        let (_, _, tables) = split(&self.config, &mut self.memory);
        self.coder.start(&mut self.model, &self.config.spec(), tables)
    }

    /// Takes symbols. They are held, and come out in blocks or at the next flush.
    ///
    /// A symbol that the settings do not allow is an error, and is not taken. The frame can go on.
    pub fn encode<T: Symbol>(
        &mut self,
        symbols: &[T],
        output: &mut [u8],
    ) -> Result<Progress, Error> {
        self.run(output, Status::NeedsInput, |encoder, consumed| {
            let taken = encoder.take_symbols(&symbols[consumed..])?;
            Ok((taken, consumed + taken == symbols.len()))
        })
    }

    /// Like [`encode`](Self::encode), for bytes in the layout. They may end inside a symbol.
    pub fn encode_bytes(&mut self, bytes: &[u8], output: &mut [u8]) -> Result<Progress, Error> {
        self.run(output, Status::NeedsInput, |encoder, consumed| {
            let taken = encoder.take_bytes(&bytes[consumed..])?;
            Ok((taken, consumed + taken == bytes.len()))
        })
    }

    /// Gives out every whole symbol taken so far. Call it until the status is [`Status::Done`].
    pub fn flush(&mut self, output: &mut [u8]) -> Result<Progress, Error> {
        self.run(output, Status::Done, |encoder, _| Ok((0, encoder.stage_flush()?)))
    }

    /// Ends the frame. Call it until the status is [`Status::Done`].
    pub fn finish(&mut self, output: &mut [u8]) -> Result<Progress, Error> {
        self.run(output, Status::Done, |encoder, _| Ok((0, encoder.stage_finish()?)))
    }

    /// Symbols taken in this frame.
    pub fn total_symbols(&self) -> u64 {
        self.stage.symbols()
    }

    /// Alternates between `step`, which returns what it took and whether it is complete, and
    /// moving bytes to `output`.
    fn run(
        &mut self,
        output: &mut [u8],
        complete: Status,
        mut step: impl FnMut(&mut Self, usize) -> Result<(usize, bool), Error>,
    ) -> Result<Progress, Error> {
        let mut progress = Progress { consumed: 0, produced: 0, status: Status::Pending };
        loop {
            let done = match step(self, progress.consumed) {
                Ok((taken, done)) => {
                    progress.consumed += taken;
                    done
                }
                Err(error) if progress.consumed + progress.produced == 0 => return Err(error),
                Err(_) => return Ok(progress),
            };
            let (unsent, room) = (self.unsent(), &mut output[progress.produced..]);
            let bytes = unsent.len().min(room.len());
            room[..bytes].copy_from_slice(&unsent[..bytes]);
            self.mark_sent(bytes);
            progress.produced += bytes;
            if !self.unsent().is_empty() {
                return Ok(progress);
            } else if done {
                return Ok(Progress { status: complete, ..progress });
            }
        }
    }

    /// Bytes that are ready to go. Coding waits for them to be sent.
    #[inline]
    pub(crate) fn unsent(&self) -> &[u8] {
        match self.block.unsent() {
            unsent if unsent.is_empty() => &[],
            unsent => &self.memory[self.config.stage_bytes(Side::Encoder)..][unsent],
        }
    }

    #[inline]
    pub(crate) fn mark_sent(&mut self, bytes: usize) {
        self.block.mark_sent(bytes);
    }

    /// Whether the whole frame has been sent.
    #[cfg(feature = "std")]
    pub(crate) fn is_finished(&self) -> bool {
        self.phase == Phase::Ended && self.unsent().is_empty()
    }

    /// How many symbols the next `take_symbols` is sure to have room for. Zero while bytes must
    /// be sent first.
    #[inline]
    pub(crate) fn room(&mut self) -> Result<usize, Error> {
        self.check_open()?;
        if self.parser.held() > 0 && self.drain_parser(false) && self.parser.held() > 0 {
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
        self.code_if_urgent();
        Ok(taken)
    }

    /// Takes bytes until some must be sent. An error means that it took none.
    pub(crate) fn take_bytes(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        self.check_open()?;
        let mut taken = 0;
        while taken < bytes.len() && (!self.stage.vacant().is_empty() || self.code()) {
            let parsed = self.parse(&bytes[taken..], false);
            taken += parsed.bytes;
            match parsed.refused {
                Some(value) if taken == 0 => return Err(self.refusal(value)),
                Some(_) => break,
                None => {}
            }
        }
        self.code_if_urgent();
        Ok(taken)
    }

    /// Makes every whole symbol ready to send. Returns false if bytes must be sent first.
    pub(crate) fn stage_flush(&mut self) -> Result<bool, Error> {
        self.check_memory()?;
        let coded = self.drain_parser(self.phase != Phase::Open) && self.code();
        if coded {
            self.close_block();
        }
        Ok(coded)
    }

    /// Makes the rest of the frame ready to send. Returns false if bytes must be sent first.
    pub(crate) fn stage_finish(&mut self) -> Result<bool, Error> {
        if self.phase == Phase::Open {
            self.phase = Phase::Ending;
        }
        if self.phase != Phase::Ended && self.stage_flush()? {
            let (bits, mut end) = (self.parser.held(), Item::default());
            end.varint(0).uint(bits.into(), 1).uint(self.parser.tail(), bits.div_ceil(8) as usize);
            let crc = self.stage.crc(&self.config, &self.memory);
            let crc = crc32(crc, end.varint(self.stage.symbols()).bytes());
            if self.append(end.uint(crc.into(), 4)) {
                self.phase = Phase::Ended;
            }
        }
        Ok(self.phase == Phase::Ended)
    }

    fn check_memory(&self) -> Result<(), Error> {
        #[cfg(feature = "alloc")]
        if self.phase == Phase::Unallocated {
            return Err(Error::OutOfMemory { needed: self.config.coder_bytes(Side::Encoder) });
        }
        Ok(())
    }

    #[inline]
    fn check_open(&self) -> Result<(), Error> {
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
    fn parse(&mut self, bytes: &[u8], last: bool) -> crate::layout::Parsed {
        let parsed = with_cell!(S = self.config => {
            let cells = &mut self.memory.as_chunks_mut::<S>().0[self.stage.vacant()];
            self.parser.parse(&self.config, bytes, cells, last)
        });
        self.stage.fill(parsed.symbols);
        parsed
    }

    /// Stages any whole symbols that the parser holds. Returns false if bytes must be sent first.
    fn drain_parser(&mut self, last: bool) -> bool {
        while self.parser.held() > 0 {
            if self.stage.vacant().is_empty() && !self.code() {
                return false;
            } else if self.parse(&[], last).symbols == 0 {
                break;
            }
        }
        true
    }

    /// Those who choose the trie want no call to pay for the symbols of earlier ones.
    #[inline]
    fn code_if_urgent(&mut self) {
        if self.config.uses_trie() {
            self.code();
        }
    }

    /// Codes the staged symbols. Returns false if bytes must be sent first.
    fn code(&mut self) -> bool {
        while let waiting = self.stage.waiting()
            && !waiting.is_empty()
        {
            if !self.block.unsent().is_empty() {
                return false;
            }
            self.block.open();
            let (stage, buffer, tables) = split(&self.config, &mut self.memory);
            let mut output = Output::new(buffer, self.block.position);
            let end = self.coder.encode(
                &mut self.model,
                &self.config.spec(),
                tables,
                (stage, waiting.clone()),
                &mut output,
            );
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
                self.append(
                    Item::default().uint(self.stage.crc(&self.config, &self.memory).into(), 4),
                );
            }
        }
        true
    }

    fn close_block(&mut self) {
        let (_, buffer, tables) = split(&self.config, &mut self.memory);
        let mut output = Output::new(buffer, self.block.position);
        self.coder.end_block(&mut self.model, &self.config.spec(), tables, &mut output);
        self.block.position = output.position;
        self.block.close(buffer);
    }

    /// Makes `item` ready to send, if there is room.
    fn append(&mut self, item: &Item) -> bool {
        let (_, buffer, _) = split(&self.config, &mut self.memory);
        let appended = self.block.append(buffer, item);
        self.block.close(buffer);
        appended
    }
}

/// Cuts working memory into the stage, the block buffer and the model's tables.
fn split<'a>(config: &Config, memory: &'a mut [u8]) -> (&'a mut [u8], &'a mut [u8], &'a mut [u8]) {
    let (stage, rest) = memory.split_at_mut(config.stage_bytes(Side::Encoder));
    let (buffer, tables) = rest.split_at_mut(config.block_bytes());
    (stage, buffer, tables)
}

impl fmt::Debug for Encoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("config", &self.config)
            .field("phase", &self.phase)
            .field("symbols", &self.total_symbols())
            .finish_non_exhaustive()
    }
}
