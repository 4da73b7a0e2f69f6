//! Gathers one commit into one atomic write batch.

use std::collections::BTreeMap;

use rocksdb::{ColumnFamily, WriteBatch};

use crate::error::Result;
use crate::events::{EventKey, Expired, Record, RowNotes, Tally};
use crate::graph::{Attributes, Catalogue, Entry, Graph, NodeId, Position, Reading};
use crate::storage::codec::keys::{self, Family, Kind, LEDGER_PAGE};
use crate::storage::codec::row;
use crate::storage::codec::{column, values};
use crate::storage::records::attributes::hidden_keys;
use crate::storage::records::{accounts, diagonal, events, journal, past, queue};
use crate::storage::{
    Database, Diagonal, FORMAT_VERSION, Head, Place, RowPieces, Touched, View, failed,
};

pub(crate) struct Write<'a> {
    database: &'a Database,
    batch: WriteBatch,
    head: Head,
}

impl<'a> Write<'a> {
    /// Starts the write that will make `head` the current state.
    pub fn new(database: &'a Database, head: Head) -> Self {
        Self { database, batch: WriteBatch::default(), head }
    }

    /// Deletes the generations of `before` that this write switches away from.
    pub fn supersede(&mut self, before: &Head) -> Result<()> {
        for family in Family::DATA {
            let [old, new] = [before, &self.head].map(|head| family.generation(head));
            if 0 < old && old < new {
                self.batch.delete_range_cf(
                    self.database.family(family)?,
                    old.to_be_bytes(),
                    new.to_be_bytes(),
                );
            }
        }
        if 0 < before.graph_generation && before.graph_generation < self.head.graph_generation {
            // The nodes have new ids.
            let keys = journal::all_keys();
            self.batch.delete_range_cf(self.database.family(Family::Meta)?, keys.start, keys.end);
        }
        Ok(())
    }

    /// Adds these nodes, or removes them.
    pub fn set_nodes<'n>(
        &mut self,
        nodes: impl Iterator<Item = (NodeId, &'n str)>,
        are_present: bool,
    ) -> Result<()> {
        let mut nodes = Vec::from_iter(nodes);
        for &(id, name) in &nodes {
            let (key, name) = (keys::NAME_OF_ID.key_of(&self.head, id), Some(name.as_bytes()));
            let (old, new) = if are_present { (None, name) } else { (name, None) };
            self.replace(keys::NAME_OF_ID, &key, sum_of(&key, old), new)?;
        }
        // Keys that come in order are quicker to insert.
        nodes.sort_unstable_by_key(|&(_, name)| name);
        nodes.into_iter().try_for_each(|(id, name)| {
            self.set(keys::ID_OF_NAME, name.as_bytes(), are_present.then_some(&id.to_be_bytes()))
        })
    }

    pub fn set_reading(&mut self, reading: &Reading) -> Result<()> {
        self.set(keys::READING, &[], Some(&values::encode(reading)?))
    }

    pub fn set_position(&mut self, feed: &str, position: Position) -> Result<()> {
        self.set(keys::FEED, feed.as_bytes(), Some(&values::encode(position)?))
    }

    pub fn set_watched(&mut self, id: NodeId, watched: bool) -> Result<()> {
        self.set(keys::WATCHED, &id.to_be_bytes(), watched.then_some(&[]))
    }

    pub fn set_attributes(&mut self, id: NodeId, attributes: &Attributes) -> Result<()> {
        let bytes = (!attributes.is_empty()).then(|| values::encode(attributes)).transpose()?;
        self.set(keys::ATTRIBUTES, &id.to_be_bytes(), bytes.as_deref())
    }

    pub fn set_catalogue(&mut self, catalogue: &Catalogue) -> Result<()> {
        self.set(keys::CATALOGUE, &[], Some(&values::encode(catalogue)?))
    }

    pub fn set_hidden(&mut self, ends: [&str; 2], hidden: bool) -> Result<()> {
        hidden_keys(ends)
            .iter()
            .try_for_each(|(kind, rest)| self.set(*kind, rest, hidden.then_some(&[])))
    }

    pub fn set_past(&mut self, place: Place, record: Option<&Record>) -> Result<()> {
        self.set(keys::PAST, &past::key(place), record.map(values::encode).transpose()?.as_deref())
    }

