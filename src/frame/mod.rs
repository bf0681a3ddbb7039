//! Frames: the I/O-free [`Encoder`] and [`Decoder`].

mod block;
mod decoder;
mod encoder;
pub(crate) mod header;
#[cfg(feature = "std")]
mod primer;
mod stage;
mod syntax;
pub(crate) mod wire;

pub use self::decoder::Decoder;
pub use self::encoder::Encoder;
#[cfg(feature = "std")]
pub use self::primer::Primer;

/// Symbols from one running check to the next.
pub(crate) const CHECK_INTERVAL: u64 = 1 << 16;

/// The most bytes in a header: 8 fixed, two parameters of 4, a primer of 4 and a check of 2.
pub(crate) const MAX_HEADER: usize = 22;

/// The most bytes in an end record: a marker, a tail of 1 + 8, a count of 10 and a check of 4.
pub(crate) const MAX_END: usize = 24;

/// Bytes of the block buffer that a full block may leave without codewords.
pub(crate) const BLOCK_MARGIN: usize = crate::coder::ladder::SWITCH_MARGIN + 1;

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
