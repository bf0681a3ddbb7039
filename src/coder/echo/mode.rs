//! The mode: how blocks are coded, until the header of one says otherwise.

use super::entropy::{BitSource, Fault, put_bits, put_exp_golomb};
use super::format::{MAX_CHANNELS, MAX_LAG, MAX_TAPS, field};
use super::lpc::{Predictor, Taps};
use super::transform::{Form, Transform};
use crate::bits::{BitWriter, bit_length};

/// How a block gives its values. All but the last are LZ77, and differ in their literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    /// Literals by their rank in a table of frequent values: for tokens and ids.
    Ranks = 0,
    /// Literals as signed numbers, the small ones cheaper: for differences.
    Signed = 1,
    /// Literals in the width's bits: for noise.
    Raw = 2,
    /// Linear prediction: for signals and images.
    Lpc = 3,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    pub coding: Coding,
    pub transform: Transform,
    pub taps: Taps,
}

/// What a block's header does besides setting the mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    /// It sorts the rank table.
    pub sort: bool,
    /// It states the taps, which clears every channel's predictor and Rice state.
    pub taps: bool,
    /// A bit for each channel that gets a new predictor.
    pub predictors: u64,
}

const _: () = assert!(MAX_CHANNELS <= u64::BITS as usize);

/// In the field of the form, 0 is plain, this is zigzag, and the numbers between are lags.
const ZIGZAG: u64 = MAX_LAG as u64 + 1;

impl Mode {
    pub const FIRST: Self =
        Self { coding: Coding::Ranks, transform: Transform::NONE, taps: Taps::NONE };

    /// Writes the header of a block in this mode, after one in the `old`.
    pub fn write(
        &self,
        old: &Self,
        changes: Changes,
        predictors: &[Predictor],
        bits: &mut BitWriter,
    ) {
        if self == old && changes == Changes::default() {
            return bits.put(0, 1);
        }
        bits.put(0b10, 2);
        bits.put(self.coding as u64, field::CODING);
        let has_transform = self.transform != old.transform;
        for flag in [changes.sort, has_transform, changes.taps, changes.predictors != 0] {
            bits.put(flag.into(), 1);
        }
        if has_transform {
            let form = match self.transform.form {
                Form::Plain => 0,
                Form::Lag(lag) => lag.into(),
                Form::Zigzag => ZIGZAG,
            };
            let factor = self.transform.factor - 1;
            bits.put(form, field::FORM);
            bits.put(bit_length(factor).into(), field::FACTOR_LENGTH);
            put_bits(bits, factor, bit_length(factor));
        }
        if changes.taps {
            bits.put(self.taps.channels as u64 - 1, field::CHANNELS);
            bits.put(self.taps.count as u64, field::TAPS);
            self.taps.lags().iter().for_each(|&lag| put_exp_golomb(bits, lag as usize - 1));
        }
        if changes.predictors != 0 {
            for (channel, predictor) in predictors[..self.taps.channels].iter().enumerate() {
                bits.put(changes.predictors >> channel & 1, 1);
                if changes.predictors >> channel & 1 == 1 {
                    predictor.write(bits);
                }
            }
        }
    }

    /// Reads a block's header, whose lags may be up to `reach`. A dry run has no `predictors`.
    pub fn read(
        &mut self,
        source: &mut BitSource,
        reach: usize,
        mut predictors: Option<&mut [Predictor; MAX_CHANNELS]>,
    ) -> Result<Changes, Fault> {
        if !source.flag() {
            return Ok(Changes::default());
        }
        // Two ones start a block's length, which has been passed.
        let is_length = source.flag();
        source.check(!is_length, "a block with two lengths")?;
        self.coding = match source.bits(field::CODING) {
            0 => Coding::Ranks,
            1 => Coding::Signed,
            2 => Coding::Raw,
            _ => Coding::Lpc,
        };
        let [sort, has_transform, has_taps, has_predictors] = [(); 4].map(|()| source.flag());
        if has_transform {
            let (form, length) = (source.bits(field::FORM), source.bits(field::FACTOR_LENGTH));
            source.check(form <= ZIGZAG, "a transform that does not exist")?;
            let form = match form {
                0 => Form::Plain,
                ZIGZAG => Form::Zigzag,
                lag => Form::Lag(lag as u8),
            };
            self.transform = Transform { form, factor: 1 + source.bits(length as u32) };
        }
        if has_taps {
            let channels = 1 + source.bits(field::CHANNELS) as usize;
            self.taps = Taps { channels, count: source.bits(field::TAPS) as usize, ..Taps::NONE };
            source.check(self.taps.count <= MAX_TAPS, "more than 16 lags")?;
            for lag in &mut self.taps.lags[..self.taps.count] {
                *lag = 1 + source.exp_golomb(reach - 1, "a lag beyond the window")? as u32;
            }
            predictors.iter_mut().for_each(|all| all.fill(Predictor::default()));
        }
        let mut changes = Changes { sort, taps: has_taps, predictors: 0 };
        for channel in (0..self.taps.channels).filter(|_| has_predictors) {
            if source.flag() {
                let predictor = Predictor::read(source, self.taps.count)?;
                predictors.iter_mut().for_each(|all| all[channel] = predictor);
                changes.predictors |= 1 << channel;
            }
        }
        Ok(changes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coder::echo::entropy::bits::written;

    #[test]
    fn a_block_in_the_same_mode_starts_with_one_bit() {
        let mode = Mode::FIRST;
        assert_eq!(
            written(|out| out.write(|bits| mode.write(&mode, <_>::default(), &[], bits))).1,
            1
        );
    }

    #[test]
    fn every_coding_and_the_largest_fields_come_back() {
        let transform = Transform { form: Form::Zigzag, factor: 1 << 63 };
        let taps = Taps { channels: MAX_CHANNELS, count: MAX_TAPS, lags: [9999; _] };
        let mut sent = [Predictor::default(); MAX_CHANNELS];
        sent[63] = Predictor { coefficients: [-32 << 14; _], bias: 1 << 50 };
        let changes = Changes { sort: true, taps: true, predictors: 1 << 63 };
        for coding in [Coding::Ranks, Coding::Signed, Coding::Raw, Coding::Lpc] {
            let mode = Mode { coding, transform, taps };
            let (bytes, _) =
                written(|out| out.write(|bits| mode.write(&Mode::FIRST, changes, &sent, bits)));
            let (mut read, mut predictors) = (Mode::FIRST, [sent[63]; MAX_CHANNELS]);
            assert_eq!(
                read.read(&mut BitSource::new(&bytes), 9999, Some(&mut predictors)),
                Ok(changes)
            );
            assert_eq!((read, predictors), (mode, sent));
        }
    }
}
