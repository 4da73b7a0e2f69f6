//! The record that every write replaces.

use serde::{Deserialize, Serialize};

use super::settings::Unreadable;
use super::values::{decode, encode, take};
use crate::error::Result;
use crate::events::{Expired, Reach, Timeline};
use crate::graph::{MAX_NODES, Time};
use crate::settings::Settings;

/// The version of the stored format that this release writes.
pub(crate) const FORMAT_VERSION: u32 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Head {
    /// As on disk. Whatever it is, a view has the records of the latest.
    pub format: u32,
    pub settings: Settings,
    pub commit: u64,
    /// Write batches so far. Each family counts them too, so that a lost one shows.
    pub writes: u64,
    /// The key prefix of the current names and adjacency.
    pub graph_generation: u64,
    /// The key prefix of the current columns and ledger.
    pub score_generation: u64,
    /// Ids given out, those of removed nodes included.
    pub ids: u32,
    pub nodes: u64,
    pub edges: u64,
    pub sums: Sums,
    pub timeline: Timeline,
    /// That of the last queued batch that has been applied.
    pub last_ticket: u64,
    pub expired: Option<Expired>,
    /// No edge has a later time. `None` if none has ever had one.
    pub newest: Option<Time>,
    pub history: Option<Reach>,
}

/// Checksums that do not depend on files, so that a salvage knows when it has found everything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sums {
    /// [`graph_sum`](super::values::graph_sum) over the kinds of record in
    /// [`GRAPH`](super::keys::GRAPH), wrapping.
    pub graph: u64,
    pub cursor: u64,
}

impl Head {
    /// The state before a store's first write.
    pub fn blank(settings: Settings) -> Self {
        Self { format: FORMAT_VERSION, settings, ..Self::default() }
    }

    pub fn expired_records(&self) -> u64 {
        self.expired.map_or(0, |expired| expired.records)
    }

    pub(crate) fn encode(&self) -> Result<Vec<u8>> {
        let Self { settings, sums, timeline, last_ticket, expired, newest, history, .. } = *self;
        let generations = (self.graph_generation, self.score_generation);
        let counts = (self.commit, self.writes, generations, self.ids, self.nodes, self.edges);
        encode((
            FORMAT_VERSION,
            settings.named()?,
            counts,
            sums,
            timeline,
            last_ticket,
            expired,
            newest,
            history,
        ))
    }

    pub(crate) fn decode(mut bytes: &[u8]) -> Result<Self, Unreadable> {
        let (format, named) = take(&mut bytes).ok_or(Unreadable::Malformed)?;
        let mut head = Self { format, settings: Settings::from_named(named)?, ..Self::default() };
        (head.sums, head.timeline, head.last_ticket, head.expired, head.newest, head.history) =
            head.take_counts(&mut bytes)
                .and_then(|()| decode(bytes))
                .ok_or(Unreadable::Malformed)?;
        Some(head).filter(Self::is_sound).ok_or(Unreadable::Malformed)
    }

    pub(crate) fn take_counts(&mut self, bytes: &mut &[u8]) -> Option<()> {
        (self.commit, self.writes, self.graph_generation, self.score_generation) = take(bytes)?;
        (self.ids, self.nodes, self.edges) = take(bytes)?;
        Some(())
    }

    pub(crate) fn is_sound(&self) -> bool {
        let counters = [
            self.commit,
            self.writes,
            self.graph_generation,
            self.score_generation,
            self.last_ticket,
        ];
        (1..=FORMAT_VERSION).contains(&self.format)
            && self.settings.check().is_ok()
            && self.history.and_then(|it| it.span).is_none_or(|span| span > 0)
            && self.ids as usize <= MAX_NODES
            && self.nodes <= u64::from(self.ids)
            && self.edges <= self.nodes * self.nodes
            && counters.iter().all(|&counter| counter < 1 << 48)
    }
}
