//! The encoder's map from a value to its rank. It may forget, so its work is bounded: a forgotten
//! value goes out as a new one.

use alloc::vec::Vec;

use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::lz::rank_table::{Entry, RankTable, USE};
use crate::coder::echo::room;

/// Slots around its home in which a value may stand.
const PROBES: usize = 4;

/// Ranks, or zero. Their number is a power of two, and grows with the table.
pub(crate) struct RankIndex(Vec<u32>);

#[inline(always)]
fn home<C: Cell>(value: C, slots: &[u32]) -> usize {
    (value.digest().wrapping_mul(0x9E37_79B1) >> (32 - slots.len().ilog2())) as usize
}

/// The slot that has `value`, or else the empty one where it belongs.
#[inline(always)]
fn probe<C: Cell>(slots: &[u32], entries: &[Entry<C>], value: C) -> Option<usize> {
    let home = home(value, slots);
    (0..PROBES)
        .map(|step| home ^ step)
        .find(|&slot| slots[slot] == 0 || { entries[slots[slot] as usize].value } == value)
}

impl RankIndex {
    const fn most_slots(table: usize) -> usize {
        (2 * table).next_power_of_two()
    }

    pub(crate) const fn bytes(table: usize) -> usize {
        4 * Self::most_slots(table)
    }

    pub(crate) fn new(table: usize) -> Option<Self> {
        room(Self::most_slots(table)).map(Self)
    }

    /// Enters all of `table`, with room for as many again. The most used get their home slots.
    pub(crate) fn rebuild<C: Cell>(&mut self, table: &RankTable<C>) {
        self.0.clear();
        self.0.resize(
            (6 * table.len() + 4096).next_power_of_two().min(Self::most_slots(table.size)),
            0,
        );
        let slots = &mut self.0[..];
        for (rank, entry) in (1..).zip(&table.entries[1..]) {
            let home = home(entry.value, slots);
            if let Some(slot) = (0..PROBES).map(|step| home ^ step).find(|&slot| slots[slot] == 0) {
                slots[slot] = rank;
            }
        }
    }

    #[cfg(feature = "std")]
    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }

    /// The rank of `value`, or zero.
    #[inline(always)]
    pub(crate) fn find<C: Cell>(&self, table: &RankTable<C>, value: C) -> u32 {
        probe(&self.0, &table.entries, value).map_or(0, |slot| self.0[slot])
    }

    /// Fills `ranks` from `singles`, and brings `table` up to date. The new values, as they are
    /// sent, take the place of the first singles. Returns how many they are.
    pub(crate) fn rank<C: Cell>(
        &mut self,
        table: &mut RankTable<C>,
        literals: &mut [C],
        ranks: &mut [u32],
    ) -> usize {
        if 3 * (table.len() + literals.len() / 4) > self.0.len()
            && self.0.len() < Self::most_slots(table.size)
        {
            self.rebuild(table);
        }
        table.since = table.since.saturating_add(literals.len());
        fastest(
            #[inline(always)]
            || rank(&mut self.0, table, literals, ranks),
        )
    }
}

#[inline(always)]
fn rank<C: Cell>(
    slots: &mut [u32],
    table: &mut RankTable<C>,
    literals: &mut [C],
    ranks: &mut [u32],
) -> usize {
    // Most singles are in their home slots. In a loop of their own, many of these reads overlap.
    let (ranks, mut at, mut new) = (&mut ranks[..literals.len()], 0, 0);
    for (rank, value) in ranks.iter_mut().zip(&*literals) {
        *rank = home(*value, slots) as u32;
    }
    for rank in &mut *ranks {
        *rank = slots[*rank as usize];
    }
    loop {
        let entries = &mut table.entries[1..];
        for (&rank, &value) in ranks[at..].iter().zip(&literals[at..]) {
            match entries.get_mut((rank as usize).wrapping_sub(1)) {
                Some(entry) if { entry.value } == value => {
                    entry.weight = entry.weight.wrapping_add(USE)
                }
                _ => break,
            }
            at += 1;
        }
        let Some(&value) = literals.get(at) else { return new };
        let slot = probe(slots, &table.entries, value);
        ranks[at] = slot.map_or(0, |slot| slots[slot]);
        at += 1;
        if let rank @ 1.. = ranks[at - 1] as usize {
            table.entries[rank].weight = table.entries[rank].weight.wrapping_add(USE);
        } else {
            (literals[new], new) = (table.swap_with_zero(value), new + 1);
            table.note_new(value);
            if table.len() < table.size {
                table.entries.push(Entry { value, weight: USE });
                slot.into_iter().for_each(|slot| slots[slot] = table.len() as u32);
            }
        }
    }
}
