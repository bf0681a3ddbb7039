//! Checked flushes: what they cost, and what comes back of a log whose last write was torn.

#[allow(dead_code, reason = "tests/contract.rs uses the rest")]
mod adapters;
mod common;

use std::io::{ErrorKind, Read, Write};

use adapters::ADAPTERS;
use common::faults::{Faulty, feed, retry};
use common::{cause, coders, configs, content, mixed_symbols, read_all};
use fastrand::Rng;
use swsc::{Config, Decoder, Error, GapCause, Primer, Recovered, Recovery, SwscReader, SwscWriter};
use swsc::{LogWriter, Status, compress, decompress};

/// A frame that has no end.
struct Log {
    bytes: Vec<u8>,
    symbols: Vec<u64>,
    flushes: Vec<Flush>,
}

/// The bytes and symbols up to the end of a flush.
#[derive(Clone, Copy, Default)]
struct Flush {
    bytes: usize,
    symbols: usize,
}

impl Log {
    fn new<'a>(config: Config, records: impl IntoIterator<Item = &'a [u64]>) -> Self {
        let mut writer = SwscWriter::new(Vec::new(), config);
        let (mut symbols, mut flushes) = (Vec::new(), vec![Flush::default()]);
        for record in records {
            writer.write_symbols(record).and_then(|()| writer.flush()).unwrap();
            symbols.extend(record);
            flushes.push(Flush { bytes: writer.get_ref().len(), symbols: symbols.len() });
        }
        Self { bytes: writer.abort(), symbols, flushes }
    }

    fn of_text(config: Config, records: &[&[u8]]) -> Self {
        let records = records.iter().map(|text| Vec::from_iter(text.iter().map(|&it| it.into())));
        Self::new(config, Vec::from_iter(records).iter().map(Vec::as_slice))
    }
}

#[derive(Debug, Default, PartialEq)]
struct Found {
    symbols: Vec<u64>,
    bytes: Vec<u8>,
    gaps: Vec<GapCause>,
}

fn collect(recovery: Recovery<impl Read>) -> Found {
    let mut found = Found::default();
    for item in recovery {
        match item.unwrap() {
            Recovered::Content(content) => {
                assert!(content.is_checked() && content.symbols().len() <= 65_536);
                found.symbols.extend(content.symbols());
                let len = content.write_to(&mut found.bytes).unwrap() as usize;
                assert_eq!(content.to_bytes(), found.bytes[found.bytes.len() - len..]);
            }
            Recovered::Gap(gap) => found.gaps.push(gap.cause),
        }
    }
    found
}

fn recover(parts: &[&[u8]]) -> Found {
    collect(Recovery::new(&parts.concat()[..]))
}

fn checked_coders(width: u32) -> impl Iterator<Item = Config> {
    coders(width).into_iter().map(Config::with_checked_flushes)
}

/// Under these settings the codewords are the content itself.
fn verbatim() -> Config {
    let config = Config::shannon(8).unwrap().with_window(4096, 4096).unwrap();
    config.with_escape().unwrap().with_checked_flushes()
}

/// What a loss of power may leave in place of `write`.
fn tear(random: &mut Rng, write: &[u8]) -> Vec<u8> {
    let (mut torn, at) = (write.to_vec(), random.usize(..write.len()));
    match random.u8(..7) {
        0 => torn.truncate(at),
        1 => torn[at..].fill(0),
        2 => torn[at..].fill(0xFF),
        3 => random.fill(&mut torn[at..]),
        4 => torn[..=at].fill(0),
        5 => torn[at] ^= 1 << random.u32(..8),
        _ => torn.iter_mut().for_each(|byte| *byte |= random.u8(..) & random.u8(..)),
    }
    let len = random.usize(..40);
    match random.u8(..5) {
        0 => torn.extend(vec![0; len]),
        1 => torn.extend(vec![0xFF; len]),
        2 => torn.extend((0..len).map(|_| random.u8(..))),
        3 => torn.extend(&write[at.max(1)..]),
        _ => {}
    }
    torn
}

