//! The seekable writer's typed calls.

use std::io::{ErrorKind, Write};

use fastrand::Rng;
use swsc::{Config, Error, Layout, SeekableWriter};

use crate::common::faults::{Faulty, retry};
use crate::common::{NO_LIMIT, cause, configs, content};
use crate::open;

#[test]
fn symbols_come_back_however_they_are_written() {
    let mut random = Rng::with_seed(1);
    for config in configs() {
        let plain = swsc::compress(&content(&mut random, config, 700), config).unwrap();
        let mut symbols = crate::reference::decode(&plain, &Default::default()).unwrap().symbols;
        symbols.truncate(random.usize(500..600));
        if config.layout() == Layout::Utf8 {
            // As bytes, these would be one character.
            symbols.extend([0xDCE4, 0xDCB8, 0xDCAD]);
        }
        let write = |threads, step, fault| {
            let sink = Faulty::new(Vec::new(), 99, fault);
            let mut writer = SeekableWriter::new(sink, config, threads).with_frame_size(66);
            let mut rest = &symbols[..];
            while !rest.is_empty() {
                rest = &rest[retry(|| writer.write_some_symbols(&rest[..rest.len().min(step)]))..];
            }
            retry(|| writer.try_finish());
            writer.abort().inner
        };
        let stream = write(1, 1, None);
        assert_eq!(write(1, 999, Some((70, ErrorKind::WouldBlock))), stream);
        assert_eq!(write(2, 999, None), stream);
        assert_eq!(open(&stream).read_range::<u64>(..).unwrap(), symbols);
        assert_eq!(
            crate::read_all(open(&stream)).0,
            swsc::decompress(&swsc::compress_symbols(&symbols, config).unwrap(), NO_LIMIT).unwrap()
        );
    }
}

#[test]
fn a_refusal_takes_nothing_and_the_stream_goes_on() {
    fn shared<T: Send + Sync>(value: T) -> T {
        value
    }
    let writer = |config| shared(SeekableWriter::new(Vec::new(), config, 2).with_frame_size(64));
    let mut wide = writer(Config::ladder(12).unwrap());
    let refusal = Error::SymbolTooLarge { index: 100, value: 5000, width: 12 };
    assert_eq!(cause(wide.write_symbols(&[[7u16; 100], [5000; 100]].concat())).1, refusal);
    wide.write_all(&[9]).unwrap();
    assert_eq!(cause(wide.write_symbol(1u8)).1, Error::PartialSymbol { bits: 8 });
    wide.write_all(&[0]).unwrap();
    assert_eq!(open(&wide.finish().unwrap()).read_range::<u16>(99..).unwrap(), [7, 9]);

    let mut text = writer(Config::ladder(21).unwrap().with_layout(Layout::Utf8).unwrap());
    text.write_all("宽".repeat(50_000).as_bytes()).unwrap();
    let refusal = Error::NotUnicode { index: 50_000, value: 0xD800 };
    assert_eq!(cause(text.write_symbol(0xD800u32)).1, refusal);

    let mut packed = writer(Config::ladder(3).unwrap().with_layout(Layout::Packed).unwrap());
    packed.write_symbol(5u8).unwrap();
    assert_eq!(cause(packed.write(&[1])).1, Error::PartialSymbol { bits: 3 });
}
