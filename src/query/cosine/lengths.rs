//! Bounds on a node's length, from stored scores or from the graph.

use std::sync::PoisonError;

use super::known_lengths::{Bounds, MOST_REMEMBERED_EDGES, WalkedRows};
use crate::error::Result;
use crate::graph::NodeId;
use crate::interrupt::Interrupt;
use crate::query::Source;
use crate::simrank::Sparse;
use crate::storage::DIAGONAL_PAGE;

impl Source {
    /// What is known without the graph.
    pub(crate) fn length(&self, id: NodeId) -> Result<Bounds> {
        Ok(self.cache.lengths(&self.view, id)?.get(id, self.has_all_columns()))
    }

    /// Visits each entry with its node's [`length`](Self::length), finding each page once.
    #[inline]
    pub(crate) fn with_lengths(
        &self,
        vector: &Sparse,
        mut visit: impl FnMut(NodeId, f64, Bounds),
    ) -> Result<()> {
        let (stored, mut start) = (self.has_all_columns(), 0);
        while let Some(&first) = vector.ids.get(start) {
            let page = self.cache.lengths(&self.view, first)?;
            let end = vector.ids.partition_point(|id| id / DIAGONAL_PAGE <= first / DIAGONAL_PAGE);
            for (&id, &value) in vector.ids[start..end].iter().zip(&vector.values[start..end]) {
                visit(id, value, page.get(id, stored));
            }
            start = end;
        }
        Ok(())
    }

    /// The least that any node's [`length`](Self::length) allows.
    pub(crate) fn shortest_length(&self) -> Result<f64> {
        self.view.diagonal_pages().try_fold(f64::INFINITY, |shortest, first| {
            let page = self.cache.lengths(&self.view, first)?;
            let own = if self.has_all_columns() { page.shortest_stored } else { page.lowest_floor };
            Ok(shortest.min(own))
        })
    }

    /// The length from the graph, with ends that differ by at most `share`.
    pub(crate) fn walk_length(&self, id: NodeId, share: f64) -> Result<Bounds> {
        let (graph, budget) = (self.graph()?, self.budget());
        let links = graph.incoming.row(id).links();
        let row: Vec<_> = links.map(|link| (link.id, link.weight.to_bits())).collect();
        if row.is_empty() {
            return Ok(Bounds::NO_LENGTH);
        }
        let key = (share.to_bits(), row);
        let walked = || self.cache.walked.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = walked().lengths.get(&key) {
            return Ok(known);
        }
        Interrupt::check()?;
        let range = self.solver.mean_score_of_sources(graph, id, &budget, 2.0 * share);
        let [least, most] =
            [range.start, range.end].map(|mean| budget.equation.damping.sqrt() * mean.sqrt());
        let (length, mut walked) = (Bounds { least, likely: least, most }, walked());
        if walked.edges > MOST_REMEMBERED_EDGES {
            *walked = WalkedRows::default();
        }
        walked.edges += key.1.len();
        walked.lengths.insert(key, length);
        Ok(length)
    }
}
