//! Streams of more than 2^32 symbols: `cargo test --release --test scale -- --ignored`.

use std::io::{BufReader, BufWriter};

use swsc::{Config, SwscReader, SwscWriter};

const COUNT: u64 = (1 << 32) + (1 << 20);
const BATCH: usize = 4096;

/// Skewed 17-bit ids that never settle into a run, so that the ladder's clock passes 2^32 too.
fn batch(start: u64) -> [u32; BATCH] {
    std::array::from_fn(|at| {
        let hash = (start + at as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let hash = (hash ^ hash >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        (hash >> 55 >> (hash >> 20 & 7)) as u32 * 40_503 % (1 << 17)
    })
}

fn round_trip(config: Config) {
    let (source, sink) = std::io::pipe().unwrap();
    let writing = std::thread::spawn(move || {
        let mut writer = SwscWriter::new(BufWriter::with_capacity(1 << 16, sink), config);
        (0..COUNT).step_by(BATCH).for_each(|start| writer.write_symbols(&batch(start)).unwrap());
        writer.try_finish().unwrap();
        (writer.total_symbols(), writer.total_out())
    });
    let (mut reader, mut symbols) =
        (SwscReader::new(BufReader::with_capacity(1 << 16, source)), [0; BATCH]);
    for start in (0..COUNT).step_by(BATCH) {
        let mut filled = 0;
        while let count @ 1.. = reader.read_symbols(&mut symbols[filled..]).unwrap() {
            filled += count;
        }
        assert!(filled == BATCH && symbols == batch(start), "at symbol {start}");
    }
    assert_eq!(reader.read_symbol::<u32>().unwrap(), None);
    assert_eq!(writing.join().unwrap(), (COUNT, reader.total_in()));
    assert_eq!(reader.total_symbols(), COUNT);
}

#[test]
#[ignore = "takes a minute or more"]
fn ladder() {
    round_trip(Config::ladder(17).unwrap());
}

#[test]
#[ignore = "takes a minute or more"]
fn shannon() {
    round_trip(Config::shannon(17).unwrap());
}

#[test]
#[ignore = "takes a minute or more"]
fn shannon_escape() {
    round_trip(Config::shannon(17).unwrap().with_escape().unwrap());
}

#[test]
#[ignore = "takes a minute or more"]
fn echo() {
    round_trip(Config::echo(17).unwrap());
}
