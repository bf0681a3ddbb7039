//! Our decoder against the reference: both accept with the same output, or both refuse.

#![no_main]

libfuzzer_sys::fuzz_target!(|stream: &[u8]| swsc_fuzz::compare(stream, None));
