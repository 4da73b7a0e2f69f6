//! Bounds what the rest of a walk can add to a length, from the level that it has reached.
//!
//! Let x hold each node's total in-weight. A graph is *balanced* if no node has more weight going
//! out than coming in, as in any undirected one. Then `Qᵀ·x ≤ x`, and by Cauchy-Schwarz every vector p has
//!
//! ```text
//! ‖√D·(Qᵀ)ᵏ·p‖² ≤ Σᵢ p[i]²·(Qᵏ·D·x)[i] / x[i]
//! ```
//!
//! That is an equality where p is a multiple of x, which is where long walks end up.

use crate::graph::{Graph, NodeId, PAGE, USUAL_SCALES};
use crate::simrank::Equation;

/// Two totals of the same weights may differ by this share, which also covers rounding here.
pub(crate) const SLACK: f64 = 1e-9;
/// `Qᵏ·x` is computed until this share of the series is left, and bounded by its peak from there.
const UNCOMPUTED: f64 = 0.25;

pub(crate) struct Tails {
    pub(crate) equation: Equation,
    /// `Σₖ₌₁ Cᵏ·‖√D·(Qᵀ)ᵏ·p‖²` is at most the sum of `p[i]²·weights[i]`.
    pub(crate) weights: Vec<f64>,
    /// The first term of each node's N, which is `C·‖√D·row of Q‖²`.
    pub first_terms: Vec<f64>,
    /// Among the nodes that have in-edges, or else 1.
    pub least_first_term: f64,
    /// As they are now. What the graph remembers of them depends on its history, and no answer may.
    pub(crate) longest_row: usize,
    pub(crate) has_extreme_weights: bool,
    pub(crate) is_symmetric: bool,
}

impl Tails {
    /// `None` unless the graph is balanced. It takes about three passes over the edges.
    pub fn of(graph: &Graph, equation: Equation) -> Option<Self> {
        let (Graph { incoming, outgoing, .. }, damping) = (graph, equation.damping);
        let nodes = 0..graph.len().next_multiple_of(PAGE) as NodeId;
        let is_balanced = |node| {
            outgoing.row(node).ids.is_empty()
                || incoming.scale(node) <= outgoing.scale(node) * (1.0 + SLACK)
        };
        nodes.clone().all(is_balanced).then_some(())?;

        let degree = |node| incoming.row(node).ids.len().max(outgoing.row(node).ids.len());
        let longest_row = nodes.clone().map(degree).max().unwrap_or(0);
        let has_extreme_weights =
            nodes.clone().any(|node| !USUAL_SCALES.contains(&incoming.scale(node)));

        let weighed = |node| equation.diagonal(graph, node) / incoming.scale(node);
        let mut means = Vec::from_iter(nodes.clone().map(weighed));
        let mut sums = vec![0.0; means.len()];
        let (mut factor, mut growth) = (1.0, 1.0);
        for _ in 0..equation.steps_to(UNCOMPUTED) {
            (means, factor) = (incoming.means(&means), factor * damping);
            sums.iter_mut().zip(&means).for_each(|(sum, mean)| *sum += factor * mean);
            growth *= 1.0 + SLACK + longest_row as f64 * f64::EPSILON;
        }
        // Q raises no peak.
        let ratio = damping * (1.0 + SLACK);
        let rest = means.iter().copied().fold(0.0, f64::max) * factor * ratio / (1.0 - ratio);
        let weight = |(node, sum)| (sum + rest) * growth * incoming.scale(node);
        let weights = nodes.clone().zip(sums).map(weight).collect();
        let first_term = |node| match graph.accounts() {
            None => (1.0 - damping) * damping * graph.square_of_row(node),
            Some(all) => {
                let term = |(id, q): (NodeId, f64)| q.powi(2) * all.get(id).diagonal();
                damping * graph.row_of_q(node).map(term).sum::<f64>()
            }
        };
        let first_terms = Vec::from_iter(nodes.map(first_term));
        let least_first_term =
            first_terms.iter().copied().filter(|&term| term > 0.0).fold(1.0, f64::min);
        Some(Self {
            equation,
            weights,
            first_terms,
            least_first_term,
            longest_row,
            has_extreme_weights,
            is_symmetric: graph.is_undirected(),
        })
    }
}
