//! A whole graph as the caller hands it over.

use super::{Names, NodeId, check_weight};
use crate::error::{Error, Result};

/// A graph in memory, to build a store from or to sync one to.
///
/// Of repeated edges the last wins.
///
/// ```
/// use simrank_store::EdgeList;
///
/// let mut edges = EdgeList::new();
/// edges.add_edge("survey", "paper-a")?.add_weighted_edge("survey", "paper-b", 2.0)?;
/// assert_eq!(edges.node_count(), 3);
/// # Ok::<(), simrank_store::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct EdgeList {
    pub(crate) names: Names,
    /// Source and target, in order of arrival.
    pub(crate) ends: Vec<[NodeId; 2]>,
    /// Ends early: later edges weigh 1.
    weights: Vec<f64>,
    /// The source declared that every edge runs both ways.
    pub(crate) undirected: bool,
}

/// Each node's distinct in-edges, sorted by source.
pub(crate) struct InEdges {
    starts: Vec<usize>,
    sources: Vec<NodeId>,
    weights: Vec<f64>,
}

impl EdgeList {
    /// An empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node, which needs no edges.
    pub fn add_node(&mut self, name: &str) -> Result<&mut Self> {
        self.names.intern(name).map_err(Error::Invalid)?;
        Ok(self)
    }

    /// Adds an edge of weight 1, and its nodes.
    pub fn add_edge(&mut self, source: &str, target: &str) -> Result<&mut Self> {
        self.add_weighted_edge(source, target, 1.0)
    }

    /// Adds an edge with a positive, finite weight, and its nodes.
    pub fn add_weighted_edge(
        &mut self,
        source: &str,
        target: &str,
        weight: f64,
    ) -> Result<&mut Self> {
        // Checked before the source is added, so that a bad edge leaves nothing behind.
        check_weight(weight).and(super::check_name(target)).map_err(Error::Invalid)?;
        let source = self.names.intern(source).map_err(Error::Invalid)?;
        let target = self.names.intern(target).map_err(Error::Invalid)?;
        self.push(source, target, weight);
        Ok(self)
    }

    /// The number of distinct nodes.
    pub fn node_count(&self) -> usize {
        self.names.len()
    }

    /// Adds an edge between interned names, with a checked weight.
    pub(crate) fn push(&mut self, source: NodeId, target: NodeId, weight: f64) {
        if weight != 1.0 {
            self.weights.resize(self.ends.len(), 1.0);
            self.weights.push(weight);
        }
        self.ends.push([source, target]);
    }

    /// Groups the edges by target, each in both directions if `undirected` or so declared.
    pub(crate) fn in_edges(&self, undirected: bool) -> InEdges {
        let mirrored = undirected || self.undirected;
        let each_edge = |visit: &mut dyn FnMut(NodeId, usize, usize)| {
            for (at, &[source, target]) in self.ends.iter().enumerate() {
                visit(source, target as usize, at);
                if mirrored && source != target {
                    visit(target, source as usize, at);
                }
            }
        };
        let mut starts = vec![0; self.names.len() + 1];
        each_edge(&mut |_, target, _| starts[target + 1] += 1);
        for node in 0..self.names.len() {
            starts[node + 1] += starts[node];
        }
        let total = starts[self.names.len()];
        let mut sources = vec![0; total];
        let mut weights = vec![1.0; if self.weights.is_empty() { 0 } else { total }];
        let mut next = starts.clone();
        each_edge(&mut |source, target, at| {
            sources[next[target]] = source;
            if let Some(&weight) = self.weights.get(at) {
                weights[next[target]] = weight;
            }
            next[target] += 1;
        });
        InEdges { starts, sources, weights }.without_repeats()
    }
}

impl InEdges {
    fn without_repeats(mut self) -> Self {
        let (mut kept, mut row) = (0, Vec::new());
        for node in 0..self.node_count() {
            row.clear();
            row.extend(self.row(node as NodeId));
            // Reversed, so that the stable sort puts the last of each repeat first.
            row.reverse();
            row.sort_by_key(|&(source, _)| source);
            row.dedup_by_key(|&mut (source, _)| source);
            self.starts[node] = kept;
            for &(source, weight) in &row {
                self.sources[kept] = source;
                if let Some(slot) = self.weights.get_mut(kept) {
                    *slot = weight;
                }
                kept += 1;
            }
        }
        let nodes = self.node_count();
        self.starts[nodes] = kept;
        self.sources.truncate(kept);
        self.weights.truncate(kept);
        self
    }

    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Distinct directed edges.
    pub fn edge_count(&self) -> usize {
        self.sources.len()
    }

    /// The sources and weights of the edges into `target`.
    pub fn row(&self, target: NodeId) -> impl ExactSizeIterator<Item = (NodeId, f64)> + '_ {
        (self.starts[target as usize]..self.starts[target as usize + 1])
            .map(|at| (self.sources[at], self.weights.get(at).copied().unwrap_or(1.0)))
    }
}
