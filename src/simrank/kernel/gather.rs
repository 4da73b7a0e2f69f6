//! The inner loop of a whole level: each node adds up its neighbours.

use std::ops::Range;

use super::cpu::prefetch;
use super::vector::Lanes;
use crate::graph::{Adjacency, GROUP, Graph, Group, Groups, NodeId, Row};

/// A long row is added up in pieces of this length, so that few roundings fall on any one term.
const PIECE: usize = 32;
/// Among so many other reads, the processor does not fetch the ids early enough by itself.
const IDS_AHEAD: usize = 64;

/// The rows that a pass takes.
pub(crate) enum RowSet<'a> {
    /// Some groups of a layout, except those whose nodes are all below the id.
    Laid(&'a Graph, &'a Groups, Range<usize>, NodeId),
    /// All of one side of the graph's own adjacency.
    Plain(&'a Graph, &'a Adjacency),
}

/// Tells `visit` each row's node, one over its in-weight, and the weighted sum of its neighbours'
/// entries of `from`, or else 0. Returns the numbers of edges and nodes.
#[inline(always)]
pub(crate) fn each_sum<V: Lanes>(
    rows: RowSet,
    from: Option<&[V]>,
    mut visit: impl FnMut(NodeId, f64, V),
) -> (usize, usize) {
    let zero = V::splat(0.0);
    match rows {
        RowSet::Laid(graph, rows, groups, wanted) => {
            let (mut edges, mut nodes) = (0, 0);
            for group in &rows.groups[groups] {
                if group.nodes.iter().all(|&node| node < wanted) {
                    continue;
                }
                let sums = match from {
                    Some(from) => gather(rows, group, from),
                    None => [zero; GROUP],
                };
                #[expect(clippy::needless_range_loop, reason = "an iterator can split the lanes")]
                for at in 0..GROUP {
                    if (group.nodes[at] as usize) < graph.len() {
                        visit(group.nodes[at], group.scales[at], sums[at]);
                    }
                }
                (edges, nodes) = (edges + GROUP * group.edges.len(), nodes + GROUP);
            }
            (edges, nodes)
        }
        RowSet::Plain(graph, rows) => {
            for node in 0..graph.len() as NodeId {
                let (row, mut sum) = (rows.row(node), zero);
                if let Some(from) = from {
                    for start in (0..row.ids.len()).step_by(PIECE) {
                        sum = sum
                            .plus(sum_of(row.part(start..row.ids.len().min(start + PIECE)), from));
                    }
                }
                visit(node, graph.incoming.scale(node), sum);
            }
            (rows.edges, graph.len())
        }
    }
}

/// The weighted sum of the row's entries of `from`.
#[inline(always)]
pub(crate) fn sum_of<V: Lanes>(row: Row, from: &[V]) -> V {
    row.sum_of(
        from,
        V::splat(0.0),
        #[inline(always)]
        |a, b| a.plus(b),
        #[inline(always)]
        |a, by| a.times(by),
    )
}

#[inline(always)]
fn gather<V: Lanes>(rows: &Groups, group: &Group, from: &[V]) -> [V; GROUP] {
    let mut totals = [V::splat(0.0); GROUP];
    for start in group.edges.clone().step_by(PIECE) {
        add_piece(rows, start..group.edges.end.min(start + PIECE), from, &mut totals);
    }
    totals
}

#[inline(always)]
fn add_piece<V: Lanes>(rows: &Groups, piece: Range<usize>, from: &[V], totals: &mut [V; GROUP]) {
    // Not an array, which the compiler would not keep in four registers.
    let (mut a, mut b, mut c, mut d) = (V::splat(0.0), V::splat(0.0), V::splat(0.0), V::splat(0.0));
    let at = |id: NodeId| from[id as usize];
    if rows.weights.is_empty() {
        for (step, ids) in piece.clone().zip(&rows.ids[piece]) {
            prefetch(&rows.ids, step + IDS_AHEAD);
            a = a.plus(at(ids[0]));
            b = b.plus(at(ids[1]));
            c = c.plus(at(ids[2]));
            d = d.plus(at(ids[3]));
        }
    } else {
        for (ids, weights) in rows.ids[piece.clone()].iter().zip(&rows.weights[piece]) {
            a = a.plus(at(ids[0]).times(weights[0]));
            b = b.plus(at(ids[1]).times(weights[1]));
            c = c.plus(at(ids[2]).times(weights[2]));
            d = d.plus(at(ids[3]).times(weights[3]));
        }
    }
    totals[0] = totals[0].plus(a);
    totals[1] = totals[1].plus(b);
    totals[2] = totals[2].plus(c);
    totals[3] = totals[3].plus(d);
}

/// The most additions that one term of a gathered sum goes through.
pub(crate) fn most_roundings(longest_row: usize) -> usize {
    longest_row.min(PIECE) + longest_row / PIECE
}