#[test]
fn a_torn_write_costs_no_earlier_flush_and_invents_nothing() {
    let mut random = Rng::with_seed(1);
    for config in [8, 17, 64].into_iter().flat_map(checked_coders) {
        let config = config.with_flush_alignment(1 << random.u32(..4)).unwrap();
        let symbols = mixed_symbols(&mut random, config.width(), 600);
        let log = Log::new(config, symbols.chunks([1, 7, 150][random.usize(..3)]).take(12));
        let next = Log::new(config, [&[1, 2, 3][..]]);
        for _ in 0..300 {
            let last = random.usize(1..log.flushes.len());
            let (before, after) = (log.flushes[last - 1], log.flushes[last]);
            let write = &log.bytes[before.bytes..after.bytes];
            let torn = tear(&mut random, write);
            let (restart, more) = if random.bool() {
                (&next.bytes[..], &next.symbols[..])
            } else {
                (&[][..], &[][..])
            };
            let found = recover(&[&log.bytes[..before.bytes], &torn, restart]);
            let whole = if torn.starts_with(write) { after } else { before };
            assert_eq!(
                found.symbols,
                [&log.symbols[..whole.symbols], more].concat(),
                "{config:?}: {write:02x?} became {torn:02x?}"
            );
        }
    }
}

#[test]
fn a_check_costs_four_bytes_and_a_flush_of_nothing_costs_none() {
    for config in coders(16) {
        let symbols = mixed_symbols(&mut Rng::with_seed(2), 16, 70_000);
        for record in [3, 100, 8192] {
            let records = symbols.chunks(record).take(50);
            let plain = Log::new(config, records.clone());
            let checked = Log::new(config.with_checked_flushes(), records.flat_map(|it| [it, &[]]));
            assert_eq!(checked.bytes.len(), plain.bytes.len() + 4 * (plain.flushes.len() - 1));
        }
    }
}

#[test]
fn the_header_records_checks_and_not_padding() {
    let plain = Config::ladder(8).unwrap();
    let padded = plain.with_flush_alignment(8).unwrap();
    assert!(!plain.has_checked_flushes() && padded.with_checked_flushes() == padded);
    let stream = compress(b"text", padded).unwrap();
    let mut reader = SwscReader::new(&stream[..]);
    assert_eq!(read_all(&mut reader).0, b"text");
    assert_eq!(reader.config(), Some(plain.with_checked_flushes()));
    for bytes in [0, 3, 8192] {
        assert_eq!(plain.with_flush_alignment(bytes), Err(Error::InvalidAlignment { bytes }));
    }
}

#[test]
fn every_adapter_pads_each_flush_and_the_end_to_a_word_whatever_the_sink_does() {
    let mut random = Rng::with_seed(3);
    let nested = compress(b"nested", verbatim()).unwrap();
    for (adapter, config) in
        ADAPTERS.iter().flat_map(|it| coders(8).into_iter().map(move |c| (it, c)))
    {
        for (config, word) in [(config, 4), (config, 512), (verbatim(), 16)] {
            let config = config.with_flush_alignment(word).unwrap();
            let (mut writer, mut text) = (adapter.writer(config), Vec::new());
            writer.sink().step = 1 << random.u32(..8);
            for _ in 0..12 {
                let len = random.usize(..300) >> random.u32(..10);
                let record =
                    [&content(&mut random, config, len)[..], &nested[..len.min(20)]].concat();
                writer.write_all(&record).unwrap();
                text.extend(record);
                let sink = writer.sink();
                sink.fault =
                    Some((sink.passed + random.usize(..word as usize), ErrorKind::WouldBlock));
                // A caller may give up on a flush that has to wait, and write on.
                if writer.flush().is_ok() || random.bool() {
                    retry(|| writer.flush());
                    assert_eq!(writer.sink().passed % word as usize, 0, "{}", adapter.name);
                    assert_eq!(recover(&[&writer.sink().inner]).bytes, text);
                }
                writer.sink().fault = None;
            }
            writer.try_finish().unwrap();
            let stream = &writer.sink().inner;
            assert_eq!(stream.len() % word as usize, 0);
            assert_eq!(read_all(adapter.reader(stream)).0, text);
        }
    }
}

