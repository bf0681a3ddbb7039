//! Every fitted constant of echo's encoder. None is part of the format: a change moves only sizes
//! and speed.
//!
//! Unless a reason is given, each was fitted by trial, for size and speed, on the files of the
//! benchmark's corpus. "Gains" is the most by which any stream grew, or slowed, when the rule was
//! removed. docs/contributing.md has the method, and how to retune.

/// What a level does.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Whether a match gives way to a better one that overlaps it.
    pub is_lazy: bool,
    /// Earlier places that the optimal parse tries in each hash chain. With none, the parse is greedy.
    pub chain_depth: usize,
    /// Places in the window for each slot of the greedy parse's hash table. At the quick levels
    /// more slots would gain under 1%, and crowd the window out of the cache.
    pub places_a_slot: usize,
    /// Literals between sorts of the rank table, for each of its entries.
    pub sort_interval: usize,
    /// While that is more, the wait for a sort is this many quarters of all literals so far. So each
    /// wait is four times the last, or twice. Gains 43%, on tokens that are flushed often.
    pub early_sort_quarters: usize,
    /// The most mode checks between two cost estimates, when nothing seems to change.
    pub estimate_interval: u32,
    /// The most taps for one channel with no rows, and for anything else.
    pub plain_taps: usize,
    pub taps: usize,
    /// The most values of a channel that a predictor is fitted to.
    pub fitted_values: usize,
    /// Values between fits, for each channel up to `refit_channels`.
    pub refit_interval: usize,
    pub refit_channels: usize,
    /// The longest row that is looked for, in values.
    pub longest_row: usize,
}

/// The longest row that any level looks for, in values.
pub const LONGEST_ROW: usize = 16384;

impl Effort {
    pub const fn of(level: u8) -> Self {
        let quick = Self {
            is_lazy: true,
            chain_depth: 0,
            places_a_slot: 6,
            sort_interval: 12,
            early_sort_quarters: 3,
            estimate_interval: 128,
            plain_taps: 8,
            taps: 8,
            fitted_values: 512,
            refit_interval: 4096,
            refit_channels: 4,
            longest_row: 4200,
        };
        let slow = Self {
            sort_interval: 4,
            early_sort_quarters: 2,
            estimate_interval: 16,
            plain_taps: 12,
            taps: 16,
            fitted_values: 4096,
            refit_channels: 2,
            longest_row: LONGEST_ROW,
            ..quick
        };
        match level {
            1 => Self {
                is_lazy: false,
                sort_interval: 16,
                estimate_interval: 256,
                plain_taps: 4,
                fitted_values: 256,
                refit_interval: 8192,
                longest_row: 2100,
                ..quick
            },
            2 => Self { is_lazy: false, ..quick },
            3 => quick,
            4 => Self {
                places_a_slot: 3,
                sort_interval: 6,
                estimate_interval: 32,
                fitted_values: 1536,
                ..quick
            },
            5 => Self { chain_depth: 2, ..slow },
            6 => Self { chain_depth: 4, ..slow },
            7 => Self { chain_depth: 8, ..slow },
            8 => Self { chain_depth: 14, ..slow },
            _ => Self { chain_depth: 24, ..slow },
        }
    }
}

/// The lengths of blocks, and the sorts of the rank table.
pub mod block {
    /// A frame's first block has at most this many symbols, and each later one this many times all
    /// before it, so that the codes and the table learn early. Gains 30%, on short frames of times.
    pub const FIRST_LEN: usize = 32;
    pub const GROWTH: usize = 3;
    /// For the wait between sorts, a table counts as having at least this many entries.
    pub const SMALL_TABLE: usize = 4096;
    /// The fewest literals between two sorts.
    pub const LEAST_SORT_WAIT: usize = 64;
}

/// When costs are estimated. See `mode::schedule`.
pub mod schedule {
    /// Symbols between mode checks. It is the largest block, so every size of batch divides it.
    pub const MODE_CHECK_INTERVAL: u64 = 4096;
    /// In a frame's first batch: the symbols that bring the first estimate, and the factor by which
    /// each wait grows, there and later. Early estimates gain 47%, on short frames of times.
    pub const FIRST_SYMBOLS: usize = 8;
    pub const GROWTH: u32 = 4;
    /// Under a primer the first estimate waits for as many symbols as that had, up to this many.
    /// Gains half the time, on messages of 100 symbols.
    pub const PRIMED_FIRST_SYMBOLS: usize = 1024;
    /// Mode checks until a new choice is looked at again. Gains 9%, on mixed data.
    pub const AFTER_CHANGE: u32 = 4;
    /// Mode checks until the next try, after an estimate that saw only silence.
    pub const AFTER_SILENCE: u32 = 8;

