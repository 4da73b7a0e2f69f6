#![doc = include_str!("../README.md")]

mod error;
mod events;
pub mod formats;
mod graph;
mod interrupt;
mod maintain;
mod query;
mod simrank;
mod storage;
mod store;

pub use error::{Error, Result};
pub use events::FarTimes;
pub use graph::{Change, EdgeList, Repeats, Time};
pub use interrupt::Interrupt;
pub use maintain::{Estimate, Move, Note, Verification};
/// The version of `sprs` whose types [`Matrices`] returns.
pub use sprs;
pub use store::{
    Backlog, Batch, Commit, Compaction, Edge, Event, Match, Matrices, Options, Pair, Progress,
    Reason, Repair, Restoration, Search, Share, Snapshot, Stats, Store, Ticket,
};
