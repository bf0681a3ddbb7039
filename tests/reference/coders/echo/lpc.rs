//! Linear prediction: the channels, lags and predictors, and values from residuals.

use std::collections::VecDeque;

use super::cell::{Cell, twos_complement};
use super::code::Code;
use super::history::History;
use super::number_stream::{self, exp_golomb};
use crate::reference::bits::{Reader, len};
use crate::reference::zigzag::unzigzag;
use crate::reference::{Refusal, require};

#[derive(Clone, Default)]
struct Channel {
    /// For the first lags. The other coefficients are 0.
    coefficients: Vec<i32>,
    bias: i128,
    /// The running mean of the residuals, times 16.
    mean: u64,
}

#[derive(Clone)]
pub struct Lpc {
    cell: Cell,
    lags: Vec<u64>,
    channels: Vec<Channel>,
    quotients: Code,
}

impl Lpc {
    pub fn new(cell: Cell) -> Self {
        let quotients = Code::unsigned(2 * cell.bits);
        Lpc { cell, lags: Vec::new(), channels: vec![Channel::default()], quotients }
    }

    pub fn read_channels_and_lags(
        &mut self,
        reader: &mut Reader,
        reach: u64,
    ) -> Result<(), Refusal> {
        self.channels = vec![Channel::default(); reader.bits(6)? as usize + 1];
        let lags = reader.bits(5)?;
        require(lags <= 16, "there are over 16 lags")?;
        self.lags.clear();
        for _ in 0..lags {
            let lag = exp_golomb(reader)? + 1;
            require(lag <= reach, "a lag is beyond the reach")?;
            self.lags.push(lag);
        }
        Ok(())
    }

    pub fn read_predictors(&mut self, reader: &mut Reader) -> Result<(), Refusal> {
        for channel in &mut self.channels {
            if reader.flag()? {
                channel.read_predictor(reader, self.lags.len() as u64)?;
            }
        }
        Ok(())
    }

    /// Adds `n` values to the history. The first is that of symbol `first` of the frame.
    pub fn read_values(
        &mut self,
        reader: &mut Reader,
        first: u64,
        n: u64,
        history: &mut History,
    ) -> Result<(), Refusal> {
        let in_zero_runs = exp_golomb(reader)?;
        require(in_zero_runs <= n, "more values have no quotient than the block has")?;
        let mut quotients =
            number_stream::under_one(reader, &mut self.quotients, n - in_zero_runs)?.into();

        let (n, stride) = (n as usize, self.channels.len());
        let channel_at = |place: usize| ((first + place as u64) % stride as u64) as usize;
        let mut residuals = Vec::new();
        for place in 0..stride.min(n) {
            let (channel, count) =
                (&mut self.channels[channel_at(place)], (n - place).div_ceil(stride));
            residuals.push(channel.read_residuals(reader, count, &mut quotients, self.cell)?);
        }
        require(quotients.is_empty(), "the groups leave quotients unused")?;

        for place in 0..n {
            let prediction = self.prediction(&self.channels[channel_at(place)], history);
            let residual = residuals[place % stride][place / stride];
            history.push(self.cell.wrap(prediction + unzigzag(i128::from(residual))));
        }
        Ok(())
    }

    fn prediction(&self, channel: &Channel, history: &History) -> i128 {
        let mut sum = (channel.bias << 11) + (1 << 13);
        for (&coefficient, &lag) in channel.coefficients.iter().zip(&self.lags) {
            sum += i128::from(coefficient) * self.cell.signed(history.back(lag));
        }
        i128::from(sum as i64).div_euclid(1 << 14)
    }
}

impl Channel {
    fn read_predictor(&mut self, reader: &mut Reader, lags: u64) -> Result<(), Refusal> {
        let k = reader.bits(5)?;
        require(k <= lags, "a predictor has more coefficients than there are lags")?;
        let (z, p, q) = (reader.bits(4)?, reader.bits(5)? as u32, reader.bits(6)? as u32);
        self.coefficients.clear();
        for _ in 0..k {
            self.coefficients.push((twos_complement(reader.bits(p)?, p) << z) as i32);
        }
        self.bias = twos_complement(reader.bits(q)?, q);
        Ok(())
    }

    fn read_residuals(
        &mut self,
        reader: &mut Reader,
        count: usize,
        quotients: &mut VecDeque<u64>,
        cell: Cell,
    ) -> Result<Vec<u64>, Refusal> {
        let mut residuals = Vec::new();
        while residuals.len() < count {
            if self.mean < 4 {
                let (zeros, missing) = (exp_golomb(reader)?, (count - residuals.len()) as u64);
                require(zeros <= missing, "more residuals are 0 than are missing")?;
                residuals.extend((0..zeros).map(|_| 0));
            }
            let g = (count - residuals.len()).min(4) as u64;
            let rice = len(self.mean / 64);
            let mut sum = 0;
            for _ in 0..g {
                let quotient =
                    quotients.pop_front().ok_or(Refusal::Invalid("a group lacks a quotient"))?;
                let residual =
                    cell.wrap((i128::from(quotient) << rice) + i128::from(reader.bits(rice)?));
                sum += residual.min(1 << 56);
                residuals.push(residual);
            }
            if g == 4 && sum == 0 {
                self.mean /= 2;
            } else {
                self.mean = self.mean - (self.mean * g).div_ceil(16) + sum;
            }
        }
        Ok(residuals)
    }
}
