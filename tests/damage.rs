//! Every cut, every bit flip and a fault at every byte, on small streams of every coder and layout.

mod common;

use std::io::{Cursor, ErrorKind, Write};

use common::faults::{Faulty, drain, feed, retry};
use common::{configs, content, read_all};
use fastrand::Rng;
use swsc::{Config, Primer, SeekableReader, SeekableWriter, SwscReader, SwscWriter};

struct Sample {
    content: Vec<u8>,
    stream: Vec<u8>,
    primer: Primer,
}

impl Sample {
    fn reader<R: std::io::Read>(&self, source: R) -> SwscReader<R> {
        SwscReader::new(source).with_primer(&self.primer)
    }
}

/// Writes `content` with a flush in the middle, in calls of at most `step`.
fn write<W: Write>(writer: &mut W, content: &[u8], step: usize) {
    let (first, second) = content.split_at(content.len() / 2);
    feed(writer, first, step);
    retry(|| writer.flush());
    feed(writer, second, step);
}

fn seekable<W: Write>(sink: W, config: Config) -> SeekableWriter<W> {
    SeekableWriter::new(sink, config, 1).with_frame_size(64)
}

/// For each configuration a plain stream, a primed one and a seekable one.
fn samples() -> Vec<Sample> {
    let (mut random, mut samples) = (Rng::with_seed(1), Vec::new());
    for config in configs() {
        let content = content(&mut random, config, 40);
        let primer = Primer::new(&swsc::compress(&content, config).unwrap()).unwrap();
        let mut streams = [Vec::new(), Vec::new(), Vec::new()];
        write(&mut SwscWriter::new(&mut streams[0], config), &content, 999);
        write(&mut SwscWriter::with_primer(&mut streams[1], &primer), &content, 999);
        write(&mut seekable(&mut streams[2], config), &content, 999);
        samples.extend(streams.map(|stream| Sample {
            content: content.clone(),
            stream,
            primer: primer.clone(),
        }));
    }
    // Long enough for runs, a switch to numeric mode and a running check, yet small.
    let config = Config::ladder(16).unwrap();
    let content: Vec<u8> = (0..66_000u32)
        .flat_map(|at| {
            (if at < 300 { 7 } else { at as u16 / 2 * u16::from(at < 560) }).to_le_bytes()
        })
        .collect();
    let stream = swsc::compress(&content, config).unwrap();
    samples.push(Sample { primer: Primer::new(&stream).unwrap(), content, stream });
    samples
}

#[test]
fn every_cut_gives_a_true_prefix_and_then_unexpected_eof() {
    for sample in samples() {
        let mut most = 0;
        for len in 0..sample.stream.len() {
            let (bytes, outcome) = read_all(sample.reader(&sample.stream[..len]));
            assert_eq!(
                outcome.unwrap_err().kind(),
                ErrorKind::UnexpectedEof,
                "at {len} of {:02x?}",
                sample.stream
            );
            assert!(sample.content.starts_with(&bytes) && bytes.len() >= most);
            most = bytes.len();
            assert!(SeekableReader::new(Cursor::new(&sample.stream[..len])).is_err());
        }
        assert!(most + 8 >= sample.content.len(), "only the tail waits for the end");
    }
}

#[test]
fn every_bit_flip_gives_an_error_or_the_original() {
    for sample in samples() {
        for bit in 0..8 * sample.stream.len() {
            let mut stream = sample.stream.clone();
            stream[bit / 8] ^= 1 << (bit % 8);
            let through_index = SeekableReader::new(Cursor::new(&stream)).map(read_all);
            for (bytes, outcome) in
                through_index.into_iter().chain([read_all(sample.reader(&stream[..]))])
            {
                match outcome {
                    Ok(()) => {
                        assert_eq!(bytes, sample.content, "bit {bit} of {:02x?}", sample.stream)
                    }
                    Err(error) => assert!(
                        matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof),
                        "{error}"
                    ),
                }
            }
        }
    }
}

fn faults(len: usize) -> impl Iterator<Item = (usize, Option<(usize, ErrorKind)>)> {
    let kinds =
        [(1, ErrorKind::WouldBlock), (999, ErrorKind::WouldBlock), (999, ErrorKind::Interrupted)];
    (0..=len).flat_map(move |at| kinds.map(|(step, kind)| (step, Some((at, kind)))))
}

#[test]
fn a_fault_at_any_byte_changes_nothing_that_is_read() {
    for sample in samples() {
        for (step, fault) in faults(sample.stream.len()) {
            let mut reader = sample.reader(Faulty::new(&sample.stream[..], step, fault));
            assert_eq!(drain(&mut reader, step), sample.content);
            assert_eq!(reader.get_ref().fault, None);
        }
    }
}

#[test]
fn a_fault_at_any_byte_changes_nothing_that_is_written() {
    let mut random = Rng::with_seed(2);
    for config in configs() {
        let content = content(&mut random, config, 90);
        let plain = |step, fault| {
            let mut writer = SwscWriter::new(Faulty::new(Vec::new(), step, fault), config);
            write(&mut writer, &content, step);
            retry(|| writer.try_finish());
            writer.abort().inner
        };
        let indexed = |step, fault| {
            let mut writer = seekable(Faulty::new(Vec::new(), step, fault), config);
            write(&mut writer, &content, step);
            retry(|| writer.try_finish());
            writer.abort().inner
        };
        for stream in [&plain as &dyn Fn(_, _) -> _, &indexed] {
            let expected = stream(999, None);
            faults(expected.len())
                .for_each(|(step, fault)| assert_eq!(stream(step, fault), expected));
        }
    }
}

/// Found by fuzzing: the offset was the end of whichever batch held the symbol.
#[test]
fn a_symbol_with_no_utf8_form_is_placed_at_its_block_however_the_input_is_cut() {
    // Under a window of one: a surrogate, then many repeats of it.
    let header = common::header(&[0, 21, 0x20, 1, 1]);
    let stream = [&header[..], &[99, 0x03, 0x60, 0x03], &[0xFF; 12]].concat();
    for step in [1, 5, usize::MAX] {
        let (_, error) =
            common::cause(read_all(SwscReader::new(Faulty::new(&stream[..], step, None))).1);
        assert_eq!(error.to_string(), "damaged data near byte 12: a symbol that has no UTF-8 form");
    }
}
