//! The equation that the scores solve: `S = C·Q·S·Qᵀ + D`.
//!
//! The measure chooses the diagonal matrix D. The linear one gives every node `1 - C`. Under
//! Jeh-Widom's, D depends on the edges, so the graph carries it in its [accounts](Graph::accounts).
//! Where other code spells `1 - C`, it is the sum of the series `1 + C + C² + … = 1 / (1-C)`, which
//! bounds how far an error spreads under any measure.

use crate::graph::{Graph, MOST_DIAGONAL, NodeId};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Equation {
    /// C
    pub damping: f64,
}

impl Equation {
    /// D's entry for a node, which is also the own score of one without in-edges.
    #[inline(always)]
    pub fn diagonal(self, graph: &Graph, node: NodeId) -> f64 {
        graph.accounts().map_or(1.0 - self.damping, |all| all.get(node).diagonal())
    }

    /// No entry of D is larger. A walk carries this, and each node takes its
    /// [share](Graph::diagonal_share) of it.
    pub fn most_diagonal(self, graph: &Graph) -> f64 {
        graph.accounts().map_or(1.0 - self.damping, |_| MOST_DIAGONAL)
    }

    /// No entry of S is larger.
    pub fn most_score(self, graph: &Graph) -> f64 {
        graph.accounts().map_or(1.0, |all| all.most_score.min(MOST_DIAGONAL / (1.0 - self.damping)))
    }

    /// The most that a unit of a walk's mass adds to any score, from its level on.
    pub fn worth_of_mass(self, graph: &Graph) -> f64 {
        self.most_score(graph) / self.most_diagonal(graph)
    }

    /// The fewest steps after which the damping has left at most this share.
    pub fn steps_to(self, share: f64) -> usize {
        share.log(self.damping).ceil().max(1.0) as usize
    }
}
