//! The encoder's side of linear prediction: which taps, and which coefficients.

pub mod cost;
pub mod fit;
pub mod refit;
mod rows;
pub mod taps;
