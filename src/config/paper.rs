//! Settings from the paper's (σ, λ, c).

use super::Config;
use crate::error::Error;

impl Config {
    /// The `c` of [`from_paper`](Self::from_paper), for a user who gives only λ.
    pub const DEFAULT_WINDOW_FACTOR: f64 = 10.0;

    /// The Shannon coder as the paper sets it up, for an alphabet of `sigma` symbols: width
    /// ⌈log σ⌉, window ℓ = ⌈c·σ<sup>1/λ</sup>·log σ⌉ and threshold ⌈ℓ/σ<sup>1/λ</sup>⌉.
    ///
    /// A larger `lambda` takes less memory and loosens the bound on size.
    ///
    /// ```
    /// # use swsc::Config;
    /// let config = Config::from_paper(1 << 24, 3.0, 10.0)?;
    /// assert_eq!(config, Config::shannon(24)?.with_window(61_440, 240)?);
    /// # Ok::<(), swsc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidPaperParameters`] unless 2 ≤ σ ≤ 2<sup>64</sup>, λ ≥ 1 and c > 0, and
    /// [`Error::InvalidWindow`] if the window would be over 2<sup>26</sup>.
    pub fn from_paper(sigma: u128, lambda: f64, c: f64) -> Result<Self, Error> {
        let finite = lambda.is_finite() && c.is_finite();
        if !(finite && (2..=1 << 64).contains(&sigma) && lambda >= 1.0 && c > 0.0) {
            return Err(Error::InvalidPaperParameters);
        }
        let log_sigma = (sigma as f64).log2();
        let root = (log_sigma / lambda).exp2();
        let window = ceiling(c * root * log_sigma);
        let threshold = ceiling(window as f64 / root);
        match (window.try_into(), threshold.try_into()) {
            (Ok(window), Ok(threshold)) => {
                Self::shannon((sigma - 1).ilog2() + 1)?.with_window(window, threshold)
            }
            _ => Err(Error::InvalidWindow { window, threshold }),
        }
    }
}

/// Rounds up, but not past a whole number that `value` exceeds by rounding error alone.
fn ceiling(value: f64) -> u64 {
    (value * (1.0 - 1e-12)).ceil() as u64
}
