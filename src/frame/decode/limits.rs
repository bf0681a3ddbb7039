//! What the decoder checks before decoded symbols count as content: that they are within the
//! output limit, and that the layout has bytes for them.

use core::ops::Range;

use super::Decoder;
use super::stream::Block;
use crate::compact::compact;
use crate::config::Config;
use crate::error::Error;
use crate::layout::{utf8_bits_below_surrogates, utf8_len};
use crate::memory::Word;

impl Decoder<'_> {
    /// Lets the symbols in `cells` onto the stage, up to the first that the layout or the limit bars.
    pub(super) fn admit(
        &mut self,
        config: &Config,
        block: &Block,
        cells: Range<usize>,
    ) -> Result<(), Error> {
        // Nearly always all pass, and one sum shows it. Code points have cells of 4 bytes.
        let packing = config.packing();
        let bits = match packing {
            Some(packing) => Some(cells.len() as u32 * packing.bits),
            None if compact() => None,
            None => utf8_bits_below_surrogates(&self.memory.as_chunks().0[cells.clone()]),
        };
        if bits.is_some_and(|bits| self.count_content(bits).is_ok()) {
            self.fill_stage(cells.len());
            return Ok(());
        }
        for at in cells {
            let bits = match packing {
                Some(packing) => Some(packing.bits),
                None => utf8_len(self.memory.as_chunks::<4>().0[at].get()).map(|n| 8 * n as u32),
            };
            // How far this batch has read depends on how the input was cut. The block's start does not.
            let (offset, cause) = (block.offset, "a symbol that has no UTF-8 form");
            self.count_content(bits.ok_or(Error::Corrupt { offset, cause })?)?;
            self.fill_stage(1);
        }
        Ok(())
    }

    /// Puts `cells` more symbols on the stage. Those of a sample are checked, and go no further.
    #[inline]
    fn fill_stage(&mut self, cells: usize) {
        self.stream.stage.fill(cells);
        if self.stream.in_sample() {
            self.stream.stage.pass(cells);
        }
    }

    /// Adds `bits` to the content so far, unless that would pass the output limit.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn count_content(&mut self, bits: u32) -> Result<(), Error> {
        if self.stream.in_sample() {
            return Ok(());
        }
        let bits = self.stream.content_bits.saturating_add(bits.into());
        let (needed, allowed) = (bits.div_ceil(8), self.options.output_limit);
        if needed > allowed {
            return Err(Error::OutputLimit { needed, allowed });
        }
        self.stream.content_bits = bits;
        Ok(())
    }
}
