//! The table of ranks: values that have been singles, the most used first as of the last reorder.

use alloc::vec::Vec;

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::room;

/// What one use adds to a weight. Its low bits keep old uses apart as they fade.
pub(crate) const USE: u32 = 16;

#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
pub(crate) struct Entry<C> {
    pub(crate) value: C,
    pub(crate) weight: u32,
}

pub(crate) struct RankTable<C> {
    /// By rank. Rank 0 stands for a new value, and its entry is unused.
    pub(crate) entries: Vec<Entry<C>>,
    /// The entries before the last reorder.
    spare: Vec<Entry<C>>,
    /// The most ranks between blocks.
    pub(crate) size: usize,
    /// Singles since the last reorder.
    pub(crate) since: usize,
    /// One more than the largest new value so far.
    fresh: C,
}

impl<C: Cell> RankTable<C> {
    /// `overflow` is room for the new values of a block that do not fit.
    pub(crate) const fn bytes(size: usize, overflow: usize, cell: usize) -> usize {
        2 * (1 + size + overflow) * if cell == 8 { 12 } else { 8 }
    }

    pub(crate) fn new(size: usize, overflow: usize) -> Option<Self> {
        let (entries, spare) = (room(1 + size + overflow)?, room(1 + size + overflow)?);
        Some(Self { entries, spare, size, since: 0, fresh: C::default() })
    }

    pub(crate) fn restart(&mut self) {
        self.entries.clear();
        self.entries.push(Entry::default());
        (self.since, self.fresh) = (0, C::of(1));
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len() - 1
    }

    /// Zero is sent for the fresh value, and the fresh value for zero. So this goes both ways.
    #[inline(always)]
    pub(crate) fn swap_with_zero(&self, value: C) -> C {
        let swap = (value == self.fresh) | (value == C::default());
        C::of(value.get() ^ if swap { self.fresh.get() } else { 0 })
    }

    /// Notes that `value` came as a new one.
    #[inline(always)]
    pub(crate) fn note_new(&mut self, value: C) {
        self.fresh = self.fresh.max(value.plus(C::of(1)));
    }

    /// Whether enough singles have come to pay for a reorder.
    pub(crate) fn may_sort(&self) -> bool {
        self.since >= self.len() / 4
    }

    /// Sorts by weight, lets the weights fade, and drops the tail.
    pub(crate) fn sort(&mut self) {
        // Four grades for each bit length.
        let grade = |entry: &Entry<C>| {
            let shift = (entry.weight | 4).ilog2() - 2;
            (4 * shift + (entry.weight >> shift)) as usize % 128
        };
        self.spare.resize(self.entries.len(), Entry::default());
        let (old, new) = (&self.entries[1..], &mut self.spare[..]);
        fastest(
            #[inline(always)]
            || {
                // Neighbours have like grades. With two sets of counts, each need not wait for the last.
                let mut counts = [[0u32; 2]; 128];
                let (pairs, last) = old.as_chunks::<2>();
                for [first, second] in pairs {
                    counts[grade(first)][0] += 1;
                    counts[grade(second)][1] += 1;
                }
                last.iter().for_each(|entry| counts[grade(entry)][0] += 1);
                let (mut next, mut rank) = ([0; 128], 1);
                for (next, [first, second]) in next.iter_mut().zip(counts).rev() {
                    (*next, rank) = (rank, rank + first + second);
                }
                for entry in old {
                    let next = &mut next[grade(entry)];
                    let (rank, weight) = (*next as usize, entry.weight - entry.weight / 4);
                    *next += 1;
                    new[rank] = Entry { value: entry.value, weight };
                }
            },
        );
        core::mem::swap(&mut self.entries, &mut self.spare);
        self.entries.truncate(1 + self.size - self.size / 8);
        self.since = 0;
    }

    /// Makes this a copy of `source`. If it was one, and only the `used` ranks have been touched
    /// since, only those are copied.
    #[cfg(feature = "std")]
    pub(crate) fn copy_from(&mut self, source: &Self, used: Option<&[u32]>) {
        match used {
            Some(used) => {
                self.entries.truncate(source.entries.len());
                let (entries, last) = (&mut self.entries[..], source.len());
                for rank in used.iter().map(|&rank| last.min(rank as usize)) {
                    entries[rank].weight = source.entries[rank].weight;
                }
            }
            None => self.entries.clone_from(&source.entries),
        }
        (self.since, self.fresh) = (source.since, source.fresh);
    }
}
