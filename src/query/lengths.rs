//! Bounds on `√N(a)`, the length by which the normalised score divides.

use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;

use super::Source;
use crate::build::Budget;
use crate::error::Result;
use crate::graph::NodeId;
use crate::simrank::Sparse;
use crate::storage::{DIAGONAL_PAGE, Diagonal, View};

/// The lengths that were walked are forgotten once their rows hold this many edges.
const MOST_REMEMBERED_EDGES: usize = 1 << 20;

/// A number that is known only to lie in a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bounds {
    pub least: f64,
    pub likely: f64,
    pub most: f64,
}

impl Bounds {
    /// The length of a node without in-edges, chosen so that all its scores come out as 0.
    const NO_LENGTH: Self = Self::exactly(f64::INFINITY);

    pub const fn exactly(value: f64) -> Self {
        Self { least: value, likely: value, most: value }
    }

    /// Whether the ends differ by more than this share.
    pub fn is_wider_than(self, share: f64) -> bool {
        self.most > self.least * (1.0 + share)
    }
}

/// The least length of a node whose in-edges have this breadth, by `N ≥ C·(1-C)·‖q‖²`.
pub(super) fn floor(damping: f64, breadth: i64) -> f64 {
    match breadth {
        ..=0 => Bounds::NO_LENGTH.least,
        _ => damping.sqrt() * ((1.0 - damping) / breadth as f64).sqrt(),
    }
}

/// The lengths of one page of the diagonal.
pub(super) struct LengthPage {
    floors: Vec<f64>,
    lowest_floor: f64,
    /// N is at most C, because no score is above 1.
    longest: f64,
    /// By the stored scores. Empty in a store with a watch list.
    stored: Vec<Bounds>,
    shortest_stored: f64,
}

impl LengthPage {
    pub fn load(view: &View, first: NodeId) -> Result<Self> {
        let (budget, diagonal) = (Budget::new(view.head().settings), view.diagonal(first)?);
        let floors: Vec<_> =
            diagonal.iter().map(|node| floor(budget.damping, node.breadth)).collect();
        let length = |(node, &floor): (&Diagonal, &f64)| {
            let n = budget.raw(node.own_score) - (1.0 - budget.damping);
            let root = |n: f64| n.max(0.0).sqrt().max(floor);
            let error = budget.tolerance;
            Bounds { least: root(n - error), likely: root(n), most: root(n + error) }
        };
        let stored: Vec<_> = match view.head().settings.watching {
            true => Vec::new(),
            false => diagonal.iter().zip(&floors).map(length).collect(),
        };
        Ok(Self {
            lowest_floor: floors.iter().copied().fold(f64::INFINITY, f64::min),
            shortest_stored: stored.iter().map(|length| length.least).fold(f64::INFINITY, f64::min),
            longest: budget.damping.sqrt(),
            floors,
            stored,
        })
    }

    /// Without stored scores, `likely` is the floor, so that the node ranks too high until its
    /// length has been walked.
    #[inline]
    fn get(&self, id: NodeId, stored: bool) -> Bounds {
        let at = (id % DIAGONAL_PAGE) as usize;
        if stored {
            return self.stored[at];
        }
        Bounds { most: self.longest.max(self.floors[at]), ..Bounds::exactly(self.floors[at]) }
    }
}

/// Lengths from the graph, by accuracy and row of Q, since nodes with equal rows are common.
#[derive(Default)]
pub(super) struct Walked(Mutex<WalkedRows>);

#[derive(Default)]
struct WalkedRows {
    lengths: HashMap<(u64, Vec<(NodeId, u64)>), Bounds>,
    edges: usize,
}

impl Source {
    /// What is known without the graph.
    pub(super) fn length(&self, id: NodeId) -> Result<Bounds> {
        Ok(self.cache.lengths(&self.view, id)?.get(id, self.has_all_columns()))
    }

    /// Visits each entry with its node's [`length`](Self::length), finding each page once.
    #[inline]
    pub(super) fn with_lengths(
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
    pub(super) fn shortest_length(&self) -> Result<f64> {
        self.view.diagonal_pages().try_fold(f64::INFINITY, |shortest, first| {
            let page = self.cache.lengths(&self.view, first)?;
            let own = if self.has_all_columns() { page.shortest_stored } else { page.lowest_floor };
            Ok(shortest.min(own))
        })
    }

    /// The length from the graph, with ends that differ by at most `share`.
    pub(super) fn walk_length(&self, id: NodeId, share: f64) -> Result<Bounds> {
        let (graph, damping) = (self.view.graph()?, self.view.head().settings.damping);
        let links = graph.incoming.row(id).links();
        let row: Vec<_> = links.map(|link| (link.id, link.weight.to_bits())).collect();
        if row.is_empty() {
            return Ok(Bounds::NO_LENGTH);
        }
        let key = (share.to_bits(), row);
        let walked = || self.cache.walked.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = walked().lengths.get(&key) {
            return Ok(known);
        }
        let range = self.solver.mean_score_of_sources(graph, id, damping, 2.0 * share);
        let [least, most] = [range.start, range.end].map(|mean| damping.sqrt() * mean.sqrt());
        let (length, mut walked) = (Bounds { least, likely: least, most }, walked());
        if walked.edges > MOST_REMEMBERED_EDGES {
            *walked = WalkedRows::default();
        }
        walked.edges += key.1.len();
        walked.lengths.insert(key, length);
        Ok(length)
    }
}
