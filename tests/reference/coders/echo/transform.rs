//! The transform, which makes symbols of values.

use std::collections::VecDeque;

use super::cell::Cell;
use super::number_stream::exp_golomb;
use crate::reference::bits::{Reader, len};
use crate::reference::zigzag::zigzag;
use crate::reference::{Refusal, require};

const PLAIN: usize = 0;
const LONGEST_LAG: usize = 64;
const ZIGZAG: usize = 65;

#[derive(Clone)]
pub struct Transform {
    width: u32,
    cell: Cell,
    form: usize,
    factor: u64,
    /// The last `LONGEST_LAG` symbols, the latest first.
    recent: VecDeque<u64>,
}

impl Transform {
    pub fn new(width: u32, cell: Cell) -> Self {
        Transform { width, cell, form: PLAIN, factor: 1, recent: [0; LONGEST_LAG].into() }
    }

    pub fn read_change(&mut self, reader: &mut Reader) -> Result<(), Refusal> {
        self.form = reader.bits(7)? as usize;
        require(self.form <= ZIGZAG, "the form is unassigned")?;
        let e = reader.bits(6)? as u32;
        self.factor = reader.bits(e)? + 1;
        Ok(())
    }

    /// Gives the sum of the remainders for each of the block's `n` places.
    pub fn read_remainders(
        &self,
        reader: &mut Reader,
        n: u64,
        block_size: u64,
    ) -> Result<Vec<i128>, Refusal> {
        let count = if self.factor > 1 { exp_golomb(reader)? } else { 0 };
        require(count <= block_size / 16, "a block has too many remainders")?;
        let mut sums = vec![0; n as usize];
        for _ in 0..count {
            let place = reader.bits(len(n - 1))?;
            require(place < n, "a remainder's place is outside the block")?;
            sums[place as usize] += i128::from(reader.bits(len(self.factor - 1))?);
        }
        Ok(sums)
    }

    pub fn symbols(&mut self, values: &[u64], remainders: &[i128]) -> Vec<u64> {
        values.iter().zip(remainders).map(|(&value, &sum)| self.symbol(value, sum)).collect()
    }

    fn symbol(&mut self, value: u64, remainders: i128) -> u64 {
        let product = self.cell.wrap(i128::from(value) * i128::from(self.factor));
        let number = i128::from(self.cell.wrap(i128::from(product) + remainders));
        let symbol = match self.form {
            PLAIN => number,
            ZIGZAG => zigzag(number, 1 << self.cell.bits),
            lag => number + i128::from(self.recent[lag - 1]),
        };
        let symbol = (symbol % (1 << self.width)) as u64;
        self.recent.pop_back();
        self.recent.push_front(symbol);
        symbol
    }
}
