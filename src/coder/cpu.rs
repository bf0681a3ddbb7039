//! Runs a hot loop as a copy compiled for BMI2 and AVX2, where the CPU has them.

/// Calls `body`, which must be `#[inline(always)]` all the way down to be compiled twice.
#[inline(always)]
pub(super) fn tuned<R>(body: impl FnOnce() -> R) -> R {
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    if x86::available() {
        #[allow(unsafe_code)]
        // SAFETY: `available` has just found every feature that `run` is compiled with.
        return unsafe { x86::run(body) };
    }
    portable(body)
}

/// Out of line, so that each loop has the registers to itself.
#[inline(never)]
fn portable<R>(body: impl FnOnce() -> R) -> R {
    body()
}

#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod x86 {
    use std::arch::is_x86_feature_detected as has;

    #[inline(always)]
    pub(super) fn available() -> bool {
        has!("avx2")
            && has!("bmi1")
            && has!("bmi2")
            && has!("lzcnt")
            && has!("movbe")
            && has!("popcnt")
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
    pub(super) fn run<R>(body: impl FnOnce() -> R) -> R {
        body()
    }
}
