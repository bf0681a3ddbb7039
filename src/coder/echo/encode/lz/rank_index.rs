//! The encoder's map from a value to its rank. It may forget, so its work is bounded: a forgotten
//! value goes out as a new one.

use alloc::vec::Vec;

use crate::allocate::try_with_capacity;
use crate::coder::cpu::fastest;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::arithmetic::slot_of;
use crate::coder::echo::encode::tuning::lz::{SLOTS_AN_ENTRY, SPARE_SLOTS};
use crate::coder::echo::lz::{Entry, RankTable, USE};

/// Slots around its home in which a value may stand. They share a cache line.
const PROBES: usize = 4;

/// A hash table of ranks, or zero. Its slots are a power of two, and grow with the rank table.
pub struct RankIndex(Vec<u32>);

/// The slots in which `value` may stand, its home first.
#[inline(always)]
fn places<C: Cell>(value: C, slots: usize) -> impl Iterator<Item = usize> {
    let home = slot_of(value.digest(), slots);
    (0..PROBES).map(move |probe| home ^ probe)
}

/// The slot that has `value`, or else the empty one where it belongs.
#[inline(always)]
fn probe<C: Cell>(slots: &[u32], entries: &[Entry<C>], value: C) -> Option<usize> {
    places(value, slots.len())
        .find(|&it| slots[it] == 0 || { entries[slots[it] as usize].value } == value)
}

impl RankIndex {
    const fn most_slots(table: usize) -> usize {
        (2 * table).next_power_of_two()
    }

    pub const fn bytes(table: usize) -> usize {
        Self::most_slots(table) * size_of::<u32>()
    }

    pub fn new(table: usize) -> Option<Self> {
        try_with_capacity(Self::most_slots(table)).map(Self)
    }

    /// Enters all of `table`, with room for as many again. The most used get their home slots.
    pub fn rebuild<C: Cell>(&mut self, table: &RankTable<C>) {
        let wanted = (SLOTS_AN_ENTRY * table.len() + SPARE_SLOTS).next_power_of_two();
        self.0.clear();
        self.0.resize(wanted.min(Self::most_slots(table.size)), 0);
        let slots = &mut self.0[..];
        for (rank, entry) in (1..).zip(&table.entries[1..]) {
            if let Some(slot) = places(entry.value, slots.len()).find(|&slot| slots[slot] == 0) {
                slots[slot] = rank;
            }
        }
    }

    pub fn copy_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }

    /// The rank of `value`, or zero.
    #[inline(always)]
    pub fn find<C: Cell>(&self, table: &RankTable<C>, value: C) -> u32 {
        probe(&self.0, &table.entries, value).map_or(0, |slot| self.0[slot])
    }

    /// Fills `ranks` from `literals`, and brings `table` up to date. The new values, as they are
    /// sent, take the place of the first literals. Returns how many they are.
    pub fn rank<C: Cell>(
        &mut self,
        table: &mut RankTable<C>,
        literals: &mut [C],
        ranks: &mut [u32],
    ) -> usize {
        // It grows once half its room would be used, were a quarter of the literals new.
        let needed = SLOTS_AN_ENTRY / 2 * (table.len() + literals.len() / 4);
        if needed > self.0.len() && self.0.len() < Self::most_slots(table.size) {
            self.rebuild(table);
        }
        table.since_sort = table.since_sort.saturating_add(literals.len());
        fastest!(rank(&mut self.0, table, literals, ranks))
    }
}

#[inline(always)]
fn rank<C: Cell>(
    slots: &mut [u32],
    table: &mut RankTable<C>,
    literals: &mut [C],
    ranks: &mut [u32],
) -> usize {
    // Most literals are in their home slots. In a loop of their own, many of these reads overlap.
    let (ranks, mut at, mut new) = (&mut ranks[..literals.len()], 0, 0);
    for (rank, value) in ranks.iter_mut().zip(&*literals) {
        *rank = slot_of(value.digest(), slots.len()) as u32;
    }
    for rank in &mut *ranks {
        *rank = slots[*rank as usize];
    }
    loop {
        // Count the uses up to the first literal that was not in its home slot.
        let entries = &mut table.entries[1..];
        for (&rank, &value) in ranks[at..].iter().zip(&literals[at..]) {
            let entry = entries.get_mut((rank as usize).wrapping_sub(1));
            let Some(entry) = entry.filter(|entry| value == { entry.value }) else { break };
            entry.weight = entry.weight.wrapping_add(USE);
            at += 1;
        }
        let Some(&value) = literals.get(at) else { return new };
        let slot = probe(slots, &table.entries, value);
        ranks[at] = slot.map_or(0, |slot| slots[slot]);
        if let rank @ 1.. = ranks[at] as usize {
            table.entries[rank].weight = table.entries[rank].weight.wrapping_add(USE);
        } else {
            (literals[new], new) = (table.swap_next_with_zero(value), new + 1);
            table.note_new(value);
            if table.len() < table.size {
                table.entries.push(Entry { value, weight: USE });
                slot.into_iter().for_each(|slot| slots[slot] = table.len() as u32);
            }
        }
        at += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_new_once_and_then_has_its_rank() {
        let (mut table, mut index) =
            (RankTable::new(256, 256).unwrap(), RankIndex::new(256).unwrap());
        table.restart();
        index.rebuild(&table);
        let (mut literals, mut ranks) = ([700u16, 701, 701, 9, 700], [9; 5]);
        assert_eq!(index.rank(&mut table, &mut literals, &mut ranks), 3);
        assert_eq!((ranks, &literals[..3]), ([0, 0, 2, 0, 1], &[700, 0, 9][..]));
        assert_eq!([9, 10].map(|value| index.find(&table, value)), [3, 0]);
    }
}
