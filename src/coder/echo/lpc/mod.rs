//! Linear prediction, as in FLAC: each value is a weighted sum of earlier ones, plus a residual.
//!
//! Unlike FLAC's, the taps may have any lags. So one predictor can look at a channel's own past,
//! at the channels beside it, and at the rows above in an image.

mod filter;
mod predictor;
pub mod residuals;

pub use self::filter::Segment;
pub use self::predictor::{Predictor, Taps};
pub use self::residuals::{Channels, RiceState};
