//! A valid header for any coder, then noise. Checks are off under `cfg(swsc_skip_checks)`.

#![no_main]

use swsc::{Config, Dictionary};
use swsc_fuzz::faults::Faulty;
use swsc_fuzz::{compare, frame_from_noise, header, read_all, reader};

libfuzzer_sys::fuzz_target!(|input: (Config, u8, &[u8])| {
    let (config, step, noise) = input;
    let empty = swsc::compress(&[], config).unwrap();
    let stream = [header(&empty), noise].concat();
    let trickle = reader(Faulty::new(&stream[..], 1 + usize::from(step), None))
        .with_dictionary(Dictionary::Trie);
    let (hash, trie) = (read_all(reader(&stream[..]), 4096), read_all(trickle, 61));
    assert!(hash == trie || matches!(trie.1, Some(swsc::Error::MemoryLimit { .. })));
    compare(&frame_from_noise(header(&empty), noise, None), None);
});
