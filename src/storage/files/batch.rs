//! A write batch, as the log holds it.

use super::{Record, take, take_counted};
use crate::storage::varint;

const DELETE: u8 = 4;
const PUT: u8 = 5;
const MERGE: u8 = 6;
const DELETE_RANGE: u8 = 14;

/// The values that the batch sets or deletes singly. `None` if this crate cannot have written it.
pub(in crate::storage) fn records(mut bytes: &[u8]) -> Option<Vec<Record<'_>>> {
    let first = u64::from_le_bytes(*take(&mut bytes, 12)?.first_chunk()?);
    let (mut records, mut sequences) = (Vec::new(), (first.min(1 << 56))..);
    while let Some(&kind) = bytes.split_off_first() {
        let (_family, key) = (varint::take(&mut bytes)?, take_counted(&mut bytes)?);
        let value = match kind {
            DELETE => None,
            PUT | MERGE | DELETE_RANGE => Some(take_counted(&mut bytes)?),
            _ => return None,
        };
        let sequence = sequences.next()?;
        if matches!(kind, PUT | DELETE) {
            records.push(Record { key, sequence, value });
        }
    }
    Some(records)
}
