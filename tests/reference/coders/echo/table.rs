//! The table, and singles by rank.

use std::cmp::Reverse;

use super::cell::Cell;
use super::code::Code;
use super::list;
use crate::reference::bits::{Reader, len};
use crate::reference::{Refusal, require};

#[derive(Clone)]
struct Entry {
    value: u64,
    weight: u32,
}

#[derive(Clone)]
pub struct Table {
    cell: Cell,
    /// `T`.
    size: usize,
    /// The entry that has rank r, at r − 1.
    entries: Vec<Entry>,
    since: u64,
    fresh: u64,
    ranks: Code,
    new_values: Code,
}

impl Table {
    pub fn new(cell: Cell, size: u64) -> Self {
        Table {
            cell,
            size: size as usize,
            entries: Vec::new(),
            since: 0,
            fresh: 1,
            ranks: Code::unsigned(42),
            new_values: Code::signed(cell),
        }
    }

    pub fn read_singles(&mut self, reader: &mut Reader, count: u64) -> Result<Vec<u64>, Refusal> {
        let ranks = list::under_one(reader, &mut self.ranks, count)?;
        let zeros = ranks.iter().filter(|&&rank| rank == 0).count() as u64;
        let mut last_new = self.entries.len();
        for number in list::under_one(reader, &mut self.new_values, zeros)? {
            self.add(number);
        }

        let mut singles = Vec::new();
        for rank in ranks {
            last_new += usize::from(rank == 0);
            let rank = if rank == 0 { last_new } else { rank as usize };
            require(rank <= self.entries.len(), "no entry has a single's rank")?;
            let entry = &mut self.entries[rank - 1];
            entry.weight = entry.weight.wrapping_add(16);
            singles.push(entry.value);
        }
        self.entries.truncate(self.size);
        self.since += count;
        Ok(singles)
    }

    fn add(&mut self, number: u64) {
        let value = match number {
            0 => self.fresh,
            _ if number == self.fresh => 0,
            _ => number,
        };
        self.entries.push(Entry { value, weight: 0 });
        self.fresh = self.fresh.max(self.cell.wrap(i128::from(value) + 1));
    }

    pub fn may_reorder(&self) -> bool {
        self.since >= self.entries.len() as u64 / 4
    }

    pub fn reorder(&mut self) {
        self.entries.sort_by_key(|entry| Reverse(grade(entry.weight)));
        for entry in &mut self.entries {
            entry.weight -= entry.weight / 4;
        }
        self.entries.truncate(self.size - self.size / 8);
        self.since = 0;
    }
}

fn grade(weight: u32) -> u32 {
    let s = len(u64::from(weight)).max(3) - 3;
    4 * s + (weight >> s)
}
