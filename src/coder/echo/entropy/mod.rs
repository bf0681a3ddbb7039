//! Entropy coding: how a block's numbers become bits.

pub mod bits;
pub mod block_length;
mod huffman;
pub mod stream;

pub use self::bits::{BitSource, Fault, Pass, highest, put_bits, put_exp_golomb, try_peek};
pub use self::block_length::BlockAssembler;
pub use self::huffman::{Huffman, Sign};
