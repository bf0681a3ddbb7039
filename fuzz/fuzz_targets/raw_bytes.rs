//! Any bytes into the reader. What it gives must not depend on how the bytes arrive.

#![no_main]

use swsc_fuzz::faults::Faulty;
use swsc_fuzz::{OUTPUT_LIMIT, read_all, reader};

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    let whole = read_all(reader(stream), 4096);
    assert!(whole.0.len() as u64 <= OUTPUT_LIMIT);
    assert_eq!(read_all(reader(Faulty::new(stream, 1, None)), 61), whole);
});
