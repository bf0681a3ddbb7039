//! Joined streams that each have a sample: how often those are decoded, and in what memory.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

use fastrand::Rng;
use swsc::{Config, PositionalReader, ReadAt, SeekableReader, SeekableWriter};

const SHARDS: u64 = 12;
/// Bytes of content in each.
const SHARD: u64 = 40_000;

fn config() -> Config {
    Config::echo(16).unwrap()
}

/// A limit with room for a cursor and `samples` models.
fn limit(samples: usize) -> usize {
    (samples + 1) * config().decoder_memory() + (700 << 10)
}

/// The shards as a source that counts how often a whole sample is read.
struct Shards {
    stream: Cursor<Vec<u8>>,
    content: Vec<u8>,
    sample_len: usize,
    decoded: Mutex<u64>,
}

impl Shards {
    fn new() -> Self {
        let mut random = Rng::with_seed(1);
        let content = Vec::from_iter((0..4000).map(|_| random.u8(..))).repeat(10);
        let mut writer = SeekableWriter::new(Vec::new(), config(), 1).with_frame_size(1024);
        writer.write_all(&content).unwrap();
        let shard = writer.finish().unwrap();
        let index = PositionalReader::new(&shard).unwrap();
        let sample = index.sample_for(&index.frames().last().unwrap()).unwrap().compressed;
        Self {
            stream: Cursor::new(shard.repeat(SHARDS as usize)),
            content: content.repeat(SHARDS as usize),
            sample_len: (sample.end - sample.start) as usize,
            decoded: Mutex::new(0),
        }
    }

    fn count(&self, len: usize) {
        *self.decoded.lock().unwrap() += u64::from(len == self.sample_len);
    }

    /// The samples decoded since the last call.
    fn decoded(&self) -> u64 {
        std::mem::take(&mut self.decoded.lock().unwrap())
    }
}

impl ReadAt for Shards {
    fn size(&self) -> io::Result<u64> {
        self.stream.get_ref().size()
    }

    fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.count(bytes.len());
        self.stream.get_ref().fill_at(offset, bytes)
    }
}

impl Read for Shards {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.count(bytes.len());
        self.stream.read(bytes)
    }
}

impl Seek for Shards {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.stream.seek(to)
    }
}

/// Reads at a place in each of `shards` that depends on `round`.
fn visit(reader: &PositionalReader<Shards>, shards: impl IntoIterator<Item = u64>, round: u64) {
    for shard in shards {
        let (at, mut bytes) = (shard * SHARD + round * 1100, [0; 50]);
        reader.read_bytes_at(at, &mut bytes).unwrap();
        assert_eq!(bytes, reader.get_ref().content[at as usize..][..50]);
    }
}

#[test]
fn samples_that_fit_are_decoded_once_for_all_threads() {
    let reader = &PositionalReader::with_memory_limit(Shards::new(), limit(12)).unwrap();
    std::thread::scope(|scope| {
        for first in 0..4 {
            scope.spawn(move || visit(reader, (first..SHARDS).step_by(4), 0));
        }
    });
    std::thread::scope(|scope| {
        for round in 1..5 {
            scope.spawn(move || visit(reader, 0..SHARDS, round));
        }
    });
    assert_eq!(reader.get_ref().decoded(), SHARDS);

    let mut reader = SeekableReader::with_memory_limit(Shards::new(), limit(12)).unwrap();
    for at in (0..3 * SHARDS).map(|step| step % SHARDS * SHARD / 2 + step * 500) {
        reader.read_range::<u16>(at..at + 9).unwrap();
    }
    reader.copy_all(io::sink(), 1).unwrap();
    assert_eq!(reader.get_ref().decoded(), SHARDS);
}

#[test]
fn with_less_room_most_samples_stay_and_the_limit_holds() {
    for samples in [1, 4, 9] {
        let reader = PositionalReader::with_memory_limit(Shards::new(), limit(samples)).unwrap();
        let heap = allocation_counter::measure(|| {
            (0..5).for_each(|round| visit(&reader, 0..SHARDS, round));
        });
        assert!(heap.bytes_max <= limit(samples) as u64, "{heap:?} for {samples}");
        let missing = SHARDS - samples as u64 + 1;
        let decoded = reader.get_ref().decoded();
        assert!(decoded <= SHARDS + 4 * missing, "{decoded} for {samples}");
    }
}

#[test]
fn a_samples_bytes_are_not_held_beside_two_models() {
    let shards = Shards::new();
    let roomy = PositionalReader::with_memory_limit(Shards::new(), limit(1)).unwrap();
    let peak = |reader| allocation_counter::measure(|| visit(reader, 0..3, 0)).bytes_max as usize;
    let with_bytes = peak(&roomy);
    let (sample_len, limit) = (shards.sample_len, 2 * config().decoder_memory() + (80 << 10));
    let cramped = PositionalReader::with_memory_limit(shards, limit).unwrap();
    let without = peak(&cramped);
    assert!(without <= limit && without + sample_len / 2 < with_bytes, "{without}, {with_bytes}");
    assert_eq!(cramped.get_ref().decoded(), 3);
}

#[test]
fn the_samples_kept_follow_the_reads() {
    let reader = PositionalReader::with_memory_limit(Shards::new(), limit(4)).unwrap();
    for shards in [0..4, 6..10] {
        (0..3).for_each(|round| visit(&reader, shards.clone(), round));
        assert!(reader.get_ref().decoded() >= 4);
        visit(&reader, shards, 3);
        assert_eq!(reader.get_ref().decoded(), 0);
    }
}

#[test]
fn a_copy_on_threads_borrows_the_room_of_samples() {
    let mut reader = SeekableReader::with_memory_limit(Shards::new(), limit(12)).unwrap();
    let mut copy = |threads| {
        let mut content = Vec::new();
        reader.copy_all(&mut content, threads).unwrap();
        assert!(content == reader.get_ref().content);
        reader.get_ref().decoded()
    };
    assert_eq!(copy(2), SHARDS);
    assert!(copy(1) > SHARDS / 2);
    assert_eq!(copy(1), 0);
}
