//! Changes to scores that have not been written yet, kept packed.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry::{Occupied, Vacant};

use foldhash::HashMap;

use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::simrank::Solver;
use crate::storage::codec::column;
use crate::storage::write::pieces::{self, STRIPE};
use crate::storage::{Inbox, View, Write};

/// Roughly what a column costs before its entries.
const COLUMN_BYTES: usize = 160;
/// An inbox is folded into its columns at this many entries. More would make each key that is
/// written cheaper, and each read slower.
const FULL_INBOX: usize = 64 * STRIPE as usize;

/// Roughly the work to deliver an entry, or to add up a byte of them.
const ENTRY_WORK: usize = 25;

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

impl Delivery {
    /// Adds rows' entries in this stripe. If that fills the inbox, it returns its [`fold`](Self::fold).
    fn add(&mut self, rows: &[(NodeId, &[Entry])]) -> Vec<(NodeId, Vec<u8>)> {
        rows.iter().for_each(|&(node, entries)| self.inbox.push(node, entries));
        if self.inbox.len() >= FULL_INBOX {
            return self.fold();
        }
        let mut scratch = Vec::new();
        for &(node, entries) in rows {
            pieces::append(&mut self.pieces, node, entries, &mut scratch);
        }
        Vec::new()
    }

    /// Empties the inbox. Returns what it held for each column, by its place in the stripe.
    fn fold(&mut self) -> Vec<(NodeId, Vec<u8>)> {
        let mut columns = Vec::new();
        std::mem::take(&mut self.inbox)
            .each_sum(|slot, sum| columns.push((slot, column::encode(sum))));
        (self.replaces, self.pieces) = (true, Vec::new());
        columns
    }
}

/// What to add to a node's column, and to mirror in the others.
pub(super) struct Row {
    pub node: NodeId,
    packed: Vec<u8>,
    largest_move: u64,
    /// The entries that other columns get.
    pub mirrored: Vec<Entry>,
}

impl Row {
    pub fn new(node: NodeId, entries: &[Entry], mirrored: Vec<Entry>) -> Self {
        Self {
            node,
            packed: column::encode(entries),
            largest_move: largest_move(entries),
            mirrored,
        }
    }
}

fn largest_move(entries: &[Entry]) -> u64 {
    entries.iter().map(|entry| entry.value.unsigned_abs()).max().unwrap_or(0)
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
        self.append(node, column::encode(entries), 0);
    }

    pub fn add_to_column(&mut self, node: NodeId, entries: &[Entry]) {
        self.append(node, column::encode(entries), largest_move(entries));
    }

    /// Adds each row to its node's column, and each mirrored `(b, value)` to column b at that node.
    pub(super) fn add_both_ways(
        &mut self,
        view: &View,
        solver: &Solver,
        mut rows: Vec<Row>,
    ) -> Result<()> {
        for row in &mut rows {
            self.append(row.node, std::mem::take(&mut row.packed), row.largest_move);
        }
        let mut by_stripe = BTreeMap::<_, Vec<_>>::new();
        for row in &rows {
            for (first, entries) in pieces::by_stripe(&row.mirrored) {
                by_stripe.entry(first).or_default().push((row.node, entries));
            }
        }
        by_stripe.keys().try_for_each(|&first| self.delivery(view, first).map(drop))?;
        let deliveries = self.deliveries.iter_mut();
        let touched =
            deliveries.filter_map(|(&first, to)| Some((first, to, by_stripe.get(&first)?)));
        let work = ENTRY_WORK * rows.iter().map(|row| row.mirrored.len()).sum::<usize>();
        for (first, folded) in
            solver.map_if_long(work, touched, |(first, to, rows)| (first, to.add(rows)))
        {
            folded.into_iter().for_each(|(slot, packed)| self.append(first + slot, packed, 0));
        }
        Ok(())
    }

    /// Moves all that waits in the inbox of this node's stripe into its columns.
    pub fn fold_inbox(&mut self, view: &View, node: NodeId) -> Result<()> {
        let first = node - node % STRIPE;
        let folded = self.delivery(view, first)?.fold();
        folded.into_iter().for_each(|(slot, packed)| self.append(first + slot, packed, 0));
        Ok(())
    }

    /// Adds up each column's changes, which makes them shorter and quicker to read. Nothing is
    /// added after this.
    pub fn settle(&mut self, solver: &Solver) {
        let several = Vec::from_iter(self.columns.values_mut().filter(|it| it.segments > 1));
        let work = ENTRY_WORK * several.iter().map(|pending| pending.packed.len()).sum::<usize>();
        solver.map_if_long(work, several, |pending| {
            pending.packed = column::encode(&pending.entries())
        });
    }

    pub fn write(&self, write: &mut Write) -> Result<()> {
        let mut columns: Vec<_> = self.columns().collect();
        columns.sort_unstable_by_key(|&(node, _)| node);
        for (node, pending) in columns {
            if pending.replaces {
                write.set_column(node, Some(&pending.packed))?;
            } else {
                write.patch_column(node, &pending.packed)?;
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

    fn append(&mut self, node: NodeId, mut packed: Vec<u8>, largest_move: u64) {
        if packed.is_empty() {
            return;
        }
        let pending = self.columns.entry(node).or_default();
        self.entry_bytes -= pending.packed.capacity();
        match pending.segments {
            0 => pending.packed = packed,
            _ => pending.packed.append(&mut packed),
        }
        self.entry_bytes += pending.packed.capacity();
        pending.largest_move = pending.largest_move.saturating_add(largest_move);
        pending.segments += 1;
    }
}
