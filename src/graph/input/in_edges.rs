//! A whole graph's edges, grouped by target.

use super::edges::Edges;
use crate::graph::{Link, NodeId, Repeats, Time};

/// Each node's distinct in-edges, sorted by source.
#[derive(Debug)]
pub(crate) struct InEdges {
    starts: Vec<usize>,
    sources: Vec<NodeId>,
    /// Empty if all are 1.
    weights: Vec<f64>,
}

impl InEdges {
    /// Without nodes.
    pub fn new() -> Self {
        Self { starts: vec![0], sources: Vec::new(), weights: Vec::new() }
    }

    /// Those from `first` on, with one row of each repeat.
    pub(super) fn of(
        edges: &Edges,
        first: usize,
        nodes: usize,
        undirected: bool,
        repeats: Repeats,
    ) -> Self {
        let mut starts = vec![0; nodes + 1];
        edges.each(first, undirected, |[_, target], _| starts[target as usize + 1] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let (total, mut next) = (starts[nodes], starts.clone());
        let mut sources = vec![0; total];
        let mut weights = vec![1.0; if edges.is_weighted() { total } else { 0 }];
        // Times can only choose among weights.
        let given = edges.times().filter(|_| edges.is_weighted());
        let mut times = vec![Time::MIN; if given.is_some() { total } else { 0 }];
        edges.each(first, undirected, |[source, target], at| {
            let place = &mut next[target as usize];
            sources[*place] = source;
            weights.get_mut(*place).into_iter().for_each(|it| *it = edges.weight(at));
            given.into_iter().for_each(|given| times[*place] = given[at]);
            *place += 1;
        });
        Self { starts, sources, weights }.without_repeats(&times, repeats)
    }

    fn without_repeats(mut self, times: &[Time], repeats: Repeats) -> Self {
        let (mut kept, mut row) = (0, Vec::new());
        for node in 0..self.node_count() {
            let links = self.row(node as NodeId).zip(self.starts[node]..);
            row.clear();
            row.extend(links.map(|(link, at)| (link.id, (link.weight, times.get(at).copied()))));
            row.sort_by_key(|link| link.0);
            row.dedup_by(|later, earlier| {
                if later.0 == earlier.0 && repeats.replaces(later.1, earlier.1) {
                    *earlier = *later;
                }
                later.0 == earlier.0
            });
            self.starts[node] = kept;
            for &(source, (weight, _)) in &row {
                self.sources[kept] = source;
                self.weights.get_mut(kept).into_iter().for_each(|it| *it = weight);
                kept += 1;
            }
        }
        let nodes = self.node_count();
        self.starts[nodes] = kept;
        self.sources.truncate(kept);
        self.weights.truncate(kept);
        self
    }

    /// Adds the next node.
    pub fn push(&mut self, row: &[Link]) {
        self.sources.extend(row.iter().map(|link| link.id));
        self.weights.extend(row.iter().map(|link| link.weight));
        self.starts.push(self.sources.len());
    }

    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Distinct directed edges.
    pub fn edge_count(&self) -> usize {
        self.sources.len()
    }

    /// The sources and weights of the edges into `target`.
    pub fn row(&self, target: NodeId) -> impl ExactSizeIterator<Item = Link> + '_ {
        (self.starts[target as usize]..self.starts[target as usize + 1]).map(|at| Link {
            id: self.sources[at],
            weight: self.weights.get(at).copied().unwrap_or(1.0),
        })
    }
}
