//! A cost estimate: the best mode of each candidate for an excerpt, and what it would cost.

use super::excerpt::Excerpt;
use super::factor::common_factor;
use super::lz_cost::{LzCosts, lz_costs};
use super::roughness::Lags;
use crate::coder::echo::cell::Cell;
use crate::coder::echo::encode::arithmetic::log2;
use crate::coder::echo::encode::lpc::fit::{self, Site};
use crate::coder::echo::encode::lpc::{cost, taps};
use crate::coder::echo::encode::scratch::Scratch;
use crate::coder::echo::encode::tuning::Effort;
use crate::coder::echo::encode::tuning::estimate::*;
use crate::coder::echo::lpc::{Predictor, Segment};
use crate::coder::echo::mode::{Coding, Mode};
use crate::coder::echo::transform::{Extension, Form, Transform};

/// The first three take the symbols as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Candidate {
    Ranks,
    Signed,
    Raw,
    RankedDifferences,
    SignedDifferences,
    Lpc,
}

impl Candidate {
    pub const ALL: [Self; 6] = [
        Self::Ranks,
        Self::Signed,
        Self::Raw,
        Self::RankedDifferences,
        Self::SignedDifferences,
        Self::Lpc,
    ];

    pub fn of(mode: &Mode) -> Self {
        match (mode.coding, mode.transform.form) {
            (Coding::Ranks, Form::Plain) => Self::Ranks,
            (Coding::Ranks, _) => Self::RankedDifferences,
            (Coding::Signed, Form::Plain) => Self::Signed,
            (Coding::Signed, _) => Self::SignedDifferences,
            (Coding::Raw, _) => Self::Raw,
            (Coding::Lpc, _) => Self::Lpc,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Estimate {
    /// In bits a symbol. It is `f32::MAX` for a candidate that was not worth a try.
    pub cost: f32,
    pub mode: Mode,
}

/// An estimate for each candidate. The predictors for the last are left in the excerpt's scratch.
pub fn estimate<C: Cell>(excerpt: &mut Excerpt<C>) -> [Estimate; Candidate::ALL.len()] {
    let mut estimates = [Estimate { cost: f32::MAX, mode: Mode::FIRST }; _];
    let mut note = |coding, transform, cost| {
        let mode = Mode { coding, transform, ..Mode::FIRST };
        estimates[Candidate::of(&mode) as usize] = Estimate { cost, mode };
    };
    let LzCosts { ranks, signed, raw } = try_lz(excerpt, Transform::NONE);
    note(Coding::Ranks, Transform::NONE, ranks);
    note(Coding::Signed, Transform::NONE, signed);
    note(Coding::Raw, Transform::NONE, raw);

    let [plain, zigzag] = [Form::Plain, Form::Zigzag].map(|form| Smoothness::of(excerpt, form));
    let differences = with_factor(excerpt, Form::Lag(plain.channels[0] as u8));
    let least = plain.least_cost.min(zigzag.least_cost + ZIGZAG_MARGIN);
    // Tokens and ids are far from smooth, and need no more.
    if least - log2(differences.factor as f32) > ranks.min(signed).min(raw) {
        return estimates;
    }
    let LzCosts { ranks, signed, .. } = try_lz(excerpt, differences);
    note(Coding::Ranks, differences, ranks);
    note(Coding::Signed, differences, signed);

    let may_be_zigzag = zigzag.least_cost < plain.least_cost + ZIGZAG_MARGIN;
    let ([best, divisor, mono], [zigzag_best, _, zigzag_mono]) =
        (plain.signals(), zigzag.signals());
    let signals =
        &[best, divisor, mono, zigzag_best, zigzag_mono][..if may_be_zigzag { 5 } else { 3 }];
    estimates[Candidate::Lpc as usize] = best_lpc(excerpt, signals);
    estimates
}

/// One way to take the symbols for a signal.
#[derive(Clone, Copy, PartialEq)]
struct Signal {
    form: Form,
    channels: usize,
}

/// What the symbols look like as plain numbers, or as zigzag codes.
struct Smoothness {
    form: Form,
    lags: Lags,
    /// The numbers of channels that are worth a try, the likeliest first.
    channels: [usize; 3],
    /// The least that prediction could cost, in bits a symbol.
    least_cost: f32,
}

impl Smoothness {
    fn of<C: Cell>(excerpt: &mut Excerpt<C>, form: Form) -> Self {
        let (width, stated) =
            (excerpt.width, usize::from(excerpt.params.channels).min(excerpt.len() / 2));
        let lags = Lags::of(excerpt.numbers(form, Extension::Sign), width);
        // A tone has a period as well. So the smoothest divisor of the best lag is tried too, which
        // gains 0.5% on stereo music, and one channel, which gains 5% on seismic data.
        let divisors = (2..lags.best).filter(|&it| lags.best.is_multiple_of(it));
        let divisor = divisors.min_by(|&a, &b| lags.roughness[a].total_cmp(&lags.roughness[b]));
        let channels = if stated > 0 { [stated; 3] } else { [lags.best, divisor.unwrap_or(1), 1] };
        // Where all lags leave the same, no predictor will gain on it, and the cost is known.
        let roughness = lags.roughness[0].min(lags.roughness[channels[0]]);
        let overhead =
            (roughness / OVERHEAD_SHARE).min(MOST_OVERHEAD) - SPREAD_WEIGHT * lags.spread();
        Self { form, lags, channels, least_cost: roughness + overhead.max(LEAST_OVERHEAD) }
    }

    /// A signal for each number of channels. Plain symbols become differences only where that leaves
    /// less, which gains 3%, on hiss.
    fn signals(&self) -> [Signal; 3] {
        let Self { form, lags: Lags { roughness, .. }, .. } = *self;
        self.channels.map(|channels| {
            let is_smooth = form == Form::Plain && roughness[channels] <= roughness[0];
            Signal { form: if is_smooth { Form::Lag(channels as u8) } else { form }, channels }
        })
    }
}

fn with_factor<C: Cell>(excerpt: &mut Excerpt<C>, form: Form) -> Transform {
    Transform { form, factor: common_factor(excerpt.numbers(form, Extension::Sign)) }
}

fn try_lz<C: Cell>(excerpt: &mut Excerpt<C>, transform: Transform) -> LzCosts {
    let (count, params) = (excerpt.values(transform, Extension::Zero), excerpt.params);
    // The hash table has room for half a block.
    let latest = &mut excerpt.scratch.values[count.saturating_sub(params.block() / 2)..count];
    lz_costs(latest, &mut excerpt.scratch.words, params.table(), excerpt.width)
}

/// The best of `signals`, some of which may be the same. Its predictors are left in the scratch.
fn best_lpc<C: Cell>(excerpt: &mut Excerpt<C>, signals: &[Signal]) -> Estimate {
    let (mut best, mut last) = (Estimate { cost: f32::MAX, mode: Mode::FIRST }, Mode::FIRST);
    for (at, &signal @ Signal { form, channels }) in signals.iter().enumerate() {
        if !signals[..at].contains(&signal) {
            let taps = taps::choose(channels, None, Effort::of(excerpt.params.level), usize::MAX);
            last = Mode { coding: Coding::Lpc, transform: with_factor(excerpt, form), taps };
            let cost = try_lpc(excerpt, &last) + if channels > 1 { CHANNELS_PENALTY } else { 0.0 };
            if cost < best.cost {
                best = Estimate { cost, mode: last };
            }
        }
    }
    if last != best.mode && best.cost < f32::MAX {
        try_lpc(excerpt, &best.mode);
    }
    best
}

/// Fits the scratch predictors to the excerpt under `mode`, and returns the cost.
fn try_lpc<C: Cell>(excerpt: &mut Excerpt<C>, Mode { transform, taps, .. }: &Mode) -> f32 {
    let (count, channels) = (excerpt.values(*transform, Extension::Sign), taps.channels);
    // Fewer would leave a channel without a whole group to fit to, after the taps' own values.
    if count < 2 * taps.depth().max(fit::GROUP * channels) {
        return f32::MAX;
    }
    let start =
        taps.depth().max(count.saturating_sub(LPC_VALUES.max(LPC_VALUES_A_CHANNEL * channels)));
    let channel = ((excerpt.end - (count - start) as u64) % channels as u64) as usize;

    let (most, horizon) =
        (Effort::of(excerpt.params.level).fitted_values / TRIAL_SHARE, HORIZON * count / channels);
    let Scratch { values, spare, predictors, .. } = &mut *excerpt.scratch;
    for turn in 0..channels {
        let site = Site { values, places: start + turn..count, most, horizon };
        predictors[(channel + turn) % channels] = fit::afresh(&site, taps);
    }
    let residuals = &mut spare[..count - start];
    Segment { values, start, lap: 0, channel, taps, predictors }.residuals(residuals);
    let own_bits: u32 = predictors[..channels].iter().map(Predictor::cost).sum();
    cost::of_residuals(residuals, channels) + own_bits as f32 / (PREDICTOR_SPREAD * count) as f32
}
