//! The two copies of a hot loop.
//!
//! The general copy serves any settings on any CPU. The tuned copy uses AVX2 and BMI2 on x86-64.
//! Each of echo's loops has one. The other coders have one for their default settings, in which
//! sizes and offsets are constants. More copies would cost more build time and code than they gain.
//!
//! A `body` must be `#[inline(always)]` all the way down, to be compiled as part of its copy.

/// Proof that the tuned copies can run.
#[derive(Clone, Copy)]
pub(super) struct Tuned(());

impl Tuned {
    /// `None` without `std`, where small code matters more, and on an x86-64 that is too old.
    #[inline(always)]
    pub(super) fn detect() -> Option<Self> {
        #[cfg(all(test, feature = "std"))]
        if tests::GENERAL.get() {
            return None;
        }
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        {
            use std::arch::is_x86_feature_detected as has;
            if !(has!("avx2")
                && has!("popcnt")
                && has!("bmi1")
                && has!("bmi2")
                && has!("lzcnt")
                && has!("movbe"))
            {
                return None;
            }
        }
        cfg!(feature = "std").then_some(Self(()))
    }
}

/// Calls the closure `$body` in the tuned copy, given a [`Tuned`].
///
/// It is a macro so that each use has a function of its own, which a profile names after the
/// function that it stands in.
macro_rules! run_tuned {
    ($proof:expr, $body:expr) => {{
        #[cfg_attr(
            target_arch = "x86_64",
            target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")
        )]
        #[cfg_attr(not(target_arch = "x86_64"), inline(never))]
        fn tuned_copy<R>(_: $crate::coder::cpu::Tuned, body: impl FnOnce() -> R) -> R {
            body()
        }
        let (proof, body) = ($proof, $crate::coder::cpu::once($body));
        #[allow(unsafe_code, unused_unsafe)]
        // SAFETY: only `detect` makes a `Tuned`, and only if the CPU has each of these features.
        unsafe {
            tuned_copy(proof, body)
        }
    }};
}

/// Evaluates `$body` in the tuned copy if the CPU allows, and otherwise in the general one. It is
/// the body of a closure, so `return` and `?` end only itself.
#[cfg(feature = "alloc")]
macro_rules! fastest {
    ($body:expr) => {{
        let body = $crate::coder::cpu::once(
            #[inline(always)]
            || $body,
        );
        match $crate::coder::cpu::Tuned::detect() {
            Some(proof) => $crate::coder::cpu::run_tuned!(proof, body),
            None => $crate::coder::cpu::general(body),
        }
    }};
}

#[cfg(feature = "alloc")]
pub(super) use fastest;
pub(super) use run_tuned;

/// Makes a closure one that is only called once. Any other is called through a shim, which is not
/// always inlined, and would leave the loop out of the tuned copy.
#[inline(always)]
pub(super) fn once<R, F: FnOnce() -> R>(body: F) -> F {
    body
}

/// Out of line, so that each loop has the registers to itself.
#[inline(never)]
pub(super) fn general<R>(body: impl FnOnce() -> R) -> R {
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
            // Skewed ids for ranks, then a noisy ramp for predictions.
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
            let echo = [3, 9].map(|level| Config::echo(width).unwrap().with_level(level).unwrap());
            for config in [ladder, shannon, shannon.with_escape().unwrap(), echo[0], echo[1]] {
                GENERAL.set(false);
                let stream = compress_symbols(&symbols, config).unwrap();
                GENERAL.set(true);
                assert_eq!(compress_symbols(&symbols, config).unwrap(), stream);
                assert_eq!(decompress_symbols::<u64>(&stream, usize::MAX).unwrap(), symbols);
            }
        }
    }
}
