//! The echo coder's settings, and what it finds by itself in generated data.

mod common;

use std::io::Write;

use common::{NO_LIMIT, least_memory, mixed_symbols, random_echo};
use fastrand::Rng;
use swsc::{Coder, Config, Error, Primer, SwscReader, SwscWriter};

const COUNT: u64 = 200_000;

fn echo(width: u32, level: u32) -> Config {
    Config::echo(width).unwrap().with_level(level).unwrap()
}

fn window(config: Config) -> u32 {
    let Coder::Echo { window, .. } = config.coder() else { panic!("{config:?}") };
    window
}

fn generate(width: u32, mut next: impl FnMut(u64) -> u64) -> Vec<u64> {
    (0..COUNT).map(|at| next(at) & u64::MAX >> (64 - width)).collect()
}

fn bits_each(config: Config, symbols: &[u64]) -> f64 {
    let stream = swsc::compress_symbols(symbols, config).unwrap();
    assert!(swsc::decompress_symbols::<u64>(&stream, NO_LIMIT).unwrap() == symbols);
    8.0 * stream.len() as f64 / symbols.len() as f64
}

#[track_caller]
fn assert_at_most(bits: f64, width: u32, next: impl FnMut(u64) -> u64) {
    let symbols = generate(width, next);
    for level in [1, 3, 9] {
        let found = bits_each(echo(width, level), &symbols);
        assert!(found <= bits, "{found} bits a symbol at level {level} is over {bits}");
    }
}

/// Interleaved walks around zero, whose steps hold four bits.
fn walks(channels: usize) -> impl FnMut(u64) -> u64 {
    let mut random = Rng::with_seed(channels as u64);
    let mut places: Vec<i64> = (0..channels).map(|_| random.i64(-9000..9000)).collect();
    move |at| {
        let place = &mut places[at as usize % channels];
        *place += random.i64(-8..8) + i64::from(*place < 0);
        *place as u64
    }
}

/// An image whose rows are noise, each a little unlike the one above.
fn image(row: usize) -> impl FnMut(u64) -> u64 {
    let mut random = Rng::with_seed(row as u64);
    let mut above: Vec<u64> = (0..row).map(|_| 20_000 + random.u64(..256)).collect();
    let mut shade = 0u64;
    move |at| {
        let point = &mut above[at as usize % row];
        *point = *point + random.u64(..3) - 1;
        shade = shade.wrapping_add(random.u64(..3)).wrapping_sub(1);
        point.wrapping_add(shade).wrapping_add(at % row as u64 * 9)
    }
}

#[test]
fn levels_keep_to_their_stated_memory() {
    for width in 1..=64 {
        assert_eq!(Config::echo(width), Ok(echo(width, 3)));
        assert!(echo(width, 1).memory() <= 256 << 10);
        assert!(width > 32 || echo(width, 3).memory() <= 2500 << 10);
        assert!((1..=9).map(|level| window(echo(width, level))).is_sorted());
        assert_eq!(echo(width, 9).with_level(1), Ok(echo(width, 1)));
        // A reader with the default limit holds a sample's model and a frame's.
        assert!(2 * echo(width, 9).decoder_memory() < 120 << 20);
    }
}

#[test]
fn a_budget_is_kept_whether_it_comes_before_the_level_or_after() {
    for (width, level) in [(8, 1), (16, 3), (17, 5), (64, 9)] {
        let (config, least) = (echo(width, level), least_memory(echo(width, level)));
        assert!(least <= 256 << 10);
        let refusal = Error::BudgetTooSmall { budget: least - 1, least };
        assert_eq!(config.with_memory(least - 1), Err(refusal));
        for budget in [300 << 10, 1 << 20, 5 << 20, 20 << 20] {
            let before = Config::echo(width).unwrap().with_memory(budget).unwrap();
            for config in [config.with_memory(budget), before.with_level(level)] {
                let memory = config.unwrap().memory();
                assert!(budget / 2 < memory && memory <= budget, "{memory} of {budget}");
            }
        }
    }
}

