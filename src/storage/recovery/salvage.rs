//! Rescues the graph from whatever tables and logs can be read, with or without a manifest.

use std::collections::BTreeMap;

use super::integrity::{Survey, head_in};
use crate::error::{Error, Result};
use crate::settings::Settings;
use crate::storage::codec::row::RowRecord;
use crate::storage::records::queue;
use crate::storage::{
    Family, Head, Kind, PREFIX_LEN, Piece, Receipt, Record, batch, keys, table, values,
};

/// The last commit whose graph is whole.
pub(crate) struct Salvage {
    pub head: Head,
    pub cursor: Option<Vec<u8>>,
    /// The encoded batches that were still to be applied, up to any that is lost.
    pub queue: Vec<Vec<u8>>,
    /// Those of the batches up to the last of these.
    pub receipts: Vec<Receipt>,
    /// The records of the graph's generation.
    pub(crate) records: BTreeMap<Vec<u8>, Vec<u8>>,
    /// What had to be assumed, if the head was lost.
    pub assumed: Option<String>,
}

impl Salvage {
    /// `fallback` serves only a store that has lost its settings.
    pub fn from(survey: &Survey, fallback: Settings) -> Result<Self> {
        let listed = &survey.manifest.tables;
        let wanted = |number: &u64| {
            listed.get(number).is_none_or(|table| table.family != Some(Family::Scores))
        };
        // What the manifest lists is right after any crash. If it is damaged, all else is tried too.
        let mut found =
            Remains::gather(survey, listed.keys().copied().filter(wanted), survey.needed_logs())?
                .rescue(survey, fallback);
        if survey.tables.iter().any(|number| !listed.contains_key(number)) {
            let tables = survey.tables.iter().copied().filter(wanted);
            let other = Remains::gather(survey, tables, &survey.logs)?.rescue(survey, fallback);
            let age = |salvage: &Option<Self>| salvage.as_ref().map(|salvage| salvage.head.writes);
            if age(&other) > age(&found) {
                found = other;
            }
        }
        found.ok_or_else(|| {
            Error::Unrepairable("some of its names or edges are damaged or missing".into())
        })
    }
}

/// The newest of each record that is not a score.
#[derive(Default)]
pub(in crate::storage) struct Remains {
    /// Each key's sequence number, and its value unless it was deleted.
    pub newest: BTreeMap<Vec<u8>, (u64, Option<Vec<u8>>)>,
    pub head: Option<Head>,
    /// A table of `meta`, or some other, could not be read whole.
    pub meta_is_damaged: bool,
    graph_is_damaged: bool,
    pub head_is_logged: bool,
    /// Something is missing from the log, so later queued batches would count out of turn.
    log_has_gap: bool,
}

impl Remains {
    fn gather(survey: &Survey, tables: impl Iterator<Item = u64>, logs: &[u64]) -> Result<Self> {
        let mut remains = Self::default();
        for number in tables {
            let bytes = survey.read_table(number)?.unwrap_or_default();
            if !table::salvage(&bytes, |record| remains.add(&record)) {
                match survey.manifest.tables.get(&number).and_then(|listed| listed.family) {
                    Some(Family::Meta) => remains.meta_is_damaged = true,
                    _ => remains.graph_is_damaged = true,
                }
            }
        }
        survey.read_logs(logs, |number, piece| {
            let is_needed = number >= survey.manifest.first_log;
            match piece {
                Piece::Record(bytes) => remains.replay(&batch::records(bytes).unwrap_or_default()),
                _ => remains.log_has_gap |= is_needed,
            }
        })?;
        Ok(remains)
    }

    fn add(&mut self, record: &Record) {
        if let Some(head) = head_in(record) {
            self.head = self.head.filter(|known| known.writes >= head.writes).or(Some(head));
        } else if Family::of_key(record.key) != Family::Scores
            && self.newest.get(record.key).is_none_or(|known| known.0 <= record.sequence)
        {
            self.newest.insert(record.key.into(), (record.sequence, record.value.map(Vec::from)));
        }
    }

