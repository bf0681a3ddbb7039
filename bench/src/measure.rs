//! Size, time and peak memory of round trips.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::codecs::Codec;
use crate::corpus::Stream;

/// A codec sits out further rounds once it has had this much time on a stream.
const ALLOWANCE: Duration = Duration::from_millis(500);
pub const ROUNDS: usize = 15;

/// Each pair is for encoding, then decoding.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub bytes: usize,
    pub seconds: [f64; 2],
    pub memory: [usize; 2],
}

/// Runs checked round trips with each codec in turn, so that all meet the same conditions, and
/// keeps the best times. Set-up is timed; the input and output buffers are not counted.
pub fn compare(
    stream: &Stream,
    codecs: &[Codec],
    flush: Option<usize>,
    rounds: usize,
) -> Result<Vec<Outcome>> {
    let mut best = vec![Outcome { bytes: 0, seconds: [f64::MAX; 2], memory: [0; 2] }; codecs.len()];
    let mut spent = vec![Duration::ZERO; codecs.len()];
    let mut compressed = vec![0; 2 * stream.bytes.len() + 16 * stream.count() + 4096];
    let mut content = vec![0; stream.bytes.len()];
    for _ in 0..rounds {
        for ((codec, best), spent) in codecs.iter().zip(&mut best).zip(&mut spent) {
            if *spent > ALLOWANCE {
                continue;
            }
            compressed.clear();
            content.fill(0xA5);
            let encoding = observe(|| codec.encode(stream, flush, &mut compressed))?;
            let decoding = observe(|| codec.decode(stream, &compressed, &mut content))?;
            ensure!(content == stream.bytes, "{} did not come back", stream.name);
            best.bytes = compressed.len();
            for (side, (time, memory)) in [encoding, decoding].into_iter().enumerate() {
                best.seconds[side] = best.seconds[side].min(time.as_secs_f64());
                best.memory[side] = memory;
                *spent += time;
            }
        }
    }
    Ok(best)
}

/// One checked round trip.
pub fn once(stream: &Stream, codec: Codec, flush: Option<usize>) -> Result<Outcome> {
    Ok(compare(stream, &[codec], flush, 1)?[0])
}

/// The best time of `rounds` calls, in seconds.
pub fn best_time(rounds: usize, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..rounds).try_fold(f64::MAX, |best, _| {
        let start = Instant::now();
        work().map(|()| best.min(start.elapsed().as_secs_f64()))
    })
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let logs: Vec<f64> = values.into_iter().map(f64::ln).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

/// The time that `work` takes, and its peak heap plus the bytes that it returns.
fn observe(work: impl FnOnce() -> Result<usize>) -> Result<(Duration, usize)> {
    let (mut unseen, mut time) = (Ok(0), Duration::ZERO);
    let heap = allocation_counter::measure(|| {
        let start = Instant::now();
        unseen = work();
        time = start.elapsed();
    });
    Ok((time, heap.bytes_max as usize + unseen?))
}
