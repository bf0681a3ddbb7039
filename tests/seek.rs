//! Seekable streams: ranges, seeks, threads, and indexes that lie.

mod common;
mod reference;
mod seek {
    mod joined;
    mod limits;
    mod positional;
    mod sample;
    mod shards;
    mod typed;
}

use std::cell::Cell;
use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use common::faults::feed;
use common::{NO_LIMIT, cause, configs, content, read_all, with_false_index};
use fastrand::Rng;
use swsc::{Config, Error, SeekableReader, SeekableWriter, SwscReader};

fn write(content: &[u8], config: Config, frame_size: usize, threads: usize) -> Vec<u8> {
    let mut writer = SeekableWriter::new(Vec::new(), config, threads).with_frame_size(frame_size);
    feed(&mut writer, content, 1 + 777 * threads);
    writer.finish().unwrap()
}

fn open(stream: &[u8]) -> SeekableReader<Cursor<&[u8]>> {
    SeekableReader::new(Cursor::new(stream)).unwrap()
}

fn counting(symbols: u16) -> (Vec<u8>, Config) {
    (
        (0..symbols).flat_map(|at| at.wrapping_mul(at).to_le_bytes()).collect(),
        Config::ladder(16).unwrap(),
    )
}

#[test]
fn any_range_and_any_seek_give_the_right_part() {
    let mut random = Rng::with_seed(1);
    for config in configs() {
        let content = content(&mut random, config, 3000);
        let stream = write(&content, config, 301, 1);
        let options = reference::Options::default();
        let symbols = reference::decode(&swsc::compress(&content, config).unwrap(), &options)
            .unwrap()
            .symbols;
        assert_eq!(swsc::decompress(&stream, NO_LIMIT).unwrap(), content);

        let mut reader = open(&stream);
        assert_eq!(reader.total_symbols(), symbols.len() as u64);
        assert_eq!(reader.frames().len(), reference::read_index(&stream, &options).unwrap().len());
        for round in 0..40 {
            let end = if round == 0 { symbols.len() } else { random.usize(..=symbols.len()) };
            let start = random.usize(..=end);
            let (range, expected, mut bytes) =
                (start as u64..end as u64, &symbols[start..end], Vec::new());
            assert_eq!(reader.read_range::<u64>(range.clone()).unwrap(), expected);
            reader.copy_range(range, &mut bytes).unwrap();
            assert_eq!(
                bytes,
                swsc::decompress(&swsc::compress_symbols(expected, config).unwrap(), NO_LIMIT)
                    .unwrap()
            );

            let at = random.usize(..=content.len());
            let here = reader.stream_position().unwrap() as i64;
            let to = [
                SeekFrom::Start(at as u64),
                SeekFrom::End(at as i64 - content.len() as i64),
                SeekFrom::Current(at as i64 - here),
            ];
            assert_eq!(reader.seek(to[round % 3]).unwrap(), at as u64);
            assert_eq!(
                read_all(reader.by_ref().take(500)).0,
                content[at..content.len().min(at + 500)]
            );
        }
    }
}

#[test]
fn a_range_with_no_end_gives_the_incomplete_last_symbol() {
    let mut random = Rng::with_seed(3);
    for config in configs() {
        let content = content(&mut random, config, 800);
        // Some lengths leave the tail alone in the last frame.
        for len in (0..9).chain(63..74).chain([content.len()]) {
            let content = &content[..len];
            let stream = write(content, config, 64, 1);
            let mut reader = open(&stream);
            // Eight symbols end on a byte, even when packed.
            let last = reader.total_symbols() / 8 * 8;
            for middle in [0, last / 16 * 8, last] {
                let mut bytes = Vec::new();
                reader.copy_range(..middle, &mut bytes).unwrap();
                reader.copy_range(middle.., &mut bytes).unwrap();
                assert_eq!(bytes, content, "{config:?}");
            }
        }
    }
}

#[test]
fn the_number_of_threads_changes_no_byte() {
    let mut random = Rng::with_seed(2);
    for config in configs().step_by(5) {
        let content = content(&mut random, config, 150_000);
        let stream = write(&content, config, 5000, 1);
        for threads in [0, 2, 7] {
            assert_eq!(write(&content, config, 5000, threads), stream);
            let mut bytes = Vec::new();
            open(&stream).copy_all(&mut bytes, threads).unwrap();
            assert_eq!(bytes, content);
        }
    }
}

