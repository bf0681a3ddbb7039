//! Size, time and peak memory of round trips.

use std::sync::Mutex;
use std::thread;

use anyhow::{Result, anyhow, ensure};
use cpu_time::ThreadTime;
use serde_json::Value;

use crate::codecs::Codec;
use crate::corpus::Stream;

const ROUNDS: usize = 9;
/// Seconds that a job's rounds are meant to take. A slower job has fewer, evenly spread.
const ALLOWANCE: f64 = 0.3;

/// Each pair is for encoding, then decoding.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub bytes: usize,
    pub seconds: [f64; 2],
    pub memory: [usize; 2],
}

/// The processor time that `work` takes on this thread, in seconds.
pub fn time(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = ThreadTime::now();
    work().map(|()| start.elapsed().as_secs_f64())
}

/// Lets jobs take turns, so that all meet the same conditions, and gives each one's best time.
/// `first` has the times of a first round, which warmed them. `run` does a job, by its number.
fn race_on(first: Vec<f64>, mut run: impl FnMut(usize) -> Result<()>) -> Result<Vec<f64>> {
    let mut best = first;
    let turns: Vec<_> = best.iter().map(|first| ROUNDS.min((ALLOWANCE / first) as usize)).collect();
    for round in 0..ROUNDS {
        for (job, best) in best.iter_mut().enumerate() {
            if turns[job] * (round + 1) / ROUNDS > turns[job] * round / ROUNDS {
                *best = best.min(time(|| run(job))?);
            }
        }
    }
    Ok(best)
}

/// The best times of `jobs` jobs that take turns.
pub fn race(jobs: usize, mut run: impl FnMut(usize) -> Result<()>) -> Result<Vec<f64>> {
    let first = (0..jobs).map(|job| time(|| run(job))).collect::<Result<_>>()?;
    race_on(first, run)
}

/// Checked round trips, with their best times in a race. Set-up is timed; the input and output
/// buffers are not counted.
pub fn compare(entries: &[(&Stream, Codec)]) -> Result<Vec<Outcome>> {
    let trips = entries.iter().map(|&(stream, codec)| round_trip(stream, codec, None));
    let (mut outcomes, compressed): (Vec<_>, Vec<_>) = trips.collect::<Result<_>>()?;
    let mut room = vec![0; entries.iter().map(|entry| room_for(entry.0)).max().unwrap_or(0)];
    for side in 0..2 {
        let first = outcomes.iter().map(|outcome| outcome.seconds[side]).collect();
        let best = race_on(first, |job| {
            let (stream, codec) = entries[job];
            if side == 0 {
                room.clear();
                codec.encode(stream, None, &mut room).map(drop)
            } else {
                codec.decode(stream, &compressed[job], &mut room[..stream.bytes.len()]).map(drop)
            }
        })?;
        outcomes.iter_mut().zip(best).for_each(|(outcome, best)| outcome.seconds[side] = best);
        room.resize(room.capacity(), 0);
    }
    Ok(outcomes)
}

/// One checked round trip.
pub fn once(stream: &Stream, codec: Codec, flush: Option<usize>) -> Result<Outcome> {
    Ok(round_trip(stream, codec, flush)?.0)
}

/// Enough for any codec's output, even if it flushes each symbol.
fn room_for(stream: &Stream) -> usize {
    2 * stream.bytes.len() + 16 * stream.count() + 4096
}

fn round_trip(stream: &Stream, codec: Codec, flush: Option<usize>) -> Result<(Outcome, Vec<u8>)> {
    let mut compressed = Vec::with_capacity(room_for(stream));
    let mut content = vec![0xA5; stream.bytes.len()];
    let encoding = observe(|| codec.encode(stream, flush, &mut compressed))?;
    let decoding = observe(|| codec.decode(stream, &compressed, &mut content))?;
    ensure!(content == stream.bytes, "{} did not come back from {codec}", stream.name);
    compressed.shrink_to_fit();
    let (seconds, memory) = ([encoding.0, decoding.0], [encoding.1, decoding.1]);
    Ok((Outcome { bytes: compressed.len(), seconds, memory }, compressed))
}

/// The time that `work` takes, and its peak heap plus the bytes that it returns.
fn observe(work: impl FnOnce() -> Result<usize>) -> Result<(f64, usize)> {
    let (mut unseen, mut seconds) = (0, Ok(0.0));
    let heap = allocation_counter::measure(|| {
        seconds = time(|| work().map(|bytes| unseen = bytes));
    });
    Ok((seconds?, heap.bytes_max as usize + unseen))
}

/// A row for each stream and setting, in order, made on all cores: for sizes, never for times.
pub fn each_pair<'a, T: Sync>(
    streams: impl Iterator<Item = &'a Stream>,
    settings: &[T],
    row: impl Fn(&Stream, &T) -> Result<Value> + Sync,
) -> Result<Vec<Value>> {
    let pairs: Vec<_> =
        streams.flat_map(|stream| settings.iter().map(move |setting| (stream, setting))).collect();
    let mut rows: Vec<_> = pairs.iter().map(|_| Err(anyhow!("a row was not made"))).collect();
    let (queue, cores) =
        (Mutex::new(pairs.iter().zip(&mut rows)), thread::available_parallelism()?);
    thread::scope(|scope| {
        for _ in 0..cores.get() {
            scope.spawn(|| {
                let next = || queue.lock().ok()?.next();
                while let Some((&(stream, setting), place)) = next() {
                    *place = row(stream, setting);
                }
            });
        }
    });
    rows.into_iter().collect()
}
