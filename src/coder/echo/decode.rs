//! The decoder. It reads all the numbers of a block, and only then makes values of them.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::cell::Cell;
use super::entropy::{BitSource, BlockAssembler, Fault, Pass, stream};
use super::format::MIN_MATCH;
use super::lpc::{Channels, RiceState, residuals};
use super::lz::{SLACK, Sequence, sequence};
use super::mode::Coding;
use super::model::{Model, NEW_VALUES, QUOTIENTS, RANKS, SIGNED_LITERALS};
use super::params::Params;
use super::transform::Remainder;
use crate::allocate::{try_boxed_slice, try_with_capacity};
use crate::bits::bit_length;
use crate::coder::cpu::fastest;
use crate::coder::{Batch, Halt, Input, Side};

pub struct Decoder<C> {
    pub model: Model<C>,
    assembler: BlockAssembler,
    block: Block<C>,
    /// The ranks that a primed frame has used, for `Model::copy_from`. They are all there while
    /// `knows_used`: they have fitted, and no sort has moved them.
    used: Vec<u32>,
    knows_used: bool,
}

/// The numbers that a block holds.
struct Block<C> {
    sorts: bool,
    remainders: Vec<Remainder<C>>,
    sequences: Vec<Sequence>,
    ranks: Vec<u32>,
    /// The literals, or the residuals.
    literals: Box<[C]>,
    /// It starts with the `new_values` that ranks of zero stand for. Otherwise it is scratch space.
    spare: Box<[C]>,
    new_values: usize,
}

impl<C: Cell> Decoder<C> {
    /// At least `size_of`, on any platform.
    const OWN_BYTES: usize = 640;

    /// What [`new`](Self::new) allocates, and the box that it goes in.
    pub const fn bytes(params: Params) -> usize {
        let (block, cell) = (params.block(), size_of::<C>());
        let remainders = params.most_remainders() * 2 * cell;
        let sequences = block / MIN_MATCH * size_of::<Sequence>();
        let ranks_and_used = 2 * block * size_of::<u32>();
        let literals_and_spare = (2 * block + SLACK) * cell;
        Model::<C>::bytes(params, Side::Decoder)
            + BlockAssembler::bytes(params.most_bytes(cell))
            + (remainders + sequences + ranks_and_used + literals_and_spare)
            + Self::OWN_BYTES
    }

    /// Takes all the memory that it will use, without touching what grows with the window.
    pub fn new(params: Params, width: u32) -> Option<Self> {
        const { assert!(size_of::<Self>() <= Self::OWN_BYTES) };
        let block = Block {
            sorts: false,
            remainders: try_with_capacity(params.most_remainders())?,
            sequences: try_with_capacity(params.block() / MIN_MATCH)?,
            ranks: try_with_capacity(params.block())?,
            literals: try_boxed_slice(params.block() + SLACK)?,
            spare: try_boxed_slice(params.block())?,
            new_values: 0,
        };
        let assembler = BlockAssembler::new(params.most_bytes(size_of::<C>()))?;
        let (model, used) =
            (Model::new(params, width, Side::Decoder)?, try_with_capacity(params.block())?);
        Some(Self { model, assembler, block, used, knows_used: false })
    }

    pub fn restart(&mut self) {
        self.model.restart();
        self.assembler.clear();
        self.knows_used = false;
    }

    pub fn copy_from(&mut self, primer: &Self) {
        self.model.copy_from(&primer.model, self.knows_used.then_some(&self.used));
        self.assembler.clear();
        self.used.clear();
        self.knows_used = true;
    }

