//! Settings, data and faulty I/O for the tests.

#![allow(dead_code, reason = "each test program uses a part")]

pub mod faults;

use std::io::{self, Read};

use fastrand::Rng;
use swsc::{Coder, Config, Dictionary, Error, Layout, SwscReader};

pub const NO_LIMIT: usize = usize::MAX;

/// Every coder and dictionary, with default models and with ones that small inputs overflow.
pub fn coders(width: u32) -> Vec<Config> {
    let (ladder, shannon) = (Config::ladder(width).unwrap(), Config::shannon(width).unwrap());
    let (small, echo) = (shannon.with_window(6, 2).unwrap(), Config::echo(width).unwrap());
    vec![
        ladder,
        with_spare(ladder, 0),
        shannon,
        shannon.with_escape().unwrap(),
        small.with_dictionary(Dictionary::Trie),
        small.with_escape().unwrap(),
        echo,
        with_spare(echo.with_level(9).unwrap(), 0),
    ]
}

pub fn least_memory(config: Config) -> usize {
    match config.with_memory(0) {
        Err(Error::BudgetTooSmall { least, .. }) => least,
        other => panic!("no memory is not enough, but got {other:?}"),
    }
}

/// The model for a budget of `spare` bytes over the least.
pub fn with_spare(config: Config, spare: usize) -> Config {
    config.with_memory(least_memory(config) + spare).unwrap()
}

pub fn is_echo(config: Config) -> bool {
    matches!(config.coder(), Coder::Echo { .. })
}

/// Each kind of layout, with a width for it.
pub const LAYOUTS: [(Layout, u32); 8] = [
    (Layout::LittleEndian(1), 5),
    (Layout::LittleEndian(2), 16),
    (Layout::LittleEndian(8), 64),
    (Layout::BigEndian(3), 17),
    (Layout::Packed, 3),
    (Layout::Packed, 61),
    (Layout::PackedBigEndian, 12),
    (Layout::Utf8, 21),
];

/// Every coder under every kind of layout.
pub fn configs() -> impl Iterator<Item = Config> {
    LAYOUTS.into_iter().flat_map(|(layout, width)| {
        coders(width).into_iter().map(move |coder| coder.with_layout(layout).unwrap())
    })
}

pub fn random_config(random: &mut Rng) -> Config {
    let width = if random.u8(..8) == 0 { 21 } else { random.u32(1..=64) };
    let bytes = random.u8(width.div_ceil(8) as u8..=8);
    let layouts = [
        Layout::LittleEndian(bytes),
        Layout::BigEndian(bytes),
        Layout::Packed,
        Layout::PackedBigEndian,
    ];
    let layout =
        if width == 21 && random.u8(..4) > 0 { Layout::Utf8 } else { layouts[random.usize(..4)] };
    let scale = random.u32(..18);
    let config = match random.u8(..9) {
        0 => Config::ladder(width),
        1 | 2 => Ok(with_spare(Config::ladder(width).unwrap(), random.usize(..32 << scale))),
        6.. => Ok(random_echo(random, width)),
        3 => Config::shannon(width),
        _ => {
            let window = random.u32(1..=1 << scale);
            Config::shannon(width)
                .unwrap()
                .with_window(window, (window >> random.u32(..=2 * scale).min(31)).max(1))
        }
    };
    let config = config.unwrap().with_layout(layout).unwrap();
    let config = if random.bool() { config.with_escape().unwrap_or(config) } else { config };
    let config = if random.u8(..4) == 0 { config.with_checked_flushes() } else { config };
    config.with_dictionary(if random.bool() { Dictionary::Hash } else { Dictionary::Trie })
}

pub fn random_echo(random: &mut Rng, width: u32) -> Config {
    let mut config = Config::echo(width).unwrap().with_level(random.u32(1..=9)).unwrap();
    config = config.with_channels(random.u32(..300) >> random.u32(..4)).unwrap_or(config);
    config = config.with_row_length(random.u32(..999).saturating_sub(750)).unwrap_or(config);
    let spare = random.usize(..4 << 20) >> random.u32(..12);
    if random.u8(..8) == 0 { config } else { with_spare(config, spare) }
}

