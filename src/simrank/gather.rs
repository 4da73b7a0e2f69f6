//! The inner loop of a whole level: each node adds up its neighbours.

use super::cpu::prefetch;
use super::vector::Lanes;
use crate::graph::{GROUP, Group, Groups};

/// A long row is added up in pieces of this length, so that few roundings fall on any one term.
pub(super) const PIECE: usize = 32;
/// Among so many other reads, the processor does not fetch the ids early enough by itself.
const IDS_AHEAD: usize = 64;

/// For each node of the group, the weighted sum of its neighbours' entries of `from`.
#[inline(always)]
pub(super) fn gather<V: Lanes>(rows: &Groups, group: &Group, from: &[V]) -> [V; GROUP] {
    let mut totals = [V::splat(0.0); GROUP];
    for start in group.edges.clone().step_by(PIECE) {
        let (piece, mut sums) = (start..group.edges.end.min(start + PIECE), [V::splat(0.0); GROUP]);
        if rows.weights.is_empty() {
            for (step, ids) in piece.clone().zip(&rows.ids[piece]) {
                prefetch(&rows.ids, step + IDS_AHEAD);
                for at in 0..GROUP {
                    sums[at] = sums[at].plus(from[ids[at] as usize]);
                }
            }
        } else {
            for (ids, weights) in rows.ids[piece.clone()].iter().zip(&rows.weights[piece]) {
                for at in 0..GROUP {
                    sums[at] = sums[at].plus(from[ids[at] as usize].times(weights[at]));
                }
            }
        }
        for at in 0..GROUP {
            totals[at] = totals[at].plus(sums[at]);
        }
    }
    totals
}

/// The most additions that one term of a gathered sum goes through.
pub(super) fn most_roundings(longest_row: usize) -> usize {
    longest_row.min(PIECE) + longest_row / PIECE
}
