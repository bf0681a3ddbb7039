//! The decoder's walk through a stream: headers, blocks, checks and ends, one item at a time.
//!
//! An item is read whole or not at all, so the walk can stop at any byte.

use core::ops::Range;

use crate::coder::{Decodes, Halt, Input, Side, State};
use crate::compact::compact;
use crate::config::{Config, Dictionary};
use crate::convert::Renderer;
use crate::error::Error;
#[cfg(feature = "std")]
use crate::frame::Primer;
use crate::frame::checked::{CHECK_BYTES, PADDING, flush_check};
use crate::frame::header::{Header, Role};
use crate::frame::skippable::{Skipping, TAG_ARRAY, TAG_INDEX, TAG_OPENING};
use crate::frame::stage::Stage;
use crate::layout::utf8_len;
use crate::memory::{Memory, Word};
use crate::wire::{CHECK_INTERVAL, Fields, Stop, crc32};

/// What the caller has chosen. It outlasts a reset.
pub(crate) struct Options {
    pub(super) coder: &'static dyn Decodes,
    #[cfg(feature = "alloc")]
    pub(crate) memory_limit: u64,
    pub(crate) output_limit: u64,
    pub(crate) dictionary: Dictionary,
    #[cfg(feature = "std")]
    pub(crate) primer: Option<Primer>,
}

impl Options {
    pub(super) fn new(coder: &'static dyn Decodes) -> Self {
        Self {
            coder,
            #[cfg(feature = "alloc")]
            memory_limit: super::Decoder::DEFAULT_MEMORY_LIMIT as u64,
            output_limit: u64::MAX,
            dictionary: Dictionary::default(),
            #[cfg(feature = "std")]
            primer: None,
        }
    }
}

/// The next item.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Next {
    #[default]
    Header,
    /// A block's count, a flush record or the end record.
    Count,
    Codewords(Block),
    /// A running check.
    Check,
    /// The padding and check of a flush record.
    Flush,
    /// The frame's end is checked, and the caller has not been told.
    FrameEnd,
    /// The rest of a skippable frame.
    Skipped(Skipping),
}

/// A block whose codewords have begun.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Block {
    /// Where it starts in the stream.
    offset: u64,
    /// Symbols to go, from `bit` bits into the next byte.
    pub(super) left: u32,
    bit: u8,
}

#[derive(Default)]
pub(super) struct Walk {
    pub(super) next: Next,
    /// Bytes of the stream before the next item.
    pub(super) offset: u64,
    /// The settings of the latest data frame.
    pub(super) config: Option<Config>,
    pub(super) stage: Stage,
    pub(super) renderer: Renderer,
    /// The bits after the last whole symbol of the latest frame that has ended, and how many.
    pub(super) tail: ([u8; 8], u8),
    /// Whether the renderer is still to be given that tail, or the zeros that fill its last byte.
    pub(super) owes_end: bool,
    pub(super) model: State,
    /// The model starts with the first block, so that an empty frame costs next to nothing.
    started: bool,
    primed: bool,
    /// Whether the frame is a sample, whose symbols are no content.
    silent: bool,
    /// The latest sample, while every data frame since has been primed with it.
    #[cfg(feature = "std")]
    pub(super) sample: Option<Primer>,
    /// Whether a seekable stream has opened and its index is still to come.
    pub(super) awaits_index: bool,
    /// Whether the latest frame describes an array, which is still to come.
    pub(super) awaits_array: bool,
    /// Symbols in the earlier frames.
    earlier_symbols: u64,
    /// Symbols of content before the latest check that stands between flushes.
    pub(super) checked_symbols: u64,
    /// In a checked frame: the CRC of its header, and of the bytes of its blocks so far.
    blocks_crc: u32,
    /// Bits of content so far.
    content_bits: u64,
}

