//! Reads one commit's scores: each column's own record, plus what waits in its stripe's inbox.

use super::pinned::malformed;
use crate::error::Result;
use crate::graph::ALL_IDS;
use crate::graph::{Entry, NodeId};
use crate::interrupt::Interrupt;
use crate::storage::codec::{column, highest};
use crate::storage::write::pieces::STRIPE;
use crate::storage::{Family, Head, Highest, Inbox, View, corrupt, keys};

impl Head {
    /// How many have an inbox. Watched columns mirror nothing.
    pub(crate) fn stripes(&self) -> usize {
        if self.keeps_all() { self.ids.div_ceil(STRIPE) as usize } else { 0 }
    }
}

impl View {
    /// `None` if the column is not stored.
    pub fn column(&self, id: NodeId) -> Result<Option<Vec<Entry>>> {
        self.column_with(id, self.waiting_for(id)?)
    }

    /// The column's own record, plus these entries in any order.
    pub fn column_with(&self, id: NodeId, more: Vec<Entry>) -> Result<Option<Vec<Entry>>> {
        self.get(keys::COLUMN, id, |bytes| {
            let limit = more.iter().fold(self.head().ids, |ids, entry| ids.max(entry.id + 1));
            column::decode_with(bytes, more).filter(|entries| lies_below(entries, limit))
        })
    }

    /// Likely at least the `wanted` highest entries of a column. `None` if it is not stored.
    pub fn highest(&self, id: NodeId, wanted: usize) -> Result<Option<Highest>> {
        let waiting = self.waiting_for(id)?;
        self.get(keys::COLUMN, id, |bytes| {
            let found = highest::find(bytes, waiting, self.head().ids, wanted);
            found.filter(|found| lies_below(&found.entries, self.head().ids))
        })
    }

    /// One entry of a column, in quanta. `None` if the column is not stored.
    pub fn entry(&self, id: NodeId, other: NodeId) -> Result<Option<i64>> {
        let mut waiting = if id == other { Vec::new() } else { self.waiting_for(id)? };
        waiting.retain(|entry| entry.id == other);
        let own = self.get(keys::COLUMN, id, |bytes| column::find(bytes, other))?;
        Ok(own.map(|own| waiting.iter().fold(own, |sum, entry| sum.saturating_add(entry.value))))
    }

    pub fn columns(&self) -> impl Iterator<Item = Result<(NodeId, Vec<Entry>)>> {
        self.by_id(keys::COLUMN, ALL_IDS, |_, bytes| Some(bytes.to_vec())).map(|record| {
            Interrupt::check()?;
            let (id, bytes) = record?;
            let entries = column::decode_with(&bytes, self.waiting_for(id)?);
            let entries = entries.filter(|entries| lies_below(entries, self.head().ids));
            Ok((id, entries.ok_or_else(|| malformed(Family::Scores))?))
        })
    }

    /// The error for a column that should be stored and is not.
    pub fn missing_column(id: NodeId) -> crate::Error {
        corrupt(format!("the column of node {id} is missing"))
    }

    /// The inbox of this node's stripe, if the stripe has one.
    pub fn inbox(&self, id: NodeId) -> Result<Option<&Inbox>> {
        let (stripe, first) = ((id / STRIPE) as usize, id - id % STRIPE);
        let decode = |bytes: &[u8]| Inbox::decode(bytes, first, self.head().ids);
        let load = || Ok(self.get(keys::INBOX, first, decode)?.unwrap_or_default());
        (stripe < self.head().stripes()).then(|| self.inboxes.get(stripe, load)).transpose()
    }

    /// The entries that wait for a column, in no order.
    pub fn waiting_for(&self, id: NodeId) -> Result<Vec<Entry>> {
        Ok(self.inbox(id)?.map(|inbox| inbox.for_column(id)).unwrap_or_default())
    }
}

fn lies_below(entries: &[Entry], ids: u32) -> bool {
    entries.last().is_none_or(|last| last.id < ids)
}
