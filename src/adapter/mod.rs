//! The adapters, which join an encoder to a sink or a decoder to a source: `blocking` for `std::io`,
//! `tokio`, and the two for embedded-io, which `embedded` defines.
//!
//! Their logic is in `reading` and `writing`, with no I/O in it.
//!
//! A call is a [`Step`]. An adapter repeats it, and between tries moves bytes in its own way. All
//! progress is kept here, so a call that fails or is dropped while it moves them loses nothing.

#[cfg(feature = "std")]
pub(crate) mod blocking;
#[cfg(feature = "embedded-io")]
mod embedded;
#[cfg(feature = "embedded-io")]
pub mod embedded_io;
#[cfg(feature = "embedded-io-async")]
pub mod embedded_io_async;
mod reading;
#[cfg(feature = "tokio")]
pub mod tokio;
mod writing;

use crate::error::Error;

/// The outcome of a call, or `None` if bytes must be moved first.
pub(crate) type Step<T> = Result<Option<T>, Error>;
