//! The canonical code: the paper's rows A, and each symbol's count.

use super::Shape;
use super::sums::Sums;
use crate::memory::{Word, carve};

/// Where an entry's count, codeword length and place in `rows` stand in its record.
const COUNT: usize = 0;
const LENGTH: usize = 1;
const PLACE: usize = 2;

/// Where a row starts in `rows`, where it ends now, and the least and most count of its symbols
/// stand in its bounds.
const START: usize = 0;
const END: usize = 1;
const LEAST: usize = 2;
const MOST: usize = 3;

pub(super) struct Code<'a, const I: usize> {
    total: u32,
    threshold: u32,
    sums: Sums<'a, I>,
    /// For each length, the bounds of its row.
    bounds: &'a mut [[[u8; I]; 4]],
    /// For each entry, its record.
    records: &'a mut [[[u8; I]; 3]],
    /// Entries, row after row, in the order of their codewords.
    rows: &'a mut [[u8; I]],
}

impl<'a, const I: usize> Code<'a, I> {
    const LANES: usize = Sums::<I>::LANES;
    const SCALE: u32 = Sums::<I>::SCALE;
    const NONE: usize = Sums::<I>::NONE;

    #[inline(always)]
    pub(super) fn open(shape: &Shape, tables: &mut &'a mut [u8]) -> Self {
        let entries = shape.entries as usize;
        Self {
            total: shape.total(),
            threshold: shape.threshold,
            sums: Sums(carve(tables, Self::LANES)),
            bounds: &mut carve(tables, 4 * Self::LANES).as_chunks_mut().0[..Self::LANES],
            records: &mut carve(tables, 3 * entries).as_chunks_mut().0[..entries],
            rows: carve(tables, shape.places() as usize),
        }
    }

    pub(super) fn clear(&mut self, shape: &Shape) {
        self.sums.0.fill([0; I]);
        let mut most = shape.window;
        for (length, bounds) in (0..=shape.longest_codeword()).zip(self.bounds.iter_mut()) {
            let (start, least) =
                (shape.row_start(length), self.total.div_ceil(1 << length).max(self.threshold));
            *bounds = [start, start, least, most].map(|bound| Word::of(bound.into()));
            most = least - 1;
        }
        self.bounds[Self::NONE] = [0, 0, 0, most].map(|bound| Word::of(bound.into()));
    }

    /// The codeword of `entry` and its length, if it has one.
    #[inline(always)]
    pub(super) fn codeword(&self, entry: usize) -> Option<(u32, u32)> {
        let record = &self.records[entry];
        let length = record[LENGTH].index() % Self::LANES;
        (length != Self::NONE).then(|| {
            let offset = record[PLACE].get() - self.bounds[length][START].get();
            let first = self.sums.get(length) >> (Self::SCALE - length as u32);
            (first + offset as u32, length as u32)
        })
    }

    /// The entry whose codeword starts `window`, and that codeword's length.
    #[inline(always)]
    pub(super) fn search(&self, window: u64) -> Option<(usize, u32)> {
        let point = (window >> (64 - Self::SCALE)) as u32;
        (point < self.sums.get(Self::NONE)).then(|| {
            let length = self.sums.search(point);
            let offset = (point - self.sums.get(length)) >> (Self::SCALE - length as u32);
            (self.rows[self.bounds[length][START].index() + offset as usize].index(), length as u32)
        })
    }

    /// The bits before a literal, and how many: the fewest one-bits that start no codeword, or
    /// else a flag of zero.
    #[inline(always)]
    pub(super) fn literal_marker(&self, escape: bool) -> (u64, u32) {
        let unused = (1 << Self::SCALE) - self.sums.get(Self::NONE);
        let length = unused.leading_zeros() - (31 - Self::SCALE);
        if escape { ((1 << length) - 1, length) } else { (0, 1) }
    }

    /// Starts the record of a new entry, at a count of one.
    #[inline(always)]
    pub(super) fn admit(&mut self, entry: usize) {
        self.records[entry] = [Word::of(1), Word::of_index(Self::NONE), [0; I]];
        if self.threshold == 1 {
            self.relocate(entry, Self::NONE, self.length(1));
        }
    }

    /// Adds `change` to the count of `entry`, and moves it if its length changes. Returns the count.
    #[inline(always)]
    pub(super) fn recount(&mut self, entry: usize, change: i32) -> u32 {
        let record = &mut self.records[entry];
        let count = (record[COUNT].get() as u32).wrapping_add_signed(change);
        record[COUNT] = Word::of(count.into());
        let from = record[LENGTH].index() % Self::LANES;
        let bound = self.bounds[from][if change < 0 { LEAST } else { MOST }].get() as u32;
        if change < 0 && count == 0 {
            self.relocate(entry, from, Self::NONE);
        } else if change < 0 && count < bound || change > 0 && count > bound {
            self.relocate(entry, from, self.length(count));
        }
        count
    }

    /// Takes `entry` out of row `from` by swap-remove, and appends it to row `to`.
    #[inline(always)]
    fn relocate(&mut self, entry: usize, from: usize, to: usize) {
        if from != Self::NONE {
            let (place, end) = (self.records[entry][PLACE], self.bounds[from][END].index() - 1);
            self.bounds[from][END] = Word::of_index(end);
            let last = self.rows[end];
            self.rows[place.index()] = last;
            self.records[last.index()][PLACE] = place;
        }
        if to != Self::NONE {
            let end = self.bounds[to][END];
            self.bounds[to][END] = Word::of(end.get() + 1);
            self.rows[end.index()] = Word::of_index(entry);
            self.records[entry][PLACE] = end;
        }
        self.records[entry][LENGTH] = Word::of_index(to);
        self.sums.shift(from, to);
    }

    /// ⌈log(total/count)⌉ without a division.
    #[inline(always)]
    fn length(&self, count: u32) -> usize {
        if count < self.threshold {
            return Self::NONE;
        }
        let aligned = count.leading_zeros() - self.total.leading_zeros();
        (aligned + u32::from(count << aligned < self.total)) as usize % Self::LANES
    }
}
