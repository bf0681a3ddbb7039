//! The Shannon coder against the paper: vectors, a naive coder, and the bounds.

mod common;

use std::collections::HashMap;
use std::f64::consts::{E, LOG2_E};

use common::{NO_LIMIT, mixed_symbols};
use fastrand::Rng;
use quickcheck::{Gen, QuickCheck};
use swsc::{Config, Dictionary, Error};

#[derive(Clone, Copy, Debug)]
struct Parameters {
    width: u32,
    window: usize,
    threshold: usize,
    escape: bool,
}

impl Parameters {
    fn flag(width: u32, window: usize, threshold: usize) -> Self {
        Self { width, window, threshold, escape: false }
    }

    fn config(self) -> Config {
        let config = Config::shannon(self.width)
            .unwrap()
            .with_window(self.window as u32, self.threshold as u32)
            .unwrap();
        if self.escape { config.with_escape().unwrap() } else { config }
    }
}

/// Each symbol's bits, from a coder that recounts the window whenever it needs a count.
fn naive(
    Parameters { width, window, threshold, escape }: Parameters,
    symbols: &[u64],
) -> Vec<String> {
    let bits = |value: u64, length: usize| {
        (0..length)
            .rev()
            .map(|bit| if value >> bit & 1 == 1 { '1' } else { '0' })
            .collect::<String>()
    };
    let length = |symbol: u64, end: usize| {
        let count = symbols[end.saturating_sub(window)..end]
            .iter()
            .filter(|&&other| other == symbol)
            .count();
        (count >= threshold)
            .then(|| (0..).find(|length| count << length >= window + usize::from(escape)).unwrap())
    };
    let mut rows: Vec<Vec<u64>> = vec![Vec::new(); 30];
    let mut codewords = Vec::new();
    for (at, &symbol) in symbols.iter().enumerate() {
        let sum_below = |row: usize| {
            (0..row).map(|length| (rows[length].len() as u64) << (row - length)).sum::<u64>()
        };
        codewords.push(match length(symbol, at) {
            Some(row) => {
                let offset = rows[row].iter().position(|&other| other == symbol).unwrap();
                bits(1, usize::from(!escape)) + &bits(sum_below(row) + offset as u64, row)
            }
            None if escape => {
                "1".repeat(
                    (0..).find(|ones| 1 << (30 - ones) <= (1 << 30) - sum_below(30)).unwrap(),
                ) + &bits(symbol, width as usize)
            }
            None => bits(0, 1) + &bits(symbol, width as usize),
        });
        for moved in
            at.checked_sub(window).map(|leaving| symbols[leaving]).into_iter().chain([symbol])
        {
            let (old, new): (Option<usize>, Option<usize>) =
                (length(moved, at), length(moved, at + 1));
            if let Some(old) = old.filter(|_| old != new) {
                let offset = rows[old].iter().position(|&other| other == moved).unwrap();
                rows[old].swap_remove(offset);
            }
            if let Some(new) = new.filter(|_| old != new) {
                rows[new].push(moved);
            }
        }
    }
    codewords
}

/// Asserts that the frame for `symbols` holds exactly `codewords`, and that it decodes.
#[track_caller]
fn assert_codewords(config: Config, symbols: &[u64], mut codewords: &[String]) {
    let stream = swsc::compress_symbols(symbols, config).unwrap();
    let mut rest = &stream[swsc::compress(&[], config).unwrap().len() - 7..];
    let mut done = 0;
    while !codewords.is_empty() {
        let (count, after) =
            rest.split_at(1 + rest.iter().position(|byte| byte & 0x80 == 0).unwrap());
        let count = count.iter().rev().fold(0, |count, byte| count << 7 | usize::from(byte & 0x7F));
        let expected = codewords.split_off(..count).unwrap().concat();
        let (block, after) = after.split_at(expected.len().div_ceil(8));
        let found: String = block.iter().map(|byte| format!("{byte:08b}")).collect();
        assert_eq!(
            found,
            format!("{expected:0<0$}", found.len()),
            "after {done} symbols under {config:?}"
        );
        done += count;
        rest = &after[if done % 65_536 == 0 { 4 } else { 0 }..];
    }
    assert_eq!(rest[0], 0, "the end record follows");
    assert_eq!(swsc::decompress_symbols::<u64>(&stream, NO_LIMIT).unwrap(), symbols);
}

