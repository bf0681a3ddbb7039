//! The canonical code: the paper's rows A and partial sums P.

use super::Shape;
use crate::memory::{Word, carve};

/// The partial sums, as one short vector. Lane j is Σ C\[h\]/2^h over h < j, times 2^`SCALE`.
///
/// An update or a search touches every lane, which takes a few vector instructions.
pub(super) trait Lanes: Copy {
    const COUNT: usize;
    const SCALE: u32;
    /// The length that stands for no codeword. Its lane holds the whole Kraft sum.
    const NONE: usize = Self::COUNT - 1;

    fn load<const I: usize>(words: &[[u8; I]]) -> Self;
    fn get(&self, length: usize) -> u32;
    /// Takes one codeword of length `from` out of the sums, and puts one of length `to` in.
    fn shift(&mut self, from: usize, to: usize);
    /// The last lane that is at most `point`.
    fn search(&self, point: u32) -> usize;
}

macro_rules! lanes {
    ($name:ident, $lane:ty, $count:literal) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name([$lane; $count]);

        impl $name {
            /// What one codeword of each length adds to each lane.
            const WEIGHTS: &[[$lane; $count]; $count] = &{
                let mut weights = [[0; $count]; $count];
                let mut at = 0;
                while at < $count * $count {
                    let (length, lane) = (at / $count, at % $count);
                    if lane > length {
                        weights[length][lane] = 1 << (Self::SCALE as usize - length);
                    }
                    at += 1;
                }
                weights
            };
        }

        impl Lanes for $name {
            const COUNT: usize = $count;
            const SCALE: u32 = <$lane>::BITS - 1;

            #[inline(always)]
            fn load<const I: usize>(words: &[[u8; I]]) -> Self {
                Self(core::array::from_fn(|lane| words[lane].get() as $lane))
            }

            #[inline(always)]
            fn get(&self, length: usize) -> u32 {
                self.0[length % $count].into()
            }

            #[inline(always)]
            fn shift(&mut self, from: usize, to: usize) {
                let (from, to) = (&Self::WEIGHTS[from % $count], &Self::WEIGHTS[to % $count]);
                let mut sums = self.0;
                for lane in 0..$count {
                    sums[lane] = sums[lane] - from[lane] + to[lane];
                }
                self.0 = sums;
            }

            #[inline(always)]
            fn search(&self, point: u32) -> usize {
                let mut below: $lane = 0;
                for sum in self.0 {
                    below += <$lane>::from(sum <= point as $lane);
                }
                below as usize - 1
            }
        }
    };
}

lanes!(Narrow, u16, 16);
lanes!(Wide, u32, 32);

/// Where an entry's count, codeword length and place in `rows` stand in its record.
const COUNT: usize = 0;
const LENGTH: usize = 1;
const PLACE: usize = 2;

pub(super) struct Code<'a, L, const I: usize> {
    total: u32,
    threshold: u32,
    sums: L,
    /// Where `sums` stays between batches.
    saved_sums: &'a mut [[u8; I]],
    /// For each length, where its row starts in `rows` and where it ends now.
    bounds: &'a mut [[[u8; I]; 2]],
    /// For each entry, its record.
    records: &'a mut [[[u8; I]; 3]],
    /// Entries, row after row, in the order of their codewords.
    rows: &'a mut [[u8; I]],
}

impl<'a, L: Lanes, const I: usize> Code<'a, L, I> {
    #[inline(always)]
    pub(super) fn open(shape: &Shape, tables: &mut &'a mut [u8]) -> Self {
        let entries = shape.entries() as usize;
        let saved_sums = carve(tables, L::COUNT);
        Self {
            total: shape.total(),
            threshold: shape.threshold,
            sums: L::load(saved_sums),
            saved_sums,
            bounds: &mut carve(tables, 2 * L::COUNT).as_chunks_mut().0[..L::COUNT],
            records: &mut carve(tables, 3 * entries).as_chunks_mut().0[..entries],
            rows: carve(tables, shape.places() as usize),
        }
    }

    #[inline(always)]
    pub(super) fn close(self) {
        for (length, word) in self.saved_sums.iter_mut().enumerate() {
            *word = Word::of(self.sums.get(length).into());
        }
    }

    pub(super) fn clear(&mut self, shape: &Shape) {
        self.saved_sums.fill([0; I]);
        self.sums = L::load(self.saved_sums);
        for (length, bounds) in (0..=shape.longest_codeword()).zip(self.bounds.iter_mut()) {
            *bounds = [Word::of(shape.row_start(length).into()); 2];
        }
    }

    /// The codeword of `entry` and its length, if it has one.
    #[inline(always)]
    pub(super) fn codeword(&self, entry: usize) -> Option<(u32, u32)> {
        let record = &self.records[entry];
        let length = record[LENGTH].index() % L::COUNT;
        (length != L::NONE).then(|| {
            let offset = record[PLACE].get() - self.bounds[length][0].get();
            let first = self.sums.get(length) >> (L::SCALE - length as u32);
            (first + offset as u32, length as u32)
        })
    }

    /// The entry whose codeword starts `window`, and that codeword's length.
    #[inline(always)]
    pub(super) fn search(&self, window: u64) -> Option<(usize, u32)> {
        let point = (window >> (64 - L::SCALE)) as u32;
        let length = self.sums.search(point) % L::COUNT;
        (length != L::NONE).then(|| {
            let offset = (point - self.sums.get(length)) >> (L::SCALE - length as u32);
            (self.rows[self.bounds[length][0].index() + offset as usize].index(), length as u32)
        })
    }

    /// The fewest one-bits that start no codeword.
    #[inline(always)]
    pub(super) fn escape_length(&self) -> u32 {
        let unused = (1 << L::SCALE) - self.sums.get(L::NONE);
        unused.leading_zeros() - (31 - L::SCALE)
    }

    /// Starts the record of a new entry, at a count of zero.
    #[inline(always)]
    pub(super) fn admit(&mut self, entry: usize) {
        self.records[entry] = [[0; I], Word::of_index(L::NONE), [0; I]];
    }

    /// Adds `change` to the count of `entry`, and moves it if its length changes. Returns the count.
    #[inline(always)]
    pub(super) fn recount(&mut self, entry: usize, change: i32) -> u32 {
        let record = &mut self.records[entry];
        let count = (record[COUNT].get() as u32).wrapping_add_signed(change);
        record[COUNT] = Word::of(count.into());
        let (from, place) = (record[LENGTH].index() % L::COUNT, record[PLACE]);
        let to = self.length(count);
        if from != to {
            if from != L::NONE {
                let end = self.bounds[from][1].index() - 1;
                self.bounds[from][1] = Word::of_index(end);
                let last = self.rows[end];
                self.rows[place.index()] = last;
                self.records[last.index()][PLACE] = place;
            }
            if to != L::NONE {
                let end = self.bounds[to][1];
                self.bounds[to][1] = Word::of(end.get() + 1);
                self.rows[end.index()] = Word::of_index(entry);
                self.records[entry][PLACE] = end;
            }
            self.records[entry][LENGTH] = Word::of_index(to);
            self.sums.shift(from, to);
        }
        count
    }

    /// ⌈log(total/count)⌉ without a division.
    #[inline(always)]
    fn length(&self, count: u32) -> usize {
        if count < self.threshold {
            return L::NONE;
        }
        let aligned = count.leading_zeros() - self.total.leading_zeros();
        (aligned + u32::from(count << aligned < self.total)) as usize % L::COUNT
    }
}
