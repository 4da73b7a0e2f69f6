//! What a store is made with.

mod ranking;
mod stored;

pub use ranking::{Ranking, Votes};
pub(crate) use stored::{Counting, Settings};
