//! Layouts, typed calls, symbol sources and settings.

mod common;

use std::io::ErrorKind::{InvalidInput, WouldBlock};
use std::io::{Read, Write};

use common::faults::{Faulty, retry};
use common::{NO_LIMIT, cause, read_all};
use swsc::{
    Config, Encoder, Error, IterSource, Layout, ReadSource, SwscReader, SwscWriter, SymbolSource,
};
use swsc::{compress, compress_symbols, decompress, decompress_symbols};

fn ladder(width: u32, layout: Layout) -> Config {
    Config::ladder(width).unwrap().with_layout(layout).unwrap()
}

#[test]
fn each_layout_cuts_bytes_as_documented() {
    let cases: [(Config, &[u8], &[u64]); 8] = [
        (Config::ladder(17).unwrap(), &[1, 2, 1, 0], &[0x01_0201]),
        (ladder(24, Layout::LittleEndian(3)), &[1, 2, 3, 4, 5, 6], &[0x03_0201, 0x06_0504]),
        (ladder(24, Layout::BigEndian(3)), &[1, 2, 3, 4, 5, 6], &[0x01_0203, 0x04_0506]),
        (ladder(12, Layout::Packed), &[0x12, 0x34, 0x56], &[0x412, 0x563]),
        (ladder(12, Layout::PackedBigEndian), &[0x12, 0x34, 0x56], &[0x123, 0x456]),
        (ladder(12, Layout::PackedBigEndian), &[0x12, 0x30], &[0x123]),
        (ladder(21, Layout::Utf8), "aé宽🦀".as_bytes(), &[0x61, 0xE9, 0x5BBD, 0x1_F980]),
        // An overlong form, a surrogate, and a sequence that the end cuts short.
        (
            ladder(21, Layout::Utf8),
            b"\xC0\x80\xED\xB2\x80\xE5\xAE",
            &[0xDCC0, 0xDC80, 0xDCED, 0xDCB2, 0xDC80, 0xDCE5, 0xDCAE],
        ),
    ];
    for (config, bytes, symbols) in cases {
        assert_eq!(
            decompress_symbols::<u64>(&compress(bytes, config).unwrap(), NO_LIMIT).unwrap(),
            symbols
        );
        assert_eq!(
            decompress(&compress_symbols(symbols, config).unwrap(), NO_LIMIT).unwrap(),
            bytes
        );
        let mut writer = SwscWriter::new(Vec::new(), config);
        assert_eq!(
            writer.write_from(ReadSource::new(Faulty::new(bytes, 1, None), config)).unwrap(),
            symbols.len() as u64
        );
        assert_eq!(writer.finish().unwrap(), compress_symbols(symbols, config).unwrap());
    }
}

#[test]
fn utf8_agrees_with_the_standard_library() {
    let edges = [
        0x00, 0x7F, 0x80, 0x8F, 0x90, 0x9F, 0xA0, 0xBF, 0xC1, 0xC2, 0xDF, 0xE0, 0xE1, 0xED, 0xEF,
        0xF0, 0xF1, 0xF4, 0xF5,
    ];
    let bytes: Vec<u8> = (0..19usize.pow(4))
        .flat_map(|n| [0, 1, 2, 3].map(|digit| edges[n / 19usize.pow(digit) % 19]))
        .collect();
    let chunks = bytes.utf8_chunks().flat_map(|chunk| {
        chunk
            .valid()
            .chars()
            .map(u32::from)
            .chain(chunk.invalid().iter().map(|&byte| 0xDC00 + u32::from(byte)))
    });
    let stream = compress(&bytes, ladder(21, Layout::Utf8)).unwrap();
    assert!(decompress_symbols::<u32>(&stream, NO_LIMIT).unwrap().into_iter().eq(chunks));
    assert_eq!(decompress(&stream, NO_LIMIT).unwrap(), bytes);
}

