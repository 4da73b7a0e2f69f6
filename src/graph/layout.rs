//! A copy of the edges, laid out for passes over all of them.
//!
//! Rows of like length stand in groups of four, with their neighbours interleaved. A pass then has four
//! sums under way at once, and the processor can foresee where a row ends.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use super::colours::two_sides;
use super::{Adjacency, NodeId};

pub(crate) const GROUP: usize = 4;
/// Rows are sorted by length among this many nodes, so that near nodes stay near.
const WINDOW: usize = 1024;

pub(crate) struct Layout {
    pub incoming: Arc<Groups>,
    pub outgoing: Arc<Groups>,
    /// Each node's side, if every edge joins the two. Otherwise empty.
    sides: Vec<u8>,
    /// Where the second side's groups start.
    split: usize,
}

/// Short rows and the last group of a side are filled up with a spare node, whose id is the number of
/// nodes.
#[derive(Default)]
pub(crate) struct Groups {
    pub groups: Vec<Group>,
    pub ids: Vec<[NodeId; GROUP]>,
    /// Empty when every weight is 1.
    pub weights: Vec<[f64; GROUP]>,
}

pub(crate) struct Group {
    pub nodes: [NodeId; GROUP],
    /// One over each node's in-weight.
    pub scales: [f64; GROUP],
    /// In `ids` and `weights`.
    pub edges: Range<usize>,
}

impl Layout {
    pub(super) fn new(incoming: &Adjacency, outgoing: &Adjacency, len: usize) -> Self {
        let is_symmetric = incoming.equals(outgoing);
        let rows: &[_] = if is_symmetric { &[incoming] } else { &[incoming, outgoing] };
        let sides = two_sides(rows, len).unwrap_or_default();
        let is_first = |&node: &NodeId| sides.get(node as usize) != Some(&1);
        let nodes: (Vec<_>, Vec<_>) = (0..len as NodeId).partition(is_first);
        let groups = |rows| Arc::new(Groups::new(rows, incoming, [&nodes.0, &nodes.1]));
        let outgoing = groups(outgoing);
        let incoming = if is_symmetric { outgoing.clone() } else { groups(incoming) };
        Self { incoming, outgoing, sides, split: nodes.0.len().div_ceil(GROUP) }
    }

    /// 0 or 1, unless the graph has no two sides.
    #[inline(always)]
    pub fn side(&self, node: NodeId) -> Option<usize> {
        self.sides.get(node as usize).map(|&side| side.into())
    }

    /// The groups of one side, or all.
    pub fn groups_of(&self, side: Option<usize>) -> Range<usize> {
        let all = self.outgoing.groups.len();
        side.map_or(0..all, |side| [0..self.split, self.split..all][side].clone())
    }
}

impl Groups {
    fn new(rows: &Adjacency, incoming: &Adjacency, sides: [&[NodeId]; 2]) -> Self {
        let (spare, mut all) = ((sides[0].len() + sides[1].len()) as NodeId, Self::default());
        all.ids.reserve(rows.edges / 3);
        for window in sides.into_iter().flat_map(|nodes| nodes.chunks(WINDOW)) {
            let mut window = Vec::from_iter(
                window.iter().map(|&node| (Reverse(rows.row(node).ids.len()), node)),
            );
            window.sort_unstable();
            for members in window.chunks(GROUP) {
                let (Reverse(longest), _) = members[0];
                let edges = all.ids.len()..all.ids.len() + longest;
                let mut group = Group { nodes: [spare; GROUP], scales: [0.0; GROUP], edges };
                all.ids.resize(group.edges.end, [spare; GROUP]);
                for (at, &(_, node)) in members.iter().enumerate() {
                    let row = rows.row(node);
                    (group.nodes[at], group.scales[at]) = (node, incoming.scale(node));
                    all.ids[group.edges.clone()]
                        .iter_mut()
                        .zip(row.ids)
                        .for_each(|(ids, &id)| ids[at] = id);
                    if !row.weights.is_empty() {
                        all.weights.resize(group.edges.end, [1.0; GROUP]);
                        let weights = all.weights[group.edges.clone()].iter_mut();
                        weights
                            .zip(row.weights)
                            .for_each(|(weights, &weight)| weights[at] = weight);
                    }
                }
                all.groups.push(group);
            }
        }
        if !all.weights.is_empty() {
            all.weights.resize(all.ids.len(), [1.0; GROUP]);
        }
        all
    }
}
