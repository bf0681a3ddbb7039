//! The I/O-free encoder.
//!
//! Symbols gather on the stage, are coded a batch at a time into the block buffer, and leave that
//! once their block is closed. `steps` moves them along, and the calls here send the bytes.

mod block_buffer;
mod flush_record;
mod steps;

use core::fmt;

use self::block_buffer::BlockBuffer;
use self::flush_record::FlushRecord;
use self::steps::Parse;
use crate::coder::{Encodes, Side, State};
use crate::config::Config;
use crate::convert::Parser;
use crate::error::Error;
#[cfg(feature = "std")]
use crate::frame::Primer;
use crate::frame::header::{Header, Role};
use crate::frame::stage::Stage;
use crate::frame::{Progress, Status};
use crate::memory::Memory;
use crate::symbol::Symbol;

/// Writes one frame, from slices into slices, with no I/O and no allocation after set-up.
///
/// Every call can be resumed, with buffers of any size. The bytes depend on the symbols, the
/// settings and the flush points alone.
///
/// ```
/// use swsc::{Config, Encoder, Status};
///
/// let (mut encoder, mut stream) = (Encoder::new(Config::echo(17)?), [0; 64]);
/// let first = encoder.encode(&[9906u32, 1917, 0], &mut stream)?;
/// let rest = encoder.finish(&mut stream[first.produced..])?;
/// assert_eq!((first.consumed, rest.status), (3, Status::Done));
/// # Ok::<(), swsc::Error>(())
/// ```
///
/// With no allocator, the ladder works in memory that you lend:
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
    /// `parse_cells`, from the first byte call on. A program with none does not link it.
    parse: Option<Parse>,
    stage: Stage,
    coder: &'static dyn Encodes,
    model: State,
    block: BlockBuffer,
    flush_record: FlushRecord,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// The first call starts the frame. So `new_in` can build the encoder in its place, and a
    /// device's stack holds no copies of it.
    New,
    Open,
    /// `finish` was called, and the end record is not in the buffer yet.
    Ending,
    Ended,
    /// The allocator refused, which every call reports.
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
    pub(crate) fn sample(config: Config) -> Self {
        let mut encoder = Self::allocate(config);
        encoder.start(Role::Sample);
        encoder
    }

    fn allocate(config: Config) -> Self {
        let Ok(memory) = crate::allocate::zeroed(config.working_bytes(Side::Encoder)) else {
            return Self {
                phase: Phase::Unallocated,
                ..Self::unstarted(config, Memory::Lent(&mut []))
            };
        };
        Self::unstarted(config, Memory::Owned(memory))
    }
}

impl<'m> Encoder<'m> {
    /// An encoder that works in `memory`: at least [`Config::encoder_memory`] bytes, with any
    /// alignment and content. If `config` is a constant, only its own coder is linked.
    ///
    /// # Errors
    ///
    /// [`Error::MemoryLimit`] if `memory` is too short, and [`Error::NeedsAllocator`] for the echo
    /// coder.
    #[inline(always)]
    pub fn new_in(config: Config, memory: &'m mut [u8]) -> Result<Self, Error> {
        if config.spec().allocates() {
            return Err(Error::NeedsAllocator);
        }
        let (needed, allowed) = (config.working_bytes(Side::Encoder), memory.len() as u64);
        if needed > allowed {
            return Err(Error::MemoryLimit { needed, allowed });
        }
        Ok(Self::unstarted(config, Memory::Lent(&mut memory[..needed as usize])))
    }

