//! The two copies of a hot loop.
//!
//! The general copy serves any settings on any CPU. The default settings also have a tuned
//! copy, in which sizes and offsets are constants. More copies than that would cost more build
//! time and code than they are worth.
//!
//! A `body` must be `#[inline(always)]` all the way down, to be compiled as part of its copy.

/// Whether tuned copies are used: not without `std`, where small code matters more.
#[inline(always)]
pub(super) fn is_tuned() -> bool {
    #[cfg(all(test, feature = "std"))]
    if tests::GENERAL.get() {
        return false;
    }
    cfg!(feature = "std")
}

/// Proof that a tuned copy can use AVX2 and BMI2, where the architecture has them at all. They
/// gain the Shannon coder about a tenth in speed, and the ladder nothing.
#[derive(Clone, Copy)]
pub(super) struct Features(());

impl Features {
    #[inline(always)]
    pub(super) fn detect() -> Option<Self> {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        {
            use std::arch::is_x86_feature_detected as has;
            if !(has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("movbe")) {
                return None;
            }
        }
        is_tuned().then_some(Self(()))
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(super) fn run<R>(self, body: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
        fn with_features<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        #[allow(unsafe_code)]
        // SAFETY: only `detect` makes a `Features`, and only if the CPU has each of these features.
        unsafe {
            with_features(body)
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    pub(super) fn run<R>(self, body: impl FnOnce() -> R) -> R {
        out_of_line(body)
    }
}

/// Compiles `body` apart, so that its loop has the registers to itself.
#[inline(never)]
pub(super) fn out_of_line<R>(body: impl FnOnce() -> R) -> R {
    body()
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use std::cell::Cell;
    use std::vec::Vec;

    use crate::{Config, compress_symbols, decompress_symbols};

    std::thread_local! {
        pub(super) static GENERAL: Cell<bool> = const { Cell::new(false) };
    }

    #[test]
    fn the_general_loops_give_the_same_bytes() {
        let mut random = fastrand::Rng::with_seed(1);
        for width in [16, 32, 64] {
            // Skewed ids for rank mode, then a noisy ramp for numeric mode.
            let next = |at: u64| match at {
                ..40_000 => {
                    (random.u64(..9999) >> random.u32(..12)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
                        >> (64 - width)
                }
                _ => at / 2 + random.u64(..9),
            };
            let symbols: Vec<u64> = (0..80_000).map(next).collect();
            let (ladder, shannon) =
                (Config::ladder(width).unwrap(), Config::shannon(width).unwrap());
            for config in [ladder, shannon, shannon.with_escape().unwrap()] {
                GENERAL.set(false);
                let stream = compress_symbols(&symbols, config).unwrap();
                GENERAL.set(true);
                assert_eq!(compress_symbols(&symbols, config).unwrap(), stream);
                assert_eq!(decompress_symbols::<u64>(&stream, usize::MAX).unwrap(), symbols);
            }
        }
    }
}
