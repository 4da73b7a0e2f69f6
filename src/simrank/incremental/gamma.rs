//! γ: the one vector that carries a change of one row of Q into S.
//!
//! All of the paper's cases are this step. A new node is an isolated one, so C1 to C3 are changes
//! to an empty row, and a block of edges with one target is a single change.

use crate::graph::{Graph, Link, NodeId, careful_sum, in_safe_range, join};
use crate::simrank::{Accumulator, Equation, Paged, Sparse, gamma_rounding};

/// The most that 1+α may be. It multiplies the errors in row j, and the whole new row has none of those.
const MOST_MAGNIFIED: f64 = 1.5;

/// Row j of Q becomes `(1+α)·q + p`, where q is the old row.
pub(crate) struct RowChange {
    /// j
    pub target: NodeId,
    /// α
    pub rescale: f64,
    /// p
    pub sources: Sparse,
}

fn total_of(row: impl Iterator<Item = Link>) -> f64 {
    careful_sum(row.map(|link| link.weight))
}

impl RowChange {
    /// The change that needs the fewest columns, unless it would magnify their errors.
    pub fn from_differences(graph: &Graph, target: NodeId, row: &[Link]) -> Self {
        let row = in_safe_range(row);
        let (total, old_total) =
            (total_of(row.iter().copied()), total_of(graph.incoming.row(target).links()));
        let sources: Sparse = join(graph.incoming.row(target).links(), row.iter().copied())
            .filter(|(_, old, new)| old != new)
            .map(|(id, old, new)| (id, (new.unwrap_or(0.0) - old.unwrap_or(0.0)) / total))
            .collect();
        if sources.len() < row.len() && old_total <= MOST_MAGNIFIED * total && sources.mass() <= 1.0
        {
            return Self { target, rescale: old_total / total - 1.0, sources };
        }
        // Forget the old row and take the whole new one.
        Self {
            target,
            rescale: -1.0,
            sources: row.iter().map(|link| (link.id, link.weight / total)).collect(),
        }
    }

    /// The change with α = 0, which needs only the product `S·p`.
    pub fn as_one_vector(graph: &Graph, target: NodeId, row: &[Link]) -> Self {
        let row = in_safe_range(row);
        let total = total_of(row.iter().copied());
        let sources = join(graph.row_of_q(target), row.iter().copied())
            .map(|(id, old, new)| (id, new.map_or(0.0, |w| w / total) - old.unwrap_or(0.0)))
            .collect();
        Self { target, rescale: 0.0, sources }
    }

    /// `C·γ`, from `z = S·p`, column j of S and the old graph. Scaled by C, it needs no division.
    pub fn gamma(
        &self,
        graph: &Graph,
        equation: Equation,
        z: &Sparse,
        own_column: &Sparse,
        accumulator: &mut Accumulator,
    ) -> Paged {
        let (j, alpha, damping) = (self.target, self.rescale, equation.damping);
        // C·y = C·Q·z
        for (id, value) in z.iter() {
            accumulator.push(graph.outgoing.row(id), damping * value);
        }
        let mut gamma = accumulator.take_means(graph);
        // C·r = S[:,j] - D·eⱼ, and C·λ = C·pᵀz + 2α·C·y[j] + α²·C·r[j]
        let p_z: f64 = self.sources.iter().map(|(id, p)| p * z.get(id)).sum();
        let r_j = own_column.get(j) - equation.diagonal(graph, j);
        let lambda = damping * p_z + 2.0 * alpha * gamma.get(j) + alpha * alpha * r_j;
        // C·γ = C·y + α·C·r + (C·λ/2)·eⱼ
        gamma.add(own_column.iter().map(|(id, score)| (id, alpha * score)));
        gamma.add([(j, lambda / 2.0 - alpha * equation.diagonal(graph, j))]);
        gamma
    }

    /// The most that the `C·γ` of a change [`as_one_vector`](Self::as_one_vector) is off, if z was
    /// asked to be off by at most `z_error`.
    pub fn gamma_error(&self, graph: &Graph, equation: Equation, z_error: f64) -> f64 {
        // At the finest settings, even careful sums cannot be as accurate as was asked.
        let rounding = 2.0 * Graph::LEAST_ROUNDING * equation.most_score(graph);
        let z_error = z_error + rounding / (1.0 - equation.damping);
        equation.damping * z_error * (1.0 + self.sources.mass() / 2.0)
            + gamma_rounding(graph, equation)
    }

    /// Brings γ up to date with an earlier change of the same wave, whose first term has changed one
    /// entry of column j.
    pub fn follow(&self, gamma: &mut Paged, earlier: &Self, earlier_gamma: &Paged) {
        let moved = self.rescale * earlier_gamma.get(self.target);
        gamma.add((moved != 0.0).then_some((earlier.target, moved)));
    }
}
