//! Seekable streams with edits to their frames and index, and primers of any origin.

#![no_main]

use std::io::{self, Cursor, Seek, SeekFrom, Write};

use arbitrary::Arbitrary;
use swsc::{Config, Error, Primer, SeekableReader, SeekableWriter, SwscWriter};
use swsc_fuzz::{
    Stretch, compare, frame_from_noise, header, read_all, reader, reference, stream_error,
};

#[derive(Arbitrary, Debug)]
enum Input<'a> {
    /// Each edit sets a byte, counted from the end, where the index is.
    Index {
        config: Config,
        content: Stretch,
        sizes: (u8, u8),
        edits: Vec<(u16, u8)>,
        range: (u16, u16),
    },
    /// The primer is noise made valid, so it leaves states that our encoder never reaches.
    Primer { config: Config, message: Stretch, noise: &'a [u8], sample: &'a [u8] },
}

fn index(
    config: Config,
    content: &Stretch,
    (frame_size, sample_size): (u8, u8),
    edits: &[(u16, u8)],
    range: (u16, u16),
) {
    let content = swsc::compress_symbols(&content.symbols(config, 500), config).unwrap();
    let content = swsc::decompress(&content, usize::MAX).unwrap();
    let mut writer = SeekableWriter::new(Vec::new(), config, 1)
        .with_frame_size(frame_size.into())
        .with_sample_size(4 * usize::from(sample_size));
    writer.write_all(&content).unwrap();
    let mut stream = writer.finish().unwrap();
    // The opening frame is spared: we compare its 12 bytes whole, check included, even here.
    for &(back, byte) in edits {
        let at = stream.len() - 1 - usize::from(back) % (stream.len() - 12);
        stream[at] = byte;
    }

    let options =
        reference::Options { verify_checks: !cfg!(swsc_skip_checks), ..Default::default() };
    let opened = SeekableReader::with_memory_limit(Cursor::new(&stream), 1 << 20);
    let mut seeking = match (opened, reference::read_index(&stream, &options)) {
        (Ok(seeking), Ok(entries)) => {
            assert!(
                seeking
                    .frames()
                    .iter()
                    .map(|frame| frame.symbols.end - frame.symbols.start)
                    .eq(entries.iter().map(|entry| entry.symbols))
            );
            seeking
        }
        // The reference leaves totals beyond 64 bits to whoever seeks.
        (Err(error), entries) => {
            return assert!(
                matches!(stream_error(error), Error::Corrupt { .. }) || entries.is_err()
            );
        }
        (Ok(_), Err(refusal)) => panic!("only the reference refuses the index: {refusal:?}"),
    };

    let (start, end) = (range.0.min(range.1).into(), range.0.max(range.1).into());
    let (symbols, mut all) = (seeking.read_range::<u64>(start..end), Vec::new());
    assert_eq!(seeking.copy_range(start..end, io::sink()).is_ok(), symbols.is_ok());
    if seeking.copy_all(&mut all, 1).is_ok() {
        assert!(!edits.is_empty() || all == content);
        let (plain, error) = read_all(reader(&stream[..]), 4096);
        assert!(plain == all || error.is_some());
        let mut ranged = Vec::new();
        seeking.copy_range(.., &mut ranged).unwrap();
        assert!(!edits.is_empty() || ranged == content);
        seeking.seek(SeekFrom::Start(start)).unwrap();
        assert!(
            read_all(&mut seeking, 61)
                == (all.get(start as usize..).unwrap_or_default().into(), None)
        );
        if let (Ok(symbols), None) = (symbols, error) {
            assert!(
                reference::decode(&stream, &options).unwrap().symbols[start as usize..end as usize]
                    == symbols
            );
        }
    } else {
        read_all(seeking, 61);
    }
}

fn primer(config: Config, message: &Stretch, noise: &[u8], sample: &[u8]) {
    let frame = frame_from_noise(header(&swsc::compress(&[], config).unwrap()), sample, None);
    let Ok(primer) = Primer::new(&frame) else { return };
    let mut writer = SwscWriter::with_primer(Vec::new(), &primer);
    let empty = writer.reset(Vec::new()).unwrap();
    compare(&frame_from_noise(header(&empty), noise, Some(&primer)), Some((&frame, &primer)));

    let symbols = message.symbols(config, 1500);
    writer.write_symbols(&symbols).unwrap();
    let stream = writer.finish().unwrap();
    assert!(
        reader(&stream[..]).with_primer(&primer).symbols::<u64>().map(Result::unwrap).eq(symbols)
    );
    compare(&stream, Some((&frame, &primer)));
}

libfuzzer_sys::fuzz_target!(|input: Input| match input {
    Input::Index { config, content, sizes, edits, range } => {
        index(config, &content, sizes, &edits, range)
    }
    Input::Primer { config, message, noise, sample } => primer(config, &message, noise, sample),
});
