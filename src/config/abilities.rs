//! What a coder can do, for the code above it, which then need not know which coder it has.

use super::{Coder, Config};
use crate::error::Error;

impl Config {
    /// How many symbols back the coder finds matches, if it does.
    #[cfg(feature = "std")]
    pub(crate) const fn match_window(&self) -> Option<usize> {
        if let Coder::Echo { window, .. } = self.coder() { Some(window as usize) } else { None }
    }

    /// How hard the encoder tries, if the coder has levels.
    pub(crate) const fn level(&self) -> Option<u32> {
        if let Coder::Echo { level, .. } = self.coder() { Some(level) } else { None }
    }

    /// Whether the coder adapts to new content within a few kilobytes. Then a short trial shows
    /// how it will do, and a new frame costs little.
    pub(crate) const fn adapts_quickly(&self) -> bool {
        matches!(self.coder(), Coder::Echo { .. })
    }

    /// Echo's default settings for the same symbols.
    pub(crate) fn default_echo(&self) -> Result<Self, Error> {
        Self::echo(self.width())?.with_layout(self.layout())
    }
}