#[test]
fn a_readers_settings_equal_the_writers_and_behave_alike() {
    for (width, level) in [1, 6, 8, 16, 17, 64].into_iter().flat_map(|w| [(w, 1), (w, 3), (w, 4)]) {
        let plain = echo(width, level);
        // The first budget has room for exactly the level's own model.
        let budgeted = [plain.memory(), 300 << 10].map(|bytes| plain.with_memory(bytes).unwrap());
        assert!(width < 7 || window(budgeted[0]) == window(plain));
        for written in [plain, budgeted[0], budgeted[1]] {
            let frame = swsc::compress(b"", written).unwrap();
            let read = Primer::new(&frame).unwrap().config();
            assert_eq!(read, written);
            for level in 1..=9 {
                assert_eq!(read.with_level(level), written.with_level(level));
                let hinted = |config: Config| config.with_channels(2)?.with_row_length(50);
                assert_eq!(
                    hinted(read).unwrap().with_level(level),
                    read.with_level(level).and_then(hinted)
                );
            }
        }
        for config in budgeted {
            assert_ne!(config, plain);
            assert_eq!(config.with_memory(config.memory()), Ok(config));
            for other in (1..=9).filter_map(|level| config.with_level(level).ok()) {
                assert!(other.memory() <= config.memory());
            }
        }
    }
}

#[test]
fn a_setting_out_of_range_or_for_another_coder_is_named() {
    let (config, ladder) = (echo(16, 3), Config::ladder(16).unwrap());
    let invalid =
        |setting, value, least, most| Error::InvalidSetting { setting, value, least, most };
    assert_eq!(config.with_level(0), Err(invalid("level", 0, 1, 9)));
    assert_eq!(config.with_level(10), Err(invalid("level", 10, 1, 9)));
    assert_eq!(config.with_channels(65), Err(invalid("channel count", 65, 1, 64)));
    assert_eq!(config.with_row_length(1), Err(invalid("row length", 1, 2, 65_535)));
    assert_eq!(ladder.with_level(3), Err(Error::WrongCoder { setting: "level" }));
    assert_eq!(config.with_escape(), Err(Error::WrongCoder { setting: "escape" }));
}

#[test]
fn noise_grows_by_at_most_one_percent() {
    let mut random = Rng::with_seed(1);
    for width in [3, 5, 8, 12, 16, 17, 32, 47, 64] {
        assert_at_most(1.01 * f64::from(width), width, |_| random.u64(..));
    }
}

#[test]
fn constants_cycles_and_ramps_cost_next_to_nothing() {
    let mut random = Rng::with_seed(2);
    let ids: Vec<u64> = (0..200).map(|_| random.u64(..)).collect();
    for period in [1, 2, 7, 200] {
        assert_at_most(0.07, 32, |at| ids[at as usize % period]);
    }
    assert_at_most(0.05, 64, |at| 1_700_000_000 + 60 * at);
}

#[test]
fn a_far_repeat_is_found_in_ids_in_noise_and_in_a_signal() {
    let mut random = Rng::with_seed(3);
    let pieces = [
        generate(16, |_| random.u64(..5000) >> random.u32(..9)),
        generate(16, |_| random.u64(..)),
        generate(16, walks(2)),
    ];
    for (piece, level) in pieces.iter().flat_map(|piece| [(piece, 3), (piece, 9)]) {
        let once = bits_each(echo(16, level), piece);
        assert!(bits_each(echo(16, level), &piece.repeat(2)) < 0.56 * once, "{once} at {level}");
    }
}

#[test]
fn skewed_ids_come_near_their_entropy_at_any_width() {
    let mut random = Rng::with_seed(4);
    let ids: Vec<u64> = (0..1024).map(|_| random.u64(..)).collect();
    // Each power of two is as likely as the next: 3.32 + 4.5 bits.
    for width in [20, 64] {
        assert_at_most(8.4, width, |_| ids[(512 + random.usize(..512)) >> random.u32(..10)]);
    }
}

