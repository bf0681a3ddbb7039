//! How a flush ends: with a check or without, and at which multiple of bytes.

use super::Config;
use crate::error::Error;

/// The largest alignment, in bytes. No flash has longer words.
const MAX_ALIGNMENT: u32 = 4096;

/// In one byte: zero for no check, or else one more than the alignment's logarithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Flushes(u8);

impl Flushes {
    pub(super) const UNCHECKED: Self = Self(0);
    const CHECKED: Self = Self(1);
}

impl Config {
    /// Ends each flush with a check, for 4 more bytes. Whatever a crash leaves of the last write,
    /// recovery then gives whole flushes, and nothing else. The header records this setting.
    ///
    /// ```
    /// use std::io::Write;
    /// use swsc::{Config, Recovered, Recovery, SwscWriter};
    ///
    /// let mut writer = SwscWriter::new(Vec::new(), Config::echo(8)?.with_checked_flushes());
    /// for line in ["saved\n", "torn\n"] {
    ///     writer.write_all(line.as_bytes())?;
    ///     writer.flush()?;
    /// }
    /// let mut log = writer.abort();
    /// let end = log.len();
    /// log[end - 6..].fill(0); // The power fails.
    ///
    /// let found: Vec<_> = Recovery::new(&log[..]).collect::<Result<_, _>>()?;
    /// let [Recovered::Content(content), Recovered::Gap(_)] = &found[..] else { panic!() };
    /// assert_eq!(content.to_bytes(), b"saved\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[must_use]
    pub const fn with_checked_flushes(self) -> Self {
        if self.has_checked_flushes() { self } else { Self { flushes: Flushes::CHECKED, ..self } }
    }

    /// Checks flushes, and pads each, and the frame's end, so that the frame's length so far is a
    /// multiple of `bytes`. This is for flash that takes each word once. A reader needs no such
    /// setting, and the header does not record it.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidAlignment`] unless `bytes` is a power of two up to 4,096.
    pub const fn with_flush_alignment(self, bytes: u32) -> Result<Self, Error> {
        if !bytes.is_power_of_two() || bytes > MAX_ALIGNMENT {
            return Err(Error::InvalidAlignment { bytes });
        }
        Ok(Self { flushes: Flushes(1 + bytes.ilog2() as u8), ..self })
    }

    /// Whether each flush ends with a check.
    pub const fn has_checked_flushes(&self) -> bool {
        self.flushes.0 != Flushes::UNCHECKED.0
    }

    /// The multiple of bytes at which a flush ends.
    pub(crate) const fn flush_alignment(&self) -> usize {
        1 << self.flushes.0.saturating_sub(1)
    }

    /// These settings, with flushes that end as those of `other` do.
    #[cfg(feature = "std")]
    pub(crate) const fn with_flushes_of(self, other: Self) -> Self {
        Self { flushes: other.flushes, ..self }
    }
}
