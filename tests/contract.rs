//! The contract, over every adapter whose feature is on. The tests are numbered as its lines are in
//! docs/library.md. blocking.rs and memory.rs have the rest.

mod adapters;
mod common;

use std::io::ErrorKind::{self, InvalidData, InvalidInput, UnexpectedEof, WouldBlock};

use adapters::{ADAPTERS, Adapter};
use common::faults::{drain, feed, retry};
use common::{cause, coders, configs, content, mixed_symbols, read_all, skippable, symbols_so_far};
use fastrand::Rng;
use swsc::{Config, Error, Layout, compress, compress_symbols};

/// The last name in a failed test's output is the adapter at fault.
fn each_adapter(test: impl Fn(Adapter)) {
    ADAPTERS.iter().inspect(|adapter| println!("{}", adapter.name)).copied().for_each(test);
}

fn each_coder(width: u32, test: impl Fn(Adapter, Config)) {
    each_adapter(|adapter| coders(width).into_iter().for_each(|config| test(adapter, config)));
}

fn sample(width: u32, count: usize) -> Vec<u64> {
    mixed_symbols(&mut Rng::with_seed(7), width, count)
}

#[test]
fn line_01_a_flush_delivers_every_whole_symbol() {
    each_coder(17, |adapter, config| {
        let (symbols, mut writer) = (sample(17, 300), adapter.writer(config));
        let bytes = symbols.iter().flat_map(|&symbol| (symbol as u32).to_le_bytes());
        for (at, byte) in bytes.enumerate() {
            writer.write_all(&[byte]).and_then(|()| writer.flush()).unwrap();
            let sent = writer.sink().inner.clone();
            assert_eq!(symbols_so_far(&sent), symbols[..(at + 1) / 4]);
            writer.flush().unwrap();
            assert_eq!((writer.sink().flushes, &writer.sink().inner), (2 * (at + 1), &sent));
        }
    });
}

#[test]
fn line_01_a_flush_delivers_packed_symbols_that_share_a_byte() {
    let config =
        Config::ladder(3).unwrap().with_layout(Layout::Packed).unwrap().with_memory(1200).unwrap();
    each_adapter(|adapter| {
        for len in 0..40 {
            let mut writer = adapter.writer(config);
            writer.write_all(&vec![0xFF; len]).and_then(|()| writer.flush()).unwrap();
            assert_eq!(symbols_so_far(&writer.sink().inner), vec![7; 8 * len / 3]);
        }
    });
}

#[test]
fn line_01_a_flush_costs_a_byte_and_padding() {
    each_coder(17, |adapter, config| {
        // No runs, since a flush ends one, and no pattern that only a long look would show.
        let mut random = Rng::with_seed(1);
        let symbols: Vec<u64> = (0..400).map(|_| random.u64(..1009)).collect();
        let mut writer = adapter.writer(config);
        for batch in symbols.chunks(10) {
            writer.write_symbols(batch).and_then(|()| writer.flush()).unwrap();
        }
        writer.try_finish().unwrap();
        let unflushed = compress_symbols(&symbols, config).unwrap().len();
        // Each of echo's blocks also says that it has no changes and no matches.
        let (flushed, each) =
            (writer.sink().inner.len(), if common::is_echo(config) { 3 } else { 2 });
        assert!(flushed <= unflushed + each * 40, "{flushed} against {unflushed}");
    });
}

#[test]
fn line_02_the_reader_gives_what_it_has_before_it_asks() {
    each_coder(16, |adapter, config| {
        let mut writer = adapter.writer(config);
        writer.write_all(b"abcdef").and_then(|()| writer.flush()).unwrap();
        let (mut reader, mut bytes) = (adapter.reader(&writer.sink().inner), [0; 100]);
        assert_eq!(reader.read(&mut bytes[..1]).unwrap(), 1);
        assert_eq!(reader.read(&mut bytes[1..]).unwrap(), 5);
        assert_eq!((&bytes[..6], reader.source().calls), (&b"abcdef"[..], 1));
    });
}

#[test]
fn line_03_finish_is_idempotent_and_final() {
    each_coder(8, |adapter, config| {
        let mut writer = adapter.writer(config);
        (writer.sink().step, writer.sink().fault) = (3, Some((14, ErrorKind::Other)));
        writer.write_all(b"hello").unwrap();
        assert_eq!(writer.try_finish().unwrap_err().kind(), ErrorKind::Other);
        assert_eq!(cause(writer.write(b"x")), (InvalidInput, Error::Finished));
        writer.try_finish().and_then(|()| writer.try_finish()).unwrap();
        writer.flush().unwrap();
        assert_eq!(cause(writer.write_symbol(1)), (InvalidInput, Error::Finished));
        assert_eq!(writer.sink().inner, compress(b"hello", config).unwrap());
    });
}

