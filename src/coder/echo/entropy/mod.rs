//! Entropy coding.

pub(crate) mod bits;
pub(crate) mod block_length;
pub(crate) mod huffman;
pub(crate) mod stream;
