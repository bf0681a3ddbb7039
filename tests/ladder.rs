//! The ladder's memory budget, and its sizes on generated data.

mod common;

use common::{NO_LIMIT, least_memory};
use fastrand::Rng;
use swsc::{Config, Error};

const MILLION: usize = 1_000_000;

fn bits_each(config: Config, symbols: impl Iterator<Item = u64>) -> f64 {
    let symbols: Vec<u64> = symbols.take(MILLION).collect();
    let stream = swsc::compress_symbols(&symbols, config).unwrap();
    assert_eq!(swsc::decompress_symbols::<u64>(&stream, NO_LIMIT).unwrap(), symbols);
    8.0 * stream.len() as f64 / symbols.len() as f64
}

#[track_caller]
fn assert_at_most(bits: f64, width: u32, next: impl FnMut(u64) -> u64) {
    let found = bits_each(Config::ladder(width).unwrap(), (0..).map(next));
    assert!(found <= bits, "{found} bits a symbol is over {bits}");
}

#[test]
fn budgets_are_kept_and_the_least_is_named() {
    for width in 1..=64 {
        let config = Config::ladder(width).unwrap();
        let least = least_memory(config);
        assert!(config.memory() <= if width <= 32 { 64 << 10 } else { 112 << 10 });
        assert!(least <= 2048);
        assert_eq!(
            config.with_memory(least - 1),
            Err(Error::BudgetTooSmall { budget: least - 1, least })
        );
        for budget in (11..=31).map(|log| 1 << log).chain([least, 3000, 100_000, usize::MAX]) {
            let memory = config.with_memory(budget).unwrap().memory();
            assert!(memory <= budget);
            assert!(
                width < 17 || budget > 4 << 20 || memory > budget / 2,
                "{memory} of {budget} is used"
            );
        }
    }
}

#[test]
fn a_large_budget_holds_a_large_alphabet() {
    let mut random = Rng::with_seed(1);
    let ids: Vec<u64> = (0..70_000).map(|_| random.u64(..)).collect();
    let config = Config::ladder(64).unwrap().with_memory(4 << 20).unwrap();
    assert!(bits_each(config, std::iter::repeat_with(|| ids[random.usize(..ids.len())])) < 21.0);
}

#[test]
fn uniform_symbols_grow_by_at_most_two_percent() {
    let mut random = Rng::with_seed(2);
    for width in [16, 17, 24, 32, 47, 64] {
        assert_at_most(1.02 * f64::from(width), width, |_| random.u64(..) >> (64 - width));
    }
}

#[test]
fn equal_symbols_and_cycles_cost_next_to_nothing() {
    let mut random = Rng::with_seed(3);
    let ids: Vec<u64> = (0..200).map(|_| random.u32(..).into()).collect();
    assert_at_most(0.02, 32, |_| 0);
    for period in [1, 2, 7, 200] {
        assert_at_most(0.02, 32, |at| ids[at as usize % period]);
    }
    assert_at_most(0.02, 8, |at| b"abracadabra"[at as usize % 11].into());
    assert_at_most(0.02, 64, |at| 1_700_000_000 + 60 * at);
    assert!(
        bits_each(
            Config::ladder(32).unwrap().with_memory(2048).unwrap(),
            ids[..7].iter().copied().cycle()
        ) <= 0.02
    );
}

#[test]
fn an_alphabet_that_nearly_fills_the_slots_is_kept() {
    for mut random in (0..4).map(Rng::with_seed) {
        let ids: Vec<u64> = (0..3500).map(|_| random.u32(..).into()).collect();
        assert_at_most(12.6, 32, |_| ids[random.usize(..ids.len())]);
    }
}

#[test]
fn a_loose_width_costs_at_most_one_percent() {
    let symbols = || {
        let mut random = Rng::with_seed(4);
        std::iter::repeat_with(move || {
            (random.u64(..1 << 17) >> random.u32(..17)) * 40_503 % (1 << 17)
        })
    };
    let size = |width| bits_each(Config::ladder(width).unwrap(), symbols());
    assert!(size(32) <= 1.01 * size(17));
}

/// Interleaved channels that start far apart. Noise of 4 bits is summed `order` times.
fn channels(count: usize, order: usize, width: u32) -> impl Iterator<Item = u64> {
    let mut random = Rng::with_seed(count as u64);
    let mut sums: Vec<_> = (0..count).map(|_| [random.u64(..1000), random.u64(..)]).collect();
    (0..count).cycle().map(move |at| {
        let ([slope, level], noise) = (&mut sums[at], random.i64(-8..8) as u64);
        *slope = if order == 2 { slope.wrapping_add(noise) } else { noise };
        *level = level.wrapping_add(*slope);
        *level & u64::MAX >> (64 - width)
    })
}

/// The noise takes 4 bits. The first 512 symbols, before any choice is made, may take the width.
#[track_caller]
fn assert_found(config: Config, count: usize, order: usize) {
    const SYMBOLS: usize = 40_000;
    let bits = bits_each(config, channels(count, order, config.width()).take(SYMBOLS));
    let most = 4.7 + f64::from(order as u32 * 1024 * config.width()) / SYMBOLS as f64;
    assert!(bits <= most, "{bits} bits for {count} channels of order {order} under {config:?}");
}

#[test]
fn up_to_64_channels_cost_about_what_their_noise_does() {
    for (count, order) in (1..=64).flat_map(|count| [(count, 1), (count, 2)]) {
        let width = [16, 12, 24, 32, 64][count % 5];
        assert_found(Config::ladder(width).unwrap(), count, order);
    }
}

#[test]
fn a_small_model_finds_the_channels_within_its_reach() {
    let config = Config::ladder(16).unwrap().with_memory(2048).unwrap();
    (1..=16).for_each(|count| assert_found(config, count, 1));
    (1..=8).for_each(|count| assert_found(config, count, 2));
}

#[test]
fn channels_are_found_beside_one_of_pure_noise() {
    let mut random = Rng::with_seed(5);
    let symbols = channels(48, 1, 16).enumerate();
    let symbols =
        symbols.map(|(at, level)| if at % 48 == 0 { random.u64(..1 << 16) } else { level });
    assert!(bits_each(Config::ladder(16).unwrap(), symbols.take(100_000)) < 12.0);
}

#[test]
fn the_lag_follows_a_change_in_the_channels() {
    let parts = [(6, 1), (37, 2), (2, 2), (64, 1)].into_iter();
    let symbols = parts.flat_map(|(count, order)| channels(count, order, 16).take(100_000));
    let bits = bits_each(Config::ladder(16).unwrap(), symbols);
    assert!(bits < 5.2, "{bits}");
}

#[test]
fn the_mode_follows_a_change_in_the_data() {
    let mut random = Rng::with_seed(6);
    let ids: Vec<u64> = (0..16).map(|_| random.u32(..).into()).collect();
    assert_at_most(6.0, 32, |at| {
        if at / 250_000 % 2 == 0 { 20 * at + random.u64(..8) } else { ids[random.usize(..16)] }
    });
}
