//! Plain graphs for the benchmarks, and streams of changes to them.

use std::collections::BTreeSet;
use std::path::Path;

use fastrand::Rng;
use simrank_store::formats::{Input, ReadOptions, read_edges};
use simrank_store::{Batch, EdgeList, Options, Store};

pub type Edge = (usize, usize);

/// Whether the edge is added, and the edge.
pub type Change = (bool, Edge);

#[derive(Clone)]
pub struct Graph {
    pub names: Vec<String>,
    pub edges: BTreeSet<Edge>,
}

pub fn read_file(file: &Path) -> EdgeList {
    read_file_as(file, false)
}

pub fn read_file_as(file: &Path, bipartite: bool) -> EdgeList {
    read_edges(Input::open(file).unwrap(), &ReadOptions::default().bipartite(bipartite)).unwrap().0
}

/// Like a social graph: skewed degrees, half the edges near by and half to popular nodes.
pub fn generate(nodes: usize, edges: usize) -> impl Iterator<Item = Edge> {
    let mut random = Rng::with_seed(1);
    (0..edges).map(move |at| {
        let popular = |random: &mut Rng| (random.f64().powi(2) * nodes as f64) as usize;
        let source = if at < nodes { at } else { popular(&mut random) };
        (
            source,
            if random.bool() {
                (source + random.usize(1..200)) % nodes
            } else {
                popular(&mut random)
            },
        )
    })
}

impl Graph {
    pub fn generated(nodes: usize) -> Self {
        Self {
            names: (0..nodes).map(|node| node.to_string()).collect(),
            edges: generate(nodes, 6 * nodes).collect(),
        }
    }

    pub fn read(file: &Path) -> Self {
        Self::read_as(file, false)
    }

    /// Through a store that keeps no column, so that any format will do.
    pub fn read_as(file: &Path, bipartite: bool) -> Self {
        let (folder, edges) = (tempfile::tempdir().unwrap(), read_file_as(file, bipartite));
        let store = Store::build(folder.path(), &edges, Options::default().watch([""; 0])).unwrap();
        let matrices = store.snapshot().matrices().unwrap();
        let edges = matrices
            .transition()
            .unwrap()
            .iter()
            .map(|(_, (target, source))| (source, target))
            .collect();
        Self { names: matrices.names().map(str::to_owned).collect(), edges }
    }

    pub fn copies(&self, count: usize) -> Self {
        let n = self.names.len();
        Self {
            names: (0..count)
                .flat_map(|copy| self.names.iter().map(move |name| format!("{copy}/{name}")))
                .collect(),
            edges: (0..count)
                .flat_map(|copy| self.edges.iter().map(move |(a, b)| (copy * n + a, copy * n + b)))
                .collect(),
        }
    }

    pub fn edge_list(&self) -> EdgeList {
        let mut list = EdgeList::new();
        self.names.iter().for_each(|name| _ = list.add_node(name).unwrap());
        self.edges
            .iter()
            .for_each(|&(a, b)| _ = list.add_edge(&self.names[a], &self.names[b]).unwrap());
        list
    }

    /// A starting graph, and changes to it: 80% add an edge that was held back, 20% remove one.
    pub fn stream(&self, len: usize) -> (Self, Vec<Change>) {
        let (mut random, mut edges) =
            (Rng::with_seed(len as u64), Vec::from_iter(self.edges.iter().copied()));
        let len = len.min(edges.len() / 2);
        random.shuffle(&mut edges);
        let mut changes: Vec<_> = (0..len).map(|at| (at < len * 4 / 5, edges[at])).collect();
        random.shuffle(&mut changes);
        (
            Self {
                names: self.names.clone(),
                edges: edges[len * 4 / 5..].iter().copied().collect(),
            },
            changes,
        )
    }

    /// Makes the changes here, and returns them for a store.
    pub fn change(&mut self, changes: &[Change]) -> Batch {
        let mut batch = Batch::new();
        for &(add, edge) in changes {
            let (source, target) = (&self.names[edge.0], &self.names[edge.1]);
            _ = if add {
                batch.add_edge(source, target)
            } else {
                batch.remove_edge(source, target)
            };
            _ = if add { self.edges.insert(edge) } else { self.edges.remove(&edge) };
        }
        batch
    }
}
