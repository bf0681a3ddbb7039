//! The echo coder: for each block, LZ77 or linear prediction, under adaptive Huffman codes.
//!
//! ```text
//! symbols --transform--> values --lz---> sequences and literals --entropy--> bits
//!                               --lpc--> residuals               --entropy--> bits
//! ```
//!
//! A block's `mode` says which transform and which path it takes. Nothing adapts inside a block,
//! so each part is a short loop over all of it. Between blocks both sides update the same `model`.
//!
//! The frame layer hands over symbols in a *batch*: a block's worth or, at a flush, what it has of
//! that. Its cells have the symbols before it too, for differences. A batch is one block or more.
//!
//! All but `encode` is the format, which docs/format.md defines. `encode` makes the choices that
//! the format leaves open, and `encode::mode` says why the mode changes when it does.

#![cfg_attr(not(feature = "std"), allow(dead_code, reason = "primers need `std`"))]

mod cell;
mod decode;
mod encode;
mod entropy;
mod format;
mod kernel;
mod lpc;
mod lz;
mod mode;
mod model;
mod params;
mod transform;

pub(crate) use self::kernel::Saved;
pub(crate) use self::params::{KINDS, Params};