#[test]
fn line_04_a_fault_at_any_byte_changes_nothing_that_is_written_or_read() {
    each_coder(16, |adapter, config| {
        // Noise, so that the small models' blocks fill, and writes meet the fault too.
        let symbols: Vec<u64> = (0..130).map(|at| at * at * 40_503 % 65_521).collect();
        let bytes: Vec<u8> = symbols.iter().flat_map(|&at| (at as u16).to_le_bytes()).collect();
        let write = |fault| {
            let (mut writer, mut rest) = (adapter.writer(config), &symbols[60..120]);
            writer.sink().fault = fault;
            feed(&mut writer, &bytes[..120], 999);
            while !rest.is_empty() {
                rest = &rest[retry(|| writer.write_some_symbols(rest))..];
            }
            retry(|| writer.flush());
            symbols[120..].iter().for_each(|&symbol| retry(|| writer.write_symbol(symbol)));
            retry(|| writer.try_finish());
            assert_eq!(writer.sink().fault, None);
            writer.sink().inner.clone()
        };
        let stream = write(None);
        assert_eq!(swsc::decompress(&stream, 999).unwrap(), bytes);
        for at in 0..=stream.len() {
            for fault in [WouldBlock, ErrorKind::Interrupted].map(|kind| Some((at, kind))) {
                assert_eq!(write(fault), stream);
                let mut reader = adapter.reader(&stream);
                reader.source().fault = fault;
                for (&symbol, bytes) in symbols[..60].iter().zip(bytes.chunks(2)) {
                    assert!(retry(|| Ok(reader.fill_buf()?.starts_with(bytes))));
                    assert_eq!(retry(|| reader.read_symbol()), Some(symbol));
                }
                assert_eq!(drain(&mut reader, 50), bytes[120..]);
                assert_eq!(reader.source().fault, None);
            }
        }
    });
}

#[test]
fn line_04_an_error_from_a_write_took_nothing() {
    each_coder(32, |adapter, config| {
        let mut random = Rng::with_seed(1);
        let symbols: Vec<u64> = (0..40_000).map(|_| random.u32(..).into()).collect();
        let bytes: Vec<u8> = symbols.iter().flat_map(|&at| (at as u32).to_le_bytes()).collect();
        let mut writer = adapter.writer(config);
        (writer.sink().step, writer.sink().fault) = (100, Some((5000, ErrorKind::TimedOut)));
        assert_eq!(writer.write_all(&bytes[..80_000]).unwrap_err().kind(), ErrorKind::TimedOut);
        let [taken, ..] = writer.totals();
        writer.write_all(&bytes[taken as usize..80_000]).unwrap();
        writer.sink().fault = Some((110_000, WouldBlock));
        assert_eq!(writer.write_symbols(&symbols[20_000..]).unwrap_err().kind(), WouldBlock);
        let [_, taken, _] = writer.totals();
        writer
            .write_symbols(&symbols[taken as usize..])
            .and_then(|()| writer.try_finish())
            .unwrap();
        assert_eq!(writer.sink().inner, compress(&bytes, config).unwrap());
    });
}

#[test]
fn line_04_a_full_sink_is_write_zero_and_empty_buffers_do_no_io() {
    each_adapter(|adapter| {
        let mut writer = adapter.writer(Config::ladder(8).unwrap());
        writer.sink().step = 0;
        assert_eq!(writer.try_finish().unwrap_err().kind(), ErrorKind::WriteZero);
        assert_eq!((writer.write(&[]).unwrap(), writer.write_some_symbols(&[]).unwrap()), (0, 0));
        assert_eq!(writer.sink().calls, 1);
        let mut reader = adapter.reader(&[]);
        assert_eq!((reader.read(&mut []).unwrap(), reader.read_symbols(&mut []).unwrap()), (0, 0));
        assert_eq!(reader.source().calls, 0);
    });
}