    /// Adds this commit's records to the history, and deletes those of up to so many commits that
    /// its span no longer needs. `view` has the earlier ones.
    pub fn extend_past(&mut self, view: &View, records: &[Record], mut most: usize) -> Result<()> {
        let Some(mut reach) = self.head.history else { return Ok(()) };
        for (part, record) in (0..).zip(records) {
            let key = keys::PAST.key(&self.head, &past::key((self.head.commit, part)));
            self.replace(keys::PAST, &key, 0, Some(&values::encode(record)?))?;
            reach.latest = reach.latest.max(record.latest);
        }
        if let Some(cutoff) =
            reach.cutoff(self.head.settings.counting.ageing).filter(|&it| reach.due <= it)
        {
            for found in view.past(reach.first_commit) {
                let ((commit, part), Record { latest, .. }) = found?;
                reach.due = latest;
                // A commit's records all have one date, and go together.
                most = most.saturating_sub(usize::from(part == 0));
                if latest > cutoff || most == 0 {
                    break;
                }
                self.set_past((commit, part), None)?;
                (reach.first_commit, reach.lost) = (commit, reach.lost.max(latest));
            }
        }
        self.head.history = Some(reach);
        Ok(())
    }

    /// Makes a new family look as if it had had every write so far.
    pub(in crate::storage) fn begin_family(&mut self, family: Family) -> Result<()> {
        self.set(Kind::seal(family), &[], Some(&[]))?;
        self.merge(
            family,
            keys::WRITE_COUNT,
            &column::encode(&[Entry::new(0, self.head.writes as i64)]),
        )
    }

    /// Gives the pieces that were read their new links and notes. It writes only the records that differ.
    pub fn set_row(&mut self, target: NodeId, row: &RowPieces) -> Result<()> {
        let old = row.read.iter().map(|&(label, sums)| (label, (sums, [None, None])));
        let mut records = BTreeMap::from_iter(old);
        let others = row.firsts.iter().filter(|&&it| !records.contains_key(&Some(it)));
        for (label, values) in row::records(&row.weighed, row.spans(), others.copied().collect())? {
            records.entry(label).or_default().1 = values;
        }
        for (label, (sums, values)) in records {
            for (at, kind) in [row.kind, keys::ROW_NOTES].into_iter().enumerate() {
                let (key, value) =
                    (kind.key(&self.head, &row::key(target, label)), values[at].as_deref());
                if sum_of(&key, value) != sums[at] {
                    self.replace(kind, &key, sums[at], value)?;
                }
            }
        }
        Ok(())
    }

    /// Those of a row that is in one piece.
    pub fn set_row_notes(&mut self, target: NodeId, notes: &RowNotes) -> Result<()> {
        self.set(keys::ROW_NOTES, &target.to_be_bytes(), Some(&values::encode(notes)?))
    }

    /// Deletes up to so many of the records of expired events. `view` has them all.
    pub fn sweep(&mut self, view: &View, most: usize) -> Result<()> {
        let Some(Expired { first, mut records }) = self.head.expired.take() else { return Ok(()) };
        let end = self.head.settings.counting.ageing.first_live(self.head.timeline.clock);
        for (done, key) in view.events_from(first, end).enumerate() {
            if done == most {
                self.head.expired = Some(Expired { first: key?, records });
                break;
            }
            self.set_events(key?, None)?;
            records = records.saturating_sub(1);
        }
        Ok(())
    }

    /// Replaces or deletes the events of one edge at one moment.
    pub fn set_events(&mut self, key: EventKey, tally: Option<&Tally>) -> Result<()> {
        let bytes = tally.map(values::encode).transpose()?;
        self.set(keys::EVENT, &events::by_edge(key), bytes.as_deref())?;
        self.set(keys::EXPIRY, &events::by_time(key), tally.map(|_| &[][..]))
    }

    /// Replaces or deletes a column.
    pub fn set_column(&mut self, id: NodeId, encoded: Option<&[u8]>) -> Result<()> {
        self.set(keys::COLUMN, &id.to_be_bytes(), encoded)
    }

    /// Adds to a column without reading it.
    pub fn patch_column(&mut self, id: NodeId, encoded: &[u8]) -> Result<()> {
        self.patch(keys::COLUMN, id, encoded)
    }

    /// Adds pieces to the inbox of the stripe that starts at `first`, after emptying it if asked.
    pub fn deliver(&mut self, first: NodeId, empty_first: bool, pieces: &[u8]) -> Result<()> {
        if empty_first {
            self.set(keys::INBOX, &first.to_be_bytes(), (!pieces.is_empty()).then_some(pieces))
        } else {
            self.patch(keys::INBOX, first, pieces)
        }
    }

    /// Adds to the accounts of [`View::ledger`], given in order.
    pub fn patch_ledger(&mut self, changes: &[Entry]) -> Result<()> {
        let first_node = |entry: &Entry| entry.id / (2 * LEDGER_PAGE) * LEDGER_PAGE;
        changes.chunk_by(|a, b| first_node(a) == first_node(b)).try_for_each(|page| {
            let first = first_node(&page[0]);
            let entries: Vec<_> =
                page.iter().map(|entry| Entry::new(entry.id - 2 * first, entry.value)).collect();
            self.patch(keys::LEDGER, first, &column::encode(&entries))
        })
    }

