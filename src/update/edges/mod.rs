//! A commit's first step: what changes in the graph. Scores play no part in it.

mod net_changes;
mod nodes;
mod note;
mod pruning;
mod timing;

pub(crate) use net_changes::{Counts, NetChanges, NewRow};
pub use note::Note;
pub(crate) use timing::Timing;