#[test]
fn line_05_a_cut_is_unexpected_eof_and_a_reader_can_follow_a_growing_source() {
    each_coder(8, |adapter, config| {
        let stream = compress(b"power cut", config).unwrap();
        for len in 0..stream.len() {
            let mut reader = adapter.reader(&stream[..len]);
            let (early, outcome) = read_all(&mut reader);
            assert_eq!(cause(outcome), (UnexpectedEof, Error::Truncated { offset: len as u64 }));
            assert!(early.len() == 9 || len < stream.len() - 7);
            reader.source().inner.extend(&stream[len..]);
            assert_eq!([early, drain(&mut reader, 99)].concat(), b"power cut");
        }
    });
}

#[test]
fn line_06_damage_is_typed_placed_and_permanent() {
    each_coder(16, |adapter, config| {
        let good = compress_symbols(&sample(16, 100), config).unwrap();
        let mut stream = good.repeat(2);
        stream[good.len() - 1] ^= 1;
        let mut reader = adapter.reader(&stream);
        let (kind, error) = cause(read_all(&mut reader).1);
        assert!(
            matches!(error, Error::ChecksumMismatch { stored, computed, .. } if stored ^ computed == 1 << 24)
        );
        assert_eq!((kind, error.offset()), (InvalidData, Some(good.len() as u64 - 4)));
        assert_eq!(cause(reader.read(&mut [0; 9])), (kind, error));
        assert_eq!(cause(reader.read_symbol()), (kind, error));
        assert_eq!(cause(reader.fill_buf()), (kind, error));
        assert_eq!(cause(reader.finish_frame()), (kind, error));
    });
}

#[test]
fn line_06_damage_to_an_endless_stream_shows_within_65536_symbols() {
    let mut random = Rng::with_seed(2);
    let symbols: Vec<u32> = (0..300_000).map(|_| random.u32(..)).collect();
    let mut stream = compress_symbols(&symbols, Config::shannon(32).unwrap()).unwrap();
    stream[17] ^= 1;
    each_adapter(|adapter| {
        let (bytes, outcome) = read_all(adapter.reader(&stream));
        assert!(matches!(cause(outcome).1, Error::ChecksumMismatch { .. }));
        assert_eq!(bytes.len(), 4 * 65_536);
    });
}

#[test]
fn line_07_frames_concatenate_whatever_their_settings() {
    let (mut random, mut stream, mut expected) =
        (Rng::with_seed(3), skippable(200, b"note"), Vec::new());
    for (at, config) in configs().enumerate() {
        let part = content(&mut random, config, at % 5 * 100);
        stream.extend(compress(&part, config).unwrap());
        expected.extend(part);
    }
    let junk = Error::TrailingJunk { offset: stream.len() as u64 };
    each_adapter(|adapter| {
        assert_eq!(drain(&mut adapter.reader(&stream), 999), expected);
        let (bytes, outcome) = read_all(adapter.reader(&[&stream[..], b"\n"].concat()));
        assert_eq!((&bytes, cause(outcome)), (&expected, (InvalidData, junk)));
    });
}

#[test]
fn line_07_what_follows_a_frame_is_handed_back() {
    each_coder(16, |adapter, config| {
        let frame = compress(b"first", config).unwrap();
        let followers = [vec![0xEE; 9000], frame.clone(), frame[..3].to_vec(), Vec::new()];
        for (rest, step) in followers.iter().flat_map(|rest| [1, 7, 9999].map(|at| (rest, at))) {
            let open = || {
                let mut reader = adapter.reader(&[&frame[..], rest].concat());
                reader.source().step = step;
                reader
            };
            let mut reader = open().single_frame();
            assert_eq!(drain(&mut reader, 99), b"first");
            assert_eq!((reader.totals()[0], &reader.into_rest()), (frame.len() as u64, rest));

            for mut reader in [open(), open().single_frame()] {
                for len in [4, 1] {
                    assert_eq!(cause(reader.finish_frame()), (InvalidInput, Error::UnreadContent));
                    reader.read_exact(&mut [0; 4][..len]).unwrap();
                }
                reader.finish_frame().and_then(|()| reader.finish_frame()).unwrap();
                assert_eq!(&reader.into_rest(), rest);
            }
        }
    });
}

