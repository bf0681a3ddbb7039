//! The sample that primes small frames.

use std::io::{Cursor, ErrorKind, Write};
use std::ops::Range;

use fastrand::Rng;
use swsc::{Config, Frame, Layout, PositionalReader, SeekableReader, SeekableWriter};

use crate::common::faults::{Faulty, feed, retry};
use crate::common::{NO_LIMIT, cause, read_all, with_false_index};
use crate::{open, write};

const FRAME: usize = 1024;
const SAMPLE: usize = 16 * FRAME;

/// Phrases that come again and again, as in text.
fn phrases(seed: u64, bytes: usize) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let book: Vec<u8> = (0..3000).map(|_| random.u8(..128)).collect();
    let phrases = std::iter::repeat_with(|| &book[24 * random.usize(..125)..][..24]);
    phrases.flatten().copied().take(bytes).collect()
}

fn echo() -> Config {
    Config::echo(16).unwrap()
}

fn writer<W: Write>(sink: W, config: Config, threads: usize) -> SeekableWriter<W> {
    SeekableWriter::new(sink, config, threads).with_frame_size(FRAME).with_sample_size(SAMPLE)
}

fn sampled(content: &[u8], config: Config) -> Vec<u8> {
    let mut writer = writer(Vec::new(), config, 1);
    writer.write_all(content).unwrap();
    writer.finish().unwrap()
}

fn sample_of(stream: &[u8]) -> Option<Frame> {
    let reader = open(stream);
    reader.sample_for(reader.frames().last().unwrap())
}

fn part<'a>(bytes: &'a [u8], range: &Range<u64>) -> &'a [u8] {
    &bytes[range.start as usize..range.end as usize]
}

#[test]
fn every_kind_of_reader_handles_samples() {
    let text = Config::echo(21).unwrap().with_layout(Layout::Utf8).unwrap();
    let packed = Config::echo(12).unwrap().with_layout(Layout::Packed).unwrap();
    let (mut stream, mut whole) = (Vec::new(), Vec::new());
    for (seed, config) in (0..).zip([echo(), text, packed.with_level(1).unwrap()]) {
        let content = phrases(seed, 150_001);
        let one = sampled(&content, config);
        assert_eq!(sample_of(&one).unwrap().compressed.start, 12);
        stream.extend(one);
        whole.extend(content);
    }
    assert!(swsc::decompress(&stream, NO_LIMIT).unwrap() == whole);
    let (mut reader, mut threaded, mut ranged) = (open(&stream), Vec::new(), Vec::new());
    reader.copy_all(&mut threaded, 3).and_then(|()| reader.copy_range(.., &mut ranged)).unwrap();
    assert!(threaded == whole && ranged == whole && read_all(&mut reader).0 == whole);

    let (positional, mut random) = (PositionalReader::new(&stream).unwrap(), Rng::with_seed(9));
    for _ in 0..50 {
        let (at, mut bytes) = (random.usize(..whole.len() - 2500), [0; 2500]);
        positional.read_bytes_at(at as u64, &mut bytes).unwrap();
        assert_eq!(bytes, whole[at..at + 2500]);
    }
    for frame in reader.frames().iter().step_by(7) {
        let sample = reader.sample_for(frame).map_or(0..0, |sample| sample.compressed);
        let alone = [part(&stream, &sample), part(&stream, &frame.compressed)].concat();
        assert_eq!(swsc::decompress(&alone, NO_LIMIT).unwrap(), part(&whole, &frame.content));
    }
}

#[test]
fn a_sample_is_the_default_only_where_it_helps() {
    let (content, mut random) = (phrases(1, 100_000), Rng::with_seed(2));
    let mut off = writer(Vec::new(), echo(), 1).with_sample_size(0);
    off.write_all(&content).unwrap();
    let (off, on) = (off.finish().unwrap(), write(&content, echo(), FRAME, 1));
    assert!(sample_of(&off).is_none() && 2 * on.len() < off.len());

    let noise: Vec<u8> = (0..50_000).map(|_| random.u8(..)).collect();
    let without = [
        sampled(&noise, echo()),
        sampled(&content[..2 * FRAME], echo()),
        sampled(&content, Config::ladder(16).unwrap()),
        write(&content.repeat(12), echo(), 400_000, 1),
    ];
    assert!(without.iter().all(|stream| sample_of(stream).is_none()));
}

#[test]
fn flushes_threads_and_faults_leave_one_stream() {
    let content = phrases(3, 200_000);
    // A flush puts the sample off, cuts it short, or comes after it.
    for (flush, first) in [(100, 1), (12 * FRAME, 0), (50_000, 0)] {
        let write = |threads, step, fault| {
            let mut writer = writer(Faulty::new(Vec::new(), 999, fault), echo(), threads);
            feed(&mut writer, &content[..flush], step);
            retry(|| writer.flush());
            assert_eq!(crate::common::symbols_so_far(&writer.get_ref().inner).len(), flush / 2);
            feed(&mut writer, &content[flush..], step);
            retry(|| writer.try_finish());
            writer.abort().inner
        };
        let stream = write(1, 99_999, None);
        assert!(write(3, 77, Some((500, ErrorKind::WouldBlock))) == stream);
        assert_eq!(sample_of(&stream).as_ref(), Some(&open(&stream).frames()[first]));
        assert!(read_all(open(&stream)).0 == content);
    }
}

#[test]
fn damage_to_a_sample_or_its_entry_is_named() {
    let stream = sampled(&phrases(4, 8 * FRAME), echo());
    let sample = sample_of(&stream).unwrap().compressed;
    let mut damaged = stream.clone();
    damaged[sample.end as usize - 1] ^= 1;
    let (_, error) = cause(open(&damaged).read_range::<u16>(3000..3001));
    assert_eq!(Some(error), swsc::decompress(&damaged, NO_LIMIT).err());

    let lies: [fn(&mut [[u64; 3]]); 2] = [
        |entries| entries[0][1..].copy_from_slice(&[1, 2]),
        |entries| (entries[0][0], entries[1][0]) = (entries[0][0] + 1, entries[1][0] - 1),
    ];
    for lie in lies {
        let mut reader =
            SeekableReader::new(Cursor::new(with_false_index(&stream, 9, lie))).unwrap();
        assert_eq!(cause(reader.copy_all(std::io::sink(), 2)).0, ErrorKind::InvalidData);
        assert_eq!(cause(reader.read_range::<u16>(..1)).0, ErrorKind::InvalidData);
    }
}

#[test]
fn a_second_sample_is_named() {
    let stream = sampled(&phrases(4, 8 * FRAME), echo());
    let [sample, first] = [0, 1].map(|at| open(&stream).frames()[at].compressed.clone());
    let (before, after) = (&stream[..first.start as usize], &stream[first.end as usize..]);
    let twice = [before, part(&stream, &sample), after].concat();
    let twice = with_false_index(&twice, 9, |entries| entries[1] = entries[0]);
    let (_, error) = cause(open(&twice).copy_all(std::io::sink(), 2));
    assert_eq!(error.offset(), Some(first.start));
    assert!(error.to_string().contains("a sample after another"), "{error}");
}
