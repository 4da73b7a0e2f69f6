//! The only code that names RocksDB: folders, families, keys and encodings.
//!
//! README.md here describes the stored bytes.

pub(crate) mod codec;
mod db;
pub(crate) mod folder;
pub(crate) mod migrate;
pub(crate) mod open;
mod read;
mod records;
pub(crate) mod recovery;
mod rocksdb_files;
pub(crate) mod write;

pub(crate) use codec::head::{FORMAT_VERSION, Head};
pub(crate) use codec::highest::Highest;
pub(crate) use codec::keys::DIAGONAL_PAGE;
use codec::keys::{self, Family, Kind, PREFIX_LEN};
pub(crate) use codec::segment::Packer;
use codec::{column, values};
pub(crate) use db::database::Database;
use db::errors::{corrupt, failed};
pub(crate) use folder::handle::{Folder, SCRATCH};
pub(crate) use folder::marker::Lock;
pub(crate) use folder::unfinished::UnfinishedStore;
pub(crate) use read::follow::Follower;
pub(crate) use read::view::View;
pub(crate) use records::attributes::has_new_attribute;
pub(crate) use records::diagonal::Diagonal;
pub(crate) use records::inbox::Inbox;
pub(crate) use records::journal::Touched;
pub(crate) use records::kept::Kept;
pub(crate) use records::past::Place;
pub(crate) use records::queue::Queued;
pub(crate) use records::receipts::Receipt;
pub(crate) use records::rows::RowPieces;
pub(crate) use recovery::integrity::Survey;
pub(crate) use recovery::salvage::Salvage;
use rocksdb_files::log::Piece;
use rocksdb_files::{Record, batch, table};
pub(crate) use write::bulk::{
    Deliver, GraphRecords, copy_all, copy_queue, write_columns, write_graph, write_salvage,
};
pub(crate) use write::commit::Write;

/// Each account of the ledger is stored as a whole number of this many parts of its limit, rounded up.
pub(crate) const FULL_ACCOUNT: i64 = 1 << 20;
