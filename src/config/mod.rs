//! Settings: what a frame's header records, and what each side chooses for itself.

#[cfg(feature = "alloc")]
mod abilities;
#[cfg(feature = "arbitrary")]
mod arbitrary;
#[cfg(feature = "alloc")]
mod echo;
mod flushes;
mod footprint;
#[cfg(feature = "std")]
mod paper;
#[cfg(feature = "alloc")]
mod shape;

use self::flushes::Flushes;
use crate::coder::{Params, Spec, ladder, shannon};
use crate::error::Error;
use crate::layout::{Layout, Packing};

/// A coder and its parameters, as [`Config::coder`] reports them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coder {
    /// Sliding-window Shannon coding.
    #[non_exhaustive]
    Shannon {
        /// ℓ: how many recent symbols are counted.
        window: u32,
        /// t: the count from which a symbol has a codeword.
        threshold: u32,
        /// Whether an escape codeword marks literals, in place of a flag bit on every symbol.
        escape: bool,
    },
    /// The ladder coder.
    #[non_exhaustive]
    Ladder {
        /// How many distinct symbols it remembers. This follows from the memory budget.
        slots: u32,
    },
    /// The echo coder.
    #[non_exhaustive]
    Echo {
        /// The encoder's effort, from 1 to 9.
        level: u32,
        /// How many symbols back a repeat may be. This follows from the level or the memory budget.
        window: u32,
    },
}

/// How the Shannon coder finds a symbol's count. The stream is the same either way, and each
/// side chooses for itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dictionary {
    /// A hash table: small, with constant expected time. Its seed is random under `std`, and
    /// fixed without it.
    #[default]
    Hash,
    /// A trie: larger, with a fixed worst-case time for each symbol. With it, symbols are coded
    /// as they are passed in and not in batches.
    Trie,
}

/// The settings of a stream. Every `Config` is valid.
///
/// Start from `Config::echo`, unless the coder must work with no allocator or in a few kilobytes.
///
/// ```
/// use swsc::{Config, Layout};
///
/// let stereo = Config::echo(16)?.with_level(5)?.with_channels(2)?;
/// assert_eq!(stereo.layout(), Layout::LittleEndian(2));
///
/// let device = Config::ladder(12)?.with_layout(Layout::Packed)?.with_memory(2048)?;
/// assert!(device.memory() <= 2048);
/// # Ok::<(), swsc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Config {
    params: Params,
    width: u8,
    layout: Layout,
    flushes: Flushes,
}

impl Config {
    /// The ladder coder for symbols of `width` bits, in at most 64 KiB a side, or 89 KiB above
    /// 32 bits. It makes smaller streams faster than the Shannon coder, with no proven bound.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWidth`] unless `width` is from 1 to 64.
    pub const fn ladder(width: u32) -> Result<Self, Error> {
        Self::new(Params::Ladder(ladder::Params { slots: ladder::DEFAULT_SLOTS }), width)
    }

    /// The paper's coder for symbols of `width` bits, with a window of 4,096 and a threshold of 1.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWidth`] unless `width` is from 1 to 64.
    pub const fn shannon(width: u32) -> Result<Self, Error> {
        let window = shannon::DEFAULT_WINDOW;
        let params = shannon::Params { window, threshold: 1, escape: false, trie: false };
        Self::new(Params::Shannon(params), width)
    }

    /// The caller vouches for `params`.
    pub(crate) const fn new(params: Params, width: u32) -> Result<Self, Error> {
        if width == 0 || width > 64 {
            return Err(Error::InvalidWidth { width });
        }
        let layout = Layout::LittleEndian(width.div_ceil(8).next_power_of_two() as u8);
        Ok(Self { params, width: width as u8, layout, flushes: Flushes::UNCHECKED })
    }

    /// Sets how bytes become symbols. The default is little-endian, in the smallest of 1, 2, 4
    /// and 8 bytes that fits the width.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidLayout`] if a container is too small for the width or over 8 bytes, or for
    /// UTF-8 at any width but 21.
    pub const fn with_layout(self, layout: Layout) -> Result<Self, Error> {
        if !layout.carries(self.width()) {
            return Err(Error::InvalidLayout { layout, width: self.width() });
        }
        Ok(Self { layout, ..self })
    }

