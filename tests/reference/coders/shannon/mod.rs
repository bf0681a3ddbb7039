//! The Shannon coder, with and without escape.

use std::collections::{HashMap, VecDeque};

use super::{Coder, Started};
use crate::reference::bits::{Reader, len};
use crate::reference::{Refusal, require};

/// The longest codeword: `len(L - 1)` at the greatest `L`, 2^26 + 1.
const LONGEST: usize = 27;

#[derive(Clone)]
struct Shannon {
    width: u32,
    escape: bool,
    window_size: u64,
    threshold: u64,
    window: VecDeque<u64>,
    /// The count of each symbol in the window.
    counts: HashMap<u64, u64>,
    rows: Vec<Vec<u64>>,
    /// The position in its row of each symbol that has a codeword.
    positions: HashMap<u64, usize>,
}

pub fn start<const ESCAPE: bool>(reader: &mut Reader, width: u32) -> Started {
    let window = reader.varint()?;
    require((1..=1 << 26).contains(&window), "the window is out of range")?;
    let threshold = reader.varint()?;
    require((1..=window).contains(&threshold), "the threshold is out of range")?;
    Ok(Box::new(Shannon::new(width, ESCAPE, window, threshold)))
}

impl Coder for Shannon {
    fn block(&mut self, reader: &mut Reader, count: u64) -> Result<Vec<u64>, Refusal> {
        (0..count).map(|_| self.symbol(reader)).collect()
    }

    fn primed(&self) -> Box<dyn Coder> {
        Box::new(self.clone())
    }
}

impl Shannon {
    fn new(width: u32, escape: bool, window_size: u64, threshold: u64) -> Self {
        Shannon {
            width,
            escape,
            window_size,
            threshold,
            window: VecDeque::new(),
            counts: HashMap::new(),
            rows: vec![Vec::new(); LONGEST + 1],
            positions: HashMap::new(),
        }
    }

    fn symbol(&mut self, reader: &mut Reader) -> Result<u64, Refusal> {
        let symbol = if self.escape {
            self.codeword(reader, Some(self.escape_length()))?
        } else if reader.bit()? == 1 {
            self.codeword(reader, None)?
        } else {
            self.literal(reader)?
        };
        self.slide(symbol);
        Ok(symbol)
    }

    /// Reads bits until they are a codeword, or are `e` ones and so start a literal.
    fn codeword(&self, reader: &mut Reader, e: Option<usize>) -> Result<u64, Refusal> {
        let mut bits = 0;
        // The codeword of position 0 in row j: the sum over h < j of C[h] × 2^(j − h).
        let mut first = 0;
        for (j, row) in self.rows.iter().enumerate() {
            if j > 0 {
                bits = 2 * bits + reader.bit()?;
            }
            if e == Some(j) && bits == (1 << j) - 1 {
                return self.literal(reader);
            }
            let end = first + row.len() as u64;
            if (first..end).contains(&bits) {
                return Ok(row[(bits - first) as usize]);
            }
            first = 2 * end;
        }
        Err(Refusal::Invalid("bits start neither a codeword nor a literal"))
    }

    fn literal(&self, reader: &mut Reader) -> Result<u64, Refusal> {
        let symbol = reader.bits(self.width)?;
        require(!self.positions.contains_key(&symbol), "a literal's symbol has a codeword")?;
        Ok(symbol)
    }

    /// `e`, the least number with 2^−e ≤ 1 − S. S is at most ℓ / (ℓ + 1), so there is one.
    fn escape_length(&self) -> usize {
        let one = 1u64 << LONGEST;
        let s: u64 =
            self.rows.iter().enumerate().map(|(h, row)| row.len() as u64 * (one >> h)).sum();
        let mut e = 0;
        while one >> e > one - s {
            e += 1;
        }
        e
    }

    fn slide(&mut self, arriving: u64) {
        let leaving = if self.window.len() as u64 == self.window_size {
            self.window.pop_front()
        } else {
            None
        };
        self.window.push_back(arriving);
        if leaving == Some(arriving) {
            return;
        }
        if let Some(leaving) = leaving {
            self.recount(leaving, |count| count - 1);
        }
        self.recount(arriving, |count| count + 1);
    }

    /// Changes a symbol's count, and moves it if need be.
    fn recount(&mut self, symbol: u64, change: fn(u64) -> u64) {
        let old = self.counts.remove(&symbol).unwrap_or(0);
        let new = change(old);
        if new > 0 {
            self.counts.insert(symbol, new);
        }
        let (old_row, new_row) = (self.row(old), self.row(new));
        if old_row == new_row {
            return;
        }
        if let Some(j) = old_row {
            let position = self.positions[&symbol];
            self.positions.remove(&symbol);
            self.rows[j].swap_remove(position);
            if let Some(&moved) = self.rows[j].get(position) {
                self.positions.insert(moved, position);
            }
        }
        if let Some(j) = new_row {
            self.positions.insert(symbol, self.rows[j].len());
            self.rows[j].push(symbol);
        }
    }

    /// The row of a symbol with this count, if it has a codeword.
    fn row(&self, count: u64) -> Option<usize> {
        let l = self.window_size + u64::from(self.escape);
        (count >= self.threshold).then(|| len((l - 1) / count) as usize)
    }
}