#[test]
fn channels_signs_and_folding_are_found() {
    for channels in [1, 2, 3, 6, 17, 64] {
        assert_at_most(4.7, 16, walks(channels));
    }
    for width in [19, 32, 64] {
        assert_at_most(4.7, width, walks(3));
    }
    let mut walk = walks(1);
    assert_at_most(4.7, 24, |at| {
        let place = walk(at) as i64;
        (place << 1 ^ place >> 63) as u64
    });
}

#[test]
fn a_common_factor_is_found_despite_strays_or_a_header() {
    let (mut random, mut seconds) = (Rng::with_seed(5), 1_700_000_000);
    assert_at_most(6.5, 64, |at| {
        seconds += random.u64(..64);
        seconds * 1_000_000_000 + u64::from(at % 999 == 0)
    });
    let mut header = Rng::with_seed(6);
    assert_at_most(6.6, 64, |at| {
        seconds += random.u64(..64);
        if at < 16 { header.u64(..) } else { seconds * 1_000_000_000 }
    });
    let mut walk = walks(2);
    assert_at_most(4.7, 32, |at| walk(at) << 8);
}

#[test]
fn rows_are_found_or_stated() {
    for row in [100, 1021] {
        assert_at_most(3.6, 16, image(row));
    }
    let (symbols, config) = (generate(16, image(20_000)), echo(16, 3));
    let stated = bits_each(config.with_row_length(20_000).unwrap(), &symbols);
    assert!(stated < 0.75 * bits_each(config, &symbols), "{stated}");
}

#[test]
fn a_stream_that_changes_kind_costs_about_the_sum_of_its_parts() {
    let mut random = Rng::with_seed(6);
    let ids: Vec<u64> = (0..4096).map(|_| random.u64(..)).collect();
    let parts = [
        generate(16, walks(6)),
        generate(16, |_| ids[random.usize(..4096) >> random.u32(..12)]),
        generate(16, image(500)),
        generate(16, |_| random.u64(..)),
        generate(16, walks(1)),
    ];
    for config in [echo(16, 3), echo(16, 9)] {
        let apart: f64 = parts.iter().map(|part| bits_each(config, part) / 5.0).sum();
        let together = bits_each(config, &parts.concat());
        assert!(together < 1.08 * apart, "{together} against {apart}");
    }
}

/// A coder undoes only what the last frame changed, in a window that may have turned.
#[test]
fn reused_coders_equal_fresh_ones_under_a_primer() {
    let mut random = Rng::with_seed(7);
    for _ in 0..40 {
        let width = [11, 17, 64][random.usize(..3)];
        let (config, symbols) =
            (random_echo(&mut random, width), mixed_symbols(&mut random, width, 40_000));
        let mut piece = || {
            let len = random.usize(..40_000) >> random.u32(..8);
            &symbols[random.usize(..40_000 - len)..][..len]
        };
        let primer = Primer::new(&swsc::compress_symbols(piece(), config).unwrap()).unwrap();
        let mut reused = SwscWriter::with_primer(Vec::new(), &primer);
        let (mut stream, messages) = (Vec::new(), [0; 6].map(|_| piece()));
        for message in messages {
            let mut fresh = SwscWriter::with_primer(Vec::new(), &primer);
            for writer in [&mut fresh, &mut reused] {
                writer.write_symbols(message).and_then(|()| writer.flush()).unwrap();
            }
            let frame = reused.reset(Vec::new()).unwrap();
            assert!(frame == fresh.finish().unwrap(), "{config:?}");
            stream.extend(frame);
        }
        let mut reader = SwscReader::new(&stream[..]).with_primer(&primer);
        assert!(reader.symbols::<u64>().map(Result::unwrap).eq(messages.concat()));
    }
}
