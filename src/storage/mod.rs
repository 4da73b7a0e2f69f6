//! The only code that names RocksDB: folders, families, keys and encodings.
//!
//! docs/design.md describes the stored bytes.

mod bulk;
pub(crate) mod column;
mod database;
mod diagonal;
pub(crate) mod exchange;
pub(crate) mod folder;
mod keys;
pub(crate) mod loss;
mod migrate;
pub(crate) mod open;
mod records;
mod tuning;
mod varint;
mod view;
mod wal;
mod write;

pub(crate) use bulk::{ScoreTables, copy_all, write_graph};
pub(crate) use column::Entry;
pub(crate) use database::Database;
pub(crate) use diagonal::{DIAGONAL_PAGE, Diagonal};
pub(crate) use records::{Head, Settings};
pub(crate) use view::View;
pub(crate) use write::Write;

use crate::error::Error;

/// The version of the stored format that this release writes.
pub(crate) const FORMAT_VERSION: u32 = 2;

fn corrupt(what: impl Into<String>) -> Error {
    Error::Corrupt(what.into())
}

/// Adapts RocksDB's error from doing `action`, for `map_err`.
fn failed(action: &'static str) -> impl Fn(rocksdb::Error) -> Error + Copy {
    use rocksdb::ErrorKind::{Corruption, InvalidArgument, NotFound, NotSupported, TryAgain};
    move |error| {
        // Our options are fixed, so complaints about them mean damage too. So does a missing file,
        // which for a reader's manifest is `TryAgain`.
        let damaged = matches!(
            error.kind(),
            Corruption | InvalidArgument | NotFound | NotSupported | TryAgain
        );
        let text = error.into_string();
        if damaged || text.contains("No such file") {
            return corrupt(text.trim_start_matches("Corruption: "));
        }
        let kind = match text.contains("No space left") {
            true => std::io::ErrorKind::StorageFull,
            false => std::io::ErrorKind::Other,
        };
        Error::Io { action: format!("cannot {action}"), cause: std::io::Error::new(kind, text) }
    }
}
