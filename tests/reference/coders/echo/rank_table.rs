//! The rank table, and ranked literals.

use std::cmp::Reverse;

use super::cell::Cell;
use super::code::Code;
use super::number_stream;
use crate::reference::bits::{Reader, len};
use crate::reference::{Refusal, require};

#[derive(Clone)]
struct Entry {
    value: u64,
    weight: u32,
}

#[derive(Clone)]
pub struct RankTable {
    cell: Cell,
    /// `T`.
    size: usize,
    /// The entry that has rank r, at r − 1.
    entries: Vec<Entry>,
    since: u64,
    /// The next new value.
    next: u64,
    ranks: Code,
    new_values: Code,
}

impl RankTable {
    pub fn new(cell: Cell, size: u64) -> Self {
        RankTable {
            cell,
            size: size as usize,
            entries: Vec::new(),
            since: 0,
            next: 1,
            ranks: Code::unsigned(42),
            new_values: Code::signed(cell),
        }
    }

    pub fn read_literals(&mut self, reader: &mut Reader, count: u64) -> Result<Vec<u64>, Refusal> {
        let ranks = number_stream::under_one(reader, &mut self.ranks, count)?;
        let zeros = ranks.iter().filter(|&&rank| rank == 0).count() as u64;
        let mut last_new = self.entries.len();
        for number in number_stream::under_one(reader, &mut self.new_values, zeros)? {
            self.add(number);
        }

        let mut literals = Vec::new();
        for rank in ranks {
            last_new += usize::from(rank == 0);
            let rank = if rank == 0 { last_new } else { rank as usize };
            require(rank <= self.entries.len(), "no entry has a literal's rank")?;
            let entry = &mut self.entries[rank - 1];
            entry.weight = entry.weight.wrapping_add(16);
            literals.push(entry.value);
        }
        self.entries.truncate(self.size);
        self.since += count;
        Ok(literals)
    }

    fn add(&mut self, number: u64) {
        let value = match number {
            0 => self.next,
            _ if number == self.next => 0,
            _ => number,
        };
        self.entries.push(Entry { value, weight: 0 });
        self.next = self.next.max(self.cell.wrap(i128::from(value) + 1));
    }

    pub fn may_sort(&self) -> bool {
        self.since >= self.entries.len() as u64 / 4
    }

    pub fn sort(&mut self) {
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