impl Walk {
    /// Symbols of content that have been put on the stage.
    pub(super) fn symbols(&self) -> u64 {
        self.earlier_symbols + if self.in_sample() { 0 } else { self.stage.symbols() }
    }

    #[inline(always)]
    pub(super) fn has_checked_flushes(&self) -> bool {
        self.config.is_some_and(|config| config.has_checked_flushes())
    }

    #[inline(always)]
    pub(super) fn in_sample(&self) -> bool {
        cfg!(feature = "std") && self.silent
    }

    /// Reads one item, or up to `wanted` symbols, from `fields`, and adds the bytes used to
    /// `offset`. The stage must be empty. It may gain symbols even if the step stops.
    #[inline]
    pub(super) fn step(
        &mut self,
        options: &Options,
        memory: &mut Memory,
        fields: &mut Fields,
        wanted: usize,
    ) -> Result<(), Stop> {
        match (self.next, self.config) {
            (Next::Codewords(block), Some(config)) => {
                self.codewords(&config, options, memory, fields.all(), &block, wanted)
            }
            _ => self.item(options, memory, fields),
        }
    }

    /// Reads any item but codewords. Out of line, to be no part of the stack under those.
    #[inline(never)]
    fn item(
        &mut self,
        options: &Options,
        memory: &mut Memory,
        fields: &mut Fields,
    ) -> Result<(), Stop> {
        let input = fields.all();
        // One result that is handed on whole takes far less code than a `?` in each arm.
        let outcome = match (self.next, self.config) {
            (Next::Count, _)
                if self.has_checked_flushes() && matches!(input, [0, PADDING..=0xFF, ..]) =>
            {
                fields.byte().map(|_marker| self.next = Next::Flush)
            }
            (Next::Count, Some(config)) if input.first() == Some(&0) => {
                self.end(&config, options, memory, fields)
            }
            (Next::Count, _) => self.count(fields),
            (Next::Flush, _) if input.first() == Some(&PADDING) => {
                self.offset += input.iter().take_while(|&&byte| byte == PADDING).count() as u64;
                Ok(())
            }
            (Next::Check | Next::Flush, Some(config)) => self.check(&config, memory, fields),
            (Next::Skipped(frame), _) => {
                frame.step(fields).map(|rest| self.next = rest.map_or(Next::Header, Next::Skipped))
            }
            _ => self.header(options, memory, fields),
        };
        if outcome.is_ok() {
            self.offset += fields.taken().len() as u64;
        }
        outcome
    }

    /// Reads a running check, or that of a flush record.
    fn check(&mut self, config: &Config, memory: &[u8], fields: &mut Fields) -> Result<(), Stop> {
        let ends_flush = self.next == Next::Flush;
        let (check, size) = match ends_flush {
            true => (flush_check(self.blocks_crc), CHECK_BYTES),
            false => (self.stage.crc(config, memory), 4),
        };
        fields.check(check, size).inspect(|()| {
            self.next = Next::Count;
            // Where flushes are checked, a running check may stand in the middle of one.
            if ends_flush || !config.has_checked_flushes() {
                self.checked_symbols = self.symbols();
            }
        })
    }

    /// Reads a block's count.
    fn count(&mut self, fields: &mut Fields) -> Result<(), Stop> {
        let cause = "a block that passes the next check";
        let left = fields.varint(CHECK_INTERVAL, cause)? as u32;
        if u64::from(left) > CHECK_INTERVAL - self.stage.symbols() % CHECK_INTERVAL {
            return Err(fields.corrupt(cause));
        }
        self.next = Next::Codewords(Block { offset: self.offset, left, bit: 0 });
        self.sum_block(fields.taken());
        Ok(())
    }

    /// Notes `bytes` of a block for the next flush check.
    #[inline]
    fn sum_block(&mut self, bytes: &[u8]) {
        if self.has_checked_flushes() {
            self.blocks_crc = crc32(self.blocks_crc, bytes);
        }
    }

