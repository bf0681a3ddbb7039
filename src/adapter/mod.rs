//! The logic of every adapter, with no I/O in it.
//!
//! A call is a [`Step`]. An adapter repeats it, and between tries moves bytes in its own way. All
//! progress is kept here, so a call that fails or is dropped while it moves them loses nothing.

#[cfg(feature = "embedded-io")]
pub(crate) mod embedded;
mod reading;
mod writing;

#[cfg(feature = "tokio")]
pub(crate) use self::reading::Pace;
#[cfg(feature = "std")]
pub(crate) use self::reading::reader_options;
pub(crate) use self::reading::{FIRST_BUFFER, Reading, reader_methods};
pub(crate) use self::writing::Writing;
#[cfg(any(feature = "embedded-io", feature = "tokio"))]
pub(crate) use self::writing::writer_methods;
use crate::error::Error;

/// The outcome of a call, or `None` if bytes must be moved first.
pub(crate) type Step<T> = Result<Option<T>, Error>;
