//! The public face. `handle.rs` has the store, and its siblings each add one group of methods.

mod admin;
mod applier;
mod batch;
mod changes;
mod commit;
mod drain;
mod handle;
mod line;
mod matrices;
mod normalised;
mod open;
mod options;
mod pairs;
mod queries;
mod queue;
mod recovery;
mod search;
mod snapshot;
mod split;
mod subscribers;
mod sync;

pub use admin::Compaction;
pub use batch::Batch;
pub use commit::Commit;
pub use handle::Store;
pub use matrices::Matrices;
pub use normalised::Reason;
pub use options::{Options, Progress};
pub use pairs::Pair;
pub use queries::{Match, Share};
pub use queue::{Backlog, Ticket};
pub use recovery::{Repair, Restoration};
pub use search::Search;
pub use snapshot::{Edge, Snapshot, Stats};
pub use split::{Plan, SplitBuild};
pub use subscribers::Event;