#[test]
fn line_08_a_symbol_too_large_is_named_and_the_rest_kept() {
    each_coder(12, |adapter, config| {
        let refusal =
            |index, value| (InvalidInput, Error::SymbolTooLarge { index, value, width: 12 });
        let mut writer = adapter.writer(config);
        assert_eq!(cause(writer.write_all(&[1, 0, 2, 0, 0, 0x10, 3, 0])), refusal(2, 4096));
        assert_eq!(cause(writer.write_symbols(&[4095, 1 << 16 | 5, 6])), refusal(3, 65_541));
        writer.write_all(&[7]).unwrap();
        assert_eq!(cause(writer.write(&[0xF0])), refusal(3, 0xF007));
        writer.write_all(&[0]).and_then(|()| writer.try_finish()).unwrap();
        assert_eq!(symbols_so_far(&writer.sink().inner), [1, 2, 4095, 7]);
    });
}

#[test]
fn line_09_the_memory_limit_holds_on_every_frame() {
    let (small, large) =
        (Config::ladder(8).unwrap().with_memory(2048).unwrap(), Config::shannon(32).unwrap());
    let stream = [compress(b"ok", small).unwrap(), compress(b"big!", large).unwrap()].concat();
    let refusal = Error::MemoryLimit { needed: large.memory() as u64, allowed: 2048 };
    each_adapter(|adapter| {
        let (bytes, outcome) = read_all(adapter.limited_reader(&stream, (2048, 99)));
        assert_eq!((&bytes[..], cause(outcome)), (&b"ok"[..], (InvalidData, refusal)));
        assert_eq!(read_all(adapter.limited_reader(&stream, (large.memory(), 99))).0, b"okbig!");
    });
}

#[test]
fn line_09_the_output_limit_is_exact() {
    let mut random = Rng::with_seed(4);
    for config in configs() {
        let part = content(&mut random, config, 1500);
        let (stream, whole) = (compress(&part, config).unwrap().repeat(2), part.repeat(2));
        assert_eq!(swsc::decompress(&stream, whole.len()).unwrap(), whole);
        each_adapter(|adapter| {
            for limit in [0, whole.len() as u64 / 3, whole.len() as u64 - 1] {
                let (bytes, outcome) = read_all(adapter.limited_reader(&stream, (1 << 27, limit)));
                assert!(whole[..limit as usize].starts_with(&bytes));
                assert!(bytes.len() as u64 + 9 > limit);
                assert!(
                    matches!(cause(outcome), (InvalidData, Error::OutputLimit { needed, allowed }) if allowed == limit && needed > limit)
                );
            }
        });
    }
}

#[test]
fn line_11_totals_count_and_bytes_mix_with_symbols() {
    let config = Config::ladder(21).unwrap().with_layout(Layout::Utf8).unwrap();
    each_adapter(|adapter| {
        let mut writer = adapter.writer(config);
        writer.write_all("一\n二".as_bytes()).and_then(|()| writer.write_symbol(10)).unwrap();
        writer.try_finish().unwrap();
        let stream = writer.sink().inner.clone();
        assert_eq!(writer.totals(), [7, 4, stream.len() as u64]);

        let (mut reader, mut line) = (adapter.reader(&stream), String::new());
        reader.read_line(&mut line).unwrap();
        assert_eq!((&line[..], reader.read_symbol().unwrap()), ("一\n", Some('二'.into())));
        assert_eq!(drain(&mut reader, 9), b"\n");
        assert_eq!(reader.totals(), [stream.len() as u64, 4, 5]);
        assert!(format!("{writer:?}").contains("Utf8") && format!("{reader:?}").contains("Utf8"));
    });
}

#[test]
fn line_11_a_look_at_packed_bytes_leaves_their_symbols_to_a_typed_read() {
    let layouts = [Layout::Packed, Layout::PackedBigEndian];
    for (width, layout) in (1..=9).flat_map(|width| layouts.map(|layout| (width, layout))) {
        let config = Config::ladder(width).unwrap().with_layout(layout).unwrap();
        let symbols = sample(width, 19);
        each_adapter(|adapter| {
            let mut writer = adapter.writer(config);
            for &symbol in &symbols {
                writer.write_symbol(symbol).and_then(|()| writer.flush()).unwrap();
            }
            writer.try_finish().unwrap();
            for step in [1, usize::MAX] {
                let mut reader = adapter.reader(&writer.sink().inner.repeat(2));
                reader.source().step = step;
                for (index, &symbol) in symbols.repeat(2).iter().enumerate() {
                    assert!(!reader.fill_buf().unwrap().is_empty());
                    assert_eq!(reader.totals()[1], index as u64);
                    assert_eq!(reader.read_symbol().unwrap(), Some(symbol));
                }
                assert_eq!(reader.fill_buf().unwrap(), []);
            }
        });
    }
}
