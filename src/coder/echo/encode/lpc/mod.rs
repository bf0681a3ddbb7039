//! The fitting of predictors.

pub(crate) mod fit;
pub(crate) mod refit;
pub(crate) mod rows;
