//! The reader that threads share.

use std::io::{self, ErrorKind, Write};
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use fastrand::Rng;
use swsc::{Error, PositionalReader, ReadAt};

use crate::common::{cause, configs, content};
use crate::{counting, open, write};

#[test]
fn threads_read_any_range_of_a_file() {
    for config in configs() {
        let content = content(&mut Rng::with_seed(1), config, 3000);
        let (stream, mut file) = (write(&content, config, 301, 1), tempfile::tempfile().unwrap());
        file.write_all(&stream).unwrap();
        let symbols = open(&stream).read_range::<u64>(..).unwrap();
        let reader = PositionalReader::new(file).unwrap();
        assert!(reader.frames().eq(open(&stream).frames().iter().cloned()));
        assert_eq!(reader.total_bytes(), content.len() as u64);

        let read = |seed| {
            let mut random = Rng::with_seed(seed);
            let mut range = |len| {
                let end = random.usize(..=len);
                random.usize(..=end)..end
            };
            for _ in 0..10 {
                let (some, other) = (range(symbols.len()), range(content.len()));
                let (mut typed, mut bytes) = (vec![0u64; some.len()], vec![0; other.len()]);
                reader.read_symbols_at(some.start as u64, &mut typed).unwrap();
                reader.read_bytes_at(other.start as u64, &mut bytes).unwrap();
                assert!(typed == symbols[some] && bytes == content[other]);
            }
        };
        thread::scope(|scope| (0..3).for_each(|seed| drop(scope.spawn(move || read(seed)))));
    }
}

/// After a `fork`, any read that was under way never ends.
#[test]
fn no_read_waits_for_another() {
    const READERS: usize = 70;
    /// Once it is armed, no read of it ends until every reader has begun one.
    struct Gate(Vec<u8>, AtomicBool, Barrier);
    impl ReadAt for Gate {
        fn size(&self) -> io::Result<u64> {
            self.0.size()
        }
        fn fill_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
            if self.1.load(Ordering::SeqCst) {
                self.2.wait();
            }
            self.0.fill_at(offset, bytes)
        }
    }
    let (content, config) = counting(100);
    let gate = Gate(write(&content, config, 64, 1), false.into(), Barrier::new(READERS));
    let reader = PositionalReader::new(gate).unwrap();
    reader.get_ref().1.store(true, Ordering::SeqCst);
    let read = || {
        let mut symbol = [0u16];
        reader.read_symbols_at(9, &mut symbol).unwrap();
        assert_eq!(symbol, [81]);
    };
    thread::scope(|scope| (0..READERS).for_each(|_| drop(scope.spawn(read))));
}

#[test]
fn misuse_is_named() {
    let (content, config) = counting(100);
    let reader = PositionalReader::new(write(&content, config, 64, 1)).unwrap();
    for (start, end) in [(99, 101), (u64::MAX, u64::MAX)] {
        let outcome = reader.read_symbols_at(start, &mut [0u16; 2]);
        assert_eq!(cause(outcome).1, Error::InvalidRange { start, end, symbols: 100 });
    }
    for offset in [199, u64::MAX] {
        let error = reader.read_bytes_at(offset, &mut [0; 2]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput);
    }
    let outcome = reader.read_symbols_at(9, &mut [0u8; 9]);
    assert_eq!(cause(outcome).1, Error::TypeTooNarrow { index: 16, value: 256 });
    reader.read_bytes_at(200, &mut []).unwrap();
}
