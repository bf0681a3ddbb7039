//! The description of an array: its frame, its rules, and what readers make of it.

mod common;

use std::io::Write;

use common::{cause, skippable};
use swsc::{ArrayDescription, Config, Error, PositionalReader, SeekableWriter};

fn seekable(head: Vec<u8>, content_len: usize) -> Vec<u8> {
    let mut writer = SeekableWriter::new(head, Config::ladder(16).unwrap(), 1);
    writer.write_all(&vec![7; content_len]).unwrap();
    writer.finish().unwrap()
}

fn saved(description: Result<ArrayDescription, Error>, content_len: usize) -> Vec<u8> {
    seekable(description.unwrap().to_frame(), content_len)
}

/// What the positional reader finds, in words.
fn found(stream: Vec<u8>) -> String {
    match PositionalReader::new(stream).unwrap().array() {
        Ok(array) => array.map_or("none".into(), |array| array.to_string()),
        failed => cause(failed).1.to_string(),
    }
}

#[test]
fn the_frame_is_as_the_format_has_it() {
    let fixed = ArrayDescription::new("<i2", 2, &[300, 2]).unwrap();
    let open = ArrayDescription::of_rows("<i2", 2, &[2]).unwrap();
    assert_eq!(fixed.to_frame(), skippable(3, b"\x02\x03<i2\x00\x02\xAC\x02\x02"));
    assert_eq!(open.to_frame(), skippable(3, b"\x02\x03<i2\x01\x01\x02"));
    assert_eq!((open.shape(), open.to_string().as_str()), (None, "<i2 [*, 2]"));
    assert_eq!(open.fit(1200), Ok(fixed));
}

#[test]
fn frozen_arrays_keep_their_descriptions() {
    assert_eq!(found(include_bytes!("frozen/array.swsc").into()), "<i2 [2, 3]");
    assert_eq!(found(include_bytes!("frozen/array-open.swsc").into()), ">M8[D] [2]");
}

#[test]
fn the_start_of_a_stream_is_enough() {
    let shape = [&[0], &[1; 62][..], &[u32::MAX.into()]].concat();
    let long = ArrayDescription::new(&"x".repeat(255), u32::MAX, &shape).unwrap();
    let frame = long.to_frame();
    assert!(frame.len() <= ArrayDescription::MAX_FRAME_LEN);
    assert_eq!(ArrayDescription::from_stream(&frame), Ok(Some(long)));
    assert_eq!(ArrayDescription::from_stream(&seekable(Vec::new(), 2)), Ok(None));
    for at in 0..frame.len() {
        let mut flipped = frame.clone();
        flipped[at] ^= 1;
        for damaged in [&frame[..at], &flipped] {
            assert!(!matches!(ArrayDescription::from_stream(damaged), Ok(Some(_))), "{at}");
        }
    }
}

#[test]
fn a_shape_must_match_the_content() {
    assert_eq!(found(seekable(Vec::new(), 2)), "none");
    assert_eq!(found(saved(ArrayDescription::new("<u2", 2, &[]), 2)), "<u2 []");
    assert_eq!(found(saved(ArrayDescription::new("<u2", 2, &[9, 0]), 0)), "<u2 [9, 0]");
    assert_eq!(found(saved(ArrayDescription::of_rows("<u2", 2, &[3]), 0)), "<u2 [0, 3]");
    for content_len in [0, 10, 13, 14] {
        let stream = saved(ArrayDescription::new("<u2", 2, &[2, 3]), content_len);
        assert!(found(stream).contains("does not match"));
    }
    assert!(found(saved(ArrayDescription::of_rows("<u2", 2, &[3]), 8)).contains("does not match"));
}

#[test]
fn each_broken_rule_is_named() {
    let huge = [&b"\x02\x01a\x00\x02\x00"[..], &[0xFF; 9], b"\x01"].concat();
    let many = [&b"\x01\x01a\x01\x40"[..], &[1; 64]].concat();
    for (payload, words) in [
        (&b"\x00\x01a\x00\x00"[..], "no bytes"),
        (b"\x01\x00\x00\x00", "printable"),
        (b"\x01\x01\x1B\x00\x00", "printable"),
        (b"\x01\x01a\x01\x01\x00", "cannot be counted"),
        (&huge, "beyond 64 bits"),
        (&many, "64 axes"),
        (b"\x01\x01a\x02\x00", "fields"),
        (b"\x01\x01a\x00\x01", "fields"),
        (b"\x01\x01a\x00\x00\x00", "fields"),
    ] {
        let stream = seekable(skippable(3, payload), 1);
        assert_eq!(swsc::decompress(&stream, 1), Ok(vec![7]), "a plain reader passes over it");
        assert!(found(stream).contains(words), "{payload:?}");
    }
}

#[test]
fn concatenated_arrays_join_if_they_are_alike() {
    let two = saved(ArrayDescription::new("<u2", 2, &[2, 3]), 12);
    let open = saved(ArrayDescription::of_rows("<u2", 2, &[3]), 6);
    assert_eq!(found(two.repeat(2)), "<u2 [4, 3]");
    assert_eq!(found([&two[..], &open, &two].concat()), "<u2 [5, 3]");
    for other in [
        saved(ArrayDescription::new("<i2", 2, &[2, 3]), 12),
        saved(ArrayDescription::new("<u2", 2, &[3, 2]), 12),
        seekable(Vec::new(), 6),
    ] {
        assert!(found([open.clone(), other].concat()).contains("differ"));
    }
}

#[test]
fn no_cut_of_an_array_passes_for_a_whole_stream() {
    let stream = saved(ArrayDescription::new("<u2", 2, &[3]), 6);
    for len in 0..stream.len() {
        let offset = len as u64;
        assert_eq!(swsc::decompress(&stream[..len], 6), Err(Error::Truncated { offset }));
    }
}
