//! Echo's channels and rows, from the shape of an array.

use super::Config;
use crate::coder::Params;

impl Config {
    /// Says that the symbols are an array with axes of these lengths, the last varying fastest.
    ///
    /// The first axis is time or rows, and axes of length 1 do not count. Of the others, a last one
    /// that is short enough gives the [channels](Self::with_channels), and the next the
    /// [row length](Self::with_row_length). What the coder cannot use is ignored.
    ///
    /// ```
    /// use swsc::Config;
    ///
    /// let echo = Config::echo(8)?;
    /// assert_eq!(echo.with_shape(&[480, 640, 3]), echo.with_channels(3)?.with_row_length(1920)?);
    /// assert_eq!(echo.with_shape(&[1, 480, 640]).row_length(), Some(640));
    /// assert_eq!(echo.with_shape(&[480, 100_000]), echo);
    /// # Ok::<(), swsc::Error>(())
    /// ```
    #[must_use]
    pub fn with_shape(self, shape: &[u64]) -> Self {
        let first = shape.iter().position(|&length| length > 1).unwrap_or(shape.len());
        let axes = shape.iter().skip(first + 1).rev().filter(|&&length| length > 1);
        let mut axes = axes.map(|&length| u32::try_from(length).unwrap_or(u32::MAX));
        let Some(last) = axes.next() else { return self };
        let (config, row) = match self.with_channels(last) {
            Ok(config) => (config, axes.next().map(|length| length.saturating_mul(last))),
            Err(_) => (self, Some(last)),
        };
        row.and_then(|symbols| config.with_row_length(symbols).ok()).unwrap_or(config)
    }

    /// The symbols in a row, if echo has been told.
    pub const fn row_length(&self) -> Option<u32> {
        match self.params {
            Params::Echo(params) if params.row > 0 => Some(params.row as u32),
            _ => None,
        }
    }
}