    fn header(
        &mut self,
        options: &Options,
        memory: &mut Memory,
        fields: &mut Fields,
    ) -> Result<(), Stop> {
        match Header::read(fields)? {
            (Header::Skippable { tag, length }, crc) => {
                match tag {
                    TAG_OPENING if self.awaits_index => {
                        return Err(
                            fields.corrupt("a seekable stream with no index before the next")
                        );
                    }
                    TAG_OPENING | TAG_INDEX => self.awaits_index = tag == TAG_OPENING,
                    _ => {}
                }
                self.awaits_array = tag == TAG_ARRAY;
                self.next = Next::Skipped(Skipping { left: length, crc });
            }
            (Header::Data { config, role }, crc) => {
                self.awaits_array = false;
                let config = match role {
                    Role::Primed(_) => config,
                    _ => config.with_dictionary(options.dictionary),
                };
                #[cfg(feature = "std")]
                self.sample.take_if(|sample| role != Role::Primed(sample.id()));
                if let Role::Primed(id) = role {
                    self.check_primer(&config, id, options, fields)?;
                }
                if config.spec().allocates() && matches!(memory, Memory::Lent(_)) {
                    return Err(Error::NeedsAllocator.into());
                } else if !options.coder.serves(&config.spec()) {
                    return Err(Error::OtherSettings { offset: fields.offset }.into());
                }
                self.reserve(&config, role, options, memory)?;
                self.earlier_symbols = self.symbols();
                self.stage = Stage::new(&config, Side::Decoder, memory, crc);
                (self.config, self.started, self.blocks_crc) = (Some(config), false, crc);
                (self.primed, self.silent) =
                    (matches!(role, Role::Primed(_)), role == Role::Sample);
                self.next = Next::Count;
            }
        }
        Ok(())
    }

    /// The primer for a primed frame.
    #[cfg(feature = "std")]
    fn primer<'a>(sample: &'a Option<Primer>, options: &'a Options) -> Option<&'a Primer> {
        sample.as_ref().or(options.primer.as_ref())
    }

    #[cfg_attr(not(feature = "std"), expect(unused_variables))]
    fn check_primer(
        &self,
        config: &Config,
        needed: u32,
        options: &Options,
        fields: &Fields,
    ) -> Result<(), Stop> {
        let offset = fields.offset;
        #[cfg(feature = "std")]
        if let Some(primer) = Self::primer(&self.sample, options) {
            if primer.id() != needed {
                return Err(Error::WrongPrimer { offset, needed, given: primer.id() }.into());
            } else if primer.config().with_flushes_of(*config) != *config {
                return Err(fields.corrupt("settings that differ from the primer's"));
            }
            return Ok(());
        }
        Err(Error::MissingPrimer { offset, needed }.into())
    }

    /// Makes sure that `memory` is enough for `config`, and that all is within the limit.
    #[cfg_attr(not(feature = "alloc"), expect(unused_variables))]
    fn reserve(
        &mut self,
        config: &Config,
        role: Role,
        options: &Options,
        memory: &mut Memory,
    ) -> Result<(), Error> {
        let tables = options.coder.table_bytes(&config.spec());
        let (needed, held) =
            (config.model_offset(Side::Decoder) as u64 + tables, memory.len() as u64);
        match memory {
            Memory::Lent(_) if needed > held => Err(Error::MemoryLimit { needed, allowed: held }),
            Memory::Lent(_) => Ok(()),
            #[cfg(feature = "alloc")]
            Memory::Owned(bytes) => {
                // A sample's model stays beside that of the frames which it primes.
                let models = if role == Role::Sample { 2 } else { 1 };
                let heap = models * config.spec().heap_bytes(Side::Decoder);
                let (overhead, allowed) = (config.reader_overhead() + heap, options.memory_limit);
                if needed + overhead > allowed {
                    return Err(Error::MemoryLimit { needed: needed + overhead, allowed });
                } else if heap == 0 {
                    self.model = State::Unstarted;
                }
                if needed > held || heap > 0 && held > 2 * needed || held + overhead > allowed {
                    // Free first, to stay within the limit. Double, so that frames that each ask
                    // for a little more do not each cost an allocation.
                    let spare = if heap == 0 { (2 * held).min(allowed - overhead) } else { 0 };
                    *bytes = Default::default();
                    *bytes = crate::allocate::zeroed(needed.max(spare))?;
                }
                Ok(())
            }
        }
    }