/// Stretches of the shapes that drive the coders down different paths.
pub fn mixed_symbols(random: &mut Rng, width: u32, count: usize) -> Vec<u64> {
    let mut symbols = Vec::new();
    while symbols.len() < count {
        let (len, size) = (random.usize(1..=count.min(6000)), 1 << random.u32(..13));
        let alphabet: Vec<u64> =
            (0..random.usize(1..=size)).map(|_| random.u64(..) >> random.u32(..64)).collect();
        let (shape, step, noise, lanes) =
            (random.u8(..8), random.u64(..1000), 1 << random.u32(..width), random.usize(1..5));
        let mut walks = [random.u64(..), 0, 0, u64::MAX / 3];
        symbols.extend((0..len).map(|at| {
            let walk = &mut walks[at % lanes];
            *walk = walk.wrapping_add(random.u64(..=noise)).wrapping_sub(noise / 2);
            match shape {
                0 => random.u64(..),
                1 => alphabet[at % alphabet.len()],
                2 => alphabet[at / (1 + step as usize % 40) % alphabet.len()],
                3 => alphabet[random.usize(..alphabet.len()) >> random.u32(..8)],
                4 => at as u64 * step + random.u64(..=step % 3),
                5 => random.u64(..noise) >> random.u32(..3),
                6 => *walk << 1 ^ (*walk as i64 >> 63) as u64,
                _ => *walk,
            }
        }));
    }
    symbols.truncate(count);
    symbols.into_iter().map(|symbol| symbol & u64::MAX >> (64 - width)).collect()
}

/// About `count` symbols' worth of bytes that `config` accepts. They may end inside a symbol,
/// and under UTF-8 some are not UTF-8.
pub fn content(random: &mut Rng, config: Config, count: usize) -> Vec<u8> {
    let symbols = mixed_symbols(random, config.width(), count);
    let (size, big_endian) = match config.layout() {
        Layout::LittleEndian(bytes) => (8 * u32::from(bytes), false),
        Layout::BigEndian(bytes) => (8 * u32::from(bytes), true),
        Layout::Packed => (config.width(), false),
        Layout::PackedBigEndian => (config.width(), true),
        _ => {
            let text = |symbol: u64| match char::from_u32(symbol as u32) {
                Some(scalar) if symbol.is_multiple_of(13) => {
                    scalar.to_string().bytes().take(2).collect()
                }
                Some(scalar) => scalar.to_string().into_bytes(),
                None => vec![symbol as u8],
            };
            return symbols.into_iter().flat_map(text).collect();
        }
    };
    let order = |bit: u32, of: u32| if big_endian { of - 1 - bit } else { bit };
    let bits: Vec<u8> = symbols
        .iter()
        .flat_map(|symbol| (0..size).map(move |bit| (symbol >> order(bit, size) & 1) as u8))
        .collect();
    let mut bytes: Vec<u8> = bits
        .chunks_exact(8)
        .map(|byte| (0..8).map(|bit| byte[bit as usize] << order(bit, 8)).sum())
        .collect();
    bytes.truncate(bytes.len().saturating_sub(random.usize(..3)));
    bytes
}

/// All that `reader` gives, and how it ended.
pub fn read_all(mut reader: impl Read) -> (Vec<u8>, io::Result<()>) {
    let mut bytes = Vec::new();
    let outcome = reader.read_to_end(&mut bytes).map(drop);
    (bytes, outcome)
}

/// The symbols in a stream that has no end yet.
pub fn symbols_so_far(stream: &[u8]) -> Vec<u64> {
    let mut symbols = Vec::new();
    for symbol in SwscReader::new(stream).symbols() {
        match symbol {
            Ok(symbol) => symbols.push(symbol),
            Err(error) => assert_eq!(error.kind(), io::ErrorKind::UnexpectedEof),
        }
    }
    symbols
}

/// The typed error inside `outcome`.
#[track_caller]
pub fn cause<T: std::fmt::Debug>(outcome: io::Result<T>) -> (io::ErrorKind, Error) {
    let error = outcome.unwrap_err();
    (error.kind(), error.downcast().unwrap())
}

/// A skippable frame, for a `payload` of under 128 bytes.
pub fn skippable(tag: u8, payload: &[u8]) -> Vec<u8> {
    let frame = [b"\x89SWC\x01\x0f", &[tag, payload.len() as u8][..], payload].concat();
    [&frame[..], &crc32fast::hash(&frame).to_le_bytes()].concat()
}

/// A data frame's header, from its `fields` between the version and the check.
pub fn header(fields: &[u8]) -> Vec<u8> {
    let header = [b"\x89SWC\x01", fields].concat();
    [&header[..], &crc32fast::hash(&header).to_le_bytes()[..2]].concat()
}

/// Changes the entries of the index that ends `stream`, and mends its check.
pub fn with_false_index(stream: &[u8], frames: usize, lie: impl Fn(&mut [[u64; 3]])) -> Vec<u8> {
    let (mut stream, len) = (stream.to_vec(), stream.len());
    let number = |bytes: &[u8]| u64::from_le_bytes(bytes.try_into().unwrap());
    let (start, table) =
        (len - number(&stream[len - 12..len - 4]) as usize, len - 12 - 24 * frames..len - 12);
    let mut numbers: Vec<u64> = stream[table.clone()].chunks(8).map(number).collect();
    lie(numbers.as_chunks_mut().0);
    stream.splice(table, numbers.iter().flat_map(|number| number.to_le_bytes()));
    let check = crc32fast::hash(&stream[start..len - 4]);
    stream[len - 4..].copy_from_slice(&check.to_le_bytes());
    stream
}
