//! Symbols made to slow an encoder, by someone who has read its source.

use anyhow::Result;
use fastrand::Rng;

use crate::corpus::{Corpus, Stream};

/// The multipliers for 32-bit symbols in the ladder's index.
const LADDER_INDEX: [u32; 2] = [0x9E37_79B9, 0x6A09_E667];
/// The multiplier in echo's index of ranks and its match finder, and its inverse.
const ECHO_HASH: u32 = 0x9E37_79B1;
const ECHO_UNHASH: u32 = 0x0E8B_2F51;
const _: () = assert!(ECHO_HASH.wrapping_mul(ECHO_UNHASH) == 1);
/// The inverse of what the match finder multiplies each value by, before it hashes them.
const ECHO_UNMIX: u32 = 0x4048_9D77;
const _: () = assert!(ECHO_UNMIX.wrapping_mul(0x2F0B_4C47) == 1);
/// What echo multiplies a symbol's high half by, to fold it into the low one.
const ECHO_FOLD: u32 = 0x85EB_CA6B;
/// The length from which echo's optimal parser takes a match without weighing each shorter one.
const ECHO_SURE: usize = 48;
/// Symbols in echo's largest block.
const BLOCK: usize = 4096;
/// Distinct symbols in the attacks that draw from a set.
const DISTINCT: u32 = 4096;

/// Each has `count` symbols, of 32 or 64 bits.
pub fn all(corpus: &Corpus, count: usize) -> Result<Vec<Stream>> {
    let random = &mut Rng::with_seed(2);
    let mut drawn = |name: &str, width: u32, set: Vec<u64>| {
        Stream::new(name, width, (0..count).map(|_| set[random.usize(..set.len())]))
    };
    let set = |symbol: fn(u32) -> u32| (0..DISTINCT).map(|at| symbol(at).into()).collect();
    let crowded = |symbol: &u32| LADDER_INDEX.iter().all(|by| symbol.wrapping_mul(*by) >> 24 == 0);
    let buckets = (0..u32::MAX).filter(crowded).take(DISTINCT as usize).map(u64::from);
    let folded = (0..DISTINCT)
        .map(|at| at.wrapping_mul(LADDER_INDEX[1]))
        .map(|high| u64::from(high) << 32 | u64::from(high.wrapping_mul(ECHO_FOLD).wrapping_neg()));
    Ok(vec![
        drawn("same low bits", 32, set(|at| at << 20)),
        drawn("same buckets in the ladder's index", 32, buckets.collect()),
        drawn("same slot in echo's index", 32, set(|at| at.wrapping_mul(ECHO_UNHASH))),
        drawn("64-bit symbols with one hash in echo", 64, folded.collect()),
        drawn("two symbols at random", 32, vec![0x1234_5678, 0x9ABC_DEF0]),
        Stream::new("pairs with one hash in echo", 32, colliding_pairs(random.fork()).take(count)),
        Stream::new("endless matches of 3", 32, short_matches(random.fork()).take(count)),
        Stream::new("endless matches of 47", 32, broken_cycle(random.fork()).take(count)),
        switching(corpus, random.fork(), count)?,
    ])
}

/// Each symbol gives its pair a hash that differs only in bits that neither slot nor tag has.
fn colliding_pairs(mut random: Rng) -> impl Iterator<Item = u64> {
    let next = move |last: &u32| {
        let hash = random.u32(..16) * (1 << 21 | 1 << 5);
        Some(hash.wrapping_mul(ECHO_UNHASH) ^ last.wrapping_mul(ECHO_HASH))
    };
    let unmix = |mixed: u32| (mixed ^ mixed >> 15 ^ mixed >> 30).wrapping_mul(ECHO_UNMIX);
    std::iter::successors(Some(1), next).map(unmix).map(u64::from)
}

/// Words of three symbols, in random order.
fn short_matches(mut random: Rng) -> impl Iterator<Item = u64> {
    let words: Vec<[u64; 3]> =
        (0..DISTINCT).map(|_| [0; 3].map(|_| random.u32(..).into())).collect();
    std::iter::repeat_with(move || words[random.usize(..words.len())]).flatten()
}

/// Every place has many candidates, and none is long enough to be taken as it is.
fn broken_cycle(mut random: Rng) -> impl Iterator<Item = u64> {
    (0..).map(move |at| if at % ECHO_SURE == 0 { random.u32(..).into() } else { at as u64 % 2 })
}

/// Each block needs another coding than the last.
fn switching(corpus: &Corpus, mut random: Rng, count: usize) -> Result<Stream> {
    let mut kinds = vec![(0..count).map(|_| random.u32(..).into()).collect::<Vec<u64>>()];
    for name in ["imu-axes", "tokens-code", "mri-slice", "movie-lists", "stereo-guitar"] {
        kinds.push(corpus.get(name)?.symbols().collect());
    }
    let symbols = (0..count).map(|at| {
        let kind = &kinds[at / BLOCK % kinds.len()];
        kind[at % kind.len()]
    });
    Ok(Stream::new("a switch of coding in every block", 32, symbols))
}
