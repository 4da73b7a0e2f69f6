//! What each of the last commits touched, so that a reader can keep the rest of what it has loaded.
//!
//! It is only a shortcut. A reader that finds an entry missing or out of turn loads everything again.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::graph::NodeId;
use crate::storage::read::pinned::Pinned;
use crate::storage::{Family, Head, keys, values};

/// The commits that are remembered. Each takes the place of the one this many before it.
const PLACES: u64 = 4096;
/// After a commit that touches more, loading afresh costs little more.
const MOST_IDS: usize = 1 << 16;

/// The ids at which commits outdate what readers remember.
// The order of the fields is part of the format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Touched {
    pub names: Vec<NodeId>,
    /// Nodes that have other in-edges.
    pub rows: Vec<NodeId>,
    /// Nodes that have another own score, and one node of each page that has other accounts. Empty if all
    /// columns were rebuilt.
    pub own_scores: Vec<NodeId>,
    pub watch_list: bool,
    /// In a store whose edges have an order, the nodes that have other out-edges or another order.
    pub sources: Vec<NodeId>,
    pub attributes: Vec<NodeId>,
}

impl Touched {
    fn ids(&self) -> impl Iterator<Item = &NodeId> {
        [&self.names, &self.rows, &self.own_scores, &self.sources, &self.attributes]
            .into_iter()
            .flatten()
    }
}

/// Tells a graph from all others, so that no entry is taken for one of another store or history.
type Stage = (u64, u64, u64);

fn stage(head: &Head) -> Stage {
    (head.commit, head.graph_generation, head.sums.graph)
}

fn key(commit: u64) -> Vec<u8> {
    [keys::JOURNAL, &((commit % PLACES) as u16).to_be_bytes()].concat()
}

/// The keys of all entries.
pub(crate) fn all_keys() -> Range<Vec<u8>> {
    keys::starting_with(keys::JOURNAL.into())
}

/// The key and value for one commit, unless it is too large.
pub(crate) fn entry(
    before: &Head,
    after: &Head,
    touched: &Touched,
) -> Result<Option<[Vec<u8>; 2]>> {
    let is_small = touched.ids().count() <= MOST_IDS;
    let entry = || Ok([key(after.commit), values::encode((stage(before), stage(after), touched))?]);
    is_small.then(entry).transpose()
}

pub(crate) fn read(pinned: &Pinned, earlier: &Head, later: &Head) -> Result<Option<Touched>> {
    let is_comparable = earlier.settings == later.settings && earlier.ids <= later.ids;
    if !is_comparable || later.commit.wrapping_sub(earlier.commit) > PLACES {
        return Ok(None);
    }
    let (mut all, mut reached) = (Touched::default(), stage(earlier));
    for commit in earlier.commit + 1..=later.commit {
        let entry = pinned.get(Family::Meta, &key(commit), |bytes| Some(values::decode(bytes)))?;
        let is_next = |entry: &(Stage, Stage, Touched)| entry.0 == reached;
        let Some((_, after, touched)) = entry.flatten().filter(is_next) else { return Ok(None) };
        all.names.extend(touched.names);
        all.rows.extend(touched.rows);
        all.attributes.extend(touched.attributes);
        all.sources.extend(touched.sources);
        all.own_scores.extend(touched.own_scores);
        (all.watch_list, reached) = (all.watch_list || touched.watch_list, after);
    }
    all.rows.sort_unstable();
    all.rows.dedup();
    let is_sound = all.ids().all(|&id| id < later.ids);
    Ok((is_sound && reached == stage(later)).then_some(all))
}
