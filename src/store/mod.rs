//! The public face. `handle.rs` has the store, and each other file adds one group of methods.

mod admin;
mod handle;
mod in_memory;
mod open;
mod options;
mod queue;
mod read;
mod write;

pub use admin::maintenance::Compaction;
pub use admin::recovery::{Repair, Restoration};
pub use admin::split_build::{Plan, SplitBuild};
pub use admin::tuning::{Evaluation, Trial, Tuning};
pub use handle::Store;
pub use in_memory::InMemory;
pub use options::Options;
pub use queue::backlog::{Backlog, QueuedBatch};
pub use queue::enqueue::Ticket;
pub use queue::idempotency::IdempotencyKey;
pub use read::changed::ListChange;
pub use read::edge_pages::EdgePage;
pub use read::export::Export;
pub use read::matrices::Matrices;
pub use read::pairs::Pair;
pub use read::past::Moment;
pub use read::scores::{Share, Shares};
pub use read::search::Search;
pub use read::snapshot::{Edge, Snapshot, Stats};
pub use write::batch::Batch;
pub use write::commit::Commit;
pub use write::feed::Feed;
pub use write::subscribers::Event;
pub use write::what_if::WhatIf;
