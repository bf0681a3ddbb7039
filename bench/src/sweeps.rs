//! Size against one setting at a time.

use anyhow::Result;
use serde_json::{Value, json};
use swsc::Dictionary;

use crate::codecs::{Codec, ESCAPE, LADDER, SHANNON, ZSTD, shannon};
use crate::corpus::{Corpus, Stream};
use crate::measure::once;

/// Memory is that of the larger side.
pub fn memory(corpus: &Corpus) -> Result<Vec<Value>> {
    let mut points = vec![
        ("deflate -6", 0, Codec::Deflate),
        ("lz4", 0, Codec::Lz4),
        ("pco", 0, Codec::Pco),
        ("zstd -3", 21, ZSTD),
    ];
    points.extend((11..=22).map(|log| ("ladder", 1 << log, Codec::Ladder(Some(1 << log)))));
    for window in (6..=16).step_by(2).map(|log| 1 << log) {
        points.push(("shannon", window, shannon(false, Dictionary::Hash, window)));
        points.push(("shannon-escape", window, shannon(true, Dictionary::Hash, window)));
    }
    points.extend([10, 12, 14, 16, 17].map(|log| ("zstd -3", log, Codec::Zstd(3, Some(log)))));
    points.extend([8, 10, 12].map(|log| ("heatshrink", log.into(), Codec::Heatshrink(log))));

    let mut rows = Vec::new();
    for stream in corpus.wide() {
        for &(name, setting, codec) in &points {
            let outcome = once(stream, codec, None)?;
            rows.push(json!({
                "file": stream.name, "codec": name, "setting": setting,
                "bits": stream.bits_each(outcome.bytes), "memory": outcome.memory[0].max(outcome.memory[1]),
            }));
        }
    }
    Ok(rows)
}

pub fn flush(corpus: &Corpus) -> Result<Vec<Value>> {
    let codecs = [
        ("ladder", LADDER),
        ("shannon", SHANNON),
        ("shannon-escape", ESCAPE),
        ("zstd -3", ZSTD),
        ("deflate -6", Codec::Deflate),
        ("lz4", Codec::Lz4),
    ];
    let mut rows = Vec::new();
    for stream in corpus.wide() {
        for (name, codec) in codecs {
            for interval in [1, 16, 64, 256, 1024, 4096] {
                let bits = stream.bits_each(once(stream, codec, Some(interval))?.bytes);
                rows.push(json!({ "file": stream.name, "codec": name, "interval": interval, "bits": bits }));
            }
        }
    }
    Ok(rows)
}

/// The ladder with the width left at the container's size, over the true width.
pub fn width(corpus: &Corpus) -> Result<Vec<Value>> {
    let narrow = corpus.wide().filter(|stream| stream.width < 8 * stream.size as u32);
    narrow
        .map(|stream| {
            let loose = Stream { width: 8 * stream.size as u32, ..stream.clone() };
            let ratio =
                once(&loose, LADDER, None)?.bytes as f64 / once(stream, LADDER, None)?.bytes as f64;
            Ok(json!({ "file": stream.name, "codec": "ladder", "size": ratio }))
        })
        .collect()
}