    pub(super) fn start_model(
        &mut self,
        config: &Config,
        options: &Options,
        memory: &mut [u8],
    ) -> Result<(), Error> {
        if self.started {
            return Ok(());
        }
        self.started = match self.primed {
            #[cfg(feature = "std")]
            true if let Some(primer) = Self::primer(&self.sample, options) => {
                primer.start_decoder(options.coder, &mut self.model, memory)
            }
            _ => {
                let (_, _, tables) = self.stage.split(config, memory);
                options.coder.start(&mut self.model, &config.spec(), tables)
            }
        };
        if cfg!(feature = "alloc") && !self.started {
            return Err(Error::OutOfMemory { needed: config.coder_bytes(Side::Decoder) });
        }
        Ok(())
    }

    fn codewords(
        &mut self,
        config: &Config,
        options: &Options,
        memory: &mut [u8],
        bytes: &[u8],
        block: &Block,
        wanted: usize,
    ) -> Result<(), Stop> {
        let (mut input, left) = (Input { bytes, position: block.bit.into() }, block.left as usize);
        if bytes.is_empty() && block.bit > 0 {
            return Err(Stop::Starved);
        }
        self.start_model(config, options, memory)?;
        self.stage.recycle(config, memory);
        let (stage, _, tables) = self.stage.split(config, memory);
        let start = self.stage.vacant().start;
        let range = start..start + self.stage.vacant().len().min(left).min(wanted);
        let decoded = options.coder.decode(
            &mut self.model,
            &config.spec(),
            tables,
            (stage, range),
            left,
            &mut input,
        );
        self.take_decoded(config, options, block, (stage, &input), &decoded)
    }

    /// Moves past the codewords that have filled `stage` up to `end`.
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn take_decoded(
        &mut self,
        config: &Config,
        options: &Options,
        block: &Block,
        (stage, input): (&[u8], &Input),
        &(end, mut halt): &(usize, Option<Halt>),
    ) -> Result<(), Stop> {
        let start = self.stage.vacant().start;
        let (left, bit) = (block.left - (end - start) as u32, (input.position % 8) as u8);
        let mut bytes = (input.position / 8) as usize;
        if left == 0 && bit > 0 {
            if input.bytes[bytes] << bit == 0 {
                bytes += 1;
            } else {
                halt = Some(Halt::Corrupt("padding that is not zero"));
            }
        }
        self.offset += bytes as u64;
        self.sum_block(&input.bytes[..bytes]);
        self.admit(config, options, block, stage, start..end)?;
        self.next = match left {
            0 if self.stage.check_is_due() => Next::Check,
            0 => Next::Count,
            _ => Next::Codewords(Block { left, bit, ..*block }),
        };
        match halt {
            None => Ok(()),
            Some(Halt::Starved) => Err(Stop::Starved),
            Some(Halt::Corrupt(cause)) => Err(Error::Corrupt { offset: self.offset, cause }.into()),
            #[cfg(feature = "alloc")]
            Some(Halt::BadBlock(cause)) => {
                Err(Error::Corrupt { offset: block.offset, cause }.into())
            }
        }
    }

