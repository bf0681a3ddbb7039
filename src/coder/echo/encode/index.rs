//! The encoder's map from a value to its rank. It may forget, so its work is bounded: a forgotten
//! value goes out as a new one.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::super::cell::Cell;
use super::super::table::{Entry, Table, USE};
use super::super::{boxed, room};
use crate::coder::cpu::fastest;

/// Slots from its home on in which a value may stand.
const PROBES: usize = 8;

pub(super) struct Index {
    /// Ranks, or zero. It grows with the table.
    slots: Vec<u32>,
    /// Scratch: the singles that were not in their home slots.
    misses: Box<[u16]>,
}

#[inline(always)]
fn home<C: Cell>(value: C, slots: &[u32]) -> usize {
    let hash = value.digest().wrapping_mul(0x9E37_79B1);
    ((u64::from(hash) * (slots.len() - PROBES) as u64) >> 32) as usize
}

/// The slot that has `value`, or else the empty one where it belongs.
#[inline(always)]
fn probe<C: Cell>(slots: &[u32], table: &Table<C>, value: C) -> Option<usize> {
    let home = home(value, slots);
    let ends = |&rank: &u32| rank == 0 || { table.entries[rank as usize].value } == value;
    slots[home..][..PROBES].iter().position(ends).map(|step| home + step)
}

impl Index {
    const fn most_slots(table: usize) -> usize {
        3 * table + PROBES
    }

    pub(super) const fn bytes(table: usize, block: usize) -> usize {
        4 * Self::most_slots(table) + 2 * (block + 1)
    }

    pub(super) fn new(table: usize, block: usize) -> Option<Self> {
        Some(Self { slots: room(Self::most_slots(table))?, misses: boxed(block + 1)? })
    }

    /// Enters all of `table`, with room for as many again. The most used get their home slots.
    pub(super) fn rebuild<C: Cell>(&mut self, table: &Table<C>) {
        self.slots.clear();
        self.slots.resize((8 * table.len() + 2048).min(Self::most_slots(table.size)), 0);
        let slots = &mut self.slots[..];
        for (rank, entry) in (1..).zip(&table.entries[1..]) {
            let home = home(entry.value, slots);
            if let Some(slot) = slots[home..][..PROBES].iter_mut().find(|slot| **slot == 0) {
                *slot = rank;
            }
        }
    }

    #[cfg(feature = "std")]
    pub(super) fn copy_from(&mut self, source: &Self) {
        self.slots.clone_from(&source.slots);
    }

    /// The rank of `value`, or zero.
    #[inline(always)]
    pub(super) fn find<C: Cell>(&self, table: &Table<C>, value: C) -> u32 {
        probe(&self.slots, table, value).map_or(0, |slot| self.slots[slot])
    }

    /// Fills `ranks` from `singles`, and brings `table` up to date. The new values, as they are
    /// sent, take the place of the first singles. Returns how many they are.
    pub(super) fn rank<C: Cell>(
        &mut self,
        table: &mut Table<C>,
        singles: &mut [C],
        ranks: &mut [u32],
    ) -> usize {
        if 3 * table.len() > self.slots.len() {
            self.rebuild(table);
        }
        let (slots, misses) = (&mut self.slots[..], &mut self.misses[..]);
        // Most singles are at home. They need no branch, so their look-ups overlap.
        let missed = fastest(
            #[inline(always)]
            || {
                let (slots, entries, misses, mut missed) =
                    (&*slots, &mut table.entries[..], &mut *misses, 0);
                for (at, (&value, rank)) in singles.iter().zip(&mut *ranks).enumerate() {
                    *rank = slots[home(value, slots)];
                    let entry = &mut entries[*rank as usize];
                    let hit = u32::from({ entry.value } == value) & u32::from(*rank != 0);
                    entry.weight = entry.weight.wrapping_add(USE * hit);
                    misses[missed] = at as u16;
                    missed += 1 - hit as usize;
                }
                missed
            },
        );

        let mut new = 0;
        for at in misses[..missed].iter().map(|&at| usize::from(at)) {
            let (value, slot) = (singles[at], probe(slots, table, singles[at]));
            ranks[at] = slot.map_or(0, |slot| slots[slot]);
            if ranks[at] > 0 {
                let entry = &mut table.entries[ranks[at] as usize];
                entry.weight = entry.weight.wrapping_add(USE);
                continue;
            }
            (singles[new], new) = (table.disguise(value), new + 1);
            table.meet(value);
            if table.len() < table.size {
                table.entries.push(Entry { value, weight: USE });
                slot.into_iter().for_each(|slot| slots[slot] = table.len() as u32);
            }
        }
        table.since = table.since.saturating_add(singles.len());
        new
    }
}