    /// Symbols whose roughness is measured at a mode check.
    pub const ROUGHNESS_SYMBOLS: usize = 256;
    /// The data has changed if the symbols' size has moved by this many bits. Gains 6%, on programs.
    pub const SIZE_CHANGE: f32 = 3.0;
    /// Or if what differences save has. Gains 19%, on the times of orders.
    pub const SMOOTHNESS_CHANGE: f32 = 1.5;
    /// Bits a symbol over the estimate that are put down to chance.
    pub const TOLERATED_LOSS: f32 = 1.0;
    /// The data has also changed if this many more are lost. Gains 55%, on the times of orders.
    pub const LOSS_CHANGE: f32 = 1.5;

    /// Credit is counted in mode checks, each of which earns one. A frame starts with this much.
    pub const FIRST_CREDIT: u32 = 16;
    /// The credit that a check also earns for each bit a symbol that is lost. Gains 21%, on mixed data.
    pub const CREDIT_A_LOST_BIT: f32 = 8.0;
    /// The fee for an unscheduled estimate is one in this many of the level's `estimate_interval`. Gains over
    /// half the time, on prices and speech.
    pub const FEE_SHARE: u32 = 16;
    /// Credit beyond one fee can be saved up to one in this many of that interval.
    pub const SAVINGS_SHARE: u32 = 2;
    /// The fee doubles after each estimate that changes nothing, up to this many times. Gains over
    /// a third of the time, on the same data.
    pub const MOST_DOUBLINGS: u32 = 2;
}

/// How a candidate is chosen from the estimates. See `mode::policy`. Costs are in bits a symbol.
pub mod choice {
    /// Data is silence if plain ranks would cost less than this. Gains 15%, on masks.
    pub const SILENCE: f32 = 0.25;
    /// What a rival must save, so that the mode does not flip by chance. Gains 2%, on ids.
    pub const HYSTERESIS: f32 = 0.1;
    /// The others lose a little to their codes, which their estimates leave out. So raw is favoured
    /// by this much for each bit of the width, within these bounds. Gains 2%, on artwork.
    pub const RAW_BONUS: f32 = 0.025;
    pub const RAW_BONUS_WIDTHS: (u32, u32) = (4, 14);
    /// Ranks of differences look better in an excerpt than they prove. Gains 12%, on times.
    pub const RANKED_DIFFERENCES_PENALTY: f32 = 0.8;
    /// Predictors get better once they are refitted, and have rows. Gains 4%, on artwork.
    pub const LPC_BONUS: f32 = 0.2;
    /// A short frame says less of the data than its primer did, so that one's mode is favoured by
    /// this much. Gains 16%, on records.
    pub const PRIMER_BONUS: f32 = 0.5;

    /// Symbols over which the real cost is averaged: for a correction, and for noticing a loss.
    /// Corrections gain 4%, on masks.
    pub const LONG_MEAN: f32 = 16384.0;
    pub const SHORT_MEAN: usize = 512;
    /// A cost over the estimate counts fully after this many symbols for each entry of the rank
    /// table, since one that is still filling pays now for cheaper literals later. Gains 7%, on ids.
    pub const WARM_UP: usize = 16;
    /// The share of every correction that is kept at an estimate, so that a candidate gets another
    /// try: as a rule (gains 2%, on ids), and when the data has changed (8%, on artwork).
    pub const KEPT: f32 = 0.75;
    pub const KEPT_AFTER_CHANGE: f32 = 0.5;
}

/// The cost estimates. See the other files of `mode`. Costs are in bits a symbol.
pub mod estimate {
    /// Bits that a match takes.
    pub const MATCH_BITS: f32 = 20.0;
    /// The most values in the key by which matches are found.
    pub const LONGEST_KEY: usize = 8;
    /// Bits that it takes a code to learn a class.
    pub const CLASS_BITS: f32 = 4.0;
    /// What a new value takes beyond itself: its rank of zero.
    pub const NEW_VALUE_BITS: f32 = 1.0;
    /// Good and Turing's estimate, smoothed for a small excerpt. A value that was seen more than
    /// twice counts as seen this many times less,
    pub const DISCOUNT: f32 = 0.7;
    /// this many are added to those seen thrice,
    pub const THRICE_PRIOR: f32 = 0.3;
    /// and those seen twice count as this share less this many, so that a few chance repeats do not
    /// pass for a small alphabet. Weighing the alphabet against the table gains 16%, on ids.
    pub const TWICE_SHARE: f32 = 0.9;
    pub const TWICE_BY_CHANCE: f32 = 4.0;
    /// The least that they count as, since the size of the alphabet is divided by them.
    pub const LEAST_TWICE: f32 = 0.01;
    /// Literals are priced again if matches leave under one value in this many.
    pub const FEW_LITERALS: usize = 2;