    /// Lets decoded symbols onto the stage, up to the first that the layout or the limit bars.
    fn admit(
        &mut self,
        config: &Config,
        options: &Options,
        block: &Block,
        stage: &[u8],
        cells: Range<usize>,
    ) -> Result<(), Error> {
        let packing = config.packing();
        // Code points have cells of 4 bytes.
        let points = stage.as_chunks::<4>().0;
        let bits = match packing {
            Some(packing) => Some(cells.len() as u32 * packing.bits),
            None if compact() => None,
            None => plain_utf8_bits(&points[cells.clone()]),
        };
        if bits.is_some_and(|bits| self.count_content(options, bits).is_ok()) {
            self.show(cells.len());
            return Ok(());
        }
        for at in cells {
            let bits = match packing {
                Some(packing) => Some(packing.bits),
                None => utf8_len(points[at].get()).map(|len| 8 * len as u32),
            };
            // How far this batch has read depends on how the input was cut. The block's start does not.
            let formless =
                Error::Corrupt { offset: block.offset, cause: "a symbol that has no UTF-8 form" };
            self.count_content(options, bits.ok_or(formless)?)?;
            self.show(1);
        }
        Ok(())
    }

    /// Puts `cells` more symbols on the stage. Those of a sample are checked, and go no further.
    #[inline]
    fn show(&mut self, cells: usize) {
        self.stage.fill(cells);
        if self.in_sample() {
            self.stage.pass(cells);
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn count_content(&mut self, options: &Options, bits: u32) -> Result<(), Error> {
        let allowed = options.output_limit;
        if self.in_sample() {
            return Ok(());
        }
        let bits = self.content_bits.saturating_add(bits.into());
        if bits.div_ceil(8) > allowed {
            return Err(Error::OutputLimit { needed: bits.div_ceil(8), allowed });
        }
        self.content_bits = bits;
        Ok(())
    }

    /// Reads an end record.
    fn end(
        &mut self,
        config: &Config,
        options: &Options,
        memory: &mut [u8],
        fields: &mut Fields,
    ) -> Result<(), Stop> {
        let _marker = fields.byte()?;
        let (symbols, bits) = (self.stage.symbols(), u32::from(fields.byte()?));
        let size = config.packing().map_or(0, |packing| packing.bits);
        let odd_bits = ((symbols % 8) as u32 * size + bits) % 8;
        if bits > 0 && (bits >= size || odd_bits > 0 || self.in_sample()) {
            return Err(fields.corrupt("a tail of impossible length"));
        }
        let tail = fields.uint(bits.div_ceil(8) as usize)?;
        if tail >> bits != 0 {
            return Err(fields.corrupt("a tail with stray bits"));
        }
        let cause = "a symbol count that differs from the blocks'";
        if fields.varint(u64::MAX, cause)? != symbols {
            return Err(fields.corrupt(cause));
        }
        fields.check(crc32(self.stage.crc(config, memory), fields.taken()), 4)?;
        self.checked_symbols = self.symbols();
        #[cfg(feature = "std")]
        if self.in_sample() {
            let check = fields.taken().last_chunk().map_or(0, |&check| u32::from_le_bytes(check));
            self.sample = Some(Primer::take(check, config, self, options, memory)?);
            self.next = Next::Header;
            return Ok(());
        }
        self.count_content(options, bits + (8 - odd_bits) % 8)?;
        // Zeros that only fill the last byte are no obstacle to a typed read.
        let bits = if bits < 8 && tail == 0 { 0 } else { bits };
        self.tail = (tail.to_le_bytes(), bits as u8);
        self.owes_end = bits > 0 || self.renderer.held() > 0;
        self.next = Next::FrameEnd;
        Ok(())
    }
}

/// The size of `points` in UTF-8, if all are under the surrogates. That takes no branch.
fn plain_utf8_bits(points: &[[u8; 4]]) -> Option<u32> {
    let size = |point| 1 + u32::from(point >= 0x80) + u32::from(point >= 0x800);
    let plain = points.iter().fold(true, |all, point| all & (point.get() < 0xD800));
    plain.then(|| 8 * points.iter().map(|point| size(point.get())).sum::<u32>())
}
