//! Any settings, write sizes, flush points, resets and I/O faults.

#![no_main]

use std::io::{ErrorKind, Write};

use arbitrary::{Arbitrary, Unstructured};
use swsc::{Config, Dictionary, Layout, SwscReader, SwscWriter};
use swsc_fuzz::Stretch;
use swsc_fuzz::faults::{Faulty, drain, feed, retry};

#[derive(Arbitrary, Debug)]
enum Action {
    Symbols(Stretch),
    Flush,
    /// Raw bytes, which may end inside a symbol, and then a new frame.
    Reset(Vec<u8>),
}

/// The size of each call and of each transfer, and where a fault falls.
#[derive(Arbitrary, Clone, Copy, Debug)]
struct Weather {
    call: u16,
    transfer: u8,
    fault: u16,
    interrupt: bool,
}

const CALM: Weather =
    Weather { call: u16::MAX, transfer: u8::MAX, fault: u16::MAX, interrupt: true };

impl Weather {
    fn around<T>(self, inner: T) -> Faulty<T> {
        let kind = if self.interrupt { ErrorKind::Interrupted } else { ErrorKind::WouldBlock };
        Faulty::new(inner, 1 + usize::from(self.transfer), Some((self.fault.into(), kind)))
    }

    fn call(self) -> usize {
        1 + usize::from(self.call)
    }
}

/// Returns the stream, and the content that it must give. `budget` limits its symbols.
fn write(config: Config, actions: &[Action], weather: Weather, mut budget: usize) -> [Vec<u8>; 2] {
    let mut writer = SwscWriter::new(weather.around(Vec::new()), config);
    let (mut stream, mut content, mut symbols) = (Vec::new(), Vec::new(), Vec::new());
    let closing = Action::Reset(Vec::new());
    for (at, action) in actions.iter().take(24).chain([&closing]).enumerate() {
        match action {
            Action::Symbols(stretch) => {
                symbols.extend(stretch.symbols(config, budget - symbols.len()));
                while let rest @ [_, ..] = &symbols[writer.total_symbols() as usize..] {
                    let outcome = writer.write_symbols(&rest[..rest.len().min(weather.call())]);
                    assert!(
                        outcome.err().is_none_or(|error| error.kind() == ErrorKind::WouldBlock)
                    );
                }
            }
            Action::Flush => {
                retry(|| writer.flush());
                if at % 4 == usize::from(weather.fault) % 8 {
                    let mut reader = SwscReader::new(&writer.get_ref().inner[..]);
                    assert!(
                        reader.symbols::<u64>().map_while(Result::ok).eq(symbols.iter().copied())
                    );
                }
            }
            Action::Reset(bytes) => {
                let (form, whole_bytes) = render(config, &symbols);
                let bytes = if whole_bytes && takes_any_bytes(config) { &bytes[..] } else { &[] };
                feed(&mut writer, bytes, weather.call());
                retry(|| writer.try_finish());
                stream.extend(retry(|| writer.reset(weather.around(Vec::new()))).inner);
                content.extend([&form, bytes].concat());
                budget -= std::mem::take(&mut symbols).len();
            }
        }
    }
    [stream, content]
}

fn takes_any_bytes(config: Config) -> bool {
    match config.layout() {
        Layout::LittleEndian(bytes) | Layout::BigEndian(bytes) => {
            config.width() == 8 * u32::from(bytes)
        }
        _ => true,
    }
}

/// The bytes of `symbols`, worked out apart from the library, and whether they need no padding.
fn render(config: Config, symbols: &[u64]) -> (Vec<u8>, bool) {
    let (size, big_endian) = match config.layout() {
        Layout::LittleEndian(bytes) => (8 * usize::from(bytes), false),
        Layout::BigEndian(bytes) => (8 * usize::from(bytes), true),
        Layout::Utf8 => {
            return (
                symbols
                    .iter()
                    .filter_map(|&symbol| char::from_u32(symbol as u32))
                    .collect::<String>()
                    .into(),
                true,
            );
        }
        packed => (config.width() as usize, packed == Layout::PackedBigEndian),
    };
    let (mut bytes, mut queue, mut held) = (Vec::new(), 0u128, 0);
    for &symbol in symbols {
        queue |= u128::from(symbol) << if big_endian { 128 - held - size } else { held };
        held += size;
        while held >= 8 {
            bytes.push(if big_endian { queue >> 120 } else { queue } as u8);
            (queue, held) = (if big_endian { queue << 8 } else { queue >> 8 }, held - 8);
        }
    }
    bytes.extend((held > 0).then_some(if big_endian { queue >> 120 } else { queue } as u8));
    (bytes, held == 0)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(input) = Arbitrary::arbitrary_take_rest(Unstructured::new(bytes)) else { return };
    let (config, dictionary, weather, actions): (Config, Dictionary, Weather, Vec<Action>) = input;
    // Some runs must fill a window or pass a running check. The fuzzer would breed from those, and
    // crawl, if it could choose them, so a sum that any mutation changes does.
    let budget = match bytes.iter().fold(0u32, |sum, &byte| (31 * sum + u32::from(byte)) % 251) {
        1 => 70_000,
        2..12 => 9000,
        _ => 600,
    };
    let [stream, content] = write(config, &actions, weather, budget);
    assert!(write(config.with_dictionary(dictionary), &actions, CALM, budget)[0] == stream);
    let mut reader = SwscReader::new(weather.around(&stream[..]))
        .with_dictionary(dictionary)
        .with_memory_limit(usize::MAX);
    assert!(drain(&mut reader, weather.call()) == content);
});
