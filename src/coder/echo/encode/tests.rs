//! What the encoder chooses for each kind of data, and when it changes its mind.

use alloc::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::coder::echo::format::MAX_BLOCK;
use crate::coder::echo::transform::Form;
use crate::config::Config;

/// An encoder of 32-bit symbols, which is fed whole batches.
struct Subject {
    encoder: Encoder<u32>,
    cells: Vec<[u8; 4]>,
    random: Rng,
}

impl Subject {
    fn new(level: u32) -> Self {
        let config = Config::echo(32).unwrap().with_level(level).unwrap();
        let crate::coder::Params::Echo(params) = config.spec().params else { unreachable!() };
        let mut encoder = Encoder::new(params, 32).unwrap();
        encoder.restart();
        Self { encoder, cells: alloc::vec![[0; 4]; MAX_LAG + MAX_BLOCK], random: Rng::with_seed(1) }
    }

    /// Encodes `batches` of what `symbol` gives for each position. Returns the mode after each.
    fn feed(&mut self, batches: usize, mut symbol: impl FnMut(&mut Rng, u32) -> u32) -> Vec<Mode> {
        let batch = |_| {
            self.cells.copy_within(MAX_BLOCK.., 0);
            for (cell, at) in
                self.cells[MAX_LAG..].iter_mut().zip(self.encoder.model.position as u32..)
            {
                *cell = symbol(&mut self.random, at).to_le_bytes();
            }
            let (mut start, end, mut buffer) = (MAX_LAG, self.cells.len(), alloc::vec![0; 1 << 16]);
            while start < end {
                start = self
                    .encoder
                    .encode((&self.cells, start..end), &mut Output::new(&mut buffer, 0));
            }
            self.encoder.model.mode
        };
        (0..batches).map(batch).collect()
    }
}

fn token(random: &mut Rng, _: u32) -> u32 {
    (random.u32(..3000) >> random.u32(..8)).wrapping_mul(arithmetic::MIX)
}

/// Three channels of a noisy tone.
fn sample(random: &mut Rng, at: u32) -> u32 {
    let tone = (f64::from(at / 3) * 0.05).sin() * 30_000.0;
    (tone as i32 + 1_000_000 * (at % 3) as i32 + random.i32(-20..20)) as u32
}

fn settled(symbol: impl FnMut(&mut Rng, u32) -> u32) -> Mode {
    Subject::new(3).feed(8, symbol)[7]
}

#[test]
fn each_kind_of_data_gets_the_mode_that_suits_it() {
    assert_eq!(settled(token), Mode::FIRST);
    assert_eq!(settled(|random, _| random.u32(..)).coding, Coding::Raw);
    let signal = settled(sample);
    assert_eq!(
        (signal.coding, signal.transform.form, signal.taps.channels),
        (Coding::Lpc, Form::Lag(3), 3)
    );
    let mut time = 0u32;
    let times = settled(|random, _| {
        time = time.wrapping_add(1000 * (random.u32(..4096) >> random.u32(..12)));
        time
    });
    assert_eq!((times.transform.form, times.transform.factor), (Form::Lag(1), 1000));
}

#[test]
fn a_change_of_data_changes_the_mode_at_once_and_silence_does_not() {
    let mut subject = Subject::new(3);
    subject.feed(100, token);
    assert!(subject.feed(9, sample).iter().all(|mode| mode.coding == Coding::Lpc));
    assert!(subject.feed(30, |_, _| 0).iter().all(|mode| mode.transform.form == Form::Lag(3)));
    assert_eq!(subject.feed(9, token)[8].coding, Coding::Ranks);
}

#[test]
fn a_block_that_the_factor_does_not_fit_drops_it() {
    let mut subject = Subject::new(3);
    assert_eq!(subject.feed(30, |random, at| sample(random, at) << 3)[29].transform.factor, 8);
    let finer = subject.feed(1, |random, at| (sample(random, at) << 3) + random.u32(..8));
    assert_eq!((finer[0].coding, finer[0].transform.factor), (Coding::Lpc, 1));
}

#[test]
fn a_signal_goes_as_matches_while_it_repeats_itself() {
    for level in [3, 5] {
        let mut subject = Subject::new(level);
        let looped =
            |_: &mut Rng, at: u32| sample(&mut Rng::with_seed((at % 30_000).into()), at % 30_000);
        let modes = subject.feed(12, looped);
        assert_eq!([modes[5].coding, modes[11].coding], [Coding::Lpc, Coding::Signed]);
        assert_eq!(subject.feed(1, sample)[0].coding, Coding::Lpc);
    }
}

#[test]
fn an_image_gets_taps_on_the_row_above() {
    let mut columns = [0u32; 500];
    let image = settled(|random, at| {
        let column = &mut columns[at as usize % 500];
        *column = if at < 500 { 9 * at + random.u32(..900) } else { *column + random.u32(..9) };
        *column
    });
    assert!(image.coding == Coding::Lpc && image.taps.lags().contains(&500), "{image:?}");
}
