//! The choice of mode.

pub(crate) mod candidates;
pub(crate) mod estimate;
pub(crate) mod policy;
