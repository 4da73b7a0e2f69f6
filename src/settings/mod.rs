//! What a store is made with.

mod history;
mod ranking;
mod stored;

pub use history::{History, Point};
pub use ranking::{Ranking, Votes};
pub(crate) use stored::{Counting, Settings};
