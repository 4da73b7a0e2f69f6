//! Splits one score by where the two walks meet.
//!
//! `S(a,b) = Σₖ Σₓ D·Cᵏ·P(a's walk is at x after k steps)·P(b's is)`.

use super::accumulator::Accumulator;
use super::equation::Equation;
use super::vector::Sparse;
use crate::graph::{Graph, NodeId, join};

/// The part of a score from walks that meet at one node, after so many steps.
pub(crate) struct Meeting {
    pub ancestor: NodeId,
    pub distance: u32,
    pub share: f64,
}

/// The shares fall short of the score by at most `error`.
pub(crate) fn shared_ancestors(
    graph: &Graph,
    equation: Equation,
    pair: [NodeId; 2],
    error: f64,
) -> Vec<Meeting> {
    let mut accumulator = Accumulator::default();
    accumulator.fit(graph);
    let mut walks = pair.map(|node| Sparse::from_iter([(node, 1.0)]));
    let (mut shares, mut decay, mut distance) = (Vec::new(), 1.0, 0);
    let (mut spare, mut level) = (error / 2.0, Vec::new());
    while decay * walks[0].mass() * walks[1].mass() * equation.most_score(graph) > error / 2.0 {
        level.extend(join(walks[0].iter(), walks[1].iter()).filter_map(|(ancestor, a, b)| {
            let share = equation.diagonal(graph, ancestor) * decay * a? * b?;
            Some(Meeting { ancestor, distance, share })
        }));
        // Far levels hold nearly every node with next to nothing each. Those are not worth listing.
        let floor = (1.0 - equation.damping) * spare / level.len() as f64;
        spare -=
            level.iter().map(|meeting| meeting.share).filter(|&share| share <= floor).sum::<f64>();
        shares.extend(level.drain(..).filter(|meeting| meeting.share > floor));
        walks = walks.map(|walk| accumulator.backward(graph, &walk));
        decay *= equation.damping;
        distance += 1;
    }
    shares
}
