//! Streams of format version 1 that every release must read as `frozen/manifest.tsv` records.
//!
//! Never change or remove one. `forged-*` are valid streams that our encoder does not write, and
//! `bad-*` are invalid.

mod common;
mod reference;

use std::fs;
use std::io::Cursor;
use std::path::Path;

use common::faults::Faulty;
use common::read_all;
use swsc::{Dictionary, Primer, SeekableReader, SwscReader};

fn summary(symbols: u64, content: &[u8]) -> String {
    format!("{symbols} {} {:08x}", content.len(), crc32fast::hash(content))
}

#[test]
fn every_frozen_stream_decodes_as_recorded() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen");
    let load = |name: &str| fs::read(folder.join(format!("{name}.swsc"))).unwrap();
    let manifest = fs::read_to_string(folder.join("manifest.tsv")).unwrap();
    // The heading stands in for the manifest itself.
    assert_eq!(manifest.lines().count(), fs::read_dir(&folder).unwrap().count());

    for line in manifest.lines().skip(1) {
        let [name, primer, expected, ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let (stream, primer) = (load(name), (primer != "-").then(|| load(primer)));
        for (step, dictionary) in [(usize::MAX, Dictionary::Hash), (1, Dictionary::Trie)] {
            let reader =
                SwscReader::new(Faulty::new(&stream[..], step, None)).with_dictionary(dictionary);
            let mut reader = primer
                .iter()
                .fold(reader, |reader, frame| reader.with_primer(&Primer::new(frame).unwrap()));
            let outcome = match read_all(&mut reader) {
                (content, Ok(())) => summary(reader.total_symbols(), &content),
                (_, Err(error)) => error.to_string(),
            };
            assert_eq!(outcome, expected, "{name}");
        }

        let options = reference::Options { primer: primer.as_deref(), ..Default::default() };
        let outcome = reference::decode(&stream, &options)
            .map(|found| summary(found.symbols.len() as u64, &found.content));
        assert_eq!(
            outcome.ok().as_deref(),
            Some(expected).filter(|_| !name.starts_with("bad-")),
            "{name}"
        );

        if name.ends_with("-seekable") {
            let reader = SeekableReader::new(Cursor::new(&stream)).unwrap();
            assert_eq!(summary(reader.total_symbols(), &read_all(reader).0), expected, "{name}");
        }
    }
}

#[test]
fn the_examples_of_the_format_decode_as_they_say() {
    let (_, examples) = include_str!("../docs/format.md").split_once("## Examples").unwrap();
    // An indented line has its bytes in 17 columns, and then what they mean.
    let stream: Vec<u8> = examples
        .lines()
        .filter_map(|line| line.strip_prefix("    "))
        .flat_map(|line| line[..17].split_whitespace())
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect();
    let shannon = vec![3, 1, 4, 1, 5, 1, 3, 3];
    let ladder = [700, 701, 700, 701, 9].map(u16::to_le_bytes).concat();
    let echo = [700, 701, 700, 701, 700, 701, 701, 706, 704].map(u16::to_le_bytes).concat();
    let content = [shannon, ladder, vec![0xAB], echo].concat();
    assert_eq!(swsc::decompress(&stream, content.len()).unwrap(), content);
    assert_eq!(reference::decode(&stream, &Default::default()).unwrap().content, content);
}