#[test]
fn typed_calls_lose_nothing_that_they_cannot_move() {
    for value in [0xD800, 0xDC7F, 0x11_0000, 1 << 40] {
        assert_eq!(
            compress_symbols(&[65, value], ladder(21, Layout::Utf8)),
            Err(Error::NotUnicode { index: 1, value })
        );
    }
    let mut writer = SwscWriter::new(Vec::new(), Config::ladder(16).unwrap());
    writer.write_all(&[1, 0, 0, 1, 9]).unwrap();
    assert_eq!(cause(writer.write_symbol(1u8)), (InvalidInput, Error::PartialSymbol { bits: 8 }));
    let stream = writer.finish().unwrap();

    let mut reader = SwscReader::new(&stream[..]);
    assert_eq!(reader.read_symbols::<u8>(&mut [0; 9]).unwrap(), 1);
    assert_eq!(
        cause(reader.read_symbol::<u8>()),
        (InvalidInput, Error::TypeTooNarrow { index: 1, value: 256 })
    );
    assert_eq!(reader.read_symbol::<u16>().unwrap(), Some(256));
    assert_eq!(
        reader.symbols::<u16>().map(cause).collect::<Vec<_>>(),
        [(InvalidInput, Error::PartialSymbol { bits: 8 })]
    );
    assert_eq!(read_all(&mut reader).0, [9]);

    reader.reset(&stream);
    reader.read_exact(&mut [0]).unwrap();
    assert_eq!(cause(reader.read_symbol::<u16>()).1, Error::PartialSymbol { bits: 8 });
}

#[test]
fn signed_integers_stand_for_their_bits() {
    let (samples, config) = ([0, -1, i16::MIN, i16::MAX], Config::ladder(16).unwrap());
    let stream = compress_symbols(&samples, config).unwrap();
    assert_eq!(stream, compress(samples.map(i16::to_le_bytes).as_flattened(), config).unwrap());
    assert_eq!(decompress_symbols::<i16>(&stream, 4).unwrap(), samples);
    assert_eq!(
        decompress_symbols::<i8>(&stream, 4),
        Err(Error::TypeTooNarrow { index: 1, value: 0xFFFF })
    );
    assert_eq!(
        compress_symbols(&[5, -1i32], config),
        Err(Error::SymbolTooLarge { index: 1, value: 0xFFFF_FFFF, width: 16 })
    );
}

#[test]
fn the_limit_of_a_typed_slice_counts_symbols() {
    for config in [ladder(1, Layout::Packed), Config::ladder(64).unwrap()] {
        let stream = compress_symbols(&[1u8; 9000], config).unwrap();
        assert_eq!(decompress_symbols::<u64>(&stream, 9000).unwrap(), [1; 9000]);
        assert_eq!(
            decompress_symbols::<u64>(&stream, 8999),
            Err(Error::OutputLimit { needed: 9000, allowed: 8999 })
        );
    }
}

#[test]
fn every_source_states_its_width_and_yields_its_symbols() {
    let (text, config) = ("宽 symbols ".repeat(99), ladder(21, Layout::Utf8));
    let (chars, stream) =
        (text.chars().collect::<Vec<_>>(), compress(text.as_bytes(), config).unwrap());
    let sources: [(u32, &mut dyn SymbolSource); 6] = [
        (21, &mut Box::new(&chars[..])),
        (21, &mut &chars[..]),
        (21, &mut IterSource::new(text.chars())),
        (32, &mut IterSource::new(text.chars().map(u32::from))),
        (21, &mut ReadSource::new(text.as_bytes(), config)),
        (21, &mut SwscReader::new(&stream[..])),
    ];
    for (width, source) in sources {
        assert_eq!(source.width().unwrap(), width);
        let mut writer = SwscWriter::new(Vec::new(), config);
        assert_eq!(writer.write_from(source).unwrap(), chars.len() as u64);
        assert_eq!(writer.finish().unwrap(), stream);
    }
}

