//! The encodings of the head record and of adjacency rows.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{FORMAT_VERSION, corrupt, varint};
use crate::error::Result;
use crate::events::{Ageing, Timeline};
use crate::graph::{Link, MAX_NODES, NodeId, Repeats, check_weight};
use crate::simrank::{Budget, Equation};

/// What a store was made with.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub damping: f64,
    pub tolerance: f64,
    pub undirected: bool,
    /// Only the watched columns are stored.
    pub watching: bool,
    /// From format 2, where it follows the head's other fields.
    #[serde(skip)]
    pub counting: Counting,
}

/// How weights come about, and what becomes of nodes that have none left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Counting {
    pub repeats: Repeats,
    pub ageing: Ageing,
    /// Every commit removes the nodes that it leaves without edges.
    pub prunes: bool,
}

impl Settings {
    pub fn budget(self) -> Budget {
        Budget::new(Equation { damping: self.damping }, self.tolerance)
    }

    /// Says what is out of range, if anything.
    pub fn check(self) -> Result<Self, String> {
        let Self { damping, tolerance, .. } = self;
        if !(damping > 0.0 && damping <= 0.99) {
            Err(format!("damping must be above 0 and at most 0.99, not {damping}"))
        } else if !(1e-10..=0.1).contains(&tolerance) {
            Err(format!("tolerance must be from 1e-10 to 0.1, not {tolerance:?}"))
        } else {
            self.counting.ageing.check().map(|()| self)
        }
    }
}

/// The record that every write replaces. The order of its fields is part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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
    /// From format 2, where they follow the rest.
    #[serde(skip)]
    pub sums: Sums,
    #[serde(skip)]
    pub timeline: Timeline,
    /// That of the last queued batch that has been applied.
    #[serde(skip)]
    pub last_ticket: u64,
}

/// Checksums that do not depend on files, so that a salvage knows when it has found everything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sums {
    /// [`graph_sum`] over the kinds of record in [`GRAPH`](super::keys::GRAPH), wrapping.
    pub graph: u64,
    pub cursor: u64,
}

/// One record's part of [`Sums::graph`], whatever its generation.
pub(super) fn graph_sum(key: &[u8], value: &[u8]) -> u64 {
    xxh3_64_with_seed(value, xxh3_64(key.get(8..).unwrap_or_default()))
}

pub(super) fn cursor_sum(cursor: Option<&[u8]>) -> u64 {
    cursor.map_or(0, xxh3_64)
}

/// A length that lies must not allocate more than this.
const MOST_BYTES: usize = 1 << 30;

pub(crate) fn encode(value: impl Serialize) -> Result<Vec<u8>> {
    bincode::serde::encode_to_vec(value, bincode::config::standard())
        .map_err(|error| corrupt(error.to_string()))
}

/// Decodes a value off the front.
fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> Option<T> {
    let config = bincode::config::standard().with_limit::<MOST_BYTES>();
    let (value, len) = bincode::serde::decode_from_slice(bytes, config).ok()?;
    *bytes = &bytes[len..];
    Some(value)
}

pub(crate) fn decode<T: DeserializeOwned>(mut bytes: &[u8]) -> Option<T> {
    take(&mut bytes).filter(|_| bytes.is_empty())
}

impl Head {
    /// The state before a store's first write.
    pub fn blank(settings: Settings) -> Self {
        Self {
            format: FORMAT_VERSION,
            settings,
            commit: 0,
            writes: 0,
            graph_generation: 0,
            score_generation: 0,
            ids: 0,
            nodes: 0,
            edges: 0,
            sums: Sums::default(),
            timeline: Timeline::default(),
            last_ticket: 0,
        }
    }

    pub(super) fn encode(&self) -> Result<Vec<u8>> {
        match self.format {
            1 => encode(self),
            _ => encode((self, self.sums, self.settings.counting, self.timeline, self.last_ticket)),
        }
    }

    pub(super) fn decode(mut bytes: &[u8]) -> Option<Self> {
        let mut head: Self = take(&mut bytes)?;
        if head.format > 1 {
            (head.sums, head.settings.counting, head.timeline, head.last_ticket) =
                take(&mut bytes)?;
        }
        let counters = [
            head.commit,
            head.writes,
            head.graph_generation,
            head.score_generation,
            head.last_ticket,
        ];
        let sound = bytes.is_empty()
            && (1..=FORMAT_VERSION).contains(&head.format)
            && head.settings.check().is_ok()
            && head.ids as usize <= MAX_NODES
            && head.nodes <= u64::from(head.ids)
            && head.edges <= head.nodes * head.nodes
            && counters.iter().all(|&counter| counter < 1 << 48);
        sound.then_some(head)
    }
}

