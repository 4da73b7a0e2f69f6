//! The RocksDB instance, and its options.

pub(super) mod compaction;
pub(super) mod database;
pub(super) mod errors;
pub(super) mod options;
