//! Changes to scores that have not been written yet, kept packed.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry::{Occupied, Vacant};

use foldhash::HashMap;

use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::storage::pieces::{self, STRIPE};
use crate::storage::{Inbox, View, Write, column};

/// Roughly what a column costs before its entries.
const COLUMN_BYTES: usize = 160;
/// An inbox is folded into its columns at this many entries. More would make each key that is
/// written cheaper, and each read slower.
const FULL_INBOX: usize = 64 * STRIPE as usize;

/// What is to happen to one column.
#[derive(Default)]
pub(crate) struct Pending {
    /// The stored column no longer counts.
    pub replaces: bool,
    /// No entry moves by more on this column's own account, as against mirroring another's.
    pub largest_move: u64,
    packed: Vec<u8>,
    segments: usize,
}

impl Pending {
    /// The sum of the changes.
    fn entries(&self) -> Vec<Entry> {
        // These bytes never left memory, so they decode.
        column::decode(&self.packed).unwrap_or_default()
    }

    /// The sum of the changes to one entry.
    pub fn entry(&self, id: NodeId) -> i64 {
        column::find(&self.packed, id).unwrap_or(0)
    }
}

/// What is to happen to one stripe's inbox.
struct Delivery {
    /// As it will be.
    inbox: Inbox,
    /// The stored inbox has been folded into its columns.
    replaces: bool,
    /// The pieces to add to it.
    pieces: Vec<u8>,
}

#[derive(Default)]
pub(crate) struct Patch {
    columns: HashMap<NodeId, Pending>,
    /// By each stripe's first node.
    deliveries: BTreeMap<NodeId, Delivery>,
    entry_bytes: usize,
}

impl Patch {
    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.entry_bytes + COLUMN_BYTES * self.columns.len()
    }

    /// The columns that are written to, in no order.
    pub fn columns(&self) -> impl Iterator<Item = (NodeId, &Pending)> {
        self.columns.iter().map(|(&node, pending)| (node, pending))
    }

    /// A column of `view` after the changes.
    pub fn column(&self, view: &View, node: NodeId) -> Result<Vec<Entry>> {
        let mut changes = match self.deliveries.get(&(node - node % STRIPE)) {
            Some(delivery) => delivery.inbox.for_column(node),
            None => view.waiting_for(node)?,
        };
        if let Some(pending) = self.columns.get(&node) {
            changes.extend(pending.entries());
            if pending.replaces {
                return Ok(column::add(&[], changes));
            }
        }
        view.column_with(node, changes)?.ok_or_else(|| View::missing_column(node))
    }

    /// Only for a column that no inbox holds entries of: a new node's, or a watched one.
    pub fn replace_column(&mut self, node: NodeId, entries: &[Entry]) {
        let fresh = Pending { replaces: true, largest_move: u64::MAX, ..Pending::default() };
        self.entry_bytes -= self.columns.insert(node, fresh).map_or(0, |old| old.packed.capacity());
        self.pack(node, entries);
    }

    pub fn add_to_column(&mut self, node: NodeId, entries: &[Entry]) {
        if let Some(largest) = entries.iter().map(|entry| entry.value.unsigned_abs()).max() {
            let pending = self.pack(node, entries);
            pending.largest_move = pending.largest_move.saturating_add(largest);
        }
    }

    /// Adds each entry `(b, value)` to the node's column, and for any other b to column b at `node`.
    /// `peers`, ascending, all get such a call, so a pair of them is left to the lower one.
    pub fn add_both_ways(
        &mut self,
        view: &View,
        node: NodeId,
        mut row: Vec<Entry>,
        peers: &[NodeId],
    ) -> Result<()> {
        let mut lower = peers.iter().take_while(|&&peer| peer < node).peekable();
        row.retain(|&Entry { id, .. }| {
            while lower.next_if(|&&peer| peer < id).is_some() {}
            lower.peek() != Some(&&id)
        });
        self.add_to_column(node, &row);
        if let Ok(own) = row.binary_search_by_key(&node, |entry| entry.id) {
            row.remove(own);
        }
        let mut scratch = Vec::new();
        for (first, entries) in pieces::by_stripe(&row) {
            let delivery = self.delivery(view, first)?;
            delivery.inbox.push(node, entries);
            pieces::append(&mut delivery.pieces, node, entries, &mut scratch);
            if delivery.inbox.len() >= FULL_INBOX {
                self.fold_inbox(view, first)?;
            }
        }
        Ok(())
    }

    /// Moves all that waits in the inbox of this node's stripe into its columns.
    pub fn fold_inbox(&mut self, view: &View, node: NodeId) -> Result<()> {
        let first = node - node % STRIPE;
        let delivery = self.delivery(view, first)?;
        let inbox = std::mem::take(&mut delivery.inbox);
        (delivery.replaces, delivery.pieces) = (true, Vec::new());
        for (node, entries) in (first..).zip(inbox.sums()).filter(|(_, sum)| !sum.is_empty()) {
            self.pack(node, &entries);
        }
        Ok(())
    }

    pub fn write(&self, write: &mut Write) -> Result<()> {
        let mut columns: Vec<_> = self.columns().collect();
        columns.sort_unstable_by_key(|&(node, _)| node);
        for (node, pending) in columns {
            let sum = (pending.segments > 1).then(|| column::encode(&pending.entries()));
            let bytes = sum.as_deref().unwrap_or(&pending.packed);
            if pending.replaces {
                write.set_column(node, Some(bytes))?;
            } else {
                write.patch_column(node, bytes)?;
            }
        }
        for (&first, delivery) in &self.deliveries {
            write.deliver(first, delivery.replaces, &delivery.pieces)?;
        }
        Ok(())
    }

    /// The changed inboxes, by each stripe's first node.
    pub fn into_inboxes(self) -> impl Iterator<Item = (NodeId, Inbox)> {
        self.deliveries.into_iter().map(|(first, delivery)| (first, delivery.inbox))
    }

    fn delivery(&mut self, view: &View, first: NodeId) -> Result<&mut Delivery> {
        Ok(match self.deliveries.entry(first) {
            Occupied(delivery) => delivery.into_mut(),
            Vacant(place) => {
                let inbox = view.inbox(first)?.cloned().unwrap_or_default();
                place.insert(Delivery { inbox, replaces: false, pieces: Vec::new() })
            }
        })
    }

    fn pack(&mut self, node: NodeId, entries: &[Entry]) -> &mut Pending {
        let pending = self.columns.entry(node).or_default();
        self.entry_bytes -= pending.packed.capacity();
        column::append(&mut pending.packed, entries);
        self.entry_bytes += pending.packed.capacity();
        pending.segments += 1;
        pending
    }
}