    /// Decodes one block, which fills `batch`.
    pub fn decode(&mut self, batch: Batch<&mut [C::Bytes]>, input: &mut Input) -> Result<(), Halt> {
        let (Self { model, assembler, block, used, knows_used }, count) = (self, batch.1.len());
        assembler.take(input, |source, pass| block.read(model, source, count, pass))?;
        if block.sorts {
            model.table.sort();
            *knows_used = false;
        }
        if model.mode.coding == Coding::Ranks {
            *knows_used &= used.len() + block.ranks.len() <= model.params.block();
            if *knows_used {
                used.extend_from_slice(&block.ranks);
            }
            let new_values = &block.spare[..block.new_values];
            model.table.look_up(&block.ranks, new_values, &mut block.literals)?;
        }
        model.window.open(count);
        if model.mode.coding == Coding::Lpc {
            model.segment().restore(&block.literals[..count]);
        } else {
            let Model { window, repeat_offsets, .. } = model;
            sequence::execute(&block.sequences, &block.literals, window, repeat_offsets)?;
        }
        let (transform, values) = (model.mode.transform, model.window.block());
        let numbers = transform.multiply(values, &block.remainders, &mut block.spare);
        transform.form.undo(model.width, numbers, batch);
        model.advance();
        Ok(())
    }
}

impl<C: Cell> Block<C> {
    /// Reads a block of `count` symbols. A real pass also updates the mode and the entropy coders.
    fn read(
        &mut self,
        model: &mut Model<C>,
        source: &mut BitSource,
        count: usize,
        pass: Pass,
    ) -> Result<(), Fault> {
        let (mut mode, reach) = (model.mode, model.window.reach());
        let changes =
            mode.read(source, reach, (pass == Pass::Real).then_some(&mut model.predictors))?;
        source.check(!changes.sort || model.table.may_sort(), "a reorder that comes too soon")?;
        self.sorts = changes.sort;
        let mut dry_states;
        let states = if pass == Pass::Dry {
            dry_states = *model.rice_states;
            &mut dry_states
        } else {
            model.mode = mode;
            &mut *model.rice_states
        };
        if changes.taps {
            states.fill(RiceState::default());
        }
        self.read_remainders(source, mode.transform.factor, count, model.params)?;
        if mode.coding == Coding::Lpc {
            let channels = Channels::new(&mut states[..mode.taps.channels], model.position);
            let (code, residuals) = (&mut model.codes[QUOTIENTS], &mut self.literals[..count]);
            return residuals::read(
                source,
                code,
                pass,
                channels,
                residuals,
                &mut self.spare[..count],
            );
        }
        let matched =
            sequence::read(source, model.sequence_codes(), pass, count, &mut self.sequences)?;
        self.read_literals(model, source, mode.coding, count - matched, pass)?;
        source.check_in_bounds()
    }

    fn read_remainders(
        &mut self,
        source: &mut BitSource,
        factor: u64,
        count: usize,
        params: Params,
    ) -> Result<(), Fault> {
        self.remainders.clear();
        if factor > 1 {
            for _ in 0..source.exp_golomb(params.most_remainders(), "too many remainders")? {
                let place = source.bits(bit_length(count as u64 - 1)) as u16;
                source.check(usize::from(place) < count, "a remainder beyond its block")?;
                let amount = C::of(source.bits(bit_length(factor - 1)));
                self.remainders.push(Remainder { place, amount });
            }
        }
        Ok(())
    }

    fn read_literals(
        &mut self,
        Model { codes, width, .. }: &mut Model<C>,
        source: &mut BitSource,
        coding: Coding,
        count: usize,
        pass: Pass,
    ) -> Result<(), Fault> {
        let (literals, width) = (&mut self.literals[..count], *width);
        match coding {
            Coding::Ranks => {
                self.ranks.resize(count, 0);
                stream::read(source, &mut codes[RANKS], pass, &mut self.ranks)?;
                let zeros: u32 = fastest!(self.ranks.iter().map(|&it| u32::from(it == 0)).sum());
                self.new_values = zeros as usize;
                stream::read(
                    source,
                    &mut codes[NEW_VALUES],
                    pass,
                    &mut self.spare[..self.new_values],
                )
            }
            Coding::Signed => stream::read(source, &mut codes[SIGNED_LITERALS], pass, literals),
            _ => {
                let mut raw = *source;
                source.position += count * width as usize;
                source.check_in_bounds()?;
                fastest!(for literal in literals {
                    *literal = C::of(raw.bits(width));
                });
                Ok(())
            }
        }
    }
}
