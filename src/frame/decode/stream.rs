//! What a decoder keeps between calls: the caller's options, and its place in the stream.

use crate::coder::{Decodes, Spec, State};
use crate::config::{Config, Dictionary};
use crate::convert::{Renderer, Tail};
#[cfg(feature = "std")]
use crate::frame::Primer;
use crate::frame::skippable::Skipping;
use crate::frame::stage::Stage;

/// What the caller has chosen. It outlasts a reset.
pub(crate) struct Options {
    pub(super) kernels: Kernels,
    #[cfg(feature = "alloc")]
    pub(crate) memory_limit: u64,
    pub(crate) output_limit: u64,
    pub(crate) dictionary: Dictionary,
    #[cfg(feature = "std")]
    pub(crate) primer: Option<Primer>,
}

impl Options {
    pub(super) fn new(kernels: Kernels) -> Self {
        Self {
            kernels,
            #[cfg(feature = "alloc")]
            memory_limit: super::Decoder::DEFAULT_MEMORY_LIMIT as u64,
            output_limit: u64::MAX,
            dictionary: Dictionary::default(),
            #[cfg(feature = "std")]
            primer: None,
        }
    }
}

/// The kernels that a decoder can use. Its constructor names them, and a program links no others.
#[derive(Clone, Copy)]
pub(super) enum Kernels {
    Only(&'static dyn Decodes),
    /// Whichever this function picks for a frame's settings.
    Any(fn(Spec) -> &'static dyn Decodes),
}

impl Kernels {
    #[inline]
    pub(super) fn get(self, config: &Config) -> &'static dyn Decodes {
        match self {
            Self::Only(kernel) => kernel,
            Self::Any(pick) => pick(config.spec()),
        }
    }
}

/// The item that the decoder expects next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Next {
    #[default]
    Header,
    /// A block's count, a flush record or the end record.
    Count,
    Codewords(Block),
    /// A running check.
    Check,
    /// The padding and check of a flush record.
    Flush,
    /// The frame's end is checked, and the caller has not been told.
    FrameEnd,
    /// The rest of a skippable frame.
    Skipped(Skipping),
}

/// A block whose codewords have begun.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Block {
    /// Where it starts in the stream.
    pub(super) offset: u64,
    /// Symbols to go, from `bit` bits into the next byte.
    pub(super) left: u32,
    pub(super) bit: u8,
}

/// All that the decoder knows of the stream so far. The default is the start of one.
#[derive(Default)]
pub(super) struct StreamState {
    pub(super) next: Next,
    /// Bytes of the stream before the next item.
    pub(super) offset: u64,
    /// The settings of the latest data frame.
    pub(super) config: Option<Config>,
    pub(super) stage: Stage,
    pub(super) renderer: Renderer,
    /// The tail of the latest frame that has ended.
    pub(super) tail: Tail,
    /// Whether the renderer is still to be given that tail, or the zeros that fill its last byte.
    pub(super) owes_end: bool,
    pub(super) model: State,
    /// The model starts with the first block, so that an empty frame costs next to nothing.
    pub(super) model_started: bool,
    /// Whether the frame's model starts from a primer.
    pub(super) primed: bool,
    /// Whether the frame is a sample, whose symbols are no content.
    pub(super) is_sample: bool,
    /// The latest sample, while every data frame since has been primed with it.
    #[cfg(feature = "std")]
    pub(super) sample: Option<Primer>,
    /// Whether a seekable stream has opened and its index is still to come.
    pub(super) awaits_index: bool,
    /// Whether the latest frame describes an array, which is still to come.
    pub(super) awaits_array: bool,
    /// Symbols in the earlier frames.
    pub(super) earlier_symbols: u64,
    /// Symbols of content before the latest check that stands between flushes.
    pub(super) checked_symbols: u64,
    /// In a checked frame: the CRC of its header, and of the bytes of its blocks so far.
    pub(super) blocks_crc: u32,
    /// Bits of content so far.
    pub(super) content_bits: u64,
}

impl StreamState {
    /// Symbols of content that have been put on the stage.
    pub(super) fn symbols(&self) -> u64 {
        self.earlier_symbols + if self.in_sample() { 0 } else { self.stage.symbols() }
    }

    #[inline(always)]
    pub(super) fn has_checked_flushes(&self) -> bool {
        self.config.is_some_and(|config| config.has_checked_flushes())
    }

    /// Only `std` reads samples. The constant spares a device the code for them.
    #[inline(always)]
    pub(super) fn in_sample(&self) -> bool {
        cfg!(feature = "std") && self.is_sample
    }
}
