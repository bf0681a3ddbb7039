//! Content that is in no frame yet, and where its frames end.

use core::mem;
use std::vec::Vec;

use super::batch::{Batch, Unaligned};
use crate::allocate::{reserve, reserve_exact};
use crate::config::Config;
use crate::error::Error;
use crate::seek::index::format::Sizes;

/// Why frames are made, which says how much of the content goes into them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cut {
    /// More is coming: only full frames.
    Full,
    /// All that is sure to be whole symbols.
    Flush,
    /// All of it, though more may follow.
    All,
    /// All of it, as the last.
    End,
}

impl Cut {
    pub(super) fn takes_all(self) -> bool {
        matches!(self, Self::All | Self::End)
    }
}

/// The bytes of content that `symbols` symbols take, at 3 for each under UTF-8.
pub(super) fn bytes_for(config: &Config, symbols: usize) -> usize {
    let bits = config.packing().map_or(24, |packing| packing.bits);
    symbols / 8 * bits as usize
}

pub(super) struct Pending {
    pub(super) config: Config,
    pub(super) frame_size: usize,
    /// It starts with a symbol.
    pub(super) content: Vec<u8>,
    pub(super) unaligned: Unaligned,
}

impl Pending {
    pub(super) fn is_empty(&self) -> bool {
        self.content.is_empty() && self.unaligned.len == 0
    }

    /// The content of each frame that `cut` makes. It does not depend on how much has gathered,
    /// so the number of threads changes no byte.
    pub(super) fn frames(&self, cut: Cut) -> impl Iterator<Item = &[u8]> + Clone {
        let (layout, width) = (self.config.layout(), self.config.width());
        // A frame of exactly the full size is known to be cut there only if something follows it.
        let more = usize::from(cut == Cut::Full || self.unaligned.len > 0);
        let mut rest = &self.content[..];
        std::iter::from_fn(move || {
            let len = match cut {
                _ if rest.len() + more > self.frame_size => {
                    layout.whole_prefix(width, &rest[..self.frame_size])
                }
                Cut::Full => 0,
                Cut::Flush => layout.whole_prefix(width, rest),
                Cut::All | Cut::End => rest.len(),
            };
            rest.split_off(..len).filter(|frame| !frame.is_empty())
        })
    }

    /// Moves the frames that `cut` makes to `batch`, which has no entries, in exchange for its
    /// buffer. If it takes all, there is at least one.
    pub(super) fn take(&mut self, cut: Cut, batch: &mut Batch) -> Result<(), Error> {
        debug_assert!(batch.entries.is_empty());
        let (count, len) =
            self.frames(cut).fold((0, 0), |(count, len), frame| (count + 1, len + frame.len()));
        batch.content.clear();
        reserve_exact(&mut batch.content, (self.content.len() - len) as u64)?;
        reserve(&mut batch.entries, count + 1)?;
        let entry = |len| Sizes { content: len as u64, ..Sizes::default() };
        batch.entries.extend(self.frames(cut).map(|frame| entry(frame.len())));
        (batch.unaligned, batch.more_follows) = (Unaligned::default(), cut == Cut::Full);
        if cut.takes_all() {
            batch.unaligned = mem::take(&mut self.unaligned);
            // Unaligned symbols join the last frame, unless it is full.
            let full = self.frame_size as u64;
            let bytes = (batch.unaligned.len as u64 * self.bits()).div_ceil(8);
            match batch.entries.last_mut() {
                Some(last) if bytes == 0 || last.content != full => last.content += bytes,
                _ => batch.entries.push(entry(bytes as usize)),
            }
        }
        batch.content.extend(self.content.drain(len..));
        mem::swap(&mut batch.content, &mut self.content);
        Ok(())
    }

    /// The whole symbols in it.
    pub(super) fn symbols(&self) -> u64 {
        let text = || {
            let chunks = self.content.utf8_chunks();
            chunks.map(|chunk| (chunk.valid().chars().count() + chunk.invalid().len()) as u64).sum()
        };
        (8 * self.content.len() as u64).checked_div(self.bits()).unwrap_or_else(text)
            + self.unaligned.len as u64
    }

    /// The bits after its last whole symbol, where symbols have one size.
    pub(super) fn partial_bits(&self) -> u32 {
        (8 * self.content.len() as u64).checked_rem(self.bits()).unwrap_or(0) as u32
    }

    /// Whether `byte` would complete a character of UTF-8 that the content has begun.
    pub(super) fn is_completed_by(&self, byte: u8) -> bool {
        let whole = self.config.layout().whole_prefix(self.config.width(), &self.content);
        let (begun, mut character) = (&self.content[whole..], [byte; 4]);
        character[..begun.len()].copy_from_slice(begun);
        str::from_utf8(&character[..=begun.len()]).is_ok()
    }

    /// The bits that a symbol takes, or 0 if that varies.
    pub(super) fn bits(&self) -> u64 {
        self.config.packing().map_or(0, |packing| packing.bits.into())
    }
}