    /// Adds to the numbers of [`View::diagonal`], given in order.
    pub fn patch_diagonal(&mut self, changes: &[(NodeId, Diagonal)]) -> Result<()> {
        for (first, bytes) in diagonal::encode_pages(changes) {
            self.patch(keys::DIAGONAL, first, &bytes)?;
        }
        Ok(())
    }

    /// Stores how the accounts differ between two graphs. Returns a node of each page that changes.
    pub fn patch_accounts(&mut self, before: &Graph, after: &Graph) -> Result<Vec<NodeId>> {
        let both = before.accounts().zip(after.accounts());
        let changes = both.into_iter().flat_map(|(before, after)| after.changes_since(before));
        let pages = accounts::encode_pages(&self.head, changes);
        for (first, bytes) in &pages {
            self.patch(keys::ACCOUNTS, *first, bytes)?;
        }
        Ok(pages.into_iter().map(|(first, _)| first).collect())
    }

    /// Deletes the queued batches after the head's last ticket, up to this one.
    pub fn dequeue(&mut self, last_ticket: u64) -> Result<()> {
        for key in (self.head.last_ticket + 1..=last_ticket).map(queue::key) {
            self.batch.delete_cf(self.database.family(Family::Adjacency)?, keys::copy_of(&key));
            self.batch.delete_cf(self.database.family(Family::Meta)?, key);
        }
        self.head.last_ticket = last_ticket;
        Ok(())
    }

    /// Replaces a batch that is queued.
    pub fn set_queued(&mut self, ticket: u64, encoded: &[u8]) -> Result<()> {
        self.database.put_meta(&mut self.batch, &queue::key(ticket), encoded)
    }

    pub fn set_cursor(&mut self, cursor: &[u8]) -> Result<()> {
        self.head.sums.cursor = values::cursor_sum(Some(cursor));
        self.database.put_meta(&mut self.batch, keys::CURSOR, cursor)
    }

    /// Notes what the commit touches. Every change to the graph must come first.
    pub fn add_to_journal(&mut self, before: &Head, touched: &Touched) -> Result<()> {
        if let Some([key, value]) = journal::entry(before, &self.head, touched)? {
            self.batch.put_cf(self.database.family(Family::Meta)?, key, value);
        }
        Ok(())
    }

    /// What `view` would be with this write, which is not stored.
    pub fn lay_over(self, view: &View) -> Result<View> {
        view.with_write(self.head, self.batch.data())
    }

    /// Writes everything or nothing, and returns the head as stored.
    pub fn commit(mut self, sync: bool) -> Result<Head> {
        (self.head.format, self.head.writes) = (FORMAT_VERSION, self.head.writes + 1);
        self.database.put_meta(&mut self.batch, keys::HEAD, &self.head.encode()?)?;
        let one = column::encode(&[Entry::new(0, 1)]);
        Family::DATA
            .into_iter()
            .try_for_each(|family| self.merge(family, keys::WRITE_COUNT, &one))?;
        self.database.write(self.batch, sync)?;
        self.database.note_commit(self.head.commit);
        Ok(self.head)
    }

    /// A write sets each key at most once.
    fn set(&mut self, kind: Kind, rest: &[u8], value: Option<&[u8]>) -> Result<()> {
        let (database, key) = (self.database, kind.key(&self.head, rest));
        let family = database.family_if_any(kind.family).filter(|_| keys::GRAPH.contains(&kind));
        let old = family.map(|family| database.db.get_pinned_cf(family, &key));
        let old = old.transpose().map_err(failed("read the store"))?.flatten();
        self.replace(kind, &key, sum_of(&key, old.as_deref()), value)
    }

    /// The same, given the checksum of what the key holds.
    fn replace(&mut self, kind: Kind, key: &[u8], old: u64, value: Option<&[u8]>) -> Result<()> {
        if keys::GRAPH.contains(&kind) {
            let graph = &mut self.head.sums.graph;
            *graph = graph.wrapping_sub(old).wrapping_add(sum_of(key, value));
        }
        let family = self.family(kind.family)?;
        match value {
            Some(value) => self.batch.put_cf(family, key, values::check_size(value)?),
            None => self.batch.delete_cf(family, key),
        }
        Ok(())
    }

    /// A reader of an earlier format lacks one. Its writes are only laid over a view, which goes by their keys.
    fn family(&self, family: Family) -> Result<&'a ColumnFamily> {
        self.database.family_if_any(family).map_or_else(|| self.database.family(Family::Names), Ok)
    }

    fn patch(&mut self, kind: Kind, id: NodeId, patch: &[u8]) -> Result<()> {
        self.merge(kind.family, &kind.key_of(&self.head, id), patch)
    }

    fn merge(&mut self, family: Family, key: &[u8], patch: &[u8]) -> Result<()> {
        self.batch.merge_cf(self.family(family)?, key, values::check_size(patch)?);
        Ok(())
    }
}

fn sum_of(key: &[u8], value: Option<&[u8]>) -> u64 {
    value.map_or(0, |value| values::graph_sum(key, value))
}
