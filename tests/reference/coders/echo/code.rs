//! Huffman codes: how a number is read, and how a code follows its counts.

use super::cell::Cell;
use crate::reference::bits::{Reader, len};
use crate::reference::tree::depths;
use crate::reference::{Refusal, require};

#[derive(Clone)]
pub struct Code {
    /// In a signed code, the arithmetic that makes values of its numbers.
    signed: Option<Cell>,
    /// One for each of the `N` classes.
    counts: Vec<u64>,
    seen: u64,
    wait: i64,
    /// The classes that have a codeword of each length, from length 1 up. The escape is class `N`.
    lengths: Vec<Vec<usize>>,
}

impl Code {
    pub fn unsigned(classes: u32) -> Self {
        Code::new(classes, None)
    }

    pub fn signed(cell: Cell) -> Self {
        Code::new(4 * cell.bits - 4, Some(cell))
    }

    fn new(classes: u32, signed: Option<Cell>) -> Self {
        let mut counts = vec![0; classes as usize];
        counts[0] = 1;
        let mut code = Code { signed, counts, seen: 0, wait: 0, lengths: Vec::new() };
        code.build();
        code
    }

    /// Reads a number and counts it. That changes no codeword before `end_stream`.
    pub fn number(&mut self, reader: &mut Reader) -> Result<u64, Refusal> {
        let class = self.class(reader)?;
        self.counts[class] += 1;
        self.seen = (self.seen + 1).min(4096);
        self.wait -= 1;

        let j = if self.signed.is_some() { class / 2 } else { class } as u32;
        let b = (j / 2).max(1) - 1;
        let (t, y) = (i128::from(j - 2 * b), i128::from(reader.bits(b)?));
        Ok(match self.signed {
            Some(cell) if class % 2 == 1 => cell.wrap(-((t + 1) << b) + y),
            _ => ((t << b) + y) as u64,
        })
    }

    pub fn end_stream(&mut self) {
        if self.wait <= 0 {
            self.build();
        }
    }

    fn class(&self, reader: &mut Reader) -> Result<usize, Refusal> {
        let escape = self.counts.len();
        let class = self.codeword(reader)?;
        if class != escape {
            return Ok(class);
        }
        let class = reader.bits(len(escape as u64 - 1))? as usize;
        require(class < escape, "an escape names a class that the code lacks")?;
        Ok(class)
    }

    fn codeword(&self, reader: &mut Reader) -> Result<usize, Refusal> {
        let (mut bits, mut x) = (0, 0);
        for classes in &self.lengths {
            bits = 2 * bits + reader.bit()? as usize;
            if let Some(&class) = classes.get(bits - x) {
                return Ok(class);
            }
            x = 2 * (x + classes.len());
        }
        unreachable!("a tree leaves no codeword unused")
    }

    fn build(&mut self) {
        let total: u64 = self.counts.iter().sum();
        let (mut classes, mut weights) = (Vec::new(), Vec::new());
        let mut escape_weight = 1 + total / 1024;
        for (class, &count) in self.counts.iter().enumerate() {
            if count > total / 1024 {
                classes.push(class);
                weights.push(count);
                escape_weight += u64::from(count == 1);
            } else {
                escape_weight += count;
            }
        }
        classes.push(self.counts.len());
        weights.push(escape_weight);

        self.lengths = vec![Vec::new(); 15];
        for (class, depth) in classes.into_iter().zip(depths(&weights)) {
            self.lengths[depth as usize - 1].push(class);
        }

        if total > 4096 {
            for count in &mut self.counts {
                *count /= 2;
            }
        }
        self.wait = (self.seen / 2).max(8) as i64;
    }
}
