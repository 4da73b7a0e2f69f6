//! All-pairs SimRank on disk, kept current while the graph changes.
//!
// Otherwise each edit of the README would compile the library again.
#![cfg_attr(any(doc, doctest), doc = include_str!("../README.md"))]

mod build;
mod error;
mod events;
pub mod formats;
mod graph;
mod interrupt;
mod query;
mod recommend;
mod settings;
mod simrank;
mod storage;
mod store;
mod update;
mod wording;

pub use build::{Estimate, Progress, Step, Verification};
pub use error::{Error, Result};
pub use events::FarTimes;
pub use graph::{Attributes, Change, EdgeList, Repeats, Time, Value};
pub use interrupt::Interrupt;
pub use query::{About, Comparison, Condition, Fill, Filter, List, Match, Query};
pub use recommend::{Method, Quality, Reason};
pub use settings::{History, Point, Ranking, Votes};
pub use simrank::Measure;
/// The version of `sprs` whose types [`Matrices`] returns.
pub use sprs;
pub use store::{
    Backlog, Batch, Commit, Compaction, Edge, EdgePage, Evaluation, Event, Export, Feed,
    IdempotencyKey, InMemory, ListChange, Matrices, Moment, Options, Pair, Plan, QueuedBatch,
    Repair, Restoration, Search, Share, Shares, Snapshot, SplitBuild, Stats, Store, Ticket, Trial,
    Tuning, WhatIf,
};
pub use update::{Move, Note};
pub use wording::{Message, Remedy, RemedyValue};

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Embedding;