#[test]
fn vectors() {
    let cases: [(Parameters, &[u64], [&str; 2]); 3] = [
        (Parameters::flag(2, 2, 1), &[0, 1, 0, 0], ["000 001 10 10", "00 101 00 00"]),
        (Parameters::flag(3, 4, 2), &[5; 6], ["0101 0101 10 10 1 1", "101 101 00 0 0 0"]),
        (
            Parameters::flag(3, 6, 1),
            &[3, 1, 4, 1, 5, 1, 3, 3, 1, 4, 4, 1, 5, 3],
            [
                "0011 0001 0100 1001 0101 100 1100 1100 100 0100 1101 101 0101 1100",
                "011 1001 1100 001 1101 00 010 010 00 11100 101 00 11101 100",
            ],
        ),
    ];
    for (parameters, symbols, forms) in cases {
        for (escape, codewords) in [false, true].into_iter().zip(forms) {
            let (parameters, codewords) = (
                Parameters { escape, ..parameters },
                codewords.split(' ').map(String::from).collect::<Vec<_>>(),
            );
            assert_eq!(naive(parameters, symbols), codewords);
            assert_codewords(parameters.config(), symbols, &codewords);
        }
    }
}

fn cycled_runs(alphabet: usize, run: usize, count: usize) -> Vec<u64> {
    (0..count).map(|at| (at / run % alphabet) as u64).collect()
}

#[test]
fn a_period_of_cycled_runs_takes_67056_bits() {
    let (parameters, period) = (Parameters::flag(10, 8192, 8), 33 * 256);
    let symbols = cycled_runs(33, 256, 3 * period);
    let codewords = naive(parameters, &symbols);
    assert_eq!(codewords[2 * period..].concat().len(), 67_056);
    assert_codewords(parameters.config(), &symbols, &codewords);
}

#[test]
fn every_form_matches_the_naive_coder() {
    let mut random = Rng::with_seed(1);
    let small = (0..600).map(|round| (1 + round % 70, 300));
    // The default, both sides of the limit for 16-bit links, and a window that outgrows the first hash table.
    let large =
        [(4096, 12_000), (4096, 12_000), (16_383, 20_000), (16_384, 20_000), (1 << 17, 20_000)];
    for (round, (window, count)) in small.chain(large).enumerate() {
        let width = if window < 4096 { 1 + round as u32 % 64 } else { random.u32(13..=32) };
        let threshold = if window >= 4096 || random.bool() { 1 } else { random.usize(1..=window) };
        let symbols = mixed_symbols(&mut random, width, count);
        for escape in [false, true] {
            let parameters = Parameters { width, window, threshold, escape };
            let codewords = naive(parameters, &symbols);
            for dictionary in [Dictionary::Hash, Dictionary::Trie] {
                assert_codewords(
                    parameters.config().with_dictionary(dictionary),
                    &symbols,
                    &codewords,
                );
            }
        }
    }
}

#[test]
fn a_window_of_four_million_slides() {
    let config = Config::shannon(24).unwrap().with_window(1 << 22, 1).unwrap();
    let mut random = Rng::with_seed(2);
    let symbols: Vec<u32> =
        (0..5_000_000).map(|_| random.u32(..1 << 24) >> random.u32(..24)).collect();
    let stream = swsc::compress_symbols(&symbols, config).unwrap();
    let mut reader = swsc::SwscReader::new(&stream[..]).with_memory_limit(config.memory());
    assert!(reader.symbols::<u32>().map(Result::unwrap).eq(symbols));
}

fn entropy(symbols: &[u64]) -> f64 {
    let mut counts = HashMap::new();
    symbols.iter().for_each(|symbol| *counts.entry(symbol).or_insert(0.0) += 1.0);
    counts.values().map(|count| count * (symbols.len() as f64 / count).log2()).sum::<f64>()
        / symbols.len() as f64
}

