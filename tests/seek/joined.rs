//! Seekable streams that are concatenated, with skippable frames around them.

use std::io::{Cursor, ErrorKind};

use fastrand::Rng;
use swsc::{Error, PositionalReader, SeekableReader};

use crate::common::{cause, configs, content, read_all, skippable};
use crate::{counting, open, reference, write};

#[test]
fn streams_of_any_settings_read_as_one() {
    let mut random = Rng::with_seed(1);
    let (mut stream, mut whole, mut seams) = (Vec::new(), Vec::new(), Vec::new());
    for (at, config) in configs().enumerate() {
        // Some are empty, and some only a tail.
        let mut content = content(&mut random, config, 2000);
        content.truncate([usize::MAX, 0, usize::MAX, 1][at % 4]);
        stream.extend(write(&content, config, 500, 1));
        stream.extend(skippable(200, &[0x89; 9]).repeat(at % 3));
        whole.extend(content);
        seams.push(open(&stream).total_symbols());
    }
    let symbols = reference::decode(&stream, &reference::Options::default()).unwrap().symbols;
    let mut reader = open(&stream);
    assert_eq!(reader.read_range::<u64>(..).unwrap(), symbols);
    assert_eq!(read_all(&mut reader).0, whole);
    for threads in [1, 3] {
        let mut bytes = Vec::new();
        reader.copy_all(&mut bytes, threads).unwrap();
        assert_eq!(bytes, whole);
    }

    let (mut bytes, mut start) = (Vec::new(), 0);
    for end in seams {
        reader.copy_range(start..end, &mut bytes).unwrap();
        start = end;
    }
    reader.copy_range(start.., &mut bytes).unwrap();
    assert_eq!(bytes, whole);
    assert!(PositionalReader::new(&stream).unwrap().configs().unwrap().len() == configs().count());
}

#[test]
fn skippable_frames_are_passed_over_and_checked() {
    let (content, config) = counting(40);
    let one = write(&content, config, 64, 1);
    // This payload is a seekable stream itself, and too long for one step of the search.
    let payload = one.repeat(4);
    let length = [payload.len() as u8 | 0x80, (payload.len() >> 7) as u8];
    let long = [&b"\x89SWC\x01\x0f\x03"[..], &length, &payload].concat();
    let long = [&long[..], &crc32fast::hash(&long).to_le_bytes()].concat();
    let (first, other, last) = (skippable(3, b"a"), skippable(9, b"b"), skippable(3, b""));
    let stream = [&first[..], &other, &one, &long, &one, &other, &last].concat();

    assert_eq!(PositionalReader::new(&stream).unwrap().configs().unwrap(), [config; 2]);
    assert_eq!(read_all(open(&stream)).0, content.repeat(2));
    for at in 0..stream.len() {
        let mut damaged = stream.clone();
        damaged[at] ^= 0x10;
        let outcome = SeekableReader::new(Cursor::new(damaged)).and_then(|all| read_all(all).1);
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::InvalidData, "at {at}");
    }
}

#[test]
fn the_memory_limit_counts_every_stream_and_skippable_frame() {
    let one = write(&[], counting(0).1, 64, 1);
    for stream in [one.repeat(1000), [one.clone(), skippable(3, b"").repeat(1000)].concat()] {
        let outcome = PositionalReader::with_memory_limit(&stream, 50_000);
        assert!(matches!(cause(outcome).1, Error::MemoryLimit { allowed: 50_000, .. }));
    }
}
