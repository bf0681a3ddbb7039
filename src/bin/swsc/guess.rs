//! Picks a layout by compressing a sample under each.

use std::io::{self, Read};

use swsc::{Config, Error};

/// Bytes from the start of the input that the choice rests on.
const SAMPLE: usize = 1 << 20;
/// The search for a sample gives up after this many zeros, so that endless ones give output.
const MAX_ZEROS: u64 = 1 << 30;

/// The first round takes this many pieces from across the sample.
const PIECES: usize = 8;
/// A multiple of every container's size, so that pieces stay aligned.
const ALIGNMENT: usize = 24;
const PIECE: usize = 512 * ALIGNMENT;

/// Reads a sample, past any zeros that the input starts with: they look the same in every
/// layout. Returns how many it passed, and the bytes that it read after them.
pub fn sample(mut input: impl Read) -> io::Result<(u64, Vec<u8>)> {
    let (mut zeros, mut sample) = (0, Vec::new());
    loop {
        input.by_ref().take((SAMPLE - sample.len()) as u64).read_to_end(&mut sample)?;
        let ended = sample.len() < SAMPLE;
        let blank = sample.iter().take_while(|&&byte| byte == 0).count() / ALIGNMENT * ALIGNMENT;
        if ended || blank == 0 || zeros >= MAX_ZEROS {
            return Ok((zeros, sample));
        }
        sample.drain(..blank);
        zeros += blank as u64;
    }
}

/// The candidate that makes `sample` smallest: the earliest, on a tie. There is at least one.
pub fn best(candidates: &[Config], sample: &[u8]) -> Result<Config, Error> {
    let mut ranked = candidates.to_vec();
    if sample.len() > 2 * PIECES * PIECE {
        // A wrong layout is usually far worse than the right one, and a glance shows it.
        let stride = sample.len() / PIECES / ALIGNMENT * ALIGNMENT;
        let pieces: Vec<u8> =
            sample.chunks_exact(stride).flat_map(|part| &part[..PIECE]).copied().collect();
        let sizes = sizes(&ranked, &pieces)?;
        let limit = sizes.iter().min().map_or(0, |least| least + least / 4 + 256);
        ranked = ranked
            .into_iter()
            .zip(sizes)
            .filter(|&(_, size)| size <= limit)
            .map(|(config, _)| config)
            .collect();
    }
    let sizes = if ranked.len() > 1 { sizes(&ranked, sample)? } else { vec![0] };
    Ok(ranked[(0..ranked.len()).min_by_key(|&at| sizes[at]).unwrap_or(0)])
}

fn sizes(candidates: &[Config], sample: &[u8]) -> Result<Vec<usize>, Error> {
    candidates.iter().map(|&config| Ok(swsc::compress(sample, config)?.len())).collect()
}
