//! Ranks nodes and pairs, by the plain score, by the normalised one and by votes.
//!
//! docs/design.md gives the argument for the normalised score's promise.

mod best;
mod cache;
mod known_lengths;
mod lagging;
mod lengths;
mod links;
mod normalised;
mod overlaps;
mod pairs;
mod question;
mod screen;
mod screening;
mod source;
mod trial;
mod voting;

pub(crate) use best::{Allowed, Ranked};
use cache::Cache;
pub(crate) use links::LinkRules;
pub(crate) use normalised::sufficient_tolerance;
pub(crate) use pairs::PairListing;
pub(crate) use question::{Precision, Question};
pub(crate) use source::Source;
pub use trial::{Method, Quality};
pub(crate) use trial::{Split, tune};
pub(crate) use voting::{Poll, Support, in_proportion, vote_score};
