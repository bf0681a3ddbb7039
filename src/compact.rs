//! Small code for devices.
//!
//! Without `std`, flash and stack matter more than speed. So shortcuts that only save time are
//! left out, and steps that a host wants in line have one copy. Streams are the same either way.

/// Whether to leave the shortcuts out. Outside this crate's unit tests it is a constant.
#[inline(always)]
pub(crate) fn compact() -> bool {
    #[cfg(all(test, feature = "std"))]
    if tests::COMPACT.get() {
        return true;
    }
    !cfg!(feature = "std")
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use std::cell::Cell;
    use std::fmt::Debug;
    use std::vec::Vec;

    use fastrand::Rng;

    use crate::{Config, Decoder, Error, Status, Symbol, compress_symbols};

    std::thread_local! {
        pub(super) static COMPACT: Cell<bool> = const { Cell::new(false) };
    }

    /// What `job` gives, which must be the same with and without the shortcuts.
    #[track_caller]
    fn either_way<T: PartialEq + Debug>(job: impl Fn() -> T) -> T {
        let [fast, compact] = [false, true].map(|compact| {
            COMPACT.set(compact);
            job()
        });
        assert!(fast == compact);
        fast
    }

    /// The symbols that `stream` gives when it arrives `step` bytes at a time, and how it ends.
    fn read<T: Symbol>(stream: &[u8], step: usize) -> (Vec<T>, Result<(), Error>) {
        let (mut decoder, mut all) = (Decoder::new().with_output_limit(1 << 20), Vec::new());
        let outcome = stream.chunks(step).try_for_each(|mut bytes| {
            loop {
                let mut symbols = [T::default(); 99];
                let progress = decoder.decode(bytes, &mut symbols)?;
                all.extend(&symbols[..progress.produced]);
                bytes = &bytes[progress.consumed..];
                if progress.status == Status::NeedsInput {
                    return Ok(());
                }
            }
        });
        (all, outcome.and_then(|()| decoder.finish()))
    }

    /// Stretches for rank mode, for each kind of predictor, and for runs in both modes.
    fn symbols(random: &mut Rng, width: u32) -> Vec<u64> {
        let next = |at: u64| match at / 3000 {
            0 => (random.u64(..999) >> random.u32(..9)).wrapping_mul(0x9E37_79B9_7F4A_7C15),
            1 => at / 300,
            2 => random.u64(..) >> random.u32(50..64),
            3 => at % 3 * 9999 + at * at / 512 + random.u64(..2),
            4 => 2 * (at + random.u64(..3)) + 1,
            5 => 7 * at,
            _ => random.u64(..),
        };
        (0..20_000).map(next).map(|symbol| symbol & crate::bits::low_mask(width)).collect()
    }

    #[test]
    fn streams_are_the_same_and_damage_has_the_same_effect() {
        let mut random = Rng::with_seed(1);
        for width in [5, 12, 16, 21, 32, 47, 64] {
            for budget in [2 << 10, 8 << 10, 64 << 10, 2 << 20] {
                let config = Config::ladder(width).unwrap().with_memory(budget).unwrap();
                let symbols = symbols(&mut random, width);
                let mut stream = either_way(|| compress_symbols(&symbols, config).unwrap());
                assert!(either_way(|| read(&stream, 7)) == (symbols, Ok(())));
                for _ in 0..4 {
                    let at = random.usize(..stream.len() - 8);
                    stream[at] ^= 1 << random.u32(..8);
                    assert!(either_way(|| read::<u64>(&stream, 999)).1.is_err());
                }
            }
        }
    }

    #[test]
    fn frozen_streams_read_the_same() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen");
        let mut whole = 0;
        for entry in std::fs::read_dir(folder).unwrap() {
            let stream = std::fs::read(entry.unwrap().path()).unwrap();
            whole += usize::from(either_way(|| read::<u64>(&stream, 5)).1.is_ok());
            let _ = either_way(|| read::<u8>(&stream, 999));
        }
        assert!(whole > 30);
    }
}
