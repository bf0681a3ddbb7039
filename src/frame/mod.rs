//! Frames: the I/O-free [`Encoder`] and [`Decoder`].
//!
//! A data frame is a header, blocks of codewords with a running check now and then, and an end
//! record. The bytes of each item are read and written in one place: `header`, `end`, `skippable`,
//! and `checked` for what checked flushes add. `encode` and `decode` put them in order, and share the
//! `stage`.

mod checked;
mod decode;
mod encode;
pub(crate) mod end;
pub(crate) mod header;
#[cfg(feature = "std")]
mod primer;
pub(crate) mod skippable;
mod stage;

pub use self::decode::Decoder;
#[cfg(feature = "std")]
pub(crate) use self::decode::probe;
pub use self::encode::Encoder;
#[cfg(feature = "std")]
pub use self::primer::Primer;

/// What one call to an [`Encoder`] or a [`Decoder`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub struct Progress {
    /// Items taken from the front of the input. Pass the rest again.
    pub consumed: usize,
    /// Items put at the front of the output. The rest of it may hold scratch values.
    pub produced: usize,
    /// Why the call stopped.
    pub status: Status,
}

/// Why a call to an [`Encoder`] or a [`Decoder`] stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// All the input was taken, and all that could be given was.
    NeedsInput,
    /// Call again, with room in the output. Either it was full, or the next call has an error
    /// to report, which never hides what came before it.
    Pending,
    /// The flush or finish is complete, or the decoder is at the checked end of a frame.
    Done,
}
