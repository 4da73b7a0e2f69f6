//! What the order of an asker's items, and of a voter's, does to a vote.

use crate::graph::NodeId;
use crate::settings::Votes;
use crate::simrank::Sparse;

/// Items that are further apart count as if they were this far.
const FARTHEST: usize = 255;

pub(super) struct Order {
    /// What each of the asker's items counts for its age. The newest count 1.
    pub recency: Sparse,
    /// The asker's items with their ranks and that, newest first.
    newest_first: Vec<(NodeId, u32, f64)>,
    /// What a voter gives to an item, by how many places after its anchor that lies, plus `FARTHEST`.
    by_distance: [f64; 2 * FARTHEST + 1],
}

/// The asker's newest item that a voter has.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    /// Among the voter's items.
    pub rank: u32,
    pub recency: f64,
}

impl Order {
    /// `ranks` is empty if the items have no order.
    pub fn new(items: &[NodeId], ranks: &[u32], votes: Votes) -> Self {
        let item = |(at, &id): (usize, &NodeId)| (id, ranks.get(at).copied().unwrap_or(0), 1.0);
        let mut newest_first = Vec::from_iter(items.iter().enumerate().map(item));
        newest_first.sort_by_key(|item| std::cmp::Reverse(item.1));
        let (mut since, mut newest) = (0, None);
        for ties in newest_first.chunk_by_mut(|a, b| a.1 == b.1) {
            // Ties share the middle of their places.
            let place = since as f64 + (ties.len() + 1) as f64 / 2.0;
            let recency = (place / *newest.get_or_insert(place)).powf(-votes.recency);
            ties.iter_mut().for_each(|item| item.2 = recency);
            since += ties.len();
        }
        let mut recency = Vec::from_iter(newest_first.iter().map(|item| (item.0, item.2)));
        recency.sort_unstable_by_key(|item| item.0);
        let mut by_distance = [1.0; 2 * FARTHEST + 1];
        for places in 1..=FARTHEST {
            let after = (3.0 / (2.0 + places as f64)).powf(votes.distance_discount);
            by_distance[FARTHEST + places] = after;
            by_distance[FARTHEST - places] = after * votes.backward;
        }
        Self { recency: recency.into_iter().collect(), newest_first, by_distance }
    }

    /// For a voter with these items and ranks. Of several that are equally new, it is the voter's last.
    pub fn anchor(&self, items: &[NodeId], ranks: &[u32]) -> Anchor {
        let shared = |ties: &[(NodeId, u32, f64)]| {
            let mut places = ties.iter().filter_map(|item| items.binary_search(&item.0).ok());
            let rank = match ranks {
                [] => places.next().map(|_| 0),
                _ => places.map(|at| ranks[at]).max(),
            };
            Some(Anchor { rank: rank?, recency: ties[0].2 })
        };
        let found = self.newest_first.chunk_by(|a, b| a.1 == b.1).find_map(shared);
        found.unwrap_or(Anchor { rank: 0, recency: 1.0 })
    }

    /// The share of its vote that a voter gives to its item of this rank.
    #[inline]
    pub fn share(&self, anchor: Anchor, rank: u32) -> f64 {
        let place = (FARTHEST + rank as usize).saturating_sub(anchor.rank as usize);
        self.by_distance[place.min(2 * FARTHEST)]
    }
}
