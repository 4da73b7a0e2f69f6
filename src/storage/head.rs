//! The record that every write replaces, in each released format.

use serde::{Deserialize, Serialize};

use super::records::{decode, encode, take};
use super::settings::{Settings, Unreadable};
use crate::error::Result;
use crate::events::Timeline;
use crate::graph::MAX_NODES;

/// The version of the stored format that this release writes.
pub(crate) const FORMAT_VERSION: u32 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Head {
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
}

/// Checksums that do not depend on files, so that a salvage knows when it has found everything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sums {
    /// [`graph_sum`](super::records::graph_sum) over the kinds of record in
    /// [`GRAPH`](super::keys::GRAPH), wrapping.
    pub graph: u64,
    pub cursor: u64,
}

impl Head {
    /// The state before a store's first write.
    pub fn blank(settings: Settings) -> Self {
        Self { format: FORMAT_VERSION, settings, ..Self::default() }
    }

    /// In its own format, because a backup does not migrate.
    pub(super) fn encode(&self) -> Result<Vec<u8>> {
        let Self { format, settings, sums, timeline, last_ticket, .. } = *self;
        let generations = (self.graph_generation, self.score_generation);
        let counts = (self.commit, self.writes, generations, self.ids, self.nodes, self.edges);
        let first = (settings.damping, settings.tolerance, settings.undirected, settings.watching);
        match format {
            1 => encode((format, first, counts)),
            2 => encode((format, first, counts, sums, settings.counting, timeline, last_ticket)),
            _ => encode((format, settings.named()?, counts, sums, timeline, last_ticket)),
        }
    }

    pub(super) fn decode(mut bytes: &[u8]) -> Result<Self, Unreadable> {
        let format = take(&mut bytes).ok_or(Unreadable::Malformed)?;
        let mut head = Self { format, ..Self::default() };
        let settings = &mut head.settings;
        if format < 3 {
            (settings.damping, settings.tolerance, settings.undirected, settings.watching) =
                take(&mut bytes).ok_or(Unreadable::Malformed)?;
        } else {
            *settings = Settings::from_named(take(&mut bytes).ok_or(Unreadable::Malformed)?)?;
        }
        head.with_counts(bytes).filter(Self::is_sound).ok_or(Unreadable::Malformed)
    }

    fn with_counts(mut self, mut bytes: &[u8]) -> Option<Self> {
        (self.commit, self.writes, self.graph_generation, self.score_generation) =
            take(&mut bytes)?;
        (self.ids, self.nodes, self.edges) = take(&mut bytes)?;
        match self.format {
            1 => decode(bytes)?,
            2 => {
                (self.sums, self.settings.counting, self.timeline, self.last_ticket) =
                    decode(bytes)?
            }
            FORMAT_VERSION => (self.sums, self.timeline, self.last_ticket) = decode(bytes)?,
            _ => return None,
        }
        Some(self)
    }

    fn is_sound(&self) -> bool {
        let counters = [
            self.commit,
            self.writes,
            self.graph_generation,
            self.score_generation,
            self.last_ticket,
        ];
        self.settings.check().is_ok()
            && self.ids as usize <= MAX_NODES
            && self.nodes <= u64::from(self.ids)
            && self.edges <= self.nodes * self.nodes
            && counters.iter().all(|&counter| counter < 1 << 48)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::events::Ageing;
    use crate::graph::{Repeats, Time};
    use crate::storage::Counting;
    use crate::storage::column::tests::{fuzz_rounds, mutate};

    const HALF: [u8; 8] = [0, 0, 0, 0, 0, 0, 0xe0, 0x3f];
    const SIXTEENTH: [u8; 8] = [0, 0, 0, 0, 0, 0, 0xb0, 0x3f];
    const COUNTS: [u8; 9] = [251, 44, 1, 7, 2, 3, 9, 8, 6];

    fn head(format: u32) -> Head {
        let settings =
            Settings { damping: 0.5, tolerance: 0.0625, undirected: true, ..Settings::default() };
        let counts =
            Head { commit: 300, writes: 7, ids: 9, nodes: 8, edges: 6, ..Head::blank(settings) };
        let mut head = Head { format, graph_generation: 2, score_generation: 3, ..counts };
        if format > 1 {
            let ageing = Ageing { window: Some(1000), half_life: None };
            head.settings.counting = Counting { repeats: Repeats::Sum, ageing, prunes: false };
            head.sums = Sums { graph: 5, cursor: 6 };
            head.timeline =
                Timeline { clock: Some(Time::from_unix_micros(-2)), live: 8, dropped: 9 };
        }
        head
    }

    fn format_3(more_settings: &[&[u8]]) -> Vec<u8> {
        let settings = [
            &[3, 5 + more_settings.len() as u8][..],
            b"\x07damping\x08",
            &HALF,
            b"\x07repeats\x01\x01",
            b"\x09tolerance\x08",
            &SIXTEENTH,
            b"\x0aundirected\x01\x01",
            b"\x06window\x04\x01\xfb\xd0\x07",
        ];
        [&settings[..], more_settings, &[&COUNTS, &[5, 6, 1, 3, 8, 9, 0]]].concat().concat()
    }

    #[test]
    fn the_bytes_of_each_format_are_frozen() {
        let start = [&HALF[..], &SIXTEENTH, &[1, 0], &COUNTS].concat();
        let tail = [5, 6, 1, 1, 251, 0xd0, 7, 0, 0, 1, 3, 8, 9, 0];
        let all = [[&[1], &start[..]].concat(), [&[2], &start[..], &tail].concat(), format_3(&[])];
        for (format, bytes) in (1..).zip(all) {
            assert_eq!(head(format).encode().unwrap(), bytes);
            assert_eq!(Head::decode(&bytes), Ok(head(format)));
        }
    }

    #[test]
    fn a_setting_of_a_later_release_is_refused_by_name() {
        let later = Head::decode(&format_3(&[b"\x04zoom\x01\x02"]));
        assert_eq!(later, Err(Unreadable::UnknownSetting("zoom".into())));
    }

    #[test]
    fn fuzzed_heads_decode_soundly_or_not_at_all() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..fuzz_rounds() {
            let mut bytes = head(random.u32(1..=3)).encode().unwrap();
            mutate(&mut random, &mut bytes);
            if let Ok(head) = Head::decode(&bytes) {
                assert!(head.settings.damping < 1.0 && head.settings.tolerance > 0.0);
                assert!(head.nodes <= u64::from(head.ids));
            }
        }
    }
}
