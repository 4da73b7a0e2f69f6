//! Ranks recommendations, and measures how good they are. Each ranking has its own file.

mod cosine;
mod evaluation;
mod float_scores;
mod mean;
mod popular;
mod rankings;
mod reasons;
mod votes;

pub use evaluation::{Method, Quality};
pub(crate) use evaluation::{Split, tune};
pub(crate) use rankings::recommender;
pub use reasons::Reason;
pub(crate) use reasons::{Recommender, reasons};
