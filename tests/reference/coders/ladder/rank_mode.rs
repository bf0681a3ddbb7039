//! The ladder's rank mode.

use crate::reference::bits::{Reader, fits, len};
use crate::reference::{Refusal, require};

#[derive(Clone)]
struct Slot {
    symbol: u64,
    successor: usize,
}

#[derive(Clone)]
pub struct RankMode {
    width: u32,
    n: usize,
    /// The slots in use. Their number is `filled`.
    slots: Vec<Slot>,
    /// The slot that has rank r, at r − 1.
    by_rank: Vec<usize>,
    previous: usize,
    largest: u64,
    victim: usize,
}

/// `V`, the rank that `victim` starts at and goes back to.
fn first_victim(n: usize) -> usize {
    1 << (len(n as u64) - 1)
}

impl RankMode {
    pub fn new(width: u32, slots: u64) -> Self {
        let n = slots as usize;
        RankMode {
            width,
            n,
            slots: vec![Slot { symbol: 0, successor: 0 }],
            by_rank: vec![0],
            previous: 0,
            largest: 0,
            victim: first_victim(n),
        }
    }

    fn visit(&mut self, slot: usize) -> u64 {
        self.slots[self.previous].successor = slot;
        self.previous = slot;
        self.slots[slot].symbol
    }

    pub fn visit_successor(&mut self) -> u64 {
        self.visit(self.slots[self.previous].successor)
    }

    /// `clock` does not count this token yet.
    pub fn rank_class(&mut self, reader: &mut Reader, c: u32, clock: u64) -> Result<u64, Refusal> {
        if c == 0 {
            return Ok(self.visit_successor());
        }
        let rank = (1 << (c - 1)) + reader.bits(c - 1)? as usize;
        require(rank <= self.slots.len(), "a rank class names a rank that no slot has")?;
        let slot = self.by_rank[rank - 1];
        if c >= 2 {
            let base = 1 << (c - 2);
            let other = (base + clock % base) as usize;
            self.by_rank.swap(rank - 1, other - 1);
        }
        Ok(self.visit(slot))
    }

    pub fn literal(&mut self, symbol: u64) -> u64 {
        let slot;
        if self.slots.len() < self.n {
            slot = self.slots.len();
            self.slots.push(Slot { symbol, successor: slot });
            self.by_rank.push(slot);
        } else {
            slot = self.by_rank[self.victim - 1];
            self.slots[slot] = Slot { symbol, successor: slot };
            self.victim =
                if self.victim == self.n { first_victim(self.n) } else { self.victim + 1 };
        }
        self.largest = self.largest.max(symbol);
        self.visit(slot)
    }

    pub fn fresh(&mut self) -> Result<u64, Refusal> {
        match self.largest.checked_add(1) {
            Some(value) if fits(value, self.width) => Ok(self.literal(value)),
            _ => Err(Refusal::Invalid("a fresh symbol does not fit the width")),
        }
    }
}
