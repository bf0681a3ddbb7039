//! What a plain reader makes of a frame that was left open, and of blocks that only look so.

mod common;
mod reference;

use std::io::ErrorKind::{InvalidData, UnexpectedEof};
use std::io::Write;

use common::faults::Faulty;
use common::{cause, coders, read_all, skippable};
use swsc::{Config, Decoder, Error, SwscReader, SwscWriter, compress};

fn read(stream: &[u8], step: usize) -> (Vec<u8>, std::io::Result<()>) {
    read_all(SwscReader::new(Faulty::new(stream, step, None)))
}

#[test]
fn a_frame_that_is_cut_after_its_last_block_gives_its_content_and_names_the_next() {
    for config in coders(8) {
        let first = compress(b"first\n", config).unwrap();
        let long = compress(&Vec::from_iter((0..30_000u32).map(|at| (at * at / 7) as u8)), config);
        let seconds = [long.unwrap(), compress(b"", config).unwrap(), skippable(1, b"")];
        for (second, lost) in seconds.iter().flat_map(|next| (1..=7).map(move |at| (next, at))) {
            let offset = first.len() - lost;
            let log = [&first[..offset], second].concat();
            assert!(reference::decode(&log, &Default::default()).is_err());
            for step in [1, 5, usize::MAX] {
                let (bytes, outcome) = read(&log, step);
                let expected = (InvalidData, Error::FrameLeftOpen { offset: offset as u64 });
                assert_eq!((&bytes[..], cause(outcome)), (&b"first\n"[..], expected));
            }
        }
    }
}

#[test]
fn so_does_one_that_is_cut_at_a_running_check_or_in_its_header() {
    let config = Config::ladder(8).unwrap();
    let frame = compress(&[7; 65_536], config).unwrap();
    let check = frame.len() - 9 - 4;
    for (offset, len) in (check..=check + 4).map(|at| (at, 65_536)).chain((1..12).map(|at| (at, 0)))
    {
        let (bytes, outcome) = read(&[&frame[..offset], &frame].concat(), 1);
        let expected = Error::FrameLeftOpen { offset: offset as u64 };
        assert_eq!((bytes.len(), cause(outcome).1), (len, expected));
    }
}

#[test]
fn a_decoder_in_lent_memory_says_so_too() {
    let config = Config::ladder(8).unwrap().with_memory(2048).unwrap();
    let frame = compress(b"first", config).unwrap();
    let (log, offset) = ([&frame[..frame.len() - 7], &frame].concat(), frame.len() - 7);
    let (mut memory, mut bytes) = ([0; 2048], [0; 99]);
    let mut decoder = Decoder::for_config(config, &mut memory);
    let progress = decoder.decode_bytes(&log, &mut bytes).unwrap();
    assert_eq!((progress.consumed, &bytes[..progress.produced]), (offset, &b"first"[..]));
    assert_eq!(decoder.finish(), Err(Error::FrameLeftOpen { offset: offset as u64 }));
}

/// A writer that has flushed a block of 10,633 symbols which starts with `start`, and the symbols.
fn block_that_starts_with(start: &[u8]) -> (SwscWriter<Vec<u8>>, Vec<u8>) {
    // No symbol ever gets a codeword, so the codewords are the symbols themselves.
    let config =
        Config::shannon(2).unwrap().with_window(4096, 4096).unwrap().with_escape().unwrap();
    let bytes = start[2..].iter().chain([0x1B].iter().cycle());
    let symbols = bytes.flat_map(|byte| [6, 4, 2, 0].map(|shift| byte >> shift & 3));
    let symbols = Vec::from_iter(symbols.take(10_633));
    let mut writer = SwscWriter::new(Vec::new(), config);
    writer.write_all(&symbols).and_then(|()| writer.flush()).unwrap();
    assert!(writer.get_ref()[14..].starts_with(start));
    (writer, symbols)
}

#[test]
fn a_flushed_block_that_starts_like_most_of_a_header_is_given_at_once() {
    let frame = compress(b"", Config::ladder(8).unwrap()).unwrap();
    for (len, step) in (2..12).flat_map(|len| [(len, 1), (len, usize::MAX)]) {
        let (writer, symbols) = block_that_starts_with(&frame[..len]);
        let (bytes, outcome) = read(writer.get_ref(), step);
        assert_eq!((bytes, cause(outcome).0), (symbols, UnexpectedEof));
    }
}

#[test]
fn a_block_that_starts_like_a_whole_frame_keeps_its_meaning() {
    let frame = compress(b"inner", Config::ladder(8).unwrap()).unwrap();
    for more in [0, 70_000] {
        let (mut writer, mut symbols) = block_that_starts_with(&frame);
        symbols.extend((0..more).map(|at| (at % 3) as u8));
        writer.write_all(&symbols[10_633..]).unwrap();
        let stream = [writer.finish().unwrap(), frame.clone()].concat();
        symbols.extend(b"inner");
        assert_eq!(reference::decode(&stream, &Default::default()).unwrap().content, symbols);
        assert_eq!(swsc::decompress_symbols::<u8>(&stream, usize::MAX).unwrap(), symbols);
        for step in [1, usize::MAX] {
            let (bytes, outcome) = read(&stream, step);
            assert!(bytes == symbols && outcome.is_ok());
        }
    }
}

#[test]
fn a_run_of_10633_symbols_is_given_as_soon_as_it_is_flushed() {
    for config in coders(8) {
        let mut writer = SwscWriter::new(Vec::new(), config);
        writer.write_all(&[0; 10_633]).and_then(|()| writer.flush()).unwrap();
        assert_eq!(read(writer.get_ref(), 1).0, [0; 10_633]);
    }
}
