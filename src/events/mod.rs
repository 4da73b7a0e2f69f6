//! Weights that add up and grow old: exact sums, the clock, windows and half-lives. No I/O.
//!
//! docs/events.md describes what a user sees.

mod ageing;
mod amount;
mod faded;
mod key;
mod log;
mod past;
mod row;
mod weigher;
mod whole;

pub use ageing::FarTimes;
pub(crate) use ageing::{Ageing, Timeline};
pub(crate) use amount::{Amount, Tally};
pub(crate) use key::{EventKey, Expired};
pub(crate) use log::EventLog;
pub(crate) use past::{EdgeFact, Fact, Reach, Record};
pub(crate) use row::{RowNotes, Weighed};
pub(crate) use weigher::{Left, Weigher, after_removal};
pub(crate) use whole::WholeList;