    /// Numbers whose differences are measured at each lag: of up to 32 bits, and wider.
    pub const LAG_NUMBERS: usize = 512;
    pub const WIDE_LAG_NUMBERS: usize = 256;
    /// A lag is tried only if the excerpt is this many times as long.
    pub const PERIODS: usize = 8;
    /// A longer lag must save this much, and this many bits in all. Gains 2%, on programs.
    pub const LAG_MARGIN: f32 = 0.1;
    pub const LAG_MARGIN_BITS: f32 = 32.0;
    /// A period that passes for channels seldom lasts, so it costs this much. Gains 0.8%, on records.
    pub const CHANNELS_PENALTY: f32 = 0.1;
    /// Undoing a zigzag code scatters symbols that never had one. It is tried unless it leaves this
    /// much more. Trying gains 26% in size, on speech, and not trying a quarter of the time, on noise.
    pub const ZIGZAG_MARGIN: f32 = 0.5;
    /// Nothing is fitted if plain literals cost less than prediction could, which is the roughness and
    /// max(min(roughness / `OVERHEAD_SHARE`, `MOST_OVERHEAD`) − `SPREAD_WEIGHT` × spread,
    /// `LEAST_OVERHEAD`). The spread is how far the best lag stands out, and so what a predictor
    /// might gain. Gains half the time, on short frames of tokens.
    pub const OVERHEAD_SHARE: f32 = 3.0;
    pub const MOST_OVERHEAD: f32 = 1.6;
    pub const SPREAD_WEIGHT: f32 = 2.0;
    pub const LEAST_OVERHEAD: f32 = 0.3;
    /// The latest values on which prediction is tried: this many, or this many of each channel.
    pub const LPC_VALUES: usize = 2048;
    pub const LPC_VALUES_A_CHANNEL: usize = 256;
    /// A trial's predictors are fitted to last for this many excerpts, and their own bits are spread
    /// over this many. Counting those bits gains 1%, on short frames of seismic data.
    pub const HORIZON: usize = 4;
    pub const PREDICTOR_SPREAD: usize = 2;
    /// A trial fits to one in this many of the values that a refit does.
    pub const TRIAL_SHARE: usize = 2;

    /// Groups, of three numbers each, whose common divisors are tried as the factor.
    pub const FACTOR_GROUPS: usize = 4;
    /// One number in this many may miss the factor. The format allows twice as many.
    pub const STRAY_SHARE: usize = 32;
    /// The first this many numbers count twice for that, which allows for a header in a short excerpt.
    pub const STRAY_START: usize = 128;
}

/// The search for matches. See `lz`.
pub mod lz {
    /// Prices are in sixteenths of a bit.
    pub const BIT: u32 = 16;
    /// The price of a literal as a frame starts, and the literals over which it is then averaged.
    pub const FIRST_LITERAL: u32 = 10 * BIT;
    pub const LITERAL_MEAN: u32 = 256;
    /// The price of a match, apart from the raw bits of its offset.
    pub const MATCH: u32 = 9 * BIT;
    /// The same with those of a usual offset.
    pub const MEAN_MATCH: u32 = 18 * BIT;
    /// The most values inside the last match that the greedy parse measures again for another.
    pub const MEASURED_OVERLAP: u32 = 64;
    /// A hash table grows when it has under the first of these slots for each place, to the second.
    pub const GROW_AT: usize = 2;
    pub const GROW_TO: usize = 8;
    /// The rank index is built with this many slots for each entry, and this many more.
    pub const SLOTS_AN_ENTRY: usize = 6;
    pub const SPARE_SLOTS: usize = 4096;
    /// The values that repeat are the common ones, so a literal that a match replaces has this many
    /// sixteenths of the mean price: a signed one, and any other. Gains 10%, on times.
    pub const REPLACED_SIGNED: u32 = 10;
    pub const REPLACED: u32 = 14;

