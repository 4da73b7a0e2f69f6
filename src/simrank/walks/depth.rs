//! How many levels a score takes in, and what stands in for the others.

use super::tails::Tails;
use crate::graph::Graph;
use crate::simrank::Equation;

/// As shares of the allowed error: what the damping leaves of the series after the first depth, and
/// the most that rounding and a node's tail may take. The rest covers the score's last digit.
const FIRST_TAIL: f64 = 0.35;
const ROUNDING: f64 = 0.1;
const TAIL: f64 = 0.85;
/// In a directed graph walks die out, so their last levels stand in less well for the later ones.
const FIRST_TAIL_WHERE_WALKS_END: f64 = 0.125;
/// Two levels may be taken apart from the others, and two more are repeated.
const FEWEST_LEVELS: usize = 4;
/// With fewer edges, twice the depth is quick too.
const SMALL_GRAPH: usize = 50_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Depth {
    pub(super) equation: Equation,
    pub levels: usize,
    /// The allowed error of a score.
    pub within: f64,
}

impl Depth {
    /// The depths to try, in order.
    pub fn all(graph: &Graph, tails: &Tails, within: f64) -> impl Iterator<Item = Self> + use<> {
        let tail = if tails.is_balanced() { FIRST_TAIL } else { FIRST_TAIL_WHERE_WALKS_END };
        let (equation, levels) =
            (tails.equation, tails.equation.steps_to(tail * within).max(FEWEST_LEVELS));
        let levels = if graph.incoming.edges < SMALL_GRAPH { 2 * levels } else { levels };
        let deeper = |it: &Self| Some(Self { levels: it.levels + it.levels / 2, ..*it });
        std::iter::successors(Some(Self { equation, levels, within }), deeper)
    }

    /// `Cᵏ`, the weight of a level in the true score.
    pub(super) fn decay(self, step: usize) -> f64 {
        self.equation.damping.powi(step as i32)
    }

    /// Its weight here. The last two levels stand in for all later ones, in turns.
    pub(super) fn weight(self, step: usize) -> f64 {
        self.decay(step) / if step + 2 > self.levels { 1.0 - self.decay(2) } else { 1.0 }
    }

    /// The most that later levels may add to a squared length, if these levels make `head` of it.
    pub fn most_tail(self, head: f64) -> f64 {
        head * TAIL * self.within / (1.0 - TAIL * self.within)
    }

    pub(super) fn most_rounding(self) -> f64 {
        ROUNDING * self.within
    }
}
