//! Valid settings from fuzzer input, with models small enough to fill quickly.

use arbitrary::{Arbitrary, Error, Result, Unstructured};

use super::{Config, Dictionary};
use crate::layout::Layout;

/// For each coder, its settings for a width.
const CODERS: [fn(&mut Unstructured, u32) -> Result<Config>; 3] = [shannon, ladder, echo];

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
        let config = valid(input.choose(&CODERS)?(input, width)?.with_layout(layout))?;
        Ok(if input.arbitrary()? { config.with_checked_flushes() } else { config })
    }
}

fn valid(config: core::result::Result<Config, crate::error::Error>) -> Result<Config> {
    config.map_err(|_| Error::IncorrectFormat)
}

/// A model's size, or `None` for the default. That has loops of its own, which chance would
/// seldom hit.
fn size(input: &mut Unstructured) -> Result<Option<u32>> {
    let scale = input.int_in_range(0..=17)?;
    Ok(Some(input.int_in_range(1..=1 << scale)?).filter(|_| scale != 12))
}

fn shannon(input: &mut Unstructured, width: u32) -> Result<Config> {
    let mut config = valid(Config::shannon(width))?.with_dictionary(input.arbitrary()?);
    if let Some(window) = size(input)? {
        let threshold = window >> input.int_in_range(0..=window.ilog2())?;
        config = valid(config.with_window(window, threshold))?;
    }
    if input.arbitrary()? { valid(config.with_escape()) } else { Ok(config) }
}

fn ladder(input: &mut Unstructured, width: u32) -> Result<Config> {
    let config = valid(Config::ladder(width))?;
    Ok(size(input)?.map_or(config, |slots| config.with_slots(slots)))
}

fn echo(input: &mut Unstructured, width: u32) -> Result<Config> {
    let mut config = valid(valid(Config::echo(width))?.with_level(input.int_in_range(1..=9)?))?;
    // Half of each hint's range is invalid, and stands for no hint.
    config = config.with_channels(input.int_in_range(0..=127)?).unwrap_or(config);
    let row: u32 = input.int_in_range(0..=1023)?;
    config = config.with_row_length(row.saturating_sub(512)).unwrap_or(config);
    match config.with_memory(0) {
        Err(crate::error::Error::BudgetTooSmall { least, .. }) => {
            valid(config.with_memory(least + 8 * size(input)?.unwrap_or(0) as usize))
        }
        config => valid(config),
    }
}
