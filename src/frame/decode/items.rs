//! The decoder's parser: headers, blocks, checks and ends, one item at a time.
//!
//! An item is read whole or not at all, so the decoder can stop at any byte. Only a block's
//! codewords, padding and a skipped payload are taken in parts.

use super::Decoder;
use super::stream::{Block, Next};
use crate::coder::{Halt, Input};
use crate::config::Config;
use crate::convert::Tail;
use crate::error::Error;
use crate::frame::checked::{CHECK_BYTES, PADDING, flush_check};
use crate::frame::end::{EndRecord, MARKER, WRONG_COUNT, odd_bits};
use crate::frame::header::Header;
use crate::frame::skippable::{Skipping, TAG_ARRAY, TAG_INDEX, TAG_OPENING};
use crate::wire::{CHECK_INTERVAL, CRC_BYTES, Fields, Stop, crc32};

impl Decoder<'_> {
    /// Reads one item, or up to `wanted` symbols, from `fields`, and adds the bytes used to the
    /// stream's offset. The stage must be empty. It may gain symbols even if the step stops.
    #[inline]
    pub(super) fn step(&mut self, fields: &mut Fields, wanted: usize) -> Result<(), Stop> {
        debug_assert!(self.stream.stage.waiting().is_empty());
        match (self.stream.next, self.stream.config) {
            (Next::Codewords(block), Some(config)) => {
                self.read_codewords(&config, fields.all(), &block, wanted)
            }
            _ => self.read_item(fields),
        }
    }

    /// Reads any item but codewords. Out of line, so that its locals are not on the stack while
    /// the coder runs.
    #[inline(never)]
    fn read_item(&mut self, fields: &mut Fields) -> Result<(), Stop> {
        let stream = &mut self.stream;
        // One result that is handed on whole takes far less code than a `?` in each arm.
        let outcome = match (stream.next, stream.config, fields.all()) {
            (Next::Count, _, [MARKER, PADDING..=0xFF, ..]) if stream.has_checked_flushes() => {
                fields.byte().map(|_marker| stream.next = Next::Flush)
            }
            (Next::Count, Some(config), [MARKER, ..]) => self.read_end(&config, fields),
            (Next::Count, ..) => self.read_count(fields),
            (Next::Flush, _, input @ [PADDING, ..]) => {
                stream.offset += input.iter().take_while(|&&byte| byte == PADDING).count() as u64;
                Ok(())
            }
            (Next::Check | Next::Flush, Some(config), _) => self.read_check(&config, fields),
            (Next::Skipped(Skipping { left: 0, crc }), ..) => {
                fields.check(crc, CRC_BYTES).inspect(|()| stream.next = Next::Header)
            }
            (Next::Skipped(_), _, []) => Err(Stop::Starved),
            (Next::Skipped(mut frame), _, input) => {
                stream.offset += frame.skip(input);
                stream.next = Next::Skipped(frame);
                Ok(())
            }
            _ => self.read_header(fields),
        };
        if outcome.is_ok() {
            self.stream.offset += fields.taken().len() as u64;
        }
        outcome
    }

    fn read_header(&mut self, fields: &mut Fields) -> Result<(), Stop> {
        let (header, crc) = Header::read(fields)?;
        self.stream.awaits_array = matches!(header, Header::Skippable { tag: TAG_ARRAY, .. });
        match header {
            Header::Data { config, role } => Ok(self.open_frame(config, role, crc)?),
            Header::Skippable { tag: TAG_OPENING, .. } if self.stream.awaits_index => {
                Err(fields.corrupt("a seekable stream with no index before the next"))
            }
            Header::Skippable { tag, length } => {
                if let TAG_OPENING | TAG_INDEX = tag {
                    self.stream.awaits_index = tag == TAG_OPENING;
                }
                self.stream.next = Next::Skipped(Skipping { left: length, crc });
                Ok(())
            }
        }
    }

    /// Reads a running check, or that of a flush record.
    fn read_check(&mut self, config: &Config, fields: &mut Fields) -> Result<(), Stop> {
        let ends_flush = self.stream.next == Next::Flush;
        let (check, size) = match ends_flush {
            true => (flush_check(self.stream.blocks_crc), CHECK_BYTES),
            false => (self.stream.stage.crc(config, &self.memory), CRC_BYTES),
        };
        fields.check(check, size).inspect(|()| {
            self.stream.next = Next::Count;
            // Where flushes are checked, a running check may stand in the middle of one.
            if ends_flush || !config.has_checked_flushes() {
                self.stream.checked_symbols = self.stream.symbols();
            }
        })
    }

    /// Reads the number of symbols that starts a block.
    fn read_count(&mut self, fields: &mut Fields) -> Result<(), Stop> {
        let cause = "a block that passes the next check";
        let left = fields.varint(CHECK_INTERVAL, cause)? as u32;
        if u64::from(left) > CHECK_INTERVAL - self.stream.stage.symbols() % CHECK_INTERVAL {
            return Err(fields.corrupt(cause));
        }
        self.stream.next = Next::Codewords(Block { offset: self.stream.offset, left, bit: 0 });
        self.sum_block(fields.taken());
        Ok(())
    }

    /// Notes `bytes` of a block for the next flush check.
    #[inline]
    fn sum_block(&mut self, bytes: &[u8]) {
        if self.stream.has_checked_flushes() {
            self.stream.blocks_crc = crc32(self.stream.blocks_crc, bytes);
        }
    }

    /// Has the coder decode as much of `block` as `bytes`, the stage and `wanted` allow.
    fn read_codewords(
        &mut self,
        config: &Config,
        bytes: &[u8],
        block: &Block,
        wanted: usize,
    ) -> Result<(), Stop> {
        let (mut input, left) = (Input { bytes, position: block.bit.into() }, block.left as usize);
        if bytes.is_empty() && block.bit > 0 {
            return Err(Stop::Starved);
        }
        self.start_model(config)?;
        let (kernel, stream) = (self.options.kernels.get(config), &mut self.stream);
        stream.stage.recycle(config, &mut self.memory);
        let (parts, vacant) = (stream.stage.split(config, &mut self.memory), stream.stage.vacant());
        let batch = (parts.stage, vacant.start..vacant.start + vacant.len().min(left).min(wanted));
        let decoded =
            kernel.decode(&mut stream.model, &config.spec(), parts.tables, batch, left, &mut input);
        self.take_decoded(config, block, &input, &decoded)
    }

    /// Moves past the codewords that have filled the stage up to the cell `end`.
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn take_decoded(
        &mut self,
        config: &Config,
        block: &Block,
        input: &Input,
        &(end, mut halt): &(usize, Option<Halt>),
    ) -> Result<(), Stop> {
        let start = self.stream.stage.vacant().start;
        let (left, bit) = (block.left - (end - start) as u32, (input.position % 8) as u8);
        let mut bytes = (input.position / 8) as usize;
        if left == 0 && bit > 0 {
            if input.bytes[bytes] << bit == 0 {
                bytes += 1;
            } else {
                halt = Some(Halt::Corrupt("padding that is not zero"));
            }
        }
        self.stream.offset += bytes as u64;
        self.sum_block(&input.bytes[..bytes]);
        self.admit(config, block, start..end)?;
        self.stream.next = match left {
            0 if self.stream.stage.check_is_due() => Next::Check,
            0 => Next::Count,
            _ => Next::Codewords(Block { left, bit, ..*block }),
        };
        let (offset, cause) = match halt {
            None => return Ok(()),
            Some(Halt::Starved) => return Err(Stop::Starved),
            Some(Halt::Corrupt(cause)) => (self.stream.offset, cause),
            #[cfg(feature = "alloc")]
            Some(Halt::BadBlock(cause)) => (block.offset, cause),
        };
        Err(Error::Corrupt { offset, cause }.into())
    }

    /// Reads an end record, and makes the frame's tail ready to be given out.
    fn read_end(&mut self, config: &Config, fields: &mut Fields) -> Result<(), Stop> {
        let _marker = fields.byte()?;
        let symbols = self.stream.stage.symbols();
        let allows_tail = |bits| odd_bits(config, symbols, bits) == 0 && !self.stream.in_sample();
        let EndRecord { tail, symbols: stated } = EndRecord::read(fields, config, allows_tail)?;
        if stated != symbols {
            return Err(fields.corrupt(WRONG_COUNT));
        }
        let crc = crc32(self.stream.stage.crc(config, &self.memory), fields.taken());
        fields.check(crc, CRC_BYTES)?;
        self.stream.checked_symbols = self.stream.symbols();
        #[cfg(feature = "std")]
        if self.stream.in_sample() {
            // A sample is named by the check that it has stored.
            let id = fields.taken().last_chunk().map_or(0, |&check| u32::from_le_bytes(check));
            (self.stream.sample, self.stream.next) =
                (Some(self.take_primer(id, config)?), Next::Header);
            return Ok(());
        }
        let bits = u32::from(tail.bits);
        self.count_content(bits + (8 - odd_bits(config, symbols, bits)) % 8)?;
        // Zeros that only fill the last byte are no obstacle to a typed read.
        self.stream.tail = if bits < 8 && tail.value == 0 { Tail::default() } else { tail };
        self.stream.owes_end = self.stream.tail.bits > 0 || self.stream.renderer.held() > 0;
        self.stream.next = Next::FrameEnd;
        Ok(())
    }
}