#[test]
fn flushes_that_end_inside_a_byte_give_the_same_bytes_as_a_reader() {
    let mut random = Rng::with_seed(4);
    for config in configs().map(Config::with_checked_flushes) {
        let (text, mut writer) =
            (content(&mut random, config, 99), SwscWriter::new(vec![], config));
        for part in text.chunks(random.usize(1..12)) {
            writer.write_all(part).and_then(|()| writer.flush()).unwrap();
        }
        let found = recover(&[&writer.finish().unwrap()]);
        assert_eq!((found.bytes, found.gaps), (text, vec![]), "{config:?}");
    }
}

#[test]
fn a_log_within_a_record_is_only_content_even_if_that_record_is_torn() {
    let inner = Log::of_text(verbatim(), &[b"false"]).bytes;
    let records: [&[u8]; 4] =
        [b"true", &inner.repeat(9), b"\x89SWC\x89SWCC\x89S\x89SWC", b"\x89SWC"];
    for config in checked_coders(8).chain([verbatim()]) {
        let log = Log::of_text(config, &records);
        for cut in 0..=log.bytes.len() {
            let whole = log.flushes.iter().rfind(|flush| flush.bytes <= cut).unwrap();
            assert_eq!(recover(&[&log.bytes[..cut]]).symbols, log.symbols[..whole.symbols]);
        }
        for step in 1..7 {
            let (text, end) = read_all(SwscReader::new(Faulty::new(&log.bytes[..], step, None)));
            assert_eq!((text, cause(end).0), (records.concat(), ErrorKind::UnexpectedEof));
        }
    }
}

#[test]
fn no_content_passes_the_stated_bound() {
    let (text, config) = (b"\x89SWC".repeat(1000), verbatim().with_flush_alignment(4096).unwrap());
    let stream = compress(&text, config).unwrap();
    assert!((5000..=config.max_compressed_len(4000)).contains(&(stream.len() as u64)));
    assert_eq!(decompress(&stream, text.len()).unwrap(), text);
}

#[test]
fn a_plain_reader_names_the_place_where_the_next_run_starts() {
    let log = Log::of_text(verbatim(), &[b"first", b"a second record, which is torn"]);
    for cut in log.flushes[1].bytes..log.flushes[1].bytes + 9 {
        let stream = [&log.bytes[..cut], &log.bytes].concat();
        for step in [1, 99] {
            let (text, end) = read_all(SwscReader::new(Faulty::new(&stream[..], step, None)));
            assert_eq!(cause(end).1, Error::FrameLeftOpen { offset: cut as u64 });
            assert!(text == b"first" || cut > log.flushes[1].bytes);
        }
    }
}

#[test]
fn a_growing_log_gives_each_flush_at_once_across_torn_restarts() {
    let mut random = Rng::with_seed(5);
    for config in checked_coders(16) {
        let (mut stream, mut symbols, mut flushes) = (vec![], Vec::<u64>::new(), vec![]);
        for _run in 0..30 {
            let log = Log::new(config, mixed_symbols(&mut random, 16, 200).chunks(25));
            let cut = random.usize(..=log.bytes.len());
            let (bytes, before) = (stream.len(), symbols.len());
            for flush in log.flushes.iter().filter(|flush| flush.bytes <= cut) {
                flushes.push(Flush { bytes: bytes + flush.bytes, symbols: before + flush.symbols });
            }
            symbols.extend(&log.symbols[..flushes[flushes.len() - 1].symbols - before]);
            stream.extend(&log.bytes[..cut]);
        }
        let mut recovery = Recovery::new(Faulty::new(&stream[..], 1, None));
        let mut given: Vec<u64> = Vec::new();
        while let Some(item) = recovery.next() {
            let Recovered::Content(content) = item.unwrap() else { continue };
            given.extend(content.symbols());
            let flush = flushes.iter().find(|flush| flush.symbols == given.len()).unwrap();
            assert_eq!(recovery.get_ref().passed, flush.bytes, "{config:?}");
        }
        assert_eq!(given, symbols);
    }
}

