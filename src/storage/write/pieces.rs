//! Rows of scores on their way into the columns that mirror them.
//!
//! Columns are grouped in stripes. A piece is one row's entries in one stripe: the row's node, and
//! then a segment whose ids count from the start of the stripe.

use crate::graph::{Entry, MAX_NODES, NodeId};
use crate::storage::codec::{segment, varint};

/// Columns in a stripe. A byte tells them apart.
pub(crate) const STRIPE: NodeId = 256;

/// The parts of a sorted vector that lie in one stripe, each with the stripe's first node.
pub(crate) fn by_stripe(mut entries: &[Entry]) -> impl Iterator<Item = (NodeId, &[Entry])> {
    std::iter::from_fn(move || {
        let first = entries.first()?.id / STRIPE * STRIPE;
        let near = &entries[..entries.len().min(STRIPE as usize)];
        let len = near.partition_point(|entry| entry.id < first + STRIPE);
        Some((first, entries.split_off(..len)?))
    })
}

/// Appends a piece. Its entries lie in one stripe, and there is at least one.
pub(crate) fn append(out: &mut Vec<u8>, row: NodeId, entries: &[Entry], scratch: &mut Vec<Entry>) {
    scratch.clear();
    scratch.extend(entries.iter().map(|entry| Entry::new(entry.id % STRIPE, entry.value)));
    append_row(out, row, scratch);
}

/// Appends a row's node and some of its entries, at least one, with their ids as they are.
pub(crate) fn append_row(out: &mut Vec<u8>, row: NodeId, entries: &[Entry]) {
    varint::put(out, row.into());
    segment::append(out, entries);
}

/// Shows `visit` each piece's row and entries. `None` if the bytes are malformed.
pub(crate) fn read(bytes: &[u8], mut visit: impl FnMut(NodeId, &[Entry])) -> Option<()> {
    read_rows(bytes, |row, entries| (entries.last()?.id < STRIPE).then(|| visit(row, entries)))
}

/// The same for what [`append_row`] wrote. `None` also if `visit` says so.
pub(crate) fn read_rows(
    mut bytes: &[u8],
    mut visit: impl FnMut(NodeId, &[Entry]) -> Option<()>,
) -> Option<()> {
    let mut entries = Vec::with_capacity(STRIPE as usize);
    while !bytes.is_empty() {
        let row = varint::take(&mut bytes).filter(|&row| row < MAX_NODES as u64)?;
        entries.clear();
        segment::read(&mut bytes, &mut entries)?;
        visit(row as NodeId, &entries)?;
    }
    Some(())
}
