//! Ranks nodes and pairs, by the plain score and by the normalised one.
//!
//! docs/design.md gives the argument for the normalised score's promise.

mod best;
mod cache;
mod known_lengths;
mod lagging;
mod lengths;
mod normalised;
mod overlaps;
mod pairs;
mod question;
mod screen;
mod screening;
mod source;

pub(crate) use best::{Allowed, Ranked};
use cache::Cache;
pub(crate) use normalised::sufficient_tolerance;
pub(crate) use pairs::PairListing;
pub(crate) use question::{Precision, Question};
pub(crate) use source::Source;
