//! Measures rankings by the hidden edges that their lists find, and searches for the best.

mod holdout;
mod metrics;
mod tuning;

pub(crate) use holdout::Split;
pub use metrics::{Method, Quality};
pub(crate) use tuning::tune;
