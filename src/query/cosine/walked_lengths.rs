//! The lengths that walks have found, which the readers of one commit share.

use std::sync::PoisonError;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::HashMap;

use crate::error::Result;
use crate::graph::NodeId;
use crate::query::cache::LengthTable;
use crate::query::{Precision, Source};
use crate::simrank::{BLOCK, Depth, Solver, Tails, Walk};

/// Each takes eight bytes a node.
const MOST_TABLES: usize = 4;

/// The lengths at one depth.
#[derive(Clone)]
pub(super) struct Lengths<'a> {
    pub solver: &'a Solver,
    pub walk: Walk<'a>,
    table: LengthTable,
}

impl Source {
    /// At each depth to try, in order and without end.
    pub(super) fn walked_lengths(
        &self,
        precision: Precision,
    ) -> Result<impl Iterator<Item = Lengths<'_>>> {
        let (graph, equation, cache) = (self.graph()?, self.budget().equation, &self.cache);
        let tails = cache.tails.get_or_init(|| Tails::of(graph, equation));
        Ok(Depth::all(graph, tails, precision.within).map(move |depth| {
            let mut tables = cache.walked.lock().unwrap_or_else(PoisonError::into_inner);
            let key = (depth.levels, depth.within.to_bits());
            if tables.len() >= MOST_TABLES && !tables.contains_key(&key) {
                tables.pop_last();
            }
            let unknown = || (0..graph.len()).map(|_| AtomicU64::new(0)).collect();
            let table = tables.entry(key).or_insert_with(unknown).clone();
            Lengths { solver: &self.solver, walk: Walk { graph, tails, depth }, table }
        }))
    }
}

impl Lengths<'_> {
    pub fn has_in_edges(&self, node: NodeId) -> bool {
        self.walk.tails.first_terms[node as usize] > 0.0
    }

    #[inline]
    pub fn is_walked(&self, node: NodeId) -> bool {
        self.table[node as usize].load(Relaxed) != 0
    }

    /// `None` unless the node has been walked, and this depth is enough for it.
    #[inline]
    pub fn get(&self, node: NodeId) -> Option<f64> {
        Some(f64::from_bits(self.table[node as usize].load(Relaxed))).filter(|it| it.is_normal())
    }

    /// Walks those of the nodes that have not been.
    pub fn find(&self, nodes: impl IntoIterator<Item = NodeId>) -> Result<()> {
        let nodes = Vec::from_iter(nodes.into_iter().filter(|&node| !self.is_walked(node)));
        let (firsts, places) = self.one_of_each_row(&nodes);
        for block in firsts.chunks(BLOCK) {
            for (&node, square) in block.iter().zip(self.solver.squared_lengths(self.walk, block)?)
            {
                self.table[node as usize]
                    .store(square.map_or(f64::INFINITY, f64::sqrt).to_bits(), Relaxed);
            }
        }
        for (&node, at) in nodes.iter().zip(places) {
            self.table[node as usize].store(self.table[firsts[at] as usize].load(Relaxed), Relaxed);
        }
        Ok(())
    }

    /// A floor under each node's N, from two levels.
    pub fn first_two_terms(&self, nodes: &[NodeId]) -> Result<impl Iterator<Item = f64> + use<>> {
        let (firsts, places) = self.one_of_each_row(nodes);
        let terms = self.solver.first_two_terms(self.walk, &firsts)?;
        Ok(places.into_iter().map(move |at| terms[at]))
    }

    /// Twins are common. This gives the first of each kind, and each node's place among those.
    fn one_of_each_row(&self, nodes: &[NodeId]) -> (Vec<NodeId>, Vec<usize>) {
        let (mut places, mut firsts) = (HashMap::default(), Vec::new());
        let place = |&node: &NodeId| {
            *places.entry(self.walk.graph.incoming.row(node)).or_insert_with(|| {
                firsts.push(node);
                firsts.len() - 1
            })
        };
        let places = Vec::from_iter(nodes.iter().map(place));
        (firsts, places)
    }
}
