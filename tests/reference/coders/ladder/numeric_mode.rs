//! The ladder's numeric mode. Throughout, `recent` holds the symbols so far, the latest first.

use std::collections::VecDeque;

use crate::reference::bits::{Reader, fits, len};
use crate::reference::zigzag::{unzigzag, zigzag};
use crate::reference::{Refusal, require};

#[derive(Clone)]
pub struct NumericMode {
    width: u32,
    order: u64,
    z: bool,
    d: usize,
    /// The Rice parameter.
    shift: u32,
    /// Under 2^39: at most 16 residuals of under 2^34 come between two halvings.
    sum: u64,
}

impl NumericMode {
    pub fn new(width: u32, order: u64, z: bool, d: usize) -> Self {
        NumericMode { width, order, z, d, shift: 0, sum: 0 }
    }

    pub fn quotient(
        &mut self,
        reader: &mut Reader,
        c: u32,
        recent: &VecDeque<u64>,
    ) -> Result<u64, Refusal> {
        let residual = (u64::from(c) << self.shift) + reader.bits(self.shift)?;
        require(fits(residual, self.width), "a residual does not fit the width")?;
        Ok(self.literal(residual, recent))
    }

    pub fn literal(&mut self, residual: u64, recent: &VecDeque<u64>) -> u64 {
        self.sum += residual.min((1 << 34) - 1);
        self.symbol(residual, recent)
    }

    /// Follows each token that brings the clock to a multiple of 16.
    pub fn adapt(&mut self) {
        self.shift = len(self.sum / 128);
        self.sum /= 2;
    }

    /// The symbol that a residual gives.
    pub fn symbol(&self, residual: u64, recent: &VecDeque<u64>) -> u64 {
        let number_back = |places: usize| {
            let symbol = i128::from(recent[places - 1]);
            if self.z { unzigzag(symbol) } else { symbol }
        };
        let prediction = match self.order {
            0 => 0,
            1 => number_back(self.d),
            _ => 2 * number_back(self.d) - number_back(2 * self.d),
        };
        let modulus = 1 << self.width;
        let number = (unzigzag(i128::from(residual)) + prediction).rem_euclid(modulus);
        (if self.z { zigzag(number, modulus) } else { number }) as u64
    }
}
