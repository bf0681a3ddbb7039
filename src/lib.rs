#![cfg_attr(feature = "std", doc = include_str!("../README.md"))]
#![cfg_attr(
    not(feature = "std"),
    doc = "One-pass compression of wide symbols. Start at [`Config`], [`Encoder`] and [`Decoder`]."
)]
#![no_std]
#![warn(missing_debug_implementations)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

// docs/algorithm.md shows how these are layered.
mod bits;
mod coder;
mod config;
mod error;
mod frame;
#[cfg(feature = "std")]
mod io;
mod layout;
mod memory;
#[cfg(feature = "alloc")]
mod oneshot;
#[cfg(feature = "std")]
mod seek;
mod symbol;

pub use config::{Coder, Config, Dictionary};
pub use error::Error;
#[cfg(feature = "std")]
pub use frame::Primer;
pub use frame::{Decoder, Encoder, Progress, Status};
#[cfg(feature = "std")]
pub use io::{IterSource, ReadSource, SwscReader, SwscWriter, SymbolSource, Symbols};
pub use layout::Layout;
#[cfg(feature = "alloc")]
pub use oneshot::{compress, compress_symbols, decompress, decompress_symbols};
#[cfg(feature = "std")]
pub use seek::{Frame, SeekableReader, SeekableWriter};
pub use symbol::Symbol;
