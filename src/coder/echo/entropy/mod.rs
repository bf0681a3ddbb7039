//! Entropy coding: how a block's numbers become bits.

pub(crate) mod bits;
pub(crate) mod block_length;
mod huffman;
pub(crate) mod stream;

pub(crate) use self::bits::{BitSource, Fault, Pass, highest, put_bits, put_exp_golomb, try_peek};
pub(crate) use self::block_length::BlockAssembler;
pub(crate) use self::huffman::{Huffman, Sign};
