//! Valid settings from fuzzer input, with models small enough to fill quickly.

use arbitrary::{Arbitrary, Result, Unstructured};

use super::{Config, Dictionary};
use crate::layout::Layout;

impl<'a> Arbitrary<'a> for Dictionary {
    fn arbitrary(input: &mut Unstructured<'a>) -> Result<Self> {
        input.choose(&[Self::Hash, Self::Trie]).copied()
    }
}

impl<'a> Arbitrary<'a> for Config {
    fn arbitrary(input: &mut Unstructured<'a>) -> Result<Self> {
        let width: u32 = input.int_in_range(1..=64)?;
        let bytes = input.int_in_range(width.div_ceil(8) as u8..=8)?;
        let layout = *input.choose(&[
            Layout::LittleEndian(bytes),
            Layout::BigEndian(bytes),
            Layout::Packed,
            Layout::PackedBigEndian,
            Layout::Utf8,
        ])?;
        let width = if layout == Layout::Utf8 { 21 } else { width };
        let scale = input.int_in_range(0..=17)?;
        let size = input.int_in_range(1..=1 << scale)?;
        // The default sizes have loops of their own, and chance would seldom hit them.
        let default = scale == 12;
        let config = if input.arbitrary()? {
            Self::ladder(width).map(|config| if default { config } else { config.with_slots(size) })
        } else {
            let threshold = (size >> input.int_in_range(0..=scale)?).max(1);
            let resize = |config: Self| {
                if default { Ok(config) } else { config.with_window(size, threshold) }
            };
            let flag = Self::shannon(width).and_then(resize);
            if input.arbitrary()? { flag.and_then(Self::with_escape) } else { flag }
        };
        let dictionary = input.arbitrary()?;
        config
            .and_then(|config| config.with_dictionary(dictionary).with_layout(layout))
            .map_err(|_| arbitrary::Error::IncorrectFormat)
    }
}
