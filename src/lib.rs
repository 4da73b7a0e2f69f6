#![doc = include_str!("../README.md")]

mod error;
pub mod formats;
mod graph;
mod maintain;
mod query;
mod simrank;
mod storage;
mod store;

pub use error::{Error, Result};
pub use graph::{Change, EdgeList};
pub use maintain::{Estimate, Move, Verification};
/// The version of `sprs` whose types [`Matrices`] returns.
pub use sprs;
pub use store::{
    Batch, Commit, Compaction, Edge, Event, Match, Matrices, Options, Pair, Progress, Reason,
    Repair, Restoration, Search, Share, Snapshot, Stats, Store,
};
