//! The paper's partial sums P, as one short vector.
//!
//! An update or a search touches every lane, which takes a few vector instructions and no branch.

use crate::memory::Word;

/// Lane j is Σ C\[h\]/2^h over h < j, times 2^`SCALE`. There are 8 lanes for each of the `I`
/// bytes in one.
pub(super) struct Sums<'a, const I: usize>(pub(super) &'a mut [[u8; I]]);

impl<const I: usize> Sums<'_, I> {
    pub(super) const LANES: usize = 8 * I;
    pub(super) const SCALE: u32 = 8 * I as u32 - 1;
    /// The length that stands for no codeword. Its lane holds the whole Kraft sum.
    pub(super) const NONE: usize = Self::LANES - 1;

    /// What one codeword of each length adds to each lane.
    const WEIGHTS: &'static [[[u8; I]; 32]; 32] = &{
        let (mut weights, mut at) = ([[[0; I]; 32]; 32], 0);
        while at < Self::LANES * Self::LANES {
            let (length, lane) = (at / Self::LANES, at % Self::LANES);
            if lane > length {
                let bit = Self::SCALE as usize - length;
                weights[length][lane][bit / 8] = 1 << (bit % 8);
            }
            at += 1;
        }
        weights
    };

    #[inline(always)]
    pub(super) fn get(&self, length: usize) -> u32 {
        self.0[length % Self::LANES].get() as u32
    }

    /// Takes one codeword of length `from` out of the sums, and puts one of length `to` in.
    #[inline(always)]
    pub(super) fn shift(&mut self, from: usize, to: usize) {
        let (from, to) = (&Self::WEIGHTS[from % Self::LANES], &Self::WEIGHTS[to % Self::LANES]);
        let mut sums = [[0; I]; 32];
        for lane in 0..Self::LANES {
            sums[lane] = Word::of(self.0[lane].get() + to[lane].get() - from[lane].get());
        }
        self.0.copy_from_slice(&sums[..Self::LANES]);
    }

    /// The last lane that is at most `point`.
    #[inline(always)]
    pub(super) fn search(&self, point: u32) -> usize {
        // Counted in the lanes' own type, or the compiler widens them all first.
        let lanes = self.0[..Self::LANES].iter().map(|lane| lane.get());
        let below = match I {
            2 => lanes.map(|lane| u16::from(lane as u16 <= point as u16)).sum::<u16>().into(),
            _ => lanes.map(|lane| u32::from(lane as u32 <= point)).sum::<u32>(),
        };
        (below as usize - 1) % Self::LANES
    }
}
