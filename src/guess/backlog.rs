//! Input that waits for its layout to be known.
//!
//! A run of one value looks the same in every layout, so it is no evidence. While the excerpt is
//! gathered, each long run is collapsed into its first row and a length (a row is [`ROW`] bytes).
//! A *position* counts the bytes of the input, and an *index* those that are kept. Runs are whole
//! rows, so a symbol is aligned alike in both.

use alloc::vec::Vec;

use super::tuning::*;
use crate::allocate::reserve;
use crate::error::Error;

#[derive(Default)]
pub(super) struct Backlog {
    kept: Vec<u8>,
    /// The position of the first byte kept.
    base: u64,
    runs: Vec<Run>,
    /// The index up to which rows have been compared, and that from which they are repeats.
    scanned: usize,
    repeats_from: usize,
}

/// Repeats of the row before `index`, which were taken out there.
#[derive(Clone, Copy)]
struct Run {
    index: usize,
    /// Positions.
    start: u64,
    end: u64,
}

impl Backlog {
    /// One that has taken as much of `bytes` as an excerpt holds.
    pub(super) fn excerpt_of(mut bytes: &[u8]) -> Result<Self, Error> {
        let mut backlog = Self::default();
        while !bytes.is_empty() && !backlog.has_full_excerpt() {
            bytes = &bytes[backlog.add_to_excerpt(bytes)?..];
        }
        Ok(backlog)
    }

    /// The input without its collapsed runs.
    pub(super) fn kept(&self) -> &[u8] {
        &self.kept
    }

    pub(super) fn has_full_excerpt(&self) -> bool {
        self.kept.len() >= EXCERPT
    }

    /// The position of the byte at `index`.
    pub(super) fn position(&self, index: usize) -> u64 {
        match self.runs[..self.runs.partition_point(|run| run.index <= index)].last() {
            Some(run) => run.end + (index - run.index) as u64,
            None => self.base + index as u64,
        }
    }

    /// The position after the last byte.
    pub(super) fn end(&self) -> u64 {
        self.position(self.kept.len())
    }

    /// The row of the longest collapsed run, and the bytes in all of them.
    pub(super) fn collapsed(&self) -> Option<(&[u8], u64)> {
        let longest = self.runs.iter().max_by_key(|run| run.end - run.start)?;
        Some((self.row(longest), self.end() - self.base - self.kept.len() as u64))
    }

    fn row(&self, run: &Run) -> &[u8] {
        &self.kept[run.index - ROW..run.index]
    }

    /// Adds all of `bytes`, as they are.
    pub(super) fn add(&mut self, bytes: &[u8]) -> Result<(), Error> {
        reserve(&mut self.kept, bytes.len())?;
        self.kept.extend_from_slice(bytes);
        Ok(())
    }

    /// Adds some of `bytes`, collapses long runs, and returns how many it took. It stops at each
    /// segment, so that what happens there does not depend on how the input was cut.
    pub(super) fn add_to_excerpt(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        let in_segment = SEGMENT - (self.end() % SEGMENT as u64) as usize;
        let taken = bytes.len().min(in_segment).min(EXCERPT - self.kept.len());
        // A segment can bring at most one new long run.
        const _: () = assert!(LONG_RUN >= SEGMENT);
        reserve(&mut self.runs, 1)?;
        self.add(&bytes[..taken])?;
        while let Some(row) = self.kept.get(self.scanned..self.scanned + ROW) {
            if self.scanned == 0 || *row != self.kept[self.scanned - ROW..self.scanned] {
                self.collapse();
                self.repeats_from = self.scanned + ROW;
            }
            self.scanned += ROW;
        }
        self.collapse();
        Ok(taken)
    }

    /// Takes out the repeats that end at `scanned`, if they make a long run or lengthen one.
    fn collapse(&mut self) {
        let (index, len) = (self.repeats_from, self.scanned - self.repeats_from);
        match self.runs.last_mut() {
            Some(run) if run.index == index => run.end += len as u64,
            _ if len >= LONG_RUN => {
                let start = self.position(index);
                self.runs.push(Run { index, start, end: start + len as u64 });
            }
            _ => return,
        }
        self.kept.drain(index..self.scanned);
        self.scanned = index;
    }

    /// An empty one, for the input from `position` on.
    pub(super) fn starting_at(position: u64) -> Self {
        Self { base: position, ..Self::default() }
    }

    /// Some of the input from `position` on, if there is any. Runs are expanded in `scratch`.
    pub(super) fn read<'a>(&'a self, position: u64, scratch: &'a mut [[u8; ROW]]) -> &'a [u8] {
        let next = self.runs.partition_point(|run| run.end <= position);
        match self.runs.get(next) {
            Some(run) if run.start <= position => {
                scratch.iter_mut().for_each(|row| row.copy_from_slice(self.row(run)));
                let bytes =
                    &scratch.as_flattened()[((position - run.start) % ROW as u64) as usize..];
                &bytes[..(run.end - position).min(bytes.len() as u64) as usize]
            }
            run => {
                let end = run.map_or(self.kept.len(), |run| run.index);
                let left = run.map_or(self.end(), |run| run.start) - position;
                &self.kept[end - left as usize..end]
            }
        }
    }

    /// Forgets all before `index`, which is past the excerpt.
    pub(super) fn discard(&mut self, index: usize) {
        debug_assert!(self.runs.iter().all(|run| run.index <= index));
        self.base = self.position(index);
        self.kept.drain(..index);
        self.runs = Vec::new();
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;
    use crate::guess::specimens::ids;

    fn gathered(bytes: &[u8]) -> Backlog {
        Backlog::excerpt_of(bytes).unwrap()
    }

    fn expanded(backlog: &Backlog, from: u64) -> Vec<u8> {
        let (mut bytes, mut scratch) = (Vec::new(), [[0; ROW]; 3]);
        while let piece @ [_, ..] = backlog.read(from + bytes.len() as u64, &mut scratch) {
            bytes.extend(piece);
        }
        bytes
    }

    #[test]
    fn long_runs_of_any_symbol_are_collapsed_and_come_back() {
        for value in [&[0][..], &[0x80], b"ab", b"abc", b"abcd", b"abcdefgh"] {
            let run = value.repeat(2 * EXCERPT / value.len());
            let input = [b"title", &run[..], &ids(500, 2), &run, b"end"].concat();
            let backlog = gathered(&input);
            assert!(backlog.kept().len() < 1000 + 8 * ROW);
            assert_eq!(backlog.end(), input.len() as u64);
            assert!(expanded(&backlog, 0) == input);
            assert!(expanded(&backlog, 100_001) == input[100_001..]);
        }
    }

    #[test]
    fn short_runs_stay_in_the_excerpt() {
        let input = [ids(500, 2), std::vec![0; LONG_RUN - ROW], ids(500, 2)].concat();
        assert!(gathered(&input).kept() == input);
    }

    #[test]
    fn positions_count_what_was_collapsed_or_discarded() {
        let body = ids(600, 2);
        let mut backlog = gathered(&[&[7; 2 * LONG_RUN], &body[..]].concat());
        assert_eq!(backlog.collapsed(), Some((&[7; ROW][..], (2 * LONG_RUN - ROW) as u64)));
        assert_eq!(
            [ROW - 1, ROW].map(|index| backlog.position(index) as usize),
            [ROW - 1, 2 * LONG_RUN]
        );
        backlog.discard(ROW + 100);
        assert_eq!(expanded(&backlog, 2 * LONG_RUN as u64 + 100), body[100..]);
    }
}
