//! Seekable streams: their cost in size, the time to reach a range, and threads.

use std::io::{self, Cursor, Write};
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use swsc::{SeekableReader, SeekableWriter};

use crate::codecs::{LADDER, ZSTD, echo};
use crate::corpus::{Corpus, Stream};
use crate::measure::{once, race};

/// Tokens in a small frame.
const FRAME: usize = 4096;
/// Frames that are read, at random.
const READS: usize = 200;
/// The long stream is this many copies of a file.
const COPIES: usize = 32;

/// The token files in small frames. Ours have their index and sample, and zstd's have neither.
pub fn small_frames(corpus: &Corpus) -> Result<Vec<Value>> {
    let mut rows = Vec::new();
    for stream in corpus.0.iter().filter(|stream| stream.name.starts_with("tokens-")) {
        let frames: Vec<&[u8]> = stream.bytes.chunks(FRAME * stream.size).collect();
        let (mut results, mut readers) = (Vec::new(), Vec::new());
        let settings =
            [(echo(1), true), (echo(3), true), (echo(3), false), (echo(9), true), (LADDER, true)];
        for (codec, sample) in settings {
            let writer = SeekableWriter::new(Vec::new(), codec.config(stream.width)?, 1)
                .with_frame_size(FRAME * stream.size);
            let mut writer = if sample { writer } else { writer.with_sample_size(0) };
            writer.write_all(&stream.bytes)?;
            let compressed = writer.finish()?;
            let name = format!("{codec}{}", if sample { "" } else { ", no sample" });
            results.push((name, compressed.len()));
            readers.push(SeekableReader::new(Cursor::new(compressed))?);
        }
        let zstd = frames.iter().map(|frame| zstd::bulk::compress(frame, 3));
        let zstd = zstd.collect::<Result<Vec<_>, _>>()?;
        results.push((ZSTD.to_string(), zstd.iter().map(Vec::len).sum()));

        let (mut decompressor, mut content) = (zstd::bulk::Decompressor::new()?, Vec::new());
        content.reserve(FRAME * stream.size);
        let mut read = |job: usize, frame: usize| {
            content.clear();
            let range = (frame * FRAME) as u64..stream.count().min((frame + 1) * FRAME) as u64;
            match readers.get_mut(job) {
                Some(reader) => reader.copy_range(range, &mut content)?,
                None => _ = decompressor.decompress_to_buffer(&zstd[frame], &mut content)?,
            }
            ensure!(content == frames[frame], "a frame did not come back");
            Ok(())
        };
        for job in 0..results.len() {
            (0..frames.len()).try_for_each(|frame| read(job, frame))?;
        }
        let seconds = race(results.len(), |job| {
            let mut random = fastrand::Rng::with_seed(3);
            (0..READS).try_for_each(|_| read(job, random.usize(..frames.len())))
        })?;
        rows.extend(results.into_iter().zip(seconds).map(|((name, bytes), seconds)| {
            let (bits, each) = (stream.bits_each(bytes), seconds * 1e6 / READS as f64);
            json!({ "file": stream.name, "codec": name, "bits": bits, "µs": each })
        }));
    }
    Ok(rows)
}

/// A long stream in frames of the default size.
pub fn threads(corpus: &Corpus) -> Result<Vec<Value>> {
    let file = corpus.get("tokens-manual")?;
    let stream = Stream { bytes: file.bytes.repeat(COPIES), ..file.start(0) };
    let middle = stream.count() as u64 / 2 + file.count() as u64 / 3;
    let expected: Vec<u64> = file.symbols().skip(file.count() / 3).take(1000).collect();
    let mut rows = Vec::new();
    for codec in [echo(3), LADDER] {
        let config = codec.config(stream.width)?;
        let write = |sink: &mut dyn Write, threads| {
            let mut writer = SeekableWriter::new(sink, config, threads);
            writer.write_all(&stream.bytes)?;
            writer.try_finish()
        };
        let mut compressed = Vec::new();
        write(&mut compressed, 2)?;
        let open = || SeekableReader::new(Cursor::new(&compressed));
        let range = race(1, |_| {
            let symbols = open()?.read_range::<u64>(middle..middle + 1000)?;
            ensure!(symbols == expected, "the range did not come back");
            Ok(())
        })?;
        // The best times by the clock, with one thread and with two, taken in turns.
        let mut times = [[f64::MAX; 2]; 2];
        for _ in 0..3 {
            for (threads, [encoding, decoding]) in (1..).zip(&mut times) {
                *encoding = encoding.min(elapsed(|| write(&mut io::sink(), threads))?);
                *decoding = decoding.min(elapsed(|| open()?.copy_all(io::sink(), threads))?);
            }
        }
        let ([one, two], plain) = (times, once(&stream, codec, None)?.bytes);
        rows.push(json!({
            "codec": codec.to_string(), "MB": stream.bytes.len() / 1_000_000,
            "% over one frame": 100.0 * (compressed.len() as f64 / plain as f64 - 1.0),
            "ms for a range": range[0] * 1e3, "ms for all": one[1] * 1e3,
            "two threads, encoding": one[0] / two[0], "two threads, decoding": one[1] / two[1],
        }));
    }
    Ok(rows)
}

fn elapsed(work: impl FnOnce() -> io::Result<()>) -> io::Result<f64> {
    let start = Instant::now();
    work().map(|()| start.elapsed().as_secs_f64())
}
