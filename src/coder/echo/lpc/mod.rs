//! Linear prediction.

pub(crate) mod predictor;
pub(crate) mod residuals;
