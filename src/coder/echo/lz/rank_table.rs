//! The rank table: values that have been literals, the most used first as of the last sort.
//!
//! An alphabet of tokens is too large for a Huffman code of its own. So a literal is sent as its
//! rank, which is small if it is frequent. Rank 0 says that a *new value* follows in full.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use crate::allocate::try_with_capacity;
use crate::coder::Halt;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;

/// What one use adds to a weight. Its low bits keep old uses apart as they fade.
pub const USE: u32 = 16;

#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
pub struct Entry<C> {
    pub value: C,
    pub weight: u32,
}

pub struct RankTable<C> {
    /// By rank. The entry of rank 0 is unused.
    pub entries: Vec<Entry<C>>,
    /// What a sort fills, and swaps with the entries.
    spare: Vec<Entry<C>>,
    /// The most ranks between blocks.
    pub size: usize,
    /// Literals since the last sort.
    pub since_sort: usize,
    /// One more than the largest new value so far. Where ids are handed out in order, it is the next.
    next_new: C,
}

impl<C: Cell> RankTable<C> {
    /// What [`new`](Self::new) allocates.
    pub const fn bytes(room: usize) -> usize {
        2 * (1 + room) * size_of::<Entry<C>>()
    }

    /// A table of `size` ranks, with `room` for that many or more.
    pub fn new(size: usize, room: usize) -> Option<Self> {
        let (entries, spare) = (try_with_capacity(1 + room)?, try_with_capacity(1 + room)?);
        Some(Self { entries, spare, size, since_sort: 0, next_new: C::default() })
    }

    pub fn restart(&mut self) {
        self.entries.clear();
        self.entries.push(Entry::default());
        (self.since_sort, self.next_new) = (0, C::of(1));
    }

    pub fn len(&self) -> usize {
        self.entries.len() - 1
    }

    /// From a new value to the number that is sent for it, or back. The next new value trades
    /// places with zero, which is the cheapest number.
    #[inline(always)]
    pub fn swap_next_with_zero(&self, value: C) -> C {
        let swap = (value == self.next_new) | (value == C::default());
        C::of(value.get() ^ if swap { self.next_new.get() } else { 0 })
    }

    /// Notes that `value` came as a new one.
    #[inline(always)]
    pub fn note_new(&mut self, value: C) {
        self.next_new = self.next_new.max(value.plus(C::of(1)));
    }

    /// The decoder's side: fills `literals` from a block's `ranks`, and its `new_values` as sent.
    pub fn look_up(
        &mut self,
        ranks: &[u32],
        new_values: &[C],
        literals: &mut [C],
    ) -> Result<(), Halt> {
        fastest!({
            let mut next = self.entries.len();
            for &sent in new_values {
                let value = self.swap_next_with_zero(sent);
                self.note_new(value);
                self.entries.push(Entry { value, weight: 0 });
            }
            let entries = &mut self.entries[..];
            for (literal, &rank) in literals.iter_mut().zip(ranks) {
                let entry = entries.get_mut(select_unpredictable(rank == 0, next, rank as usize));
                let entry = entry.ok_or(Halt::BadBlock("a rank that no value has"))?;
                (*literal, entry.weight) = (entry.value, entry.weight.wrapping_add(USE));
                next += usize::from(rank == 0);
            }
            self.entries.truncate(1 + self.size);
            self.since_sort = self.since_sort.saturating_add(ranks.len());
            Ok(())
        })
    }

    /// Whether enough literals have come to pay for a sort. This keeps hostile input linear.
    pub fn may_sort(&self) -> bool {
        self.since_sort >= self.len() / 4
    }

    /// Sorts by weight, lets the weights fade by a quarter, and frees the last eighth for new values.
    pub fn sort(&mut self) {
        // It is a counting sort, by four grades for each bit length of a weight.
        const GRADES: usize = 4 * u32::BITS as usize;
        let grade = |entry: &Entry<C>| {
            let shift = (entry.weight | 4).ilog2() - 2;
            (4 * shift + (entry.weight >> shift)) as usize % GRADES
        };
        self.spare.resize(self.entries.len(), Entry::default());
        let (old, new) = (&self.entries[1..], &mut self.spare[..]);
        fastest!({
            // Neighbours have like grades. With two sets of counts, each need not wait for the last.
            let mut counts = [[0u32; 2]; GRADES];
            let (pairs, last) = old.as_chunks::<2>();
            for [first, second] in pairs {
                counts[grade(first)][0] += 1;
                counts[grade(second)][1] += 1;
            }
            last.iter().for_each(|entry| counts[grade(entry)][0] += 1);
            let (mut next, mut rank) = ([0; GRADES], 1);
            for (next, [first, second]) in next.iter_mut().zip(counts).rev() {
                (*next, rank) = (rank, rank + first + second);
            }
            for entry in old {
                let next = &mut next[grade(entry)];
                let (rank, weight) = (*next as usize, entry.weight - entry.weight / 4);
                *next += 1;
                new[rank] = Entry { value: entry.value, weight };
            }
        });
        core::mem::swap(&mut self.entries, &mut self.spare);
        self.entries.truncate(1 + self.size - self.size / 8);
        self.since_sort = 0;
    }

    /// Makes this a copy of `source`. If it was one, and only the `used` ranks have been touched
    /// since, only those are copied.
    pub fn copy_from(&mut self, source: &Self, used: Option<&[u32]>) {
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
        (self.since_sort, self.next_new) = (source.since_sort, source.next_new);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn new_values_take_the_next_ranks_until_a_sort_puts_the_frequent_first() {
        let (mut table, mut literals) = (RankTable::<u16>::new(256, 300).unwrap(), [0; 5]);
        table.restart();
        // The second new value is sent as zero, since it follows the first.
        assert!(table.look_up(&[0, 0, 2, 2, 1], &[700, 0], &mut literals).is_ok());
        assert_eq!(literals, [700, 701, 701, 701, 700]);
        table.sort();
        assert!(table.look_up(&[1, 2], &[], &mut literals).is_ok());
        assert_eq!(literals[..2], [701, 700]);
        assert!(table.look_up(&[3], &[], &mut literals).is_err());
    }
}
