//! The inner loop of a whole level: each node adds up its neighbours.

use std::ops::Range;

use super::cpu::prefetch;
use super::vector::Lanes;
use crate::graph::{GROUP, Group, Groups, NodeId};

/// A long row is added up in pieces of this length, so that few roundings fall on any one term.
pub(super) const PIECE: usize = 32;
/// Among so many other reads, the processor does not fetch the ids early enough by itself.
const IDS_AHEAD: usize = 64;

/// For each node of the group, the weighted sum of its neighbours' entries of `from`.
#[inline(always)]
pub(super) fn gather<V: Lanes>(rows: &Groups, group: &Group, from: &[V]) -> [V; GROUP] {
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
pub(super) fn most_roundings(longest_row: usize) -> usize {
    longest_row.min(PIECE) + longest_row / PIECE
}
