//! How far walks on an undirected graph have mixed after a few steps.

use std::ops::Range;

use super::{Adjacency, Layout, NodeId};

/// More than rounding can change a mean, here or in single precision.
const MARGIN: f64 = 1e-5;

pub(crate) struct Mixing {
    /// Whether each node is in the component of the node with the most edges.
    pub is_main: Vec<bool>,
    /// The mean in-weight of the node that a walk has reached, times its share of D, after
    /// [`STEPS`](Self::STEPS) steps or more, by that node's side. The lower ends hold in the main
    /// component only.
    mean_weights: [Range<f64>; 2],
}

impl Mixing {
    /// Even, so that a walk ends on the side where it began.
    pub const STEPS: usize = 6;

    /// For the rows of an undirected graph. `None` if it has no nodes.
    pub(super) fn of(
        rows: &Adjacency,
        layout: &Layout,
        len: usize,
        share: impl Fn(NodeId) -> f64,
    ) -> Option<Self> {
        let (nodes, mut is_main) = (0..len as NodeId, vec![false; len]);
        // The first neighbour that leads back marks the root itself.
        let mut waiting = vec![nodes.clone().max_by_key(|&node| rows.row(node).ids.len())?];
        while let Some(node) = waiting.pop() {
            let near = rows.row(node).ids.iter();
            waiting.extend(near.filter(|&&id| !std::mem::replace(&mut is_main[id as usize], true)));
        }
        let mut means = Vec::from_iter(nodes.clone().map(|node| share(node) / rows.scale(node)));
        for _ in 0..Self::STEPS {
            means = rows.means(&means);
        }
        let mut mean_weights = [0, 1].map(|_| f64::INFINITY..0.0);
        for (node, mean) in nodes.zip(means) {
            let range = &mut mean_weights[layout.side(node).unwrap_or(0)];
            range.end = range.end.max(mean * (1.0 + MARGIN));
            if is_main[node as usize] {
                range.start = range.start.min(mean * (1.0 - MARGIN));
            }
        }
        Some(Self { is_main, mean_weights })
    }

    /// For walks that end on this side, or on any.
    pub fn mean_weight(&self, side: Option<usize>) -> Range<f64> {
        let [a, b] = &self.mean_weights;
        side.map_or(a.start.min(b.start)..a.end.max(b.end), |side| self.mean_weights[side].clone())
    }
}
