//! The records of a store whose weights add up: live events, and what a row's floats do not say.
//!
//! An event is stored by edge, for its amount, and again by time, for its expiry.

use std::ops::{Range, RangeInclusive};

use crate::error::Result;
use crate::events::{EventKey, RowNotes, Tally, Weighed};
use crate::graph::{NodeId, Time, check_weight};
use crate::storage::{Family, PREFIX_LEN, View, keys, values};

/// Sorts as times do.
fn time_bytes(time: Time) -> [u8; 8] {
    (time.unix_micros() ^ i64::MIN).to_be_bytes()
}

pub(crate) fn by_edge(key: EventKey) -> Vec<u8> {
    [&key.target.to_be_bytes()[..], &key.source.to_be_bytes(), &time_bytes(key.time)].concat()
}

pub(crate) fn by_time(key: EventKey) -> Vec<u8> {
    [&time_bytes(key.time)[..], &key.target.to_be_bytes(), &key.source.to_be_bytes()].concat()
}

impl View {
    fn event_key(&self, edge: &[u8], time: &[u8]) -> Option<EventKey> {
        let (target, source) = edge.split_at_checked(4)?;
        let time = Time::from_unix_micros(i64::from_be_bytes(time.try_into().ok()?) ^ i64::MIN);
        Some(EventKey { target: self.decode_id(target)?, source: self.decode_id(source)?, time })
    }

    /// In order of key.
    pub fn events(
        &self,
        keys: RangeInclusive<EventKey>,
    ) -> impl Iterator<Item = Result<(EventKey, Tally)>> {
        let [from, mut to] =
            [keys.start(), keys.end()].map(|&key| keys::EVENT.key(self.head(), &by_edge(key)));
        to.push(0);
        self.pinned.scan(Family::Adjacency, from..to, PREFIX_LEN, |key, tally| {
            let (edge, time) = key.split_at_checked(8)?;
            Some((self.event_key(edge, time)?, values::decode(tally)?))
        })
    }

    pub fn all_events(&self) -> impl Iterator<Item = Result<(EventKey, Tally)>> {
        let key = |id, time| EventKey { target: id, source: id, time };
        self.events(key(0, Time::MIN)..=key(NodeId::MAX, Time::MAX))
    }

    /// In order of time.
    pub fn events_between(&self, times: Range<Time>) -> impl Iterator<Item = Result<EventKey>> {
        let [from, to] =
            [times.start, times.end].map(|time| keys::EXPIRY.key(self.head(), &time_bytes(time)));
        self.pinned.scan(Family::Adjacency, from..to, PREFIX_LEN, |key, _| {
            let (time, edge) = key.split_at_checked(8)?;
            self.event_key(edge, time)
        })
    }

    fn decode_notes(&self, bytes: &[u8]) -> Option<RowNotes> {
        values::decode(bytes).filter(|RowNotes { exact, faint, .. }| {
            self.is_by_source(exact)
                && self.is_by_source(faint)
                && faint.iter().all(|(_, faded)| check_weight(faded.weight).is_ok())
        })
    }

    fn is_by_source<T>(&self, notes: &[(NodeId, T)]) -> bool {
        notes.is_sorted_by(|a, b| a.0 < b.0) && notes.iter().all(|note| note.0 < self.head().ids)
    }

    pub fn row_notes(&self, target: NodeId) -> Result<RowNotes> {
        Ok(self.get(keys::ROW_NOTES, target, |bytes| self.decode_notes(bytes))?.unwrap_or_default())
    }

    pub fn all_row_notes(&self) -> impl Iterator<Item = Result<(NodeId, RowNotes)>> {
        self.by_id(keys::ROW_NOTES, 0..NodeId::MAX, |_, bytes| self.decode_notes(bytes))
    }

    pub fn weighed(&self, target: NodeId) -> Result<Weighed> {
        Ok(Weighed { links: self.in_edges(target)?, notes: self.row_notes(target)? })
    }
}
