//! Weights that add up and grow old: exact sums, the clock, windows and half-lives. No I/O.
//!
//! docs/events.md describes what a user sees.

mod ageing;
mod amount;
mod faded;
mod weigher;
mod whole;

pub use ageing::FarTimes;
pub(crate) use ageing::{Ageing, Timeline};
pub(crate) use amount::{Amount, Tally};
pub(crate) use weigher::{EventKey, RowNotes, Weighed, Weigher};
pub(crate) use whole::{Extras, weigh_list};