#[test]
fn a_flush_that_passes_running_checks_is_whole_or_absent_within_the_memory_limit() {
    let config = Config::ladder(16).unwrap().with_checked_flushes();
    let symbols = Vec::from_iter((0..300_000).map(|at| at * at % 997));
    let log = Log::new(config, [&symbols[..65_535], &symbols[65_535..65_537], &symbols[65_537..]]);
    let given = |len: usize, limit| {
        collect(Recovery::new(&log.bytes[..len]).with_memory_limit(limit)).symbols.len()
    };
    assert_eq!(given(log.flushes[2].bytes - 1, config.memory()), 65_535);
    assert_eq!(given(log.bytes.len() - 1, 4 << 20), 65_537);
    assert_eq!(given(log.bytes.len() - 1, config.memory()), 3 * 65_536);
    assert_eq!(recover(&[&log.bytes]).symbols, symbols);
}

#[test]
fn a_gap_tells_a_cut_from_damage() {
    let log = Log::of_text(verbatim(), &[b"first", b"second", b"third"]);
    let cut = &log.bytes[..log.flushes[1].bytes + 3];
    for after in [&[][..], &[0; 99], &[0xFF; 99]] {
        assert_eq!(recover(&[cut, after]).gaps, [GapCause::Cut]);
    }
    let found = recover(&[cut, b"x", &log.bytes[cut.len() + 1..]]);
    assert_eq!(found.bytes, b"first");
    assert!(matches!(found.gaps[..], [GapCause::Unreadable(Error::ChecksumMismatch { .. })]));
}

#[test]
fn a_decoder_in_lent_memory_counts_the_symbols_of_whole_flushes() {
    let config = Config::ladder(16).unwrap().with_memory(2048).unwrap().with_checked_flushes();
    let log = Log::new(config, mixed_symbols(&mut Rng::with_seed(6), 16, 300).chunks(99));
    for cut in 0..=log.bytes.len() {
        let (torn, mut memory) = ([&log.bytes[..cut], &[0xFF; 99]].concat(), [0; 2048]);
        let (mut decoder, mut rest) = (Decoder::for_config(config, &mut memory), &torn[..]);
        while let Ok(progress) = decoder.decode(rest, &mut [0u16; 7])
            && progress.status != Status::NeedsInput
        {
            rest = &rest[progress.consumed..];
        }
        let whole = log.flushes.iter().rfind(|flush| flush.bytes <= cut).unwrap();
        assert_eq!(decoder.checked_symbols(), whole.symbols as u64);
    }
}

#[test]
fn any_primer_serves_frames_with_and_without_checks() {
    for config in coders(8).into_iter().flat_map(|it| [it, it.with_checked_flushes()]) {
        let primer = Primer::new(&compress(b"a sample", config).unwrap()).unwrap();
        for flushes in [Config::ladder(1).unwrap(), verbatim()] {
            let mut writer = SwscWriter::with_primer(Vec::new(), &primer.with_flushes_of(flushes));
            writer.write_all(b"a sample too").unwrap();
            let stream = writer.finish().unwrap();
            let mut reader = SwscReader::new(&stream[..]).with_primer(&primer);
            assert_eq!(read_all(&mut reader).0, b"a sample too");
            let checked = reader.config().unwrap().has_checked_flushes();
            assert_eq!(checked, flushes.has_checked_flushes());
        }
    }
}

#[test]
fn a_log_starts_frames_only_between_flushes_and_symbols() {
    let mut random = Rng::with_seed(7);
    for config in configs() {
        let text = content(&mut random, config, 2000);
        let sink = Faulty::new(Vec::new(), 9, Some((random.usize(..300), ErrorKind::WouldBlock)));
        let mut log = LogWriter::new(sink, config).with_frame_size(text.len() / 8);
        // After the odd byte, no flush is between symbols of 2, 4 or 8 bytes.
        for record in [&text[..1]].into_iter().chain(text[1..].chunks(8)) {
            feed(&mut log, record, 3);
            retry(|| log.flush());
        }
        retry(|| log.try_finish());
        assert_eq!(cause(log.flush().and_then(|()| log.write(b"x"))).1, Error::Finished);
        let stream = log.abort().inner;
        let found = recover(&[&stream]);
        assert_eq!((found.bytes, found.gaps), (text.clone(), vec![]));
        assert_eq!(
            found.symbols,
            recover(&[&compress(&text, config.with_checked_flushes()).unwrap()]).symbols
        );
        assert!((3..=9).contains(&stream.windows(5).filter(|it| it == b"\x89SWC\x01").count()));
    }
}
