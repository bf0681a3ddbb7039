//! Seeded properties over coder, width, layout, write sizes and flush points.

mod common;
mod reference;

use std::io::{BufRead, Write};

use common::faults::{Faulty, drain, feed};
use common::{NO_LIMIT, content, is_echo, mixed_symbols, random_config};
use fastrand::Rng;
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};
use swsc::{Config, Decoder, Dictionary, Encoder, Error, Layout, Status, SwscReader, SwscWriter};

/// Settings, and content in parts that each end with a flush. `seed` decides how calls are cut.
#[derive(Clone, Debug)]
struct Case {
    config: Config,
    content: Vec<u8>,
    flushes: Vec<usize>,
    seed: u64,
}

impl Arbitrary for Case {
    fn arbitrary(generator: &mut Gen) -> Self {
        // quickcheck's integers favour a few special values, which would repeat cases.
        let mut random = Rng::with_seed(
            (0..8).fold(0, |seed: u64, _| seed.rotate_left(7) ^ u64::arbitrary(generator)),
        );
        let (config, scale) = (random_config(&mut random), random.u32(..18));
        let count = random.usize(..1 << scale);
        let content = content(&mut random, config, count);
        let mut flushes: Vec<usize> = (0..random.usize(..300) >> random.u32(..10))
            .map(|_| random.usize(..=content.len()))
            .collect();
        flushes.sort_unstable();
        Self { config, content, flushes, seed: random.u64(..) }
    }

    /// Only the end is cut, since that keeps symbols within the width.
    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let case = self.clone();
        Box::new(self.content.len().shrink().map(move |len| Self {
            content: case.content[..len].into(),
            flushes: case.flushes.iter().copied().filter(|&at| at <= len).collect(),
            ..case
        }))
    }
}

impl Case {
    /// Each part, and whether a flush follows it.
    fn parts(&self) -> impl Iterator<Item = (&[u8], bool)> {
        let starts = [0].into_iter().chain(self.flushes.iter().copied());
        let ends = self.flushes.iter().map(|&end| (end, true)).chain([(self.content.len(), false)]);
        starts.zip(ends).map(|(start, (end, flush))| (&self.content[start..end], flush))
    }

    fn write(&self, config: Config, write_step: usize, sink_step: usize) -> Vec<u8> {
        let mut writer = SwscWriter::new(Faulty::new(Vec::new(), sink_step, None), config);
        for (part, flush) in self.parts() {
            feed(&mut writer, part, write_step);
            if flush {
                writer.flush().unwrap();
            }
        }
        writer.finish().unwrap().inner
    }

    fn stream(&self) -> Vec<u8> {
        self.write(self.config, usize::MAX, usize::MAX)
    }

    fn steps(&self) -> [usize; 3] {
        let mut random = Rng::with_seed(self.seed);
        [0; 3].map(|_| 1 + (random.usize(..5000) >> random.u32(..14)))
    }
}

fn check(seed: u64, property: impl Testable) {
    QuickCheck::new().rng(Gen::from_size_and_seed(100, seed)).tests(400).quickcheck(property);
}

#[test]
fn content_comes_back_through_reads_of_any_size() {
    fn property(case: Case) -> bool {
        let ([source_step, read_step, _], stream) = (case.steps(), case.stream());
        let dictionary =
            if case.seed.is_multiple_of(2) { Dictionary::Hash } else { Dictionary::Trie };
        let mut reader = SwscReader::new(Faulty::new(&stream[..], source_step, None))
            .with_dictionary(dictionary)
            .with_memory_limit(NO_LIMIT);
        drain(&mut reader, read_step) == case.content && reader.total_in() == stream.len() as u64
    }
    check(1, property as fn(Case) -> bool);
}

#[test]
fn content_comes_back_through_fill_buf() {
    fn property(case: Case) -> bool {
        let ([source_step, step, _], stream) = (case.steps(), case.stream());
        let (mut reader, mut content) =
            (SwscReader::new(Faulty::new(&stream[..], source_step, None)), Vec::new());
        while let shown @ [_, ..] = reader.fill_buf().unwrap() {
            let len = shown.len().min(step);
            content.extend_from_slice(&shown[..len]);
            reader.consume(len);
        }
        content == case.content
    }
    check(2, property as fn(Case) -> bool);
}