#[test]
fn write_from_resumes_after_a_fault_on_either_side() {
    let config = Config::ladder(16).unwrap().with_memory(2048).unwrap();
    let bytes: Vec<u8> = (0..1200u32).map(|at| (at * at / 7) as u8).collect();
    for at in 0..bytes.len() {
        let mut source =
            ReadSource::new(Faulty::new(&bytes[..], 50, Some((at, WouldBlock))), config);
        let mut writer =
            SwscWriter::new(Faulty::new(Vec::new(), 50, Some((at / 2, WouldBlock))), config);
        retry(|| writer.write_from(&mut source));
        retry(|| writer.try_finish());
        assert_eq!(writer.get_ref().inner, compress(&bytes, config).unwrap());
    }
}

#[test]
fn a_read_source_refuses_what_is_not_a_symbol() {
    let config = Config::ladder(9).unwrap();
    let error = |bytes: &[u8]| {
        cause(SwscWriter::new(Vec::new(), config).write_from(ReadSource::new(bytes, config))).1
    };
    assert_eq!(error(&[1, 0, 0]), Error::PartialSymbol { bits: 8 });
    assert_eq!(error(&[1, 0, 0, 2]), Error::SymbolTooLarge { index: 1, value: 512, width: 9 });
}

#[test]
fn bad_settings_are_named() {
    let (ladder, shannon) = (Config::ladder(17).unwrap(), Config::shannon(17).unwrap());
    assert_eq!(Config::ladder(0), Err(Error::InvalidWidth { width: 0 }));
    assert_eq!(Config::shannon(65), Err(Error::InvalidWidth { width: 65 }));
    for (window, threshold) in [(0, 0), (4, 0), (4, 5), ((1 << 26) + 1, 1)] {
        assert_eq!(
            shannon.with_window(window, threshold),
            Err(Error::InvalidWindow { window: window.into(), threshold: threshold.into() })
        );
    }
    for layout in
        [Layout::LittleEndian(0), Layout::LittleEndian(2), Layout::BigEndian(9), Layout::Utf8]
    {
        assert_eq!(ladder.with_layout(layout), Err(Error::InvalidLayout { layout, width: 17 }));
    }
    assert_eq!(ladder.with_window(4, 1), Err(Error::WrongCoder { setting: "window" }));
    assert_eq!(ladder.with_escape(), Err(Error::WrongCoder { setting: "escape" }));
    assert_eq!(shannon.with_memory(9999), Err(Error::WrongCoder { setting: "memory budget" }));
    let needed = ladder.encoder_memory() as u64;
    assert_eq!(
        Encoder::new_in(ladder, &mut [0; 9]).unwrap_err(),
        Error::MemoryLimit { needed, allowed: 9 }
    );
}

#[test]
fn a_decoder_for_one_configuration_takes_it_and_names_others() {
    let mut memory = vec![0; 1 << 20];
    for config in common::configs().filter(|&config| !common::is_echo(config)) {
        let other = Config::ladder(if config.width() > 32 { 8 } else { 64 }).unwrap();
        let mut decode = |config_written| {
            swsc::Decoder::for_config(config, &mut memory)
                .decode(&compress_symbols(&[1u8], config_written).unwrap(), &mut [0u8])
                .map(|progress| progress.status)
        };
        assert_eq!(
            (decode(config), decode(other)),
            (Ok(swsc::Status::Done), Err(Error::OtherSettings { offset: 0 }))
        );
    }
}

#[test]
fn a_layout_is_parsed_from_its_name() {
    let containers = (1..=8).flat_map(|size| [Layout::LittleEndian(size), Layout::BigEndian(size)]);
    for layout in containers.chain([Layout::Packed, Layout::PackedBigEndian, Layout::Utf8]) {
        assert_eq!(layout.to_string().parse(), Ok(layout));
    }
    assert_eq!("u16le".parse(), Ok(Layout::LittleEndian(2)));
    for name in ["", "u", "u0", "u12", "u72", "u80", "u016", "u+16", "u16bebe", "utf8be", " u8"] {
        assert_eq!(name.parse::<Layout>(), Err(Error::UnknownLayout), "{name}");
    }
}
