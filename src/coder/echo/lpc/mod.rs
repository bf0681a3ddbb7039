//! Linear prediction, as in FLAC: each value is a weighted sum of earlier ones, plus a residual.
//!
//! Unlike FLAC's, the taps may have any lags. So one predictor can look at a channel's own past,
//! at the channels beside it, and at the rows above in an image.

mod filter;
mod predictor;
pub(crate) mod residuals;

pub(crate) use self::filter::Segment;
pub(crate) use self::predictor::{Predictor, Taps};
pub(crate) use self::residuals::{Channels, RiceState};
