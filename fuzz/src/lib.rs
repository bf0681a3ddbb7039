//! What the fuzz targets share.

#[path = "../../tests/common/faults.rs"]
pub mod faults;
#[path = "../../tests/reference/mod.rs"]
pub mod reference;

use std::io::{self, ErrorKind, Read};

use arbitrary::Arbitrary;
use swsc::{Config, Error, Layout, Primer, SwscReader};

/// Bytes of output, after which a run ends. It is enough to pass a running check.
pub const OUTPUT_LIMIT: u64 = 150_000;
pub const MEMORY_LIMIT: usize = 32 << 20;

/// A reader that a few bytes of input cannot keep busy for long.
pub fn reader<R: Read>(source: R) -> SwscReader<R> {
    SwscReader::new(source).with_output_limit(OUTPUT_LIMIT).with_memory_limit(MEMORY_LIMIT)
}

/// All that `reader` gives in reads of `step` bytes, and the error that ends it, which must be
/// typed, of a kind that blames the stream, and permanent.
pub fn read_all(mut reader: impl Read, step: usize) -> (Vec<u8>, Option<Error>) {
    let (mut content, mut buffer) = (Vec::new(), vec![0; step]);
    loop {
        match reader.read(&mut buffer) {
            Ok(0) => return (content, None),
            Ok(len) => content.extend_from_slice(&buffer[..len]),
            Err(error) => {
                let error = stream_error(error);
                assert_eq!(reader.read(&mut buffer).map_err(stream_error), Err(error));
                return (content, Some(error));
            }
        }
    }
}

pub fn stream_error(error: io::Error) -> Error {
    assert!(matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof), "{error}");
    error.downcast().unwrap()
}

/// Asserts that our decoder and the reference both accept `stream` with the same output, or both
/// refuse it. Our limits are no part of the format, so a stream that meets one proves nothing.
pub fn compare(stream: &[u8], primer: Option<(&[u8], &Primer)>) {
    let open =
        || primer.iter().fold(reader(stream), |reader, (_, primer)| reader.with_primer(primer));
    let (content, error) = read_all(open(), 4096);
    if let Some(Error::MemoryLimit { .. } | Error::OutputLimit { .. }) = error {
        return;
    }
    let options = reference::Options {
        primer: primer.map(|(frame, _)| frame),
        verify_checks: !cfg!(swsc_skip_checks),
        max_symbols: 8 * OUTPUT_LIMIT,
    };
    match (reference::decode(stream, &options), error) {
        (Ok(expected), None) => {
            assert_eq!(content, expected.content);
            // Typed reads stop at a tail.
            let symbols: Vec<u64> = open().symbols().map_while(Result::ok).collect();
            assert!(expected.symbols.starts_with(&symbols));
        }
        (Err(_), Some(_)) => {}
        (expected, error) => panic!("we say {error:?}, and the reference {:?}", expected.map(drop)),
    }
}

/// Makes the frame that `header` starts, followed by `noise`, as valid as it can be: its one
/// block gets the count and the length that the noise decodes to, and an end record follows. So
/// the decoders' output is compared, and not only their refusals. Echo's blocks decode whole or not
/// at all, so there the noise has the counts too, and is cut after its last valid block.
pub fn frame_from_noise(header: &[u8], noise: &[u8], primer: Option<&Primer>) -> Vec<u8> {
    let decode = |stream: &[u8]| {
        let mut reader =
            primer.iter().fold(reader(stream), |reader, primer| reader.with_primer(primer));
        while let Ok(1..) = reader.read_symbols(&mut [0u64; 256]) {}
        (reader.total_symbols(), reader.total_in() as usize)
    };
    let varint = |value: u64| {
        let more = |shift| if value >> shift >= 0x80 { 0x80 } else { 0 };
        (0..=value.max(1).ilog2())
            .step_by(7)
            .map(|shift| (value >> shift) as u8 & 0x7F | more(shift))
            .collect::<Vec<u8>>()
    };
    let is_echo = matches!(header[5] & 0x0F, 4 | 12);
    let block = |count| [header, &if is_echo { vec![] } else { varint(count) }, noise].concat();
    let (count, _) = decode(&block(0xFFFF));
    let mut stream = block(count);
    let start = stream.len() - noise.len();
    let len = (start..stream.len())
        .collect::<Vec<_>>()
        .partition_point(|&len| decode(&stream[..len]).0 < count);
    stream.truncate(start + len);
    let end = [&[0, 0], &varint(count)[..], &[0; 4]].concat();
    for padding in 0..8 {
        let mut frame = stream.clone();
        *frame.last_mut().unwrap() &= 0xFF << padding;
        frame.extend(&end);
        if decode(&frame) == (count, frame.len()) {
            return frame;
        }
    }
    [stream, end].concat()
}

/// The header of the empty `frame`.
pub fn header(frame: &[u8]) -> &[u8] {
    &frame[..frame.len() - 7]
}

/// A stretch of symbols, in few bytes of fuzzer input.
#[derive(Arbitrary, Debug)]
pub enum Stretch {
    Plain(Vec<u16>),
    Cycle {
        symbols: Vec<u64>,
        count: u16,
    },
    Ramp {
        start: u64,
        step: u8,
        noise_bits: u8,
        count: u16,
    },
    /// Interleaved random walks, in multiples of a factor.
    Walks {
        channels: u8,
        factor: u32,
        step_bits: u8,
        count: u16,
    },
}

fn noise(at: u64, bits: u8) -> u64 {
    (at.wrapping_mul(at) ^ at >> 3).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 1 >> (63 - bits % 64)
}

impl Stretch {
    /// At most `most` symbols that `config` accepts.
    pub fn symbols(&self, config: Config, most: usize) -> Vec<u64> {
        let symbols: Box<dyn Iterator<Item = u64>> = match *self {
            Self::Plain(ref symbols) => Box::new(symbols.iter().map(|&symbol| symbol.into())),
            Self::Cycle { ref symbols, count } => {
                Box::new(symbols.iter().copied().cycle().take(count.into()))
            }
            Self::Ramp { start, step, noise_bits, count } => {
                Box::new((0..u64::from(count)).map(move |at| {
                    start.wrapping_add(at * u64::from(step)).wrapping_add(noise(at, noise_bits))
                }))
            }
            Self::Walks { channels, factor, step_bits, count } => {
                let mut walks = vec![0u64; 1 + usize::from(channels % 70)];
                Box::new((0..u64::from(count)).map(move |at| {
                    let channel = at as usize % walks.len();
                    let step = noise(at, step_bits).wrapping_sub(noise(!at, step_bits));
                    walks[channel] = walks[channel].wrapping_add(step);
                    walks[channel].wrapping_mul(factor.max(1).into())
                }))
            }
        };
        let fit = |symbol: u64| match config.layout() {
            Layout::Utf8 => char::from_u32(symbol as u32 & 0x1F_FFFF).unwrap_or('?').into(),
            _ => symbol & u64::MAX >> (64 - config.width()),
        };
        symbols.take(most).map(fit).collect()
    }
}