#[test]
fn each_frame_is_a_whole_stream() {
    let (content, config) = counting(1000);
    let stream = write(&content, config, 300, 1);
    let part = |range: &std::ops::Range<u64>| range.start as usize..range.end as usize;
    assert_eq!(open(&stream).frames().len(), 7);
    for frame in open(&stream).frames() {
        assert_eq!(
            swsc::decompress(&stream[part(&frame.compressed)], NO_LIMIT).unwrap(),
            content[part(&frame.content)]
        );
    }
}

/// A source that counts the bytes read from it.
struct Counted<'a>(Cursor<&'a [u8]>, &'a Cell<u64>);
impl Read for Counted<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read(bytes).inspect(|&len| self.1.set(self.1.get() + len as u64))
    }
}
impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn a_range_reads_only_the_frames_that_hold_it() {
    let ((content, config), read) = (counting(10_000), Cell::new(0));
    let stream = write(&content, config, 200, 1);
    let mut reader = SeekableReader::new(Counted(Cursor::new(&stream), &read)).unwrap();
    read.set(0);
    reader.read_range::<u16>(5000..5200).unwrap();
    assert_eq!(
        read.get(),
        reader.frames()[52].compressed.start - reader.frames()[50].compressed.start
    );
}

#[test]
fn neighbouring_ranges_read_each_frame_once() {
    let mut random = Rng::with_seed(4);
    let symbols: Vec<u16> = (0..400_000).map(|_| random.u16(..)).collect();
    let content: Vec<u8> = symbols.iter().flat_map(|symbol| symbol.to_le_bytes()).collect();
    let stream = write(&content, Config::ladder(16).unwrap(), 400_000, 1);
    // The last of these go to and fro across the frames' border.
    let walks: [fn(usize) -> usize; 3] =
        [|step| step * 7000, |step| 190_000 - step * 3000, |step| 199_900 + step];
    for walk in walks {
        let read = Cell::new(0);
        let mut reader = SeekableReader::new(Counted(Cursor::new(&stream), &read)).unwrap();
        read.set(0);
        for start in (0..50).map(walk) {
            let range = reader.read_range::<u16>(start as u64..start as u64 + 200).unwrap();
            assert_eq!(range, symbols[start..start + 200]);
        }
        assert!(read.get() <= stream.len() as u64);
    }
}

#[test]
fn a_range_is_decoded_up_to_the_next_check_and_no_further() {
    let mut random = Rng::with_seed(5);
    let text = Config::ladder(21).unwrap().with_layout(swsc::Layout::Utf8).unwrap();
    let packed = Config::echo(3).unwrap().with_layout(swsc::Layout::Packed).unwrap();
    for (config, bits) in [(Config::ladder(8).unwrap(), 8), (text, 8), (packed, 3)] {
        let content: Vec<u8> = (0..150_000 * bits / 8).map(|_| random.u8(..128)).collect();
        let mut stream = write(&content, config, 1 << 20, 1);
        let at = stream.len() * 4 / 5;
        stream[at] ^= 1;

        let (mut reader, check) = (open(&stream), 65_536 * bits / 8);
        assert_eq!(reader.read_range::<u8>(65_000..65_536).unwrap().len(), 536);
        assert_eq!(cause(reader.read_range::<u8>(65_536..65_537)).0, ErrorKind::InvalidData);
        let (bytes, outcome) = read_all(reader);
        assert!(bytes == content[..check] && outcome.is_err());
    }
}

#[test]
fn copies_flush_their_sink() {
    let (content, config) = counting(100);
    let stream = write(&content, config, 64, 1);
    let full = || io::BufWriter::new(Cursor::new([0; 10]));
    for outcome in [open(&stream).copy_all(full(), 2), open(&stream).copy_range(5..50, full())] {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::WriteZero);
    }
}

