//! The only code that names RocksDB: folders, families, keys and encodings.
//!
//! docs/format.md describes the stored bytes.

mod accounts;
mod bits;
mod bulk;
pub(crate) mod column;
mod database;
mod diagonal;
mod errors;
mod events;
mod files;
mod folder;
mod follow;
mod head;
mod highest;
mod inbox;
mod journal;
mod kept;
mod keys;
mod layer;
pub(crate) mod marker;
pub(crate) mod migrate;
mod milestone;
pub(crate) mod open;
pub(crate) mod parcel;
pub(crate) mod pieces;
mod pinned;
mod queue;
mod receipts;
pub(crate) mod records;
pub(crate) mod replacement;
mod salvage;
mod scores;
mod segment;
mod settings;
mod survey;
mod system;
pub(crate) mod traces;
mod tuning;
mod unfinished;
mod upkeep;
mod varint;
mod view;
mod watermark;
mod write;

pub(crate) use bulk::{
    GraphRecords, ScoreTables, copy_all, copy_queue, write_graph, write_salvage,
};
pub(crate) use database::Database;
pub(crate) use diagonal::Diagonal;
use errors::{corrupt, failed};
pub(crate) use folder::{Folder, SCRATCH};
pub(crate) use follow::Follower;
pub(crate) use head::{FORMAT_VERSION, Head};
pub(crate) use highest::Highest;
pub(crate) use inbox::Inbox;
pub(crate) use journal::Touched;
pub(crate) use kept::Kept;
pub(crate) use keys::DIAGONAL_PAGE;
pub(crate) use marker::Lock;
pub(crate) use queue::Queued;
pub(crate) use receipts::Receipt;
pub(crate) use salvage::Salvage;
pub(crate) use segment::Packer;
pub(crate) use settings::{Counting, Settings};
pub(crate) use survey::Survey;
pub(crate) use unfinished::UnfinishedStore;
pub(crate) use view::View;
pub(crate) use write::Write;

/// Each account of the ledger is stored as a whole number of this many parts of its limit, rounded up.
pub(crate) const FULL_ACCOUNT: i64 = 1 << 20;
