//! A plain graph, random changes to it, and the check that a store holds it.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use simrank_store::{Change, EdgeList, Measure, Snapshot};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub nodes: BTreeSet<String>,
    pub edges: BTreeMap<(String, String), f64>,
    pub undirected: bool,
    pub measure: Measure,
}

pub fn add(source: &str, target: &str, weight: f64) -> Change {
    Change::AddEdge { source: source.into(), target: target.into(), weight: Some(weight) }
}

pub fn remove(source: &str, target: &str) -> Change {
    Change::RemoveEdge { source: source.into(), target: target.into() }
}

impl Model {
    /// From `"a b, c d"`.
    pub fn of(edges: &str) -> Self {
        let mut model = Self::default();
        for (source, target) in edges.split(',').filter_map(|edge| edge.trim().split_once(' ')) {
            model.apply(&add(source, target, 1.0));
        }
        model
    }

    pub fn random(random: &mut Rng, nodes: usize, edges: usize) -> Self {
        let mut model = Self::default();
        while model.edges.len() < edges {
            model.apply(&add(&name(random, nodes), &name(random, nodes), 1.0));
        }
        model
    }

    pub fn apply(&mut self, change: &Change) {
        match change {
            Change::AddEdge { source, target, weight } => {
                self.nodes.extend([source.clone(), target.clone()]);
                let own = self.edges.get(&(source.clone(), target.clone())).copied();
                let weight = weight.or(own).unwrap_or(1.0);
                self.edges.extend(self.directions(source, target).map(|edge| (edge, weight)));
            }
            Change::RemoveEdge { source, target } => {
                self.directions(source, target).iter().for_each(|edge| _ = self.edges.remove(edge));
            }
            Change::AddNode(node) => _ = self.nodes.insert(node.clone()),
            Change::RemoveNode(node) => {
                self.nodes.remove(node);
                self.edges.retain(|(source, target), _| source != node && target != node);
            }
            _ => unreachable!(),
        }
    }

    fn directions(&self, source: &str, target: &str) -> [(String, String); 2] {
        let forward = (source.to_owned(), target.to_owned());
        [forward.clone(), if self.undirected { (forward.1, forward.0) } else { forward }]
    }

    /// Adds a missing edge or removes a present one, steering towards `edges` of them.
    pub fn toggle(&mut self, random: &mut Rng, nodes: usize, edges: usize) -> Change {
        let change = loop {
            if random.usize(..2 * edges) < self.edges.len() {
                let (source, target) =
                    self.edges.keys().nth(random.usize(..self.edges.len())).unwrap();
                break remove(source, target);
            }
            let edge = (name(random, nodes), name(random, nodes));
            if !self.edges.contains_key(&edge) {
                break add(&edge.0, &edge.1, 1.0);
            }
        };
        self.apply(&change);
        change
    }

    /// Any kind of change, those that do nothing included.
    pub fn vary(&mut self, random: &mut Rng, nodes: usize, edges: usize) -> Change {
        let (a, b) = (name(random, nodes), name(random, nodes));
        let change = match random.u8(..24) {
            0 => Change::RemoveNode(a),
            1 => Change::AddNode(a),
            2 => remove(&a, &b),
            3 => add(&a, &a, 1.0),
            4 => add(&a, &b, 10f64.powi(random.i32(-300..300))),
            5 => Change::AddEdge { source: a, target: b, weight: None },
            6..8 => add(&a, &b, 0.1 + 10.0 * random.f64()),
            8..11 if !self.edges.is_empty() => {
                let (source, target) =
                    self.edges.keys().nth(random.usize(..self.edges.len())).unwrap();
                add(source, target, 0.01 + 3.0 * random.f64())
            }
            _ => return self.toggle(random, nodes, edges),
        };
        self.apply(&change);
        change
    }

    pub fn edge_list(&self) -> EdgeList {
        let mut list = EdgeList::new();
        self.nodes.iter().for_each(|node| _ = list.add_node(node).unwrap());
        self.edges
            .iter()
            .for_each(|((a, b), &weight)| _ = list.add_weighted_edge(a, b, weight).unwrap());
        list
    }

    /// The graph that a snapshot holds.
    pub fn stored(snapshot: &Snapshot) -> Self {
        let edge = |edge: simrank_store::Edge| ((edge.source, edge.target), edge.weight);
        Self {
            nodes: snapshot.nodes().map(Result::unwrap).collect(),
            edges: snapshot.edges().map(Result::unwrap).map(edge).collect(),
            undirected: snapshot.stats().unwrap().undirected,
            measure: snapshot.stats().unwrap().measure,
        }
    }

    /// Asserts that the snapshot holds this graph, and that all pairs keep the tolerance.
    #[track_caller]
    pub fn check(&self, snapshot: &Snapshot) {
        assert_eq!(&Self::stored(snapshot), self);
        self.check_scores(snapshot);
    }

    /// The same for a snapshot whose weights need only be in the same ratios within each row.
    #[track_caller]
    pub fn check_scores(&self, snapshot: &Snapshot) {
        let stats = snapshot.stats().unwrap();
        assert_eq!((stats.nodes, stats.edges), (self.nodes.len() as u64, self.edges.len() as u64));
        let (truth, matrices) = (self.solve(stats.damping), snapshot.matrices().unwrap());
        for (node, &at) in &truth.index {
            let column = matrices.column(node).unwrap().to_dense();
            assert!(self.measure == Measure::Linear || column[at] == 1.0);
            for (other, &other_at) in &truth.index {
                let (stored, expected) = (column[other_at], truth.scores[at][other_at]);
                assert!(
                    (stored - expected).abs() <= stats.tolerance,
                    "S({node}, {other}) is {stored}, not {expected}, with {stats:?}"
                );
            }
        }
    }
}

/// Low numbers come up more often, which makes hubs, and leaves sources among the high ones.
pub fn name(random: &mut Rng, nodes: usize) -> String {
    format!("n{}", random.usize(..nodes).min(random.usize(..2 * nodes)))
}
