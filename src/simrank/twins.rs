//! Twins are nodes with the same in-edges. Swapping two of them changes no score but by their entries
//! of D, so one's column gives the other's.

use super::{Column, Equation};
use crate::graph::{Graph, NodeId};

/// The most nodes in a block, whose columns are all in memory at once.
const MOST_NODES: usize = 128;

/// The runs of twins in a list.
pub(crate) fn runs<'a>(
    graph: &'a Graph,
    nodes: &'a [NodeId],
) -> impl Iterator<Item = &'a [NodeId]> {
    nodes.chunk_by(|&a, &b| graph.incoming.row(a) == graph.incoming.row(b))
}

/// Cuts a list into blocks of at most this many runs.
pub(crate) fn blocks<'a>(
    graph: &'a Graph,
    mut nodes: &'a [NodeId],
    lanes: usize,
) -> impl Iterator<Item = &'a [NodeId]> {
    std::iter::from_fn(move || {
        let near = &nodes[..nodes.len().min(MOST_NODES)];
        let len = runs(graph, near).take(lanes).map(<[_]>::len).sum();
        nodes.split_off(..len).filter(|block| !block.is_empty())
    })
}

/// The column of `twin`, from that of its twin.
pub(super) fn column_of(
    twin: NodeId,
    column: &Column,
    graph: &Graph,
    equation: Equation,
) -> Column {
    let mut scores = column.scores.clone();
    let shift = equation.diagonal(graph, twin) - equation.diagonal(graph, column.node);
    scores.set(twin, column.scores.get(column.node) + shift);
    scores.set(column.node, column.scores.get(twin));
    Column { node: twin, scores, ..*column }
}
