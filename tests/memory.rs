//! Memory, under a counting allocator and on a small stack.

mod common;

use std::io::{self, BufRead, Read, Write};

use allocation_counter::measure;
use common::{coders, configs, content, header, is_echo, random_config};
use fastrand::Rng;
use swsc::{Config, Dictionary, Error, Primer, SwscReader, SwscWriter};

/// The most that each side takes, itself included.
fn peaks(config: Config, content: &[u8]) -> [u64; 2] {
    let stream = swsc::compress(content, config).unwrap();
    let trie = config == config.with_dictionary(Dictionary::Trie);
    let writing = measure(|| {
        let mut writer = Box::new(SwscWriter::new(io::sink(), config));
        writer.write_all(content).and_then(|()| writer.try_finish()).unwrap();
    });
    let reading = measure(|| {
        let reader = SwscReader::new(&stream[..]).with_memory_limit(config.memory());
        let mut reader = Box::new(reader.with_dictionary(if trie {
            Dictionary::Trie
        } else {
            Dictionary::Hash
        }));
        assert_eq!(io::copy(&mut reader, &mut io::sink()).unwrap(), content.len() as u64);
    });
    [writing.bytes_max, reading.bytes_max - size_of::<&[u8]>() as u64]
}

#[test]
fn the_stated_memory_is_true_and_tight_whatever_the_length() {
    let mut random = Rng::with_seed(1);
    let budgets =
        [8, 17, 64].map(|width| Config::ladder(width).unwrap().with_memory(2048).unwrap());
    for config in configs()
        .chain(budgets)
        .chain((0..100).map(|seed| random_config(&mut Rng::with_seed(seed))))
    {
        let (short, long) =
            (content(&mut random, config, 3000), content(&mut random, config, 30_000));
        let [writer, reader] = peaks(config, &short);
        assert!(
            (config.memory() as u64)
                .checked_sub(writer.max(reader))
                .is_some_and(|spare| spare < if is_echo(config) { 2000 } else { 200 }),
            "{config:?} takes {writer} and {reader} of {}",
            config.memory()
        );
        assert_eq!(peaks(config, &long), [writer, reader]);
    }
}

#[test]
fn the_default_shannon_coder_fits_160_kib_up_to_32_bits() {
    for config in (1..=32).map(|width| Config::shannon(width).unwrap()) {
        assert!(config.memory().max(config.with_escape().unwrap().memory()) <= 160 << 10);
    }
}

#[test]
fn nothing_is_allocated_after_set_up() {
    let mut random = Rng::with_seed(2);
    for config in configs() {
        let content = content(&mut random, config, 70_000);
        let frame = swsc::compress(&content, config).unwrap();
        let primer = Primer::new(&frame).unwrap();
        let mut streams = [0; 2].map(|_| Vec::with_capacity(3 * frame.len() + 9999));
        let [plain, primed] = &mut streams;
        let mut writers =
            [SwscWriter::new(plain, config), SwscWriter::with_primer(primed, &primer)];
        let writing = measure(|| {
            for writer in &mut writers {
                content
                    .chunks(999)
                    .for_each(|part| writer.write_all(part).and_then(|()| writer.flush()).unwrap());
                writer.try_finish().unwrap();
            }
        });
        drop(writers);

        let (stream, mut writer) = (streams.concat(), SwscWriter::new(io::sink(), config));
        let mut reader = SwscReader::new(&stream[..]).with_primer(&primer);
        reader.fill_buf().unwrap();
        let reading = measure(|| {
            for _ in 0..2 {
                while reader.read(&mut [0; 999]).unwrap() > 0 {}
                reader.reset(&stream);
                writer.reset(io::sink()).unwrap();
            }
        });
        assert_eq!((writing.count_total, reading.count_total), (0, 0), "{config:?}");
    }
}

#[test]
fn a_header_that_asks_for_gigabytes_is_refused_before_any_allocation() {
    let stream = header(&[0, 64, 8, 0x80, 0x80, 0x80, 0x20, 1]);
    let heap = measure(|| {
        let (_, error) = common::cause(SwscReader::new(&stream[..]).read(&mut [0]));
        assert!(
            matches!(error, Error::MemoryLimit { needed: 3_000_000_000.., allowed: 134_217_728 }),
            "{error}"
        );
    });
    assert!(heap.bytes_total < 1024);
}

#[test]
fn frames_that_each_ask_for_a_little_more_share_few_allocations() {
    let frame = |window| {
        swsc::compress(b"four", Config::shannon(32).unwrap().with_window(window, 1).unwrap())
            .unwrap()
    };
    let stream: Vec<u8> = (2048..6000).flat_map(frame).collect();
    let heap = measure(|| {
        assert_eq!(io::copy(&mut SwscReader::new(&stream[..]), &mut io::sink()).unwrap(), 4 * 3952)
    });
    assert!(heap.count_total < 10);
}

#[test]
fn a_round_trip_fits_a_small_stack() {
    for config in coders(64) {
        let content = content(&mut Rng::with_seed(3), config, 20_000);
        let round_trip = move || {
            swsc::decompress(&swsc::compress(&content, config).unwrap(), content.len()).unwrap()
                == content
        };
        assert!(
            std::thread::Builder::new()
                .stack_size(32 << 10)
                .spawn(round_trip)
                .unwrap()
                .join()
                .unwrap()
        );
    }
}
