//! The plan: how blocks are coded until one of them says otherwise.

use crate::bits::{BitWriter, bit_length};
use crate::coder::echo::entropy::bits::{BitSource, Fault, put_bits, put_exp_golomb};
use crate::coder::echo::lpc::predictor::{MAX_CHANNELS, MAX_TAPS, Predictor, Taps};
use crate::coder::echo::transform::{Form, MAX_LAG, Transform};

/// How a block gives its values. In all but a signal block they are matches, and singles.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coding {
    /// Singles by their rank in the table.
    Ranks,
    /// Singles by their sign and size.
    Signed,
    /// Singles in the width's bits.
    Raw,
    Lpc,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Mode {
    pub(crate) kind: Coding,
    pub(crate) transform: Transform,
    pub(crate) shape: Taps,
}

/// What a block does besides setting the plan.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Changes {
    pub(crate) sort: bool,
    /// Whether it has a shape, which clears the filters and scales.
    pub(crate) shape: bool,
    /// A bit for each channel that gets a new filter.
    pub(crate) predictors: u64,
}

/// Stands where a lag would.
const ZIGZAG: u64 = MAX_LAG as u64 + 1;

impl Mode {
    pub(crate) const FIRST: Self =
        Self { kind: Coding::Ranks, transform: Transform::NONE, shape: Taps::NONE };

    /// Starts a block of this plan, after one of the `old`.
    pub(crate) fn write(
        &self,
        old: &Self,
        changes: Changes,
        predictors: &[Predictor],
        bits: &mut BitWriter,
    ) {
        if self == old && changes == Changes::default() {
            return bits.put(0, 1);
        }
        let Transform { form, factor } = self.transform;
        bits.put(0b10 << 2 | self.kind as u64, 4);
        for flag in
            [changes.sort, self.transform != old.transform, changes.shape, changes.predictors != 0]
        {
            bits.put(flag.into(), 1);
        }
        if self.transform != old.transform {
            let form = match form {
                Form::Plain => 0,
                Form::Lag(lag) => lag.into(),
                Form::Zigzag => ZIGZAG,
            };
            bits.put(form << 6 | u64::from(bit_length(factor - 1)), 13);
            put_bits(bits, factor - 1, bit_length(factor - 1));
        }
        if changes.shape {
            bits.put(((self.shape.channels - 1) << 5 | self.shape.taps) as u64, 11);
            self.shape.lags().iter().for_each(|&lag| put_exp_golomb(bits, lag as usize - 1));
        }
        if changes.predictors != 0 {
            for (channel, filter) in predictors[..self.shape.channels].iter().enumerate() {
                bits.put(changes.predictors >> channel & 1, 1);
                if changes.predictors >> channel & 1 == 1 {
                    filter.write(bits);
                }
            }
        }
    }

    /// Reads the start of a block, whose lags may be up to `reach`. A dry run has no `filters`.
    pub(crate) fn read(
        &mut self,
        source: &mut BitSource,
        reach: usize,
        mut predictors: Option<&mut [Predictor; MAX_CHANNELS]>,
    ) -> Result<Changes, Fault> {
        if !source.flag() {
            return Ok(Changes::default());
        }
        let second_length = source.flag();
        source.check(!second_length, "a block with two lengths")?;
        self.kind =
            [Coding::Ranks, Coding::Signed, Coding::Raw, Coding::Lpc][source.bits(2) as usize];
        let [sort, transform, shape, any_filters] = [(); 4].map(|()| source.flag());
        if transform {
            let (form, length) = (source.bits(7), source.bits(6));
            source.check(form <= ZIGZAG, "a transform that does not exist")?;
            let form = match form {
                0 => Form::Plain,
                ZIGZAG => Form::Zigzag,
                lag => Form::Lag(lag as u8),
            };
            self.transform = Transform { form, factor: 1 + source.bits(length as u32) };
        }
        if shape {
            let (channels, taps) = (1 + source.bits(6) as usize, source.bits(5) as usize);
            source.check(taps <= MAX_TAPS, "more than 16 lags")?;
            self.shape = Taps { channels, taps, ..Taps::NONE };
            for lag in &mut self.shape.lags[..taps] {
                *lag = 1 + source.exp_golomb(reach - 1, "a lag beyond the window")? as u32;
            }
            predictors.iter_mut().for_each(|predictors| predictors.fill(Predictor::default()));
        }
        for channel in (0..self.shape.channels).filter(|_| any_filters) {
            if source.flag() {
                let filter = Predictor::read(source, self.shape.taps);
                source.check(filter.is_some(), "a filter with more weights than lags")?;
                if let (Some(predictors), Some(filter)) = (&mut predictors, filter) {
                    predictors[channel] = filter;
                }
            }
        }
        Ok(Changes { sort, shape, predictors: 0 })
    }
}
