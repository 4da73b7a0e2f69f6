//! A write batch, as the log holds it.

use super::log::{self, Piece};
use super::{Record, take};
use crate::storage::codec::varint::{self, take_prefixed};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::storage) enum Action {
    Delete,
    Put,
    Merge,
    DeleteRange,
}

/// [`log::read_from`], which stops before the first batch that starts after this sequence number.
pub(in crate::storage) fn read_up_to(
    log: &[u8],
    start: usize,
    sequence: u64,
    mut visit: impl FnMut(Piece),
) -> usize {
    log::read_from(log, start, |piece| match piece {
        Piece::Record(batch)
            if batch.first_chunk().copied().map(u64::from_le_bytes) > Some(sequence) =>
        {
            false
        }
        piece => {
            visit(piece);
            true
        }
    })
}

/// All that the batch does. `None` if this crate cannot have written it.
pub(in crate::storage) fn actions(mut bytes: &[u8]) -> Option<Vec<(Action, Record<'_>)>> {
    let first = u64::from_le_bytes(*take(&mut bytes, 12)?.first_chunk()?);
    let (mut actions, mut sequences) = (Vec::new(), (first.min(1 << 56))..);
    while let Some(&tag) = bytes.split_off_first() {
        let action = match tag {
            4 => Action::Delete,
            5 => Action::Put,
            6 => Action::Merge,
            14 => Action::DeleteRange,
            _ => return None,
        };
        let (_family, key) = (varint::take(&mut bytes)?, take_prefixed(&mut bytes)?);
        let value = if action == Action::Delete { None } else { Some(take_prefixed(&mut bytes)?) };
        actions.push((action, Record { key, sequence: sequences.next()?, value }));
    }
    Some(actions)
}

/// The values that the batch sets or deletes singly.
pub(in crate::storage) fn records(bytes: &[u8]) -> Option<Vec<Record<'_>>> {
    let is_single = |(action, _): &(Action, _)| matches!(action, Action::Put | Action::Delete);
    Some(actions(bytes)?.into_iter().filter(is_single).map(|(_, record)| record).collect())
}
