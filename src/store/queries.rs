//! Reads the scores of one node or one pair.

use std::cmp::Reverse;

use super::{Snapshot, Store};
use crate::error::Result;
use crate::graph::NodeId;
use crate::maintain::Budget;
use crate::simrank::{Sparse, shared_ancestors};
use crate::storage::{Entry, View};

/// A node, and its score with the node that was asked about.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// The node's name.
    pub node: String,
    /// From 0 to 1.
    pub score: f64,
}

/// The part of a score that is owed to one ancestor at one distance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Share {
    /// A node from which both nodes can be reached.
    pub ancestor: String,
    /// The number of edges from the ancestor to each of them.
    pub distance: u32,
    /// What those paths add to the score.
    pub share: f64,
}

impl Store {
    /// [`Snapshot::score`] at the last commit.
    pub fn score(&self, a: &str, b: &str) -> Result<f64> {
        self.snapshot().score(a, b)
    }

    /// [`Snapshot::top`] at the last commit.
    pub fn top(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.snapshot().top(node, k)
    }

    /// [`Snapshot::column`] at the last commit.
    pub fn column(&self, node: &str) -> Result<Vec<Match>> {
        self.snapshot().column(node)
    }
}

impl Snapshot {
    /// The same commit, with `score`, `top` and `column` computed from the graph instead of read
    /// from stored scores. They keep the tolerance too. The first such query loads the graph.
    #[must_use]
    pub fn exact(&self) -> Self {
        Self { exact: true, ..self.clone() }
    }

    /// The similarity of two nodes: from 0 to 1, and the same either way round.
    pub fn score(&self, a: &str, b: &str) -> Result<f64> {
        let (a, b) = (self.id(a)?, self.id(b)?);
        let (first, second) = (a.min(b), a.max(b));
        for (column, row) in [(first, second), (second, first)] {
            if self.is_stored(column)? {
                let quanta =
                    self.view.entry(column, row)?.ok_or_else(|| View::missing_column(column))?;
                return Ok(self.budget().score(quanta));
            }
        }
        let found = self.entries(first)?.into_iter().find(|entry| entry.0 == second);
        Ok(found.map_or(0.0, |entry| self.budget().score(entry.1)))
    }

    /// The `k` nodes most like this one, best first and ties by name.
    ///
    /// Scores at or below the tolerance are left out, so every match is truly related.
    pub fn top(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        let (id, noise) = (self.id(node)?, self.budget().noise());
        let mut entries = self.entries(id)?;
        entries.retain(|entry| entry.1 > noise && entry.0 != id);
        if k < entries.len() {
            // Ties with the last place stay in until their names are known.
            let last = entries
                .select_nth_unstable_by_key(k.saturating_sub(1), |entry| Reverse(entry.1))
                .1
                .1;
            entries.retain(|entry| entry.1 >= last);
        }
        let mut matches = self.ranked(&entries)?;
        matches.truncate(k);
        Ok(matches)
    }

    /// Every positive score in a node's column, its own included, best first and ties by name.
    /// Nodes that are not listed score 0, to within the tolerance.
    pub fn column(&self, node: &str) -> Result<Vec<Match>> {
        self.ranked(&self.entries(self.id(node)?)?)
    }

    /// The shared ancestors behind a score, largest share first, computed from the graph.
    ///
    /// The shares add up to the true score, to within a hundredth of the tolerance.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.apply(Batch::new().add_edge("survey", "a").add_edge("survey", "b"))?;
    /// let shares = store.snapshot().explain("a", "b")?;
    /// assert_eq!((shares[0].ancestor.as_str(), shares[0].distance), ("survey", 1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn explain(&self, a: &str, b: &str) -> Result<Vec<Share>> {
        let (pair, budget) = ([self.id(a)?, self.id(b)?], self.budget());
        let shares =
            shared_ancestors(self.view.graph()?, budget.damping, pair, budget.tolerance / 100.0);
        let named = |(id, distance, share)| {
            Ok(Share { ancestor: self.view.live_name(id)?, distance, share })
        };
        let mut shares = shares.into_iter().map(named).collect::<Result<Vec<_>>>()?;
        shares.sort_by(|a, b| {
            b.share
                .total_cmp(&a.share)
                .then_with(|| (a.distance, &a.ancestor).cmp(&(b.distance, &b.ancestor)))
        });
        Ok(shares)
    }

    pub(super) fn budget(&self) -> Budget {
        Budget::new(self.view.head().settings)
    }

    fn is_stored(&self, id: NodeId) -> Result<bool> {
        Ok(!self.exact && (!self.view.head().settings.watching || self.view.is_watched(id)?))
    }

    /// The node's column: as stored if it is, and otherwise from the graph.
    pub(super) fn entries(&self, id: NodeId) -> Result<Vec<Entry>> {
        if self.is_stored(id)? {
            return self.view.column(id)?.ok_or_else(|| View::missing_column(id));
        }
        let (budget, unit) = (self.budget(), Sparse::from_iter([(id, 1.0)]));
        Ok(budget.quantised(&self.solver.times_s(self.view.graph()?, &unit, budget.on_demand())))
    }

    fn ranked(&self, entries: &[Entry]) -> Result<Vec<Match>> {
        let (budget, mut matches) = (self.budget(), Vec::with_capacity(entries.len()));
        for &(id, quanta) in entries.iter().filter(|entry| entry.1 > 0) {
            // A watched column may hold a trace of a removed node, which has no name.
            matches.extend(
                self.view.name(id)?.map(|node| Match { node, score: budget.score(quanta) }),
            );
        }
        matches
            .sort_unstable_by(|a, b| b.score.total_cmp(&a.score).then_with(|| a.node.cmp(&b.node)));
        Ok(matches)
    }
}
