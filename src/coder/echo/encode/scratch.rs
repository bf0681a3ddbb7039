//! Room for one block's work, which a cost estimate borrows between blocks.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::allocate::{try_boxed_slice, try_with_capacity};
use crate::coder::echo::cell::Cell;
use crate::coder::echo::format::{MAX_CHANNELS, MIN_MATCH};
use crate::coder::echo::lpc::Predictor;
use crate::coder::echo::lz::{SLACK, Sequence};
use crate::coder::echo::params::Params;
use crate::coder::echo::transform::Remainder;

/// Links after a block's last, since they are made and searched in runs of this many.
pub const LINK_SLACK: usize = 64;

/// The greedy parse has a stand-in before its matches, and writes one after them.
const SEQUENCE_SLACK: usize = 2;

pub struct Scratch<C> {
    /// A block's literals or residuals, or an excerpt's values. It has a window's slack.
    pub values: Box<[C]>,
    pub spare: Box<[C]>,
    /// A block's links from the match finder and later its ranks, or an estimate's hash table.
    pub words: Box<[u32]>,
    pub sequences: Box<[Sequence]>,
    pub remainders: Vec<Remainder<C>>,
    /// For each channel, a predictor on trial.
    pub predictors: Box<[Predictor]>,
}

impl<C: Cell> Scratch<C> {
    /// What [`new`](Self::new) allocates, field by field.
    pub const fn bytes(params: Params) -> usize {
        (params.block() + SLACK) * size_of::<C>()
            + params.block() * size_of::<C>()
            + (params.block() + LINK_SLACK) * size_of::<u32>()
            + (params.block() / MIN_MATCH + SEQUENCE_SLACK) * size_of::<Sequence>()
            + params.most_remainders() * 2 * size_of::<C>()
            + MAX_CHANNELS * Predictor::BYTES
    }

    pub fn new(params: Params) -> Option<Self> {
        Some(Self {
            values: try_boxed_slice(params.block() + SLACK)?,
            spare: try_boxed_slice(params.block())?,
            words: try_boxed_slice(params.block() + LINK_SLACK)?,
            sequences: try_boxed_slice(params.block() / MIN_MATCH + SEQUENCE_SLACK)?,
            remainders: try_with_capacity(params.most_remainders())?,
            predictors: try_boxed_slice(MAX_CHANNELS)?,
        })
    }
}