    #[inline(always)]
    fn unstarted(config: Config, memory: Memory<'m>) -> Self {
        Self {
            config,
            memory,
            #[cfg(feature = "std")]
            primer: None,
            phase: Phase::New,
            parser: Parser::default(),
            parse: None,
            stage: Stage::unstarted(&config, Side::Encoder),
            coder: config.spec().encoder(),
            model: State::default(),
            block: BlockBuffer::default(),
            flush_record: FlushRecord::Needless,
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
        (self.phase, self.parser, self.block) =
            (Phase::Open, Parser::default(), BlockBuffer::new(crc));
        self.flush_record = FlushRecord::Needless;
        self.stage.start(&self.config, &mut self.memory, crc);
        if self.start_model() || !cfg!(feature = "alloc") {
            self.block.append(self.stage.split(&self.config, &mut self.memory).buffer, &header);
        } else {
            self.phase = Phase::Unallocated;
        }
    }

    fn check_memory(&self) -> Result<(), Error> {
        if cfg!(feature = "alloc") && self.phase == Phase::Unallocated {
            return Err(Error::OutOfMemory { needed: self.config.coder_bytes(Side::Encoder) });
        }
        Ok(())
    }

    /// Returns false if the allocator refuses.
    fn start_model(&mut self) -> bool {
        #[cfg(feature = "std")]
        if let Some(primer) = &self.primer {
            let state = primer.load_encoder(self.coder, &mut self.memory);
            return state
                .is_some_and(|it| self.coder.resume(&mut self.model, &self.config.spec(), it));
        }
        let tables = self.stage.split(&self.config, &mut self.memory).tables;
        self.coder.start(&mut self.model, &self.config.spec(), tables)
    }

    /// Takes symbols. They are held, and come out in blocks or at the next flush.
    ///
    /// # Errors
    ///
    /// [`Error::SymbolTooLarge`] or [`Error::NotUnicode`] for a symbol that the settings do not
    /// allow. It is not taken, and the frame can go on. [`Error::PartialSymbol`] if a call for
    /// bytes ended inside a symbol, [`Error::Finished`] after [`finish`](Self::finish), and
    /// [`Error::OutOfMemory`] if the encoder could not be allocated.
    pub fn encode<T: Symbol>(
        &mut self,
        symbols: &[T],
        output: &mut [u8],
    ) -> Result<Progress, Error> {
        self.run(output, Status::NeedsInput, |encoder, consumed| {
            *consumed += encoder.take_symbols(&symbols[*consumed..])?;
            Ok(*consumed == symbols.len())
        })
    }

    /// Like [`encode`](Self::encode), for bytes in the layout. They may end inside a symbol.
    ///
    /// # Errors
    ///
    /// [`Error::SymbolTooLarge`], [`Error::Finished`] and [`Error::OutOfMemory`], as for `encode`.
    pub fn encode_bytes(&mut self, bytes: &[u8], output: &mut [u8]) -> Result<Progress, Error> {
        self.run(output, Status::NeedsInput, |encoder, consumed| {
            *consumed += encoder.take_bytes(&bytes[*consumed..])?;
            Ok(*consumed == bytes.len())
        })
    }

    /// Gives out every whole symbol taken so far. Call it until the status is [`Status::Done`].
    ///
    /// # Errors
    ///
    /// [`Error::OutOfMemory`] if the encoder could not be allocated.
    pub fn flush(&mut self, output: &mut [u8]) -> Result<Progress, Error> {
        self.run(output, Status::Done, |encoder, _| encoder.stage_flush())
    }

    /// Ends the frame. Call it until the status is [`Status::Done`].
    ///
    /// # Errors
    ///
    /// [`Error::OutOfMemory`] if the encoder could not be allocated.
    pub fn finish(&mut self, output: &mut [u8]) -> Result<Progress, Error> {
        self.run(output, Status::Done, |encoder, _| encoder.stage_finish())
    }

    /// Symbols taken in this frame.
    pub fn total_symbols(&self) -> u64 {
        self.stage.symbols()
    }

    /// Alternates between `step`, which counts the input that it takes and returns whether the
    /// call is complete, and moving bytes to `output`.
    fn run(
        &mut self,
        output: &mut [u8],
        complete: Status,
        mut step: impl FnMut(&mut Self, &mut usize) -> Result<bool, Error>,
    ) -> Result<Progress, Error> {
        let mut progress = Progress { consumed: 0, produced: 0, status: Status::Pending };
        loop {
            let done = match step(self, &mut progress.consumed) {
                Ok(done) => done,
                Err(error) if progress.consumed + progress.produced == 0 => return Err(error),
                Err(_) => return Ok(progress),
            };
            progress.produced += self.send(&mut output[progress.produced..]);
            if !self.block.unsent().is_empty() {
                return Ok(progress);
            } else if done {
                return Ok(Progress { status: complete, ..progress });
            }
        }
    }

    /// Moves unsent bytes to `output`, and returns how many.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn send(&mut self, output: &mut [u8]) -> usize {
        let mut sent = 0;
        while let unsent = self.unsent()
            && let bytes @ 1.. = unsent.len().min(output.len() - sent)
        {
            output[sent..][..bytes].copy_from_slice(&unsent[..bytes]);
            self.mark_sent(bytes);
            sent += bytes;
        }
        sent
    }

    /// Bytes that are ready to go, though more may be once they have. Coding waits for them all.
    #[inline]
    pub(crate) fn unsent(&self) -> &[u8] {
        match self.block.unsent() {
            unsent if unsent.is_empty() => &[],
            unsent => &self.memory[self.stage.bytes(&self.config)..][unsent],
        }
    }

    #[inline]
    pub(crate) fn mark_sent(&mut self, bytes: usize) {
        if self.block.mark_sent(bytes) {
            self.block.send_escape(&self.memory[self.stage.bytes(&self.config)..]);
        }
    }

    /// Whether no part of a symbol is waiting for the rest.
    #[cfg(feature = "std")]
    pub(crate) fn is_between_symbols(&self) -> bool {
        self.parser.held() == 0
    }

    /// Whether the whole frame has been sent.
    #[cfg(feature = "std")]
    pub(crate) fn is_finished(&self) -> bool {
        self.phase == Phase::Ended && self.unsent().is_empty()
    }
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
