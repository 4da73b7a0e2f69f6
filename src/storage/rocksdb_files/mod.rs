//! Reads RocksDB's files without RocksDB.
//!
//! It checks only the bytes that it happens to need, and reads nothing once its manifest is
//! damaged. These readers check all of them, and find what is left.

pub(super) mod batch;
pub(super) mod log;
pub(super) mod manifest;
pub(super) mod table;

/// A value that was set, or deleted. Of two for one key, the higher sequence number counts.
pub(super) struct Record<'a> {
    pub key: &'a [u8],
    pub sequence: u64,
    pub value: Option<&'a [u8]>,
}

fn take<'a>(bytes: &mut &'a [u8], len: u64) -> Option<&'a [u8]> {
    bytes.split_off(..usize::try_from(len).ok()?)
}
