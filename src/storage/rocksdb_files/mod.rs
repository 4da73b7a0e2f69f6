//! Reads RocksDB's files without RocksDB.
//!
//! It checks only the bytes that it happens to need, and reads nothing once its manifest is
//! damaged. These readers check all of them, and find what is left.

pub(super) mod batch;
pub(super) mod log;
pub(super) mod manifest;
pub(super) mod table;

use super::codec::varint;

/// A value that was set, or deleted. Of two for one key, the higher sequence number counts.
pub(super) struct Record<'a> {
    pub key: &'a [u8],
    pub sequence: u64,
    pub value: Option<&'a [u8]>,
}

fn take<'a>(bytes: &mut &'a [u8], len: u64) -> Option<&'a [u8]> {
    bytes.split_off(..usize::try_from(len).ok()?)
}

/// Takes bytes that come after their length.
fn take_counted<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = varint::take(bytes)?;
    take(bytes, len)
}

fn u32_at(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}