    /// The greedy parse hashes as many values as have this price, less this many sixteenths of a
    /// value. So it finds about the shortest matches that pay. Gains 32%, on floats.
    pub const HASHED_PRICE: u32 = 42 * BIT;
    pub const HASH_SHORTFALL: u32 = 24;
    /// It hashes from 3 to 8 values, or only 2 if a literal has over this price. Gains 29%, on floats.
    pub const HASH_LENGTHS: (u32, u32) = (3, 8);
    pub const DEAR_LITERAL: u32 = 24 * BIT;
    /// A change of that length forgets all earlier places, so it waits until the best is this many
    /// sixteenths of a value away, and one more for each value.
    pub const HASH_HYSTERESIS: usize = 10;
    /// Under prediction only long repeats matter, so it hashes this many values, sparsely.
    pub const LPC_HASH_LENGTH: usize = 6;
    /// A sparse hash table keeps one place in this many. It is quicker, and reaches further.
    pub const SPARSENESS: u32 = 16;
    /// It is sparse while matches save under this price for each value. Gains 34%, on programs.
    pub const SPARSE_SAVING: u32 = BIT / 4;
    /// That is judged only by a block of this many values, with this many before it.
    pub const JUDGED_BLOCK: usize = 1024;
    pub const JUDGED_REACH: usize = 32768;
    /// Stretches of a block, of at least this many values, in which a signal is probed for being a
    /// repeat. Makes looped audio 8 times smaller.
    pub const REPEAT_PROBES: usize = 8;
    pub const LEAST_PROBE: usize = 16;

    /// The values that each of the optimal parse's chains hashes. Short hashes find near matches,
    /// and long ones long matches.
    pub const CHAIN_LENGTHS: [usize; 3] = [2, 4, 10];
    /// It takes a match of this length as it is, which keeps the work for each place bounded.
    pub const NICE_LENGTH: usize = 48;
    /// What a match must save there. Prices follow what was chosen before, so without this, matches
    /// that only seem to pay would breed more. They slow a decoder too. Gains 3%, on lidar heights.
    pub const MATCH_PENALTY: u32 = 3 * BIT;
}

/// The fitting of predictors. See `lpc`.
pub mod lpc {
    /// Bits a value that a tap must save to be worth a decoder's time, and bits that it takes to send.
    pub const TAP_PRICE: f32 = 0.01;
    pub const TAP_BITS: f32 = 10.0;
    /// Bits by which each fitted number flatters a fit. By Akaike's criterion it is log2(e).
    pub const OVERFIT_BITS: f32 = 1.44;
    /// The squared error of a value that no predictor can remove. Rounding leaves 1/12.
    pub const ROUNDING_ERROR: f64 = 0.1;
    /// What is added to each tap's sum of squares in a group, so that the equations have a solution.
    pub const RIDGE: f64 = 0.01;
    /// Coefficients are rounded so finely that, were each off by a whole step, this many times the
    /// squared error that adds would still be less than the fit's own.
    pub const PRECISION: f64 = 40.0;
    /// The fewest bits after a coefficient's point, its largest size, and that of a bias as sent.
    pub const LEAST_POINT: f32 = 2.0;
    pub const LARGEST_COEFFICIENT: i64 = 32;
    pub const LARGEST_BIAS: i64 = 1 << 50;
    /// The share of the squared error that a bias must save. Gains 2%, on mixed data.
    pub const BIAS_GAIN: f64 = 0.004;

    /// With many channels, values between fits are the level's interval for one channel in this many.
    pub const REFIT_SHARE: usize = 4;
    /// The first wait between searches for rows, in values, and the factor by which it grows.
    pub const FIRST_ROW_WAIT: usize = 16384;
    pub const ROW_WAIT_GROWTH: usize = 4;
    /// A row has at least this many pixels and this many values more, since nearer values are alike
    /// in any signal.
    pub const LEAST_ROW_PIXELS: usize = 4;
    pub const LEAST_ROW_MORE: usize = 8;
    /// The values at hand must make this many rows.
    pub const LEAST_ROWS: usize = 3;
    /// The signs that are compared at each length of row, in words of 64.
    pub const SIGN_WORDS: usize = 24;
    /// Other taps must save this many bits a value, over at least this many. Gains 2%, on artwork.
    pub const TAPS_MARGIN: f32 = 0.06;
    pub const TAPS_TRIAL: usize = 256;

    /// In an estimate, the residuals of a channel that share a mean. The coder's own has as many.
    pub const MEAN_OVER: usize = 16;
    /// What a residual takes beyond the logarithm of the mean. An ideal code would take log2(e).
    pub const GEOMETRIC_BITS: f32 = 1.5;
    /// Among zeros, the bits for each unit of a residual's zigzag code. Gains 10%, on artwork.
    pub const SPARSE_BITS: f32 = 10.0;
}