    /// Ladder and echo: takes the largest model for which [`memory`](Self::memory) is at most
    /// `budget` bytes. For every width, 2 KiB is enough for the ladder, and 256 KiB for echo.
    ///
    /// Where that would be exactly the default model of echo's level, the rank table is one size
    /// off. So a later `with_level` can tell that there was a budget, also from a header.
    ///
    /// # Errors
    ///
    /// [`Error::BudgetTooSmall`], which names the least budget, and [`Error::WrongCoder`] for the
    /// Shannon coder.
    pub const fn with_memory(self, budget: usize) -> Result<Self, Error> {
        match self.params {
            Params::Shannon(_) => return Err(Error::WrongCoder { setting: "memory budget" }),
            Params::Ladder(_) => {}
            #[cfg(feature = "alloc")]
            Params::Echo(params) => return self.within(params, budget),
        }
        // Ranks number 4, 5, 6 or 7 times a power of two: finer steps waste more bits on a
        // sparse last tier than they gain.
        let mut ranks = 16;
        let least = self.with_slots(ranks - 1).memory();
        if budget < least {
            return Err(Error::BudgetTooSmall { budget, least });
        }
        // Twice the alphabet is room for every symbol, even with some held twice.
        while ranks <= ladder::MAX_SLOTS && ranks as u64 / 2 <= self.max_symbol() | 0x7FF {
            let next = ranks + (1 << (ranks.ilog2() - 2));
            if self.with_slots(next - 1).memory() > budget {
                break;
            }
            ranks = next;
        }
        Ok(self.with_slots(ranks - 1))
    }

    const fn with_slots(self, slots: u32) -> Self {
        Self { params: Params::Ladder(ladder::Params { slots }), ..self }
    }

    /// Shannon only: sets the window ℓ, at most 2<sup>26</sup>, and the threshold t, from 1 to ℓ.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWindow`] if either is out of range, and [`Error::WrongCoder`].
    pub const fn with_window(self, window: u32, threshold: u32) -> Result<Self, Error> {
        let Params::Shannon(params) = self.params else {
            return Err(Error::WrongCoder { setting: "window" });
        };
        if threshold == 0 || threshold > window || window > shannon::MAX_WINDOW {
            let (window, threshold) = (window as u64, threshold as u64);
            return Err(Error::InvalidWindow { window, threshold });
        }
        let params = Params::Shannon(shannon::Params { window, threshold, ..params });
        Ok(Self { params, ..self })
    }

    /// Shannon only: marks literals with an escape codeword in place of the flag bit. Streams
    /// are usually smaller, but the paper's bound does not cover them.
    ///
    /// # Errors
    ///
    /// [`Error::WrongCoder`] for any other coder.
    pub const fn with_escape(self) -> Result<Self, Error> {
        let Params::Shannon(params) = self.params else {
            return Err(Error::WrongCoder { setting: "escape" });
        };
        Ok(Self { params: Params::Shannon(shannon::Params { escape: true, ..params }), ..self })
    }

    /// Chooses the Shannon coder's dictionary. The other coders have none, and stay as they are.
    pub const fn with_dictionary(self, dictionary: Dictionary) -> Self {
        let Params::Shannon(params) = self.params else { return self };
        let trie = matches!(dictionary, Dictionary::Trie);
        Self { params: Params::Shannon(shannon::Params { trie, ..params }), ..self }
    }

    /// The coder and its parameters.
    pub const fn coder(&self) -> Coder {
        match self.params {
            Params::Shannon(shannon::Params { window, threshold, escape, .. }) => {
                Coder::Shannon { window, threshold, escape }
            }
            Params::Ladder(ladder::Params { slots }) => Coder::Ladder { slots },
            #[cfg(feature = "alloc")]
            Params::Echo(params) => {
                Coder::Echo { level: params.level as u32, window: params.window() as u32 }
            }
        }
    }

    /// The width of a symbol in bits.
    pub const fn width(&self) -> u32 {
        self.width as u32
    }

    /// How bytes become symbols.
    pub const fn layout(&self) -> Layout {
        self.layout
    }

    #[inline(always)]
    pub(crate) const fn spec(&self) -> Spec {
        Spec { params: self.params, width: self.width() }
    }

    /// How its symbols lie in bytes. `None` for UTF-8, whose symbols differ in size.
    #[inline(always)]
    pub(crate) const fn packing(&self) -> Option<Packing> {
        self.layout.packing(self.width())
    }

    /// The time that encoding a symbol takes, as a multiple of that for decoding one. These are
    /// orders of magnitude, for a caller that must not hold its thread for long.
    #[cfg(feature = "tokio")]
    pub(crate) const fn encoding_weight(&self) -> u8 {
        match self.coder() {
            Coder::Ladder { .. } | Coder::Echo { level: ..=3, .. } => 2,
            Coder::Shannon { .. } | Coder::Echo { level: 4, .. } => 8,
            Coder::Echo { .. } => 64,
        }
    }

    /// Whether each call must do the work for its own symbols alone, as the trie promises.
    pub(crate) const fn uses_trie(&self) -> bool {
        matches!(self.params, Params::Shannon(shannon::Params { trie: true, .. }))
    }

    /// These settings for a frame that has only the bytes before the first symbol. Its width of 1
    /// tells a reader of one frame, such as Python's `Decompressor`, that the stream goes on.
    #[cfg(feature = "std")]
    pub(crate) const fn for_lead(self) -> Self {
        Self { width: 1, ..self }
    }

    pub(crate) const fn max_symbol(&self) -> u64 {
        crate::bits::low_mask(self.width())
    }
}
