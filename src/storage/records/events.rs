//! The events of a window.
//!
//! An event is stored by edge, for its amount, and again by time, for its expiry.

use std::ops::{Range, RangeInclusive};

use crate::error::Result;
use crate::events::{EventKey, Tally};
use crate::graph::{NodeId, Time};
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

    /// The earliest time that still counts.
    pub fn first_live(&self) -> Time {
        self.head().settings.counting.ageing.first_live(self.head().timeline.clock)
    }

    /// One edge's, within the window.
    pub fn events_of(
        &self,
        [source, target]: [NodeId; 2],
    ) -> impl Iterator<Item = Result<(EventKey, Tally)>> {
        let key = |time| EventKey::new(target, source, time, self.head().settings.undirected);
        self.events(key(self.first_live())..=key(Time::MAX))
    }

    pub fn live_events(&self) -> impl Iterator<Item = Result<(EventKey, Tally)>> {
        let first = self.first_live();
        self.stored_events().filter(move |it| !it.as_ref().is_ok_and(|(key, _)| key.time < first))
    }

    /// With the [expired](crate::events::Expired) ones that have not been deleted yet.
    pub fn stored_events(&self) -> impl Iterator<Item = Result<(EventKey, Tally)>> {
        let key = |id, time| EventKey { target: id, source: id, time };
        self.events(key(0, Time::MIN)..=key(NodeId::MAX, Time::MAX))
    }

    /// In order of time.
    pub fn events_between(&self, times: Range<Time>) -> impl Iterator<Item = Result<EventKey>> {
        self.events_from(EventKey { target: 0, source: 0, time: times.start }, times.end)
    }

    /// The same from one event on.
    pub fn events_from(
        &self,
        first: EventKey,
        end: Time,
    ) -> impl Iterator<Item = Result<EventKey>> {
        let from = keys::EXPIRY.key(self.head(), &by_time(first));
        let to = keys::EXPIRY.key(self.head(), &time_bytes(end)).max(from.clone());
        self.pinned.scan(Family::Adjacency, from..to, PREFIX_LEN, |key, _| {
            let (time, edge) = key.split_at_checked(8)?;
            self.event_key(edge, time)
        })
    }
}
