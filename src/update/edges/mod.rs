//! A commit's first step: what changes in the graph. Scores play no part in it.

mod attributes;
mod event_changes;
mod expiry;
mod history;
mod net_changes;
mod nodes;
mod note;
mod order;
mod pruning;
mod timing;

pub(crate) use net_changes::{Counts, Extent, NetChanges, NewRow};
pub use note::Note;
pub(crate) use order::after;
pub(crate) use timing::Timing;
