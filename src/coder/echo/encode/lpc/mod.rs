//! The encoder's side of linear prediction: which taps, and which coefficients.

pub(crate) mod cost;
pub(crate) mod fit;
pub(crate) mod refit;
mod rows;
pub(crate) mod taps;
