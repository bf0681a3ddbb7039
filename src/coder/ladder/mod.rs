//! The ladder coder. docs/format.md defines it, and docs/algorithm.md gives the reasons.
//!
//! A block is a series of tokens: a class codeword, then raw bits. In rank mode tokens name
//! remembered symbols (`ranks`), and in numeric mode errors of a prediction (`numeric`).

mod classes;
mod decode;
mod encode;
mod index;
mod numeric;
mod policy;
mod ranks;

pub(super) use self::decode::decode;
pub(super) use self::encode::{encode, end_block};

use self::classes::Classes;
use self::numeric::{Predictor, Scale};
use self::policy::Policy;
use self::ranks::{Ladder, RankEncoder};
use super::Side;
use crate::memory::{carve, with_size};
use crate::{Coder, Config};

pub(crate) const DEFAULT_SLOTS: u32 = 4095;
pub(crate) const MAX_SLOTS: u32 = (1 << 24) - 1;

/// The longest run in one token: 4 bits give its exponent.
const MAX_RUN: u32 = u16::MAX as u32;
const RUN_EXPONENT_BITS: u32 = 4;

/// A predictor in numeric mode, and `None` in rank mode.
type Mode = Option<Predictor>;

/// The scalars of the model.
#[derive(Clone, Copy, Default)]
struct State {
    mode: Mode,
    /// Tokens since the mode began.
    clock: u64,
    ranks: ranks::Cursors,
    scale: Scale,
    /// Symbols of a run that the encoder has not written, or the decoder not given out.
    run: u32,
    /// Encoder: guesses in a row that were right.
    streak: u32,
}

/// All that is kept between batches, apart from the tables.
#[derive(Clone, Copy, Default)]
pub(crate) struct Saved {
    state: State,
    /// Encoder: when to change mode.
    policy: Policy,
}

impl State {
    /// Tokens up to and including the next one after which the code or the scale changes.
    #[inline(always)]
    fn steady_tokens(&self) -> usize {
        let period = match self.mode {
            Some(_) => numeric::GROUP,
            None => classes::period(self.clock),
        };
        (period - (self.clock & (period - 1))) as usize
    }

    /// Counts `tokens` tokens, which are no more than `steady_tokens`.
    #[inline(always)]
    fn advance(&mut self, tokens: usize, classes: &mut Classes) {
        self.clock += tokens as u64;
        if tokens > 0 && self.clock.is_multiple_of(numeric::GROUP) {
            if self.mode.is_some() {
                self.scale.update();
            }
            if self.clock & (classes::period(self.clock) - 1) == 0 {
                classes.rebuild(self.mode);
            }
        }
    }

    #[inline(always)]
    fn enter(&mut self, mode: Mode, classes: &mut Classes) {
        (self.mode, self.clock, self.scale, self.streak) = (mode, 0, Scale::default(), 0);
        classes.restart(mode);
    }
}

/// The parameters, and the sizes of the tables that follow from them.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    width: u32,
    cell: usize,
    slots: usize,
    /// Bytes that hold a slot number or a rank.
    link: usize,
    reach: usize,
}

impl Shape {
    #[inline(always)]
    pub(crate) const fn of(config: &Config) -> Self {
        let Coder::Ladder { slots } = config.coder() else { unreachable!() };
        let link = match slots {
            ..=0xFF => 1,
            0x100..=0xFFFF => 2,
            _ => 4,
        };
        let (width, cell, reach) = (config.width(), config.cell(), config.history());
        Self { width, cell, slots: slots as usize, link, reach }
    }

    /// The most bits that a symbol takes on average: a literal or a run of one, and a share of
    /// a switch, which comes at most once in a survey.
    pub(crate) const fn max_bits(&self) -> u32 {
        let rank_bits = self.slots.ilog2();
        let raw = if self.width > rank_bits { self.width } else { rank_bits };
        classes::MAX_LENGTH + if raw > RUN_EXPONENT_BITS { raw } else { RUN_EXPONENT_BITS } + 1
    }

    /// Bytes in the tables that both sides have, which come first.
    const fn shared_bytes(&self) -> u64 {
        let slots = self.slots as u64;
        classes::bytes(self) + slots * self.cell as u64 + (2 * slots + 1) * self.link as u64
    }

    pub(crate) const fn bytes(&self, side: Side) -> u64 {
        self.shared_bytes()
            + match side {
                Side::Encoder => (self.slots + index::links(self)) as u64 * self.link as u64,
                Side::Decoder => 2 << classes::lookup_bits(self.link),
            }
    }

    /// Cuts the tables into the class code and the rest. A decoder's look-up table comes last.
    #[inline(always)]
    fn open<'a>(&self, side: Side, tables: &'a mut [u8]) -> (Classes<'a>, &'a mut [u8]) {
        let (mut tables, mut lookup) = tables.split_at_mut(match side {
            Side::Encoder => tables.len(),
            Side::Decoder => self.shared_bytes() as usize,
        });
        let entries = match side {
            Side::Encoder => 0,
            Side::Decoder => 1 << classes::lookup_bits(self.link),
        };
        (Classes::open(self, &mut tables, carve(&mut lookup, entries)), tables)
    }
}

/// Evaluates `$body` with the constants `$cell` and `$link` equal to the sizes in `$shape`.
macro_rules! with_sizes {
    ($cell:ident, $link:ident = $shape:expr => $body:expr) => {
        with_size!($cell in [2, 4; 8] = $shape.cell => {
            with_size!($link in [1, 2; 4] = $shape.link => $body)
        })
    };
}
use with_sizes;

pub(super) fn start(config: &Config, side: Side, tables: &mut [u8]) -> Saved {
    let shape = Shape::of(config);
    let (mut classes, mut tables) = shape.open(side, tables);
    let mut state = State::default();
    state.enter(None, &mut classes);
    with_sizes!(S, I = shape => {
        let mut ladder = Ladder::<S, I>::open(&shape, &mut tables);
        ladder.start(&mut state);
        if let Side::Encoder = side {
            RankEncoder::open(ladder, &shape, tables).recover(&state);
        }
    });
    Saved { state, policy: Policy::new() }
}

#[cfg(feature = "std")]
pub(super) fn mirror(
    Saved { state, .. }: &Saved,
    config: &Config,
    decoder: &[u8],
    encoder: &mut [u8],
) {
    let shape = Shape::of(config);
    let shared = shape.shared_bytes() as usize;
    encoder[..shared].copy_from_slice(&decoder[..shared]);
    let (_, mut tables) = shape.open(Side::Encoder, encoder);
    with_sizes!(S, I = shape => {
        let ladder = Ladder::<S, I>::open(&shape, &mut tables);
        RankEncoder::open(ladder, &shape, tables).recover(state);
    });
}
