//! A cheap summary of some bytes, which shows the size and the place of their symbols.
//!
//! The bytes are laid out in rows of [`ROW`], so each column holds the same byte of a symbol. Low
//! bytes differ much from row to row, and high ones little. So the columns form a pattern whose
//! period is the size of a symbol, and which rotates when the symbols shift.

use crate::guess::trials::SIZES;
use crate::guess::tuning::*;

const CLASSES: usize = CLASS_LIMITS.len() + 1;
const _: () = assert!(PROFILE_ROWS <= u8::MAX as usize);

/// For each column, a histogram of how far bytes are from those in the row before: from not at
/// all to far. That does not change as samples drift.
#[derive(Clone, Copy)]
pub(super) struct Profile([[u8; CLASSES]; ROW]);

impl Profile {
    /// That of a run, in which no byte changes.
    pub(super) const SILENT: Self = Self([[PROFILE_ROWS as u8, 0, 0, 0]; ROW]);

    /// That of the segment at the start of `bytes`, unless it is nearly all runs.
    pub(super) fn of(bytes: &[u8]) -> Option<Self> {
        let rows = bytes[..bytes.len().min(SEGMENT)].as_chunks::<ROW>().0;
        // The rows are from all over the segment, so that no short stretch stands for it.
        let spread =
            (1..=PROFILE_STRIDE).flat_map(|first| (first..rows.len()).step_by(PROFILE_STRIDE));
        let (mut columns, mut count) = ([[0; CLASSES]; ROW], 0);
        for at in spread.filter(|&at| rows[at] != rows[at - 1]).take(PROFILE_ROWS) {
            for ((counts, byte), before) in columns.iter_mut().zip(rows[at]).zip(rows[at - 1]) {
                let distance = byte.wrapping_sub(before).cast_signed().unsigned_abs();
                counts[CLASS_LIMITS.iter().filter(|&&limit| distance > limit).count()] += 1;
            }
            count += 1;
        }
        (count == PROFILE_ROWS).then_some(Self(columns))
    }

    /// Whether bytes hardly move, as in dither. Such content favours wide symbols, whatever its
    /// own.
    pub(super) fn is_quiet(&self) -> bool {
        self.0.iter().all(|counts| usize::from(counts[CLASSES - 1]) <= QUIET_ROWS)
    }

    /// The size of a symbol, as far as the columns show it.
    pub(super) fn period(&self) -> Option<usize> {
        SIZES.into_iter().map(usize::from).find(|&size| !self.differs(&self.rotated(size)))
    }

    /// Whether it shows symbols of `size` bytes. Text and noise have a period of 1 whatever their
    /// symbols, so that shows nothing.
    pub(super) fn confirms(&self, size: usize) -> bool {
        size > 1 && self.period() == Some(size)
    }

    /// Whether it differs from the `usual` one, for symbols of `size` bytes, in their size or their
    /// place. Samples that get louder do not, and nor do ids that fall into a pattern but keep an
    /// unused byte.
    pub(super) fn is_new(&self, usual: &Self, size: usize) -> bool {
        let is_unused = |first| {
            let mut columns = self.0.iter().zip(&usual.0).skip(first).step_by(size);
            columns.all(|(ours, theirs)| usize::from(ours[0].min(theirs[0])) == PROFILE_ROWS)
        };
        let same_size =
            || self.confirms(size) || self.period().is_none() && (0..size).any(is_unused);
        let distance = |bytes| self.rotated(bytes).moved(usual).sum::<usize>();
        let in_place = || (1..size).all(|bytes| distance(0) < distance(bytes));
        usual.differs(self) && !(usual.confirms(size) && same_size() && in_place())
    }

    fn rotated(&self, bytes: usize) -> Self {
        let mut rotated = *self;
        rotated.0.rotate_left(bytes);
        rotated
    }

    fn differs(&self, other: &Self) -> bool {
        self.moved(other).any(|rows| rows > MOVED_ROWS)
    }

    /// For each column, how many rows are of another class in `other`.
    fn moved(&self, other: &Self) -> impl Iterator<Item = usize> {
        self.0.iter().zip(&other.0).map(|(ours, theirs)| {
            ours.iter().zip(theirs).map(|(a, b)| usize::from(a.saturating_sub(*b))).sum()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::guess::specimens::{ids, tone};

    fn of(bytes: &[u8]) -> Profile {
        Profile::of(bytes).unwrap()
    }

    #[test]
    fn the_period_is_the_size_of_a_symbol() {
        assert_eq!(of(&tone(SEGMENT, 300.0)).period(), Some(2));
        for size in [3, 4, 8] {
            assert!(of(&ids(SEGMENT, size)).confirms(size));
        }
    }

    #[test]
    fn a_run_has_none_and_dither_is_quiet() {
        assert!(Profile::of(&b"abc".repeat(SEGMENT)).is_none());
        assert!(of(&tone(SEGMENT, 0.0)).is_quiet());
        assert!(!of(&tone(SEGMENT, 300.0)).is_quiet() && !of(&ids(SEGMENT, 8)).is_quiet());
    }

    #[test]
    fn shifted_or_other_symbols_are_new_and_louder_ones_are_not() {
        let usual = of(&tone(SEGMENT, 100.0));
        assert!(of(&tone(SEGMENT, 100.0)[1..]).is_new(&usual, 2));
        assert!(of(&ids(SEGMENT, 3)).is_new(&usual, 2));
        let louder = of(&tone(SEGMENT, 2000.0));
        assert!(louder.differs(&usual) && !louder.is_new(&usual, 2));
    }
}