#[test]
fn the_reference_decoder_agrees() {
    fn property(case: Case) -> bool {
        reference::decode(&case.stream(), &reference::Options::default()).unwrap().content
            == case.content
    }
    check(3, property as fn(Case) -> bool);
}

#[test]
fn output_depends_on_neither_call_sizes_nor_the_dictionary() {
    fn property(case: Case) -> bool {
        let ([write_step, sink_step, _], stream) = (case.steps(), case.stream());
        [Dictionary::Hash, Dictionary::Trie].iter().all(|&dictionary| {
            case.write(case.config.with_dictionary(dictionary), write_step, sink_step) == stream
        })
    }
    check(4, property as fn(Case) -> bool);
}

#[test]
fn output_keeps_to_its_bound() {
    fn property(case: Case) -> bool {
        let stream = case.stream();
        let mut reader = SwscReader::new(&stream[..]);
        drain(&mut reader, 4096);
        stream.len() as u64
            <= case.config.max_compressed_len(reader.total_symbols())
                + if case.config.has_checked_flushes() { 8 } else { 4 } * case.flushes.len() as u64
    }
    check(5, property as fn(Case) -> bool);
}

#[test]
fn symbols_come_back_and_equal_their_bytes() {
    fn property(case: Case) -> bool {
        let config = case.config.with_layout(Layout::LittleEndian(8)).unwrap();
        let symbols =
            mixed_symbols(&mut Rng::with_seed(case.seed), config.width(), case.content.len() / 4);
        let mut writer = SwscWriter::new(Vec::new(), config);
        symbols.chunks(case.steps()[0]).for_each(|batch| writer.write_symbols(batch).unwrap());
        let (stream, bytes) =
            (writer.finish().unwrap(), symbols.iter().flat_map(|symbol| symbol.to_le_bytes()));
        stream == swsc::compress(&bytes.collect::<Vec<_>>(), config).unwrap()
            && swsc::decompress_symbols::<u64>(&stream, NO_LIMIT).unwrap() == symbols
    }
    check(6, property as fn(Case) -> bool);
}

/// The memory is dirty, unaligned and no larger than promised, and every call must make progress.
#[test]
fn the_core_matches_the_adapters_in_lent_memory() {
    fn property(case: Case) -> bool {
        if is_echo(case.config) {
            let refusal = Encoder::new_in(case.config, &mut []).unwrap_err();
            let outcome = Decoder::new_in(&mut [0; 999]).decode_bytes(&case.stream(), &mut [0]);
            return refusal == Error::NeedsAllocator && outcome == Err(refusal);
        }
        let [input_step, output_step, _] = case.steps();
        let (mut memory, mut output, mut stream) =
            (vec![0xA5; 1 + case.config.encoder_memory()], vec![0; output_step], Vec::new());
        let mut encoder = Encoder::new_in(case.config, &mut memory[1..]).unwrap();
        for (mut part, flush) in case.parts() {
            while !part.is_empty() {
                let progress =
                    encoder.encode_bytes(&part[..part.len().min(input_step)], &mut output).unwrap();
                assert!(progress.consumed + progress.produced > 0);
                stream.extend_from_slice(&output[..progress.produced]);
                part = &part[progress.consumed..];
            }
            loop {
                let progress =
                    if flush { encoder.flush(&mut output) } else { encoder.finish(&mut output) }
                        .unwrap();
                stream.extend_from_slice(&output[..progress.produced]);
                match progress.status {
                    Status::Done => break,
                    _ => assert!(progress.produced > 0),
                }
            }
        }

        let (mut memory, mut content) = (
            vec![0xA5; 1 + case.config.with_dictionary(Dictionary::Hash).decoder_memory()],
            Vec::new(),
        );
        let (mut decoder, mut rest) = (Decoder::new_in(&mut memory[1..]), &stream[..]);
        loop {
            let progress =
                decoder.decode_bytes(&rest[..rest.len().min(input_step)], &mut output).unwrap();
            content.extend_from_slice(&output[..progress.produced]);
            rest = &rest[progress.consumed..];
            match progress.status {
                Status::Done => break,
                _ => assert!(progress.consumed + progress.produced > 0),
            }
        }
        stream == case.stream()
            && rest.is_empty()
            && decoder.finish().is_ok()
            && content == case.content
    }
    check(7, property as fn(Case) -> bool);
}
