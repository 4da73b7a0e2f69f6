//! Measures rankings by the hidden edges that their lists find, and searches for the best.

mod quality;
mod split;
mod tuning;

pub use quality::{Method, Quality};
pub(crate) use split::Split;
pub(crate) use tuning::tune;
