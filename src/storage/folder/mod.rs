//! A store's folder, and the files in it that are not RocksDB's.

pub(super) mod handle;
pub(crate) mod marker;
pub(super) mod milestone;
pub(super) mod system;
pub(super) mod unfinished;
pub(super) mod watermark;
