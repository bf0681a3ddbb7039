//! The lines of the contract that hold for the blocking adapters alone, or that no adapter has a
//! part in. They are numbered as in docs/library.md.

mod common;

use std::io::{BufRead, ErrorKind, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use common::faults::{Faulty, feed};
use common::{coders, configs, content, read_all};
use fastrand::Rng;
use swsc::{Config, Layout, SwscReader, SwscWriter, compress, compress_symbols};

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
fn line_05_a_stream_cannot_be_finished_with_content_unread() {
    let stream = compress(b"odd", Config::ladder(16).unwrap()).unwrap();
    let (mut decoder, mut rest) = (swsc::Decoder::new(), &stream[..]);
    for expected in *b"odd" {
        let (mut byte, last) = ([0], expected == b'd' && rest.is_empty());
        rest = &rest[decoder.decode_bytes(rest, &mut byte).unwrap().consumed..];
        let outcome = if last { Ok(()) } else { Err(swsc::Error::UnreadContent) };
        assert_eq!((byte[0], decoder.finish()), (expected, outcome));
    }
}

#[test]
fn line_06_lines_repeats_an_error_and_symbols_does_not() {
    let stream = compress(b"one\ntwo\n", Config::ladder(8).unwrap()).unwrap();
    let reader = || SwscReader::new(&stream[..stream.len() - 1]);
    assert_eq!(reader().lines().take(50).filter(Result::is_err).count(), 48);
    assert_eq!(reader().symbols::<u8>().take(50).filter(Result::is_err).count(), 1);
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
