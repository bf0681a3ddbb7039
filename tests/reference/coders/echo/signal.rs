//! Signals: their shape and filters, and values from errors.

use std::collections::VecDeque;

use super::cell::{Cell, twos_complement};
use super::code::Code;
use super::history::History;
use super::list::{self, tally};
use crate::reference::bits::{Reader, len};
use crate::reference::folding::unfold;
use crate::reference::{Refusal, require};

#[derive(Clone, Default)]
struct Channel {
    /// For the first lags. The other weights are 0.
    weights: Vec<i32>,
    bias: i128,
    scale: u64,
}

#[derive(Clone)]
pub struct Signal {
    cell: Cell,
    lags: Vec<u64>,
    channels: Vec<Channel>,
    heads: Code,
}

impl Signal {
    pub fn new(cell: Cell) -> Self {
        let heads = Code::unsigned(2 * cell.bits);
        Signal { cell, lags: Vec::new(), channels: vec![Channel::default()], heads }
    }

    pub fn read_shape(&mut self, reader: &mut Reader, reach: u64) -> Result<(), Refusal> {
        self.channels = vec![Channel::default(); reader.bits(6)? as usize + 1];
        let lags = reader.bits(5)?;
        require(lags <= 16, "a shape has over 16 lags")?;
        self.lags.clear();
        for _ in 0..lags {
            let lag = tally(reader)? + 1;
            require(lag <= reach, "a lag is beyond the reach")?;
            self.lags.push(lag);
        }
        Ok(())
    }

    pub fn read_filters(&mut self, reader: &mut Reader) -> Result<(), Refusal> {
        for channel in &mut self.channels {
            if reader.flag()? {
                channel.read_filter(reader, self.lags.len() as u64)?;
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
        let headless = tally(reader)?;
        require(headless <= n, "more values have no head than the block has")?;
        let mut heads = list::under_one(reader, &mut self.heads, n - headless)?.into();

        let (n, stride) = (n as usize, self.channels.len());
        let channel_at = |place: usize| ((first + place as u64) % stride as u64) as usize;
        let mut errors = Vec::new();
        for place in 0..stride.min(n) {
            let (channel, count) =
                (&mut self.channels[channel_at(place)], (n - place).div_ceil(stride));
            errors.push(channel.read_errors(reader, count, &mut heads, self.cell)?);
        }
        require(heads.is_empty(), "the groups leave heads unused")?;

        for place in 0..n {
            let prediction = self.prediction(&self.channels[channel_at(place)], history);
            let error = errors[place % stride][place / stride];
            history.push(self.cell.wrap(prediction + unfold(i128::from(error))));
        }
        Ok(())
    }

    fn prediction(&self, channel: &Channel, history: &History) -> i128 {
        let mut sum = (channel.bias << 11) + (1 << 13);
        for (&weight, &lag) in channel.weights.iter().zip(&self.lags) {
            sum += i128::from(weight) * self.cell.signed(history.back(lag));
        }
        i128::from(sum as i64).div_euclid(1 << 14)
    }
}

impl Channel {
    fn read_filter(&mut self, reader: &mut Reader, lags: u64) -> Result<(), Refusal> {
        let k = reader.bits(5)?;
        require(k <= lags, "a filter has more weights than there are lags")?;
        let (z, p, q) = (reader.bits(4)?, reader.bits(5)? as u32, reader.bits(6)? as u32);
        self.weights.clear();
        for _ in 0..k {
            self.weights.push((twos_complement(reader.bits(p)?, p) << z) as i32);
        }
        self.bias = twos_complement(reader.bits(q)?, q);
        Ok(())
    }

    fn read_errors(
        &mut self,
        reader: &mut Reader,
        count: usize,
        heads: &mut VecDeque<u64>,
        cell: Cell,
    ) -> Result<Vec<u64>, Refusal> {
        let mut errors = Vec::new();
        while errors.len() < count {
            if self.scale < 4 {
                let (zeros, missing) = (tally(reader)?, (count - errors.len()) as u64);
                require(zeros <= missing, "more errors are 0 than are missing")?;
                errors.extend((0..zeros).map(|_| 0));
            }
            let g = (count - errors.len()).min(4) as u64;
            let s = len(self.scale / 64);
            let mut sum = 0;
            for _ in 0..g {
                let head = heads.pop_front().ok_or(Refusal::Invalid("a group lacks a head"))?;
                let error = cell.wrap((i128::from(head) << s) + i128::from(reader.bits(s)?));
                sum += error.min(1 << 56);
                errors.push(error);
            }
            if g == 4 && sum == 0 {
                self.scale /= 2;
            } else {
                self.scale = self.scale - (self.scale * g).div_ceil(16) + sum;
            }
        }
        Ok(errors)
    }
}