/// The paper's bound as repaired, and the sharper one, in bits. docs/algorithm.md states both.
fn bounds(Parameters { width, window, threshold, .. }: Parameters, symbols: &[u64]) -> [f64; 2] {
    let (l, t, n, h0) = (window as f64, threshold as f64, symbols.len() as f64, entropy(symbols));
    let slope = (f64::from(width) / (l / t).log2()).max(1.0);
    [
        slope * n * h0
            + (slope * LOG2_E + 2.0 + (1.0 + 1.0 / t).log2()) * n
            + slope * (l + 1.0) * LOG2_E / E,
        slope * n * (h0 + (1.0 + l / n).log2()) + (3.0 + 1.0 / t) * n,
    ]
}

#[test]
fn both_bounds_hold_on_ordinary_and_adversarial_input() {
    fn property(seed: (u64, u64, u64)) -> bool {
        let mut random = Rng::with_seed(seed.0 ^ seed.1.rotate_left(21) ^ seed.2.rotate_left(42));
        let (width, window, count) =
            (random.u32(1..=24), random.usize(2..200), random.usize(1..2000));
        let parameters =
            Parameters::flag(width, window, (random.usize(1..window) >> random.u32(..6)).max(1));
        let (threshold, most) = (parameters.threshold, 1 << width);
        let symbols = match random.u8(..5) {
            // Each symbol comes back just after it has left the window,
            0 => cycled_runs((window + 1).min(most), 1, count),
            // or stops just as it earns a codeword,
            1 => cycled_runs((window / threshold + 2).min(most), threshold, count),
            // or just as its codeword gets shorter.
            2 => {
                let run = (window >> random.u32(..6)).max(1);
                cycled_runs((window / run + 2).min(most), run, count)
            }
            3 => cycled_runs(random.usize(1..40).min(most), random.usize(1..2 * window), count),
            _ => mixed_symbols(&mut random, width, count),
        };
        let codewords = naive(parameters, &symbols);
        assert_codewords(parameters.config(), &symbols, &codewords);
        bounds(parameters, &symbols).iter().all(|&bound| codewords.concat().len() as f64 <= bound)
    }
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, 3))
        .tests(2000)
        .quickcheck(property as fn(_) -> bool);
}

#[test]
fn the_printed_bound_fails_where_the_repaired_one_holds() {
    let parameters = Parameters::flag(11, 2_252_800, 1100);
    assert_eq!(Config::from_paper(1 << 11, 1.0, 100.0), Ok(parameters.config()));
    let period = 33 * 70_400;
    let symbols = cycled_runs(33, 70_400, 2 * period);
    let bits = |count: usize| {
        8.0 * swsc::compress_symbols(&symbols[..count], parameters.config()).unwrap().len() as f64
    };
    // Framing adds under 0.01 bits a symbol.
    let steady = (bits(2 * period) - bits(period)) / period as f64;
    let printed = entropy(&symbols) + 2f64.ln() + 2.0 + 2.0 * (100f64.log2() + 3.0) / 100.0;
    assert!(
        (7.969..7.979).contains(&steady) && (printed - 7.930).abs() < 0.001,
        "{steady} against {printed}"
    );
    assert!(bounds(parameters, &symbols).iter().all(|&bound| bits(2 * period) <= bound));
}

#[test]
fn paper_parameters_round_as_exact_arithmetic_would() {
    for (sigma, lambda, c, expected) in [
        (1 << 24, 3.0, 10.0, Parameters::flag(24, 61_440, 240)),
        (1 << 16, 2.0, 10.0, Parameters::flag(16, 40_960, 160)),
        (1 << 64, 8.0, 0.1, Parameters::flag(64, 1639, 7)),
        (1000, 3.0, 10.0, Parameters::flag(10, 997, 100)),
        (2, 1.0, 1e-9, Parameters::flag(1, 1, 1)),
    ] {
        assert_eq!(Config::from_paper(sigma, lambda, c), Ok(expected.config()));
    }
    for (sigma, lambda, c) in
        [(1, 2.0, 1.0), (1 << 65, 9.0, 1.0), (9, 0.5, 1.0), (9, f64::NAN, 1.0), (9, 2.0, 0.0)]
    {
        assert_eq!(Config::from_paper(sigma, lambda, c), Err(Error::InvalidPaperParameters));
    }
    assert!(matches!(
        Config::from_paper(1 << 64, 2.0, 10.0),
        Err(Error::InvalidWindow { threshold: 640, .. })
    ));
}
