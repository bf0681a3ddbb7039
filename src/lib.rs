//! Compresses streams of wide symbols, such as token ids, Unicode text, event ids, times and sensor
//! samples, in one pass and fixed memory. A flush after any symbol costs a byte or two.
//!
//! ```
//! use std::io::Write;
//! use swsc::{Config, SwscReader, SwscWriter};
//!
//! // Token ids of 17 bits, under the echo coder.
//! let tokens = [9906u32, 1917, 0, 9906, 1917];
//! let mut writer = SwscWriter::new(Vec::new(), Config::echo(17)?);
//! writer.write_symbols(&tokens)?;
//! writer.flush()?; // The sink now has all five.
//! let stream = writer.finish()?;
//!
//! let mut reader = SwscReader::new(&stream[..]);
//! assert_eq!(reader.symbols::<u32>().collect::<Result<Vec<_>, _>>()?, tokens);
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! A [`Config`] names a coder, a symbol width and a [`Layout`]. The header records them, so a reader
//! needs no settings. Start with `Config::echo`, which gives the smallest output: for each block it
//! chooses LZ77 or linear prediction, under adaptive Huffman codes.
//!
//! Two more coders need no feature and no allocator. [`Config::ladder`] works in as little as 2 KiB,
//! and [`Config::shannon`] has a proven bound on size. With them, [`Encoder`] and [`Decoder`] work
//! from slice to slice in memory that you lend.
#![cfg_attr(
    feature = "std",
    doc = "
| To | Use | Feature |
|---|---|---|
| Compress to a `Write`, or restore from a `Read` | [`SwscWriter`], [`SwscReader`] | `std` (default) |
| The same under tokio | The module `tokio` | `tokio` |
| The same on a device, with no allocator | The modules `embedded_io`, `embedded_io_async` | `embedded-io`, `embedded-io-async` |
| Compress plain bytes, whose layout is unknown or changes | [`GuessingWriter`] | `std` |
| Feed a writer from your own type | [`SymbolSource`] | `std` |
| Write a log, and read it after a crash | [`LogWriter`], [`Recovery`] | `std` |
| Shrink short messages | [`Primer`] | `std` |
| Read ranges, or use threads | [`SeekableWriter`], [`SeekableReader`] | `std` |
| Share one reader of ranges between threads | [`PositionalReader`], [`ReadAt`] | `std` |
| Keep an array's item type and shape | [`ArrayDescription`] | `std` |
| Do a slice in one call | [`compress`], [`compress_symbols`], [`decompress`], [`decompress_symbols`] | `alloc` |
| Find the layout of plain bytes | [`guess_layout`] | `alloc` |

The crate's `docs` folder has the format, the adapters' contract and the benchmarks."
)]
#![no_std]
#![warn(missing_debug_implementations)]

// Counts of a block's symbols and bits pass 65,535, and are kept in `usize`.
#[cfg(target_pointer_width = "16")]
compile_error!("swsc needs a target whose `usize` has at least 32 bits");

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/devices.md")]
struct Devices;

// docs/contributing.md shows how these are layered.
#[cfg(any(feature = "std", feature = "embedded-io"))]
mod adapter;
#[cfg(feature = "alloc")]
mod allocate;
#[cfg(feature = "std")]
mod array;
mod bits;
mod coder;
mod compact;
mod config;
mod convert;
mod error;
mod frame;
#[cfg(feature = "alloc")]
mod guess;
mod layout;
mod memory;
#[cfg(feature = "alloc")]
mod oneshot;
#[cfg(feature = "std")]
mod recover;
#[cfg(feature = "std")]
mod seek;
mod symbol;
mod wire;

#[cfg(feature = "std")]
pub use adapter::blocking::{
    IterSource, LogWriter, ReadSource, SwscReader, SwscWriter, SymbolSource, Symbols,
};
#[cfg(feature = "embedded-io")]
pub use adapter::embedded_io;
#[cfg(feature = "embedded-io-async")]
pub use adapter::embedded_io_async;
#[cfg(feature = "tokio")]
pub use adapter::tokio;
#[cfg(feature = "std")]
pub use array::ArrayDescription;
pub use config::{Coder, Config, Dictionary};
pub use error::Error;
#[cfg(feature = "std")]
pub use frame::Primer;
pub use frame::{Decoder, Encoder, Progress, Status};
#[cfg(feature = "std")]
pub use guess::GuessingWriter;
#[cfg(feature = "alloc")]
pub use guess::{Guess, guess_layout};
pub use layout::Layout;
#[cfg(feature = "alloc")]
pub use oneshot::{compress, compress_symbols, decompress, decompress_symbols};
#[cfg(feature = "std")]
pub use recover::{Content, Gap, GapCause, Recovered, Recovery};
#[cfg(feature = "std")]
pub use seek::{Frame, PositionalReader, ReadAt, SeekableReader, SeekableWriter};
pub use symbol::Symbol;
