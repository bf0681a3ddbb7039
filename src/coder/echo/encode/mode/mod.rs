//! The choice of mode, and why it changes when it does.
//!
//! 1. At every 4,096 symbols there is a cheap *mode check* (`schedule`). It calls for a cost estimate
//!    as a frame starts, when the symbols look different or cost more than was expected, and
//!    otherwise ever more seldom.
//! 2. A *cost estimate* (`candidates`) prices six candidates on an `excerpt`, the latest symbols: plain
//!    symbols as ranked, signed or raw literals; differences as ranked or signed ones; and prediction.
//! 3. The `policy` corrects each price by what that candidate really cost when it was last in use,
//!    and takes the cheapest. The mode changes if that has another coding, transform or number of
//!    channels.
//!
//! Three changes need no estimate. A block that the factor does not fit drops it (`Encoder::load`).
//! A block of a signal that repeats an earlier one goes as matches (`MatchSearch::scan`). And
//! between estimates a signal gets new predictors, and taps for its rows (`Refitter`).

mod candidates;
pub mod excerpt;
mod factor;
mod lz_cost;
pub mod policy;
mod roughness;
mod schedule;
