//! Bounds how far a change to some rows of Q can move the scores.
//!
//! Let δ be the mass that a node's row gains or loses, whichever is more. Scores lie from 0 to 1, so
//! the change adds at most `C·(δ[a] + δ[b])` to the equation of a pair. That spreads as any error does,
//! and so `|ΔS(a,b)| ≤ r[a] + r[b]` for the reach `r = Σₖ Cᵏ⁺¹·Q̃ᵏ·δ`, under either measure.

use crate::error::Result;
use crate::graph::{Graph, NodeId, join};
use crate::interrupt::Interrupt;
use crate::simrank::{Solver, Sparse};

/// The series ends when the rest of it is below this share of the least reach that counts.
const TAIL: f64 = 0.1;

/// Of every pair that moves by `least`, which is positive, these hold a node. Those that can move most
/// come first. The graphs differ in the rows of these ascending `targets`.
pub(crate) fn nodes_in_reach(
    [before, after]: [&Graph; 2],
    targets: impl Iterator<Item = NodeId>,
    damping: f64,
    least: f64,
    solver: &Solver,
) -> Result<Vec<NodeId>> {
    let moved_mass = |target| {
        let (mut gained, mut lost) = (0.0, 0.0);
        for (_, old, new) in join(before.row_of_q(target), after.row_of_q(target)) {
            let change: f64 = new.unwrap_or(0.0) - old.unwrap_or(0.0);
            (gained, lost) = (gained + change.max(0.0), lost - change.min(0.0));
        }
        (target, damping * f64::max(gained, lost))
    };
    let (mut term, mut reach): (Sparse, _) = (targets.map(moved_mass).collect(), Sparse::default());
    // Q raises no peak.
    while term.peak() / (1.0 - damping) > TAIL * least / 2.0 {
        Interrupt::check()?;
        let mut next = solver.with_sums(after, |[sums]| sums.forward(after, &term));
        next.values.iter_mut().for_each(|value| *value *= damping);
        reach = Sparse::sum(vec![reach, std::mem::replace(&mut term, next)]);
    }
    let mut nodes = Vec::from_iter(reach.iter().filter(|it| it.1 >= (1.0 - TAIL) * least / 2.0));
    nodes.sort_by(|a, b| b.1.total_cmp(&a.1));
    Ok(nodes.into_iter().map(|(node, _)| node).collect())
}
