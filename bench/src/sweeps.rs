//! Size against one setting at a time.

use anyhow::Result;
use serde_json::{Value, json};
use swsc::Dictionary;

use crate::codecs::{Codec, ESCAPE, LADDER, SHANNON, ZSTD, echo, shannon};
use crate::corpus::{Corpus, Stream};
use crate::measure::{each_pair, once};

/// Memory is that of the larger side.
pub fn memory(corpus: &Corpus) -> Result<Vec<Value>> {
    let mut points = vec![(21, ZSTD)];
    points.extend([18, 19, 20, 21, 22, 24].map(|log| (log, Codec::Echo(3, Some(1 << log)))));
    points.extend([11, 12, 13, 14, 16, 18, 20, 22].map(|log| (log, Codec::Ladder(Some(1 << log)))));
    for log in [7, 10, 13, 16] {
        points
            .extend([false, true].map(|escape| (log, shannon(escape, Dictionary::Hash, 1 << log))));
    }
    points.extend([10, 12, 14, 16, 17].map(|log| (log, Codec::Zstd(3, Some(log)))));
    points.push((8, Codec::Heatshrink(8)));

    each_pair(corpus.wide(), &points, |stream, &(setting, codec)| {
        let outcome = once(stream, codec, None)?;
        Ok(json!({
            "file": stream.name, "codec": codec.to_string(), "setting": setting,
            "bits": stream.bits_each(outcome.bytes), "memory": outcome.memory[0].max(outcome.memory[1]),
        }))
    })
}

pub fn flush(corpus: &Corpus) -> Result<Vec<Value>> {
    let codecs = [echo(1), echo(3), echo(9), LADDER, SHANNON, ESCAPE, ZSTD, Codec::Lz4];
    let points = codecs.map(|codec| [1, 16, 256, 4096].map(|interval| (codec, interval)));
    each_pair(corpus.wide(), points.as_flattened(), |stream, &(codec, interval)| {
        let bits = stream.bits_each(once(stream, codec, Some(interval))?.bytes);
        Ok(
            json!({ "file": stream.name, "codec": codec.to_string(), "interval": interval, "bits": bits }),
        )
    })
}

/// The size with the width left at the container's, over that with the true width.
pub fn width(corpus: &Corpus) -> Result<Vec<Value>> {
    let narrow = corpus.wide().filter(|stream| stream.width < 8 * stream.size as u32);
    each_pair(narrow, &[echo(3), LADDER], |stream, &codec| {
        let loose = Stream { width: 8 * stream.size as u32, ..stream.clone() };
        let ratio =
            once(&loose, codec, None)?.bytes as f64 / once(stream, codec, None)?.bytes as f64;
        Ok(json!({ "file": stream.name, "codec": codec.to_string(), "size": ratio }))
    })
}