#[test]
fn edges_and_misuse_are_named() {
    let (content, config) = counting(100);
    let empty = write(&[], config, 64, 1);
    assert_eq!((open(&empty).total_symbols(), read_all(open(&empty)).0), (0, vec![]));

    let stream = write(&content, config, 64, 1);
    let mut reader = open(&stream);
    assert_eq!(
        cause(reader.read_range::<u16>(5..101)),
        (ErrorKind::InvalidInput, Error::InvalidRange { start: 5, end: 101, symbols: 100 })
    );
    assert_eq!(
        cause(reader.read_range::<u8>(9..20)).1,
        Error::TypeTooNarrow { index: 16, value: 256 }
    );
    assert_eq!(reader.read_range::<u16>(98..=99).unwrap(), [98 * 98, 99 * 99]);
    assert_eq!(reader.read_range::<u16>(99..).unwrap(), [99 * 99]);
    assert_eq!(reader.seek(SeekFrom::Current(-1)).unwrap_err().kind(), ErrorKind::InvalidInput);
    reader.seek(SeekFrom::End(9)).unwrap();
    assert_eq!(reader.read(&mut [0]).unwrap(), 0);
    let plain = swsc::compress(&content, config).unwrap();
    let with_plain = [[&stream[..], &plain].concat(), [&plain[..], &stream].concat()];
    let unclosed = [&stream[..], &stream[..12]].concat();
    for other in with_plain.into_iter().chain([plain, unclosed, common::skippable(3, b"x")]) {
        assert_eq!(
            cause(SeekableReader::new(Cursor::new(other))),
            (ErrorKind::InvalidData, Error::NoIndex)
        );
    }
}

#[test]
fn the_memory_limit_holds_for_the_index_and_for_frames() {
    let (content, config) = counting(32_000);
    let config = config.with_memory(2048).unwrap();
    let limited = |stream, bytes| SeekableReader::with_memory_limit(Cursor::new(stream), bytes);

    // A thousand frames, and 22 bytes around their entries.
    let many = write(&content, config, 64, 1);
    assert_eq!(
        cause(limited(&many, 72_021)),
        (ErrorKind::InvalidData, Error::MemoryLimit { needed: 72_022, allowed: 72_021 })
    );
    assert_eq!(read_all(limited(&many, 72_022).unwrap()).0, content);

    let one = write(&content, config, content.len(), 1);
    assert!(matches!(
        cause(limited(&one, 64_000).unwrap().read(&mut [0])).1,
        Error::MemoryLimit { allowed: 64_000, .. }
    ));
}

#[test]
fn a_flush_delivers_and_a_symbol_too_large_keeps_what_came_before() {
    for threads in [1, 3] {
        let mut writer = SeekableWriter::new(Vec::new(), Config::ladder(7).unwrap(), threads)
            .with_frame_size(64);
        writer.write_all(&[5; 100]).and_then(|()| writer.flush()).unwrap();
        assert_eq!(common::symbols_so_far(writer.get_ref()), [5; 100]);
        let outcome = writer
            .write_all(&[[5; 50], [200; 50], [5; 50]].concat())
            .and_then(|()| writer.try_finish());
        let refusal =
            (ErrorKind::InvalidInput, Error::SymbolTooLarge { index: 150, value: 200, width: 7 });
        assert_eq!(
            (cause(outcome), cause(writer.write(&[5])), cause(writer.try_finish())),
            (refusal, refusal, refusal)
        );
        let (bytes, outcome) = read_all(SwscReader::new(&writer.abort()[..]));
        assert_eq!((bytes, outcome.unwrap_err().kind()), (vec![5; 150], ErrorKind::UnexpectedEof));
    }
}

#[test]
fn a_lying_index_is_refused() {
    let (content, config) = counting(12_000);
    let stream = write(&content, config, 8000, 1);
    let lies: [fn(&mut [[u64; 3]]); 11] = [
        |entries| entries[1][0] += 1,
        |entries| (entries[0][0], entries[1][0]) = (entries[0][0] + 1, entries[1][0] - 1),
        |entries| (entries[0][0], entries[1][0]) = (entries[0][0] + entries[1][0], 0),
        |entries| entries[1][1] += 1,
        |entries| entries[1][1] -= 1,
        |entries| entries[1][1] = 1 << 60,
        |entries| entries[1][2] -= 1,
        |entries| entries[1][2] = 0,
        |entries| entries[2][2] = 0,
        |entries| entries[1][2] = 1 << 60,
        |entries| entries[1] = [u64::MAX; 3],
    ];
    for lie in lies {
        let stream = with_false_index(&stream, 3, lie);
        type Attempt = fn(SeekableReader<Cursor<&Vec<u8>>>) -> io::Result<()>;
        let attempts: [Attempt; 3] = [
            |reader| read_all(reader).1,
            |mut reader| reader.copy_all(io::sink(), 2),
            |mut reader| reader.copy_range(0..reader.total_symbols(), io::sink()),
        ];
        for attempt in attempts {
            assert_eq!(
                SeekableReader::new(Cursor::new(&stream)).and_then(attempt).unwrap_err().kind(),
                ErrorKind::InvalidData
            );
        }
    }
}