    /// Takes a logged write, unless an earlier one is missing.
    fn replay(&mut self, write: &[Record]) {
        let takes = match write.iter().find_map(head_in) {
            Some(head) => {
                let follows = head.writes <= self.head.map_or(0, |known| known.writes) + 1;
                let takes = follows || head.is_bare() && self.head_is_lost();
                (self.head_is_logged, self.log_has_gap) =
                    (self.head_is_logged || takes, self.log_has_gap || !takes);
                takes
            }
            None => !self.log_has_gap,
        };
        write.iter().filter(|_| takes).for_each(|record| self.add(record));
    }

    fn value(&self, key: &[u8]) -> Option<&[u8]> {
        self.newest.get(key)?.1.as_deref()
    }

    /// The rest of each key of this kind, and its value.
    pub fn of_kind(&self, kind: Kind, head: &Head) -> impl Iterator<Item = (&[u8], &[u8])> {
        let prefix = kind.key(head, &[]);
        let records = self
            .newest
            .range(prefix.clone()..)
            .take_while(move |(key, _)| key.starts_with(&prefix));
        records.filter_map(|(key, (_, value))| Some((&key[PREFIX_LEN..], value.as_deref()?)))
    }

    fn rescue(&self, survey: &Survey, fallback: Settings) -> Option<Salvage> {
        let (head, assumed) = match self.head_is_lost() {
            true => self.assume_head(survey, fallback).map(|(head, text)| (head, Some(text)))?,
            false => (self.head?, None),
        };
        // Each name is stored both ways round, and either will do.
        let by_id = self.of_kind(keys::NAME_OF_ID, &head).collect();
        let by_name = self.of_kind(keys::ID_OF_NAME, &head).map(|(name, id)| (id, name)).collect();
        let records =
            [by_id, by_name].into_iter().find_map(|names| self.whole_graph(&head, names))?;
        let copy = keys::copy_of(keys::CURSOR);
        let mut cursors = [self.value(keys::CURSOR), self.value(&copy)].into_iter();
        let cursor = cursors
            .find(|&cursor| head.is_bare() || values::cursor_sum(cursor) == head.sums.cursor)?;
        let queued =
            |key: Vec<u8>| self.value(&key).or(self.value(&keys::copy_of(&key))).map(Vec::from);
        let queue = Vec::from_iter((head.last_ticket + 1..).map(queue::key).map_while(queued));
        let receipts = self.newest.keys().filter_map(|key| Receipt::decode(key, self.value(key)?));
        let last_ticket = head.last_ticket + queue.len() as u64;
        let receipts = receipts.filter(|receipt| receipt.ticket <= last_ticket).collect();
        Some(Salvage { head, cursor: cursor.map(Vec::from), queue, receipts, records, assumed })
    }

    /// The graph's records with these names by id, if they are what the head says.
    fn whole_graph(
        &self,
        head: &Head,
        names: Vec<(&[u8], &[u8])>,
    ) -> Option<BTreeMap<Vec<u8>, Vec<u8>>> {
        let names =
            names.into_iter().map(|(id, name)| (keys::NAME_OF_ID.key(head, id), name.to_vec()));
        let mut records: BTreeMap<_, _> = names.collect();
        let (nodes, mut edges) = (records.len() as u64, 0);
        for kind in keys::GRAPH.into_iter().filter(|&kind| kind != keys::NAME_OF_ID) {
            records.extend(
                self.of_kind(kind, head).map(|(id, value)| (kind.key(head, id), value.to_vec())),
            );
        }
        for (_, row) in self.of_kind(keys::IN_EDGES, head) {
            edges += RowRecord::decode(row, head.ids)?.links().len() as u64;
        }
        let sum = records
            .iter()
            .fold(0u64, |sum, (key, value)| sum.wrapping_add(values::graph_sum(key, value)));
        let is_vouched_for =
            if head.is_bare() { !self.graph_is_damaged } else { sum == head.sums.graph };
        (is_vouched_for && (nodes, edges) == (head.nodes, head.edges)).then_some(records)
    }
}
