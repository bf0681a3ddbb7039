//! The adapters' contract. The tests are numbered as its lines are in docs/library.md; lines 4
//! and 5 are also tried at every byte in damage.rs, and lines 10 and 12 in memory.rs.

mod common;

use std::io::ErrorKind::{self, InvalidData, InvalidInput};
use std::io::{self, BufRead, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use common::faults::{Faulty, feed};
use common::{
    NO_LIMIT, cause, coders, configs, content, mixed_symbols, read_all, skippable, symbols_so_far,
};
use fastrand::Rng;
use swsc::{Config, Error, Layout, SwscReader, SwscWriter, compress, compress_symbols};

fn each_coder(width: u32, test: impl Fn(Config)) {
    coders(width).into_iter().for_each(test);
}

fn sample(width: u32, count: usize) -> Vec<u64> {
    mixed_symbols(&mut Rng::with_seed(7), width, count)
}

#[test]
fn line_01_a_flush_delivers_every_whole_symbol() {
    each_coder(17, |config| {
        let (symbols, mut writer) =
            (sample(17, 700), SwscWriter::new(Faulty::sound(Vec::new()), config));
        let bytes = symbols.iter().flat_map(|&symbol| (symbol as u32).to_le_bytes());
        for (at, byte) in bytes.enumerate() {
            writer.write_all(&[byte]).unwrap();
            writer.flush().unwrap();
            let sent = writer.get_ref().inner.clone();
            assert_eq!(symbols_so_far(&sent), symbols[..(at + 1) / 4]);
            writer.flush().unwrap();
            assert_eq!((&writer.get_ref().inner, writer.get_ref().flushes), (&sent, 2 * (at + 1)));
        }
    });
}

#[test]
fn line_01_a_flush_delivers_packed_symbols_that_share_a_byte() {
    let config =
        Config::ladder(3).unwrap().with_layout(Layout::Packed).unwrap().with_memory(1200).unwrap();
    for len in 0..40 {
        let mut writer = SwscWriter::new(Vec::new(), config);
        writer.write_all(&vec![0xFF; len]).unwrap();
        writer.flush().unwrap();
        assert_eq!(symbols_so_far(writer.get_ref()), vec![7; 8 * len / 3]);
    }
}

#[test]
fn line_01_a_flush_costs_a_byte_and_padding() {
    each_coder(17, |config| {
        // No runs: a flush ends one, which costs a token more.
        let symbols: Vec<u64> = (0..400).map(|at| at * at % 1009).collect();
        let mut writer = SwscWriter::new(Vec::new(), config);
        symbols
            .chunks(10)
            .for_each(|batch| writer.write_symbols(batch).and_then(|()| writer.flush()).unwrap());
        assert!(
            writer.finish().unwrap().len()
                <= compress_symbols(&symbols, config).unwrap().len() + 2 * 40
        );
    });
}

#[test]
fn line_02_the_reader_gives_what_it_has_before_it_asks() {
    each_coder(16, |config| {
        let mut writer = SwscWriter::new(Vec::new(), config);
        writer.write_all(b"abcdef").and_then(|()| writer.flush()).unwrap();
        let stream = writer.abort();
        let (mut reader, mut bytes) = (SwscReader::new(Faulty::sound(&stream[..])), [0; 100]);
        assert_eq!(reader.read(&mut bytes[..1]).unwrap(), 1);
        assert_eq!(reader.read(&mut bytes[1..]).unwrap(), 5);
        assert_eq!((&bytes[..6], reader.get_ref().calls), (&b"abcdef"[..], 1));
    });
}

#[test]
fn line_03_finish_is_idempotent_and_final() {
    each_coder(8, |config| {
        let mut writer =
            SwscWriter::new(Faulty::new(Vec::new(), 3, Some((14, ErrorKind::Other))), config);
        writer.write_all(b"hello").unwrap();
        assert_eq!(writer.try_finish().unwrap_err().kind(), ErrorKind::Other);
        assert_eq!(cause(writer.write(b"x")), (InvalidInput, Error::Finished));
        writer
            .try_finish()
            .and_then(|()| writer.try_finish())
            .and_then(|()| writer.flush())
            .unwrap();
        assert_eq!(cause(writer.write_symbol(1u8)), (InvalidInput, Error::Finished));
        assert_eq!(writer.finish().unwrap().inner, compress(b"hello", config).unwrap());
    });
}

#[test]
fn line_03_drop_finishes_unless_something_went_wrong() {
    let config = Config::ladder(8).unwrap();
    let sent = |fault, end: fn(SwscWriter<&mut Faulty<Vec<u8>>>)| {
        let mut sink = Faulty::new(Vec::new(), usize::MAX, fault);
        let mut writer = SwscWriter::new(&mut sink, config);
        writer.write_all(b"hello").unwrap();
        let _ = catch_unwind(AssertUnwindSafe(|| end(writer)));
        sink.inner
    };
    let whole = compress(b"hello", config).unwrap();
    assert_eq!(sent(None, |_dropped| {}), whole);
    assert_eq!(sent(Some((3, ErrorKind::WouldBlock)), |mut writer| drop(writer.flush())), whole);
    assert_eq!(sent(Some((3, ErrorKind::Other)), |mut writer| drop(writer.flush())), whole[..3]);
    assert_eq!(sent(Some((3, ErrorKind::Other)), |_dropped| {}), whole[..3]);
    assert_eq!(sent(None, |_held| std::panic::resume_unwind(Box::new(()))), []);
    let aborted =
        sent(None, |mut writer| writer.flush().map(|()| writer.abort()).map(drop).unwrap());
    assert_eq!(aborted, whole[..whole.len() - 7]);
}

#[test]
fn line_04_an_error_from_write_took_nothing() {
    each_coder(32, |config| {
        let bytes: Vec<u8> = std::iter::repeat_with({
            let mut random = Rng::with_seed(1);
            move || random.u8(..)
        })
        .take(20_000)
        .collect();
        let mut writer = SwscWriter::new(
            Faulty::new(Vec::new(), 100, Some((5000, ErrorKind::TimedOut))),
            config,
        );
        assert_eq!(writer.write_all(&bytes).unwrap_err().kind(), ErrorKind::TimedOut);
        let taken = writer.total_in() as usize;
        writer.write_all(&bytes[taken..]).unwrap();
        assert_eq!(writer.finish().unwrap().inner, compress(&bytes, config).unwrap());
    });
}

#[test]
fn line_04_a_full_sink_is_write_zero_and_empty_buffers_do_no_io() {
    let (config, mut room) = (Config::ladder(8).unwrap(), [0; 5]);
    assert_eq!(
        SwscWriter::new(&mut room[..], config).finish().unwrap_err().kind(),
        ErrorKind::WriteZero
    );
    let mut writer = SwscWriter::new(Faulty::sound(Vec::new()), config);
    writer.write_symbols::<u8>(&[]).unwrap();
    assert_eq!((writer.write(&[]).unwrap(), writer.get_ref().calls), (0, 0));
    let mut reader = SwscReader::new(Faulty::sound(io::empty()));
    assert_eq!(
        (
            reader.read(&mut []).unwrap(),
            reader.read_symbols::<u8>(&mut []).unwrap(),
            reader.get_ref().calls
        ),
        (0, 0, 0)
    );
}

#[test]
fn line_05_a_reader_can_follow_a_growing_source() {
    let stream = compress(b"power cut", Config::ladder(8).unwrap()).unwrap();
    let (early, late) = stream.split_at(stream.len() - 7);
    let mut reader = SwscReader::new(early);
    let (bytes, outcome) = read_all(&mut reader);
    assert_eq!(bytes, b"power cut");
    assert_eq!(
        cause(outcome),
        (ErrorKind::UnexpectedEof, Error::Truncated { offset: early.len() as u64 })
    );
    *reader.get_mut() = late;
    assert_eq!(reader.read(&mut [0]).unwrap(), 0);
}

#[test]
fn line_06_damage_is_typed_placed_and_permanent() {
    each_coder(16, |config| {
        let good = compress_symbols(&sample(16, 100), config).unwrap();
        let mut stream = good.repeat(2);
        stream[good.len() - 1] ^= 1;
        let mut reader = SwscReader::new(&stream[..]);
        let (kind, error) = cause(read_all(&mut reader).1);
        assert!(
            matches!(error, Error::ChecksumMismatch { stored, computed, .. } if stored ^ computed == 1 << 24)
        );
        assert_eq!((kind, error.offset()), (InvalidData, Some(good.len() as u64 - 4)));
        assert_eq!(cause(reader.read(&mut [0; 9])), (kind, error));
        assert_eq!(cause(reader.read_symbol::<u64>()), (kind, error));
        assert_eq!(cause(reader.fill_buf()), (kind, error));
    });
}

#[test]
fn line_06_damage_to_an_endless_stream_shows_within_65536_symbols() {
    let mut random = Rng::with_seed(2);
    let symbols: Vec<u32> = (0..300_000).map(|_| random.u32(..)).collect();
    let mut stream = compress_symbols(&symbols, Config::shannon(32).unwrap()).unwrap();
    stream[17] ^= 1;
    let (bytes, outcome) = read_all(SwscReader::new(&stream[..]));
    assert!(matches!(cause(outcome).1, Error::ChecksumMismatch { .. }));
    assert_eq!(bytes.len(), 4 * 65_536);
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
    assert_eq!(swsc::decompress(&stream, NO_LIMIT).unwrap(), expected);
    let offset = stream.len() as u64;
    stream.push(b'\n');
    let (bytes, outcome) = read_all(SwscReader::new(&stream[..]));
    assert_eq!((bytes, cause(outcome)), (expected, (InvalidData, Error::TrailingJunk { offset })));
}

#[test]
fn line_07_a_single_frame_hands_back_what_follows() {
    for step in [1, 7, usize::MAX] {
        let frame = compress(b"first", Config::ladder(16).unwrap()).unwrap();
        let stream = [&frame[..], &[0xEE; 9000]].concat();
        let mut reader = SwscReader::new(Faulty::new(&stream[..], step, None)).single_frame();
        let (bytes, outcome) = read_all(&mut reader);
        assert_eq!(
            (&bytes[..], outcome.is_ok(), reader.total_in()),
            (&b"first"[..], true, frame.len() as u64)
        );
        let (source, ahead) = reader.into_parts();
        assert_eq!([&ahead, source.inner].concat(), [0xEE; 9000]);
    }
}

#[test]
fn line_08_a_symbol_too_large_is_named_and_the_rest_kept() {
    each_coder(12, |config| {
        let refusal =
            |index, value| (InvalidInput, Error::SymbolTooLarge { index, value, width: 12 });
        let mut writer = SwscWriter::new(Vec::new(), config);
        assert_eq!(cause(writer.write_all(&[1, 0, 2, 0, 0, 0x10, 3, 0])), refusal(2, 4096));
        assert_eq!(cause(writer.write_symbols(&[4095u64, 1 << 16 | 5, 6])), refusal(3, 65_541));
        writer.write_all(&[7]).unwrap();
        assert_eq!(cause(writer.write(&[0xF0])), refusal(3, 0xF007));
        writer.write_all(&[0]).unwrap();
        assert_eq!(
            swsc::decompress_symbols::<u16>(&writer.finish().unwrap(), 99).unwrap(),
            [1, 2, 4095, 7]
        );
    });
}

#[test]
fn line_09_the_memory_limit_holds_on_every_frame() {
    let (small, large) =
        (Config::ladder(8).unwrap().with_memory(2048).unwrap(), Config::shannon(32).unwrap());
    let stream = [compress(b"ok", small).unwrap(), compress(b"big!", large).unwrap()].concat();
    let (bytes, outcome) = read_all(SwscReader::new(&stream[..]).with_memory_limit(2048));
    assert_eq!(bytes, b"ok");
    assert_eq!(
        cause(outcome),
        (InvalidData, Error::MemoryLimit { needed: large.memory() as u64, allowed: 2048 })
    );
    assert_eq!(
        read_all(SwscReader::new(&stream[..]).with_memory_limit(large.memory())).0,
        b"okbig!"
    );
}

#[test]
fn line_09_the_output_limit_is_exact() {
    let mut random = Rng::with_seed(4);
    for config in configs() {
        let part = content(&mut random, config, 1500);
        let (stream, whole) = (compress(&part, config).unwrap().repeat(2), part.repeat(2));
        assert_eq!(swsc::decompress(&stream, whole.len()).unwrap(), whole);
        for limit in [0, whole.len() as u64 / 3, whole.len() as u64 - 1] {
            let (bytes, outcome) = read_all(SwscReader::new(&stream[..]).with_output_limit(limit));
            assert!(whole[..limit as usize].starts_with(&bytes) && bytes.len() as u64 + 9 > limit);
            assert!(
                matches!(cause(outcome), (InvalidData, Error::OutputLimit { needed, allowed }) if allowed == limit && needed > limit)
            );
        }
    }
}

#[test]
fn line_10_reset_equals_a_fresh_coder() {
    let mut random = Rng::with_seed(5);
    for config in configs() {
        let (first, second) =
            (content(&mut random, config, 9000), content(&mut random, config, 9000));
        let mut writer = SwscWriter::new(Vec::new(), config);
        feed(&mut writer, &first, 1000);
        let stream = writer.reset(Vec::new()).unwrap();
        assert_eq!((writer.total_in(), writer.total_out(), writer.total_symbols()), (0, 0, 0));
        feed(&mut writer, &second, 1000);
        let again = writer.finish().unwrap();
        assert_eq!(
            (&stream, &again),
            (&compress(&first, config).unwrap(), &compress(&second, config).unwrap())
        );

        let damaged = [&stream[..stream.len() / 2], &[0xFF; 99]].concat();
        let mut reader = SwscReader::new(&damaged[..]);
        read_all(&mut reader).1.unwrap_err();
        reader.reset(&again);
        assert_eq!(common::faults::drain(&mut reader, 1000), second);
    }
}

#[test]
fn line_11_the_usual_methods_and_traits_are_there() {
    fn shareable<T: Send + Sync + std::fmt::Debug>(value: &T) -> String {
        format!("{value:?}")
    }
    let config = Config::ladder(21).unwrap().with_layout(Layout::Utf8).unwrap();
    let mut writer = SwscWriter::new(Vec::new(), config);
    writer.get_mut().reserve(99);
    writer.write_all("一\n二三\n".as_bytes()).and_then(|()| writer.try_finish()).unwrap();
    assert_eq!(
        (writer.total_in(), writer.total_symbols(), writer.total_out()),
        (11, 5, writer.get_ref().len() as u64)
    );
    assert!(shareable(&writer).contains("Utf8"));
    let stream = writer.into_inner().unwrap();

    let (mut reader, mut line) = (SwscReader::new(&stream[..]), String::new());
    reader.read_line(&mut line).unwrap();
    assert_eq!((&line[..], reader.read_symbol().unwrap()), ("一\n", Some('二')));
    assert_eq!(reader.by_ref().lines().map(Result::unwrap).collect::<Vec<_>>(), ["三"]);
    assert_eq!(
        (reader.total_out(), reader.total_symbols(), reader.total_in()),
        (8, 5, stream.len() as u64)
    );
    assert_eq!(reader.config(), Some(config));
    assert!(shareable(&reader).contains("Utf8"));
    assert_eq!(reader.into_inner(), []);
}

#[test]
fn line_12_the_size_bound_holds_for_noise() {
    let mut random = Rng::with_seed(6);
    for width in [1, 8, 17, 64] {
        for (config, count) in coders(width)
            .into_iter()
            .flat_map(|config| [0, 1, 200_000].map(|count| (config, count)))
        {
            let symbols: Vec<u64> = (0..count).map(|_| random.u64(..) >> (64 - width)).collect();
            assert!(
                compress_symbols(&symbols, config).unwrap().len() as u64
                    <= config.max_compressed_len(count)
            );
            assert_eq!(config.max_compressed_len(u64::MAX), u64::MAX);
        }
    }
}
