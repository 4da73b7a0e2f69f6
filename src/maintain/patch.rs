//! Changes to columns that have not been written yet, kept packed.

use foldhash::HashMap;

use crate::graph::NodeId;
use crate::storage::{Entry, column};

/// Single entries are packed once a column has this many.
const LOOSE: usize = 64;
/// Roughly what a column costs before its entries, and what a loose entry costs.
const COLUMN_BYTES: usize = 160;
const LOOSE_BYTES: usize = 24;

/// What is to happen to one column.
#[derive(Default)]
pub(super) struct Pending {
    /// The stored column no longer counts.
    pub replaces: bool,
    packed: Vec<u8>,
    segments: usize,
    loose: Vec<Entry>,
}

impl Pending {
    /// The sum of the changes.
    pub fn entries(&self) -> Vec<Entry> {
        // These bytes never left memory, so they decode.
        let packed = column::decode(&self.packed).unwrap_or_default();
        if self.loose.is_empty() { packed } else { column::add(&packed, self.loose.clone()) }
    }

    /// The sum of the changes to one entry.
    pub fn entry(&self, id: NodeId) -> i64 {
        let loose = self.loose.iter().filter(|entry| entry.0 == id);
        let packed = column::find(&self.packed, id).unwrap_or(0);
        loose.fold(packed, |sum, entry| sum.saturating_add(entry.1))
    }

    /// [`entries`](Self::entries) as bytes. The buffers are reused, because a commit has thousands of these.
    pub fn encode<'b>(&self, (bytes, loose): &'b mut (Vec<u8>, Vec<Entry>)) -> &'b [u8] {
        bytes.clear();
        loose.clone_from(&self.loose);
        loose.sort_unstable_by_key(|entry| entry.0);
        if self.segments <= 1 && loose.is_sorted_by(|a, b| a.0 < b.0) {
            bytes.extend_from_slice(&self.packed);
            column::append(bytes, loose);
        } else {
            column::append(bytes, &self.entries());
        }
        bytes
    }

    /// The column after the changes.
    pub fn applied_to(&self, stored: &[Entry]) -> Vec<Entry> {
        if self.replaces { self.entries() } else { column::add(stored, self.entries()) }
    }

    fn pack(&mut self, entries: &[Entry]) {
        column::append(&mut self.packed, entries);
        self.segments += 1;
    }

    fn bytes(&self) -> usize {
        self.packed.capacity() + LOOSE_BYTES * self.loose.len()
    }
}

#[derive(Default)]
pub(super) struct Patch {
    columns: HashMap<NodeId, Pending>,
    entry_bytes: usize,
}

impl Patch {
    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.entry_bytes + COLUMN_BYTES * self.columns.len()
    }

    pub fn get(&self, node: NodeId) -> Option<&Pending> {
        self.columns.get(&node)
    }

    pub fn take(&mut self, node: NodeId) -> Option<Pending> {
        self.columns.remove(&node).inspect(|pending| self.entry_bytes -= pending.bytes())
    }

    pub fn unordered(&self) -> impl Iterator<Item = (NodeId, &Pending)> {
        self.columns.iter().map(|(&node, pending)| (node, pending))
    }

    /// In order of id.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &Pending)> {
        let mut columns: Vec<_> = self.unordered().collect();
        columns.sort_unstable_by_key(|column| column.0);
        columns.into_iter()
    }

    pub fn replace_column(&mut self, node: NodeId, entries: &[Entry]) {
        self.edit(node, |pending| {
            *pending = Pending { replaces: true, ..Pending::default() };
            pending.pack(entries);
        });
    }

    pub fn add_to_column(&mut self, node: NodeId, entries: &[Entry]) {
        if !entries.is_empty() {
            self.edit(node, |pending| pending.pack(entries));
        }
    }

    /// Adds each entry `(b, value)` to column b, at `node`.
    pub fn add_to_row(&mut self, node: NodeId, entries: impl IntoIterator<Item = Entry>) {
        for (other, value) in entries {
            self.edit(other, |pending| {
                pending.loose.push((node, value));
                if pending.loose.len() == LOOSE {
                    let loose = std::mem::take(&mut pending.loose);
                    pending.pack(&column::add(&[], loose));
                }
            });
        }
    }

    #[inline]
    fn edit(&mut self, node: NodeId, edit: impl FnOnce(&mut Pending)) {
        let pending = self.columns.entry(node).or_default();
        self.entry_bytes -= pending.bytes();
        edit(pending);
        self.entry_bytes += pending.bytes();
    }
}