pub(crate) fn encode_row(row: &[Link]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(2 + 2 * row.len());
    varint::put(&mut bytes, row.len() as u64);
    let mut next = 0;
    for &Link { id, .. } in row {
        varint::put(&mut bytes, u64::from(id - next));
        next = id + 1;
    }
    if row.iter().any(|link| link.weight != 1.0) {
        bytes.extend(row.iter().flat_map(|link| link.weight.to_le_bytes()));
    }
    bytes
}

/// `None` if the bytes are malformed, or name an id of `ids` or more.
pub(crate) fn decode_row(mut bytes: &[u8], ids: u32) -> Option<Vec<Link>> {
    let len = usize::try_from(varint::take(&mut bytes)?).ok().filter(|&len| len <= bytes.len())?;
    let (mut row, mut next) = (Vec::with_capacity(len), 0);
    for _ in 0..len {
        let id = Some(next + varint::take(&mut bytes)?).filter(|&id| id < u64::from(ids))?;
        row.push(Link { id: id as NodeId, weight: 1.0 });
        next = id + 1;
    }
    if !bytes.is_empty() && bytes.len() != 8 * len {
        return None;
    }
    for (link, weight) in row.iter_mut().zip(bytes.as_chunks().0) {
        link.weight = f64::from_le_bytes(*weight);
        check_weight(link.weight).ok()?;
    }
    Some(row)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::column::tests::{fuzz_rounds, mutate};

    fn row_bytes(links: &[(NodeId, f64)]) -> Vec<u8> {
        encode_row(&Vec::from_iter(links.iter().map(|&(id, weight)| Link { id, weight })))
    }

    fn head() -> Head {
        let (undirected, watching, counting) = (true, false, Counting::default());
        let settings = Settings { damping: 0.5, tolerance: 0.0625, undirected, watching, counting };
        let (graph_generation, score_generation) = (2, 3);
        let counts =
            Head { commit: 300, writes: 7, ids: 9, nodes: 8, edges: 6, ..Head::blank(settings) };
        Head { format: 1, graph_generation, score_generation, ..counts }
    }

    #[test]
    fn the_bytes_of_format_1_are_frozen() {
        let (half, sixteenth) = ([0, 0, 0, 0, 0, 0, 0xe0, 0x3f], [0, 0, 0, 0, 0, 0, 0xb0, 0x3f]);
        let bytes = [&[1][..], &half, &sixteenth, &[1, 0, 251, 44, 1, 7, 2, 3, 9, 8, 6]].concat();
        assert_eq!(head().encode().unwrap(), bytes);
        assert_eq!(Head::decode(&bytes), Some(head()));
        assert_eq!(row_bytes(&[(2, 1.0), (5, 1.0)]), [2, 2, 2]);
        assert_eq!(row_bytes(&[(4, 0.5)]), [&[1, 4][..], &half].concat());
    }

    #[test]
    fn the_head_of_format_2_ends_in_its_sums_counting_timeline_and_ticket() {
        let mut newer = Head { format: 2, sums: Sums { graph: 5, cursor: 6 }, ..head() };
        let ageing = Ageing { window: Some(1000), half_life: None };
        newer.settings.counting = Counting { repeats: Repeats::Sum, ageing, prunes: false };
        let clock = Some(crate::Time::from_unix_micros(-2));
        newer.timeline = Timeline { clock, live: 8, dropped: 9 };
        let tail = [5, 6, 1, 1, 251, 0xd0, 7, 0, 0, 1, 3, 8, 9, 0];
        let bytes = [&[2], &head().encode().unwrap()[1..], &tail].concat();
        assert_eq!(newer.encode().unwrap(), bytes);
        assert_eq!(Head::decode(&bytes), Some(newer));
    }

    #[test]
    fn fuzzed_records_decode_soundly_or_not_at_all() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..fuzz_rounds() {
            let mut bytes = head().encode().unwrap();
            mutate(&mut random, &mut bytes);
            if let Some(head) = Head::decode(&bytes) {
                assert!(head.settings.damping < 1.0 && head.settings.tolerance > 0.0);
                assert!(head.nodes <= u64::from(head.ids));
            }
            let mut bytes = row_bytes(&[(3, 1.0), (200, f64::from(random.u8(1..3))), (900, 1.0)]);
            mutate(&mut random, &mut bytes);
            let row = decode_row(&bytes, 1000).unwrap_or_default();
            assert!(row.is_sorted_by(|a, b| a.id < b.id));
            assert!(
                row.iter()
                    .all(|&Link { id, weight }| id < 1000 && weight > 0.0 && weight.is_finite())
            );
        }
    }
}
