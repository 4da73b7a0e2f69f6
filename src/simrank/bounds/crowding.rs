//! A bound that lets a walk on a very large graph drop its faint entries, whatever their mass.
//!
//! Dropping d from level k takes `Qᵏ·S·d / max D` from the result. If no entry of d is above τ, that is
//! at most `τ·‖Qᵏ·S·1‖∞ / max D`. The norm does not grow with k, and is small unless many walks crowd
//! into the same few nodes.

use super::accuracy::{Accuracy, Crowding};
use crate::graph::{Graph, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::single_source::partial_sim::LARGE_FROM;
use crate::simrank::single_source::whole_levels::work_of_a_pass;
use crate::simrank::{Accumulator, BLOCK, Equation, Solver, Sparse};

/// The norm is seldom much below this, so `S·1` need be no more accurate.
const ERROR: f64 = 4.0;
/// Finding it costs about as much as this many columns whose walks spread over the whole graph.
const COST_IN_COLUMNS: usize = 4;
/// One column of each block is tried, up to this many, since some nodes' walks end at once.
const MOST_TRIALS: usize = 8;

impl Crowding {
    /// The graph's, if it is known already or some of these columns show that it is worth finding.
    pub fn for_columns(
        solver: &Solver,
        graph: &Graph,
        nodes: &[NodeId],
        accuracy: Accuracy,
    ) -> Option<Self> {
        if graph.len() < LARGE_FROM || nodes.len() <= COST_IN_COLUMNS {
            return None;
        }
        let spreads = |node| {
            let mut is_wide = false;
            solver.times_s_while(graph, &Sparse::unit(node), accuracy, &mut |load| {
                is_wide = load.work > work_of_a_pass(graph) / 2;
                !is_wide
            });
            is_wide
        };
        let runs = nodes.chunks(nodes.len().div_ceil(MOST_TRIALS).max(BLOCK));
        if graph.crowding.get().is_none() && runs.map(|run| run[run.len() / 2]).any(spreads) {
            _ = graph.crowding.set(Self::of(solver, graph, accuracy.equation)?.0);
        }
        graph.crowding.get().copied().map(Self)
    }

    /// `None` if it is interrupted.
    pub(crate) fn of(solver: &Solver, graph: &Graph, equation: Equation) -> Option<Self> {
        let ones = (0..graph.len() as NodeId).map(|id| (id, 1.0)).collect();
        let accuracy = Accuracy::uncut(equation, ERROR);
        let mut sums =
            solver.times_s_while(graph, &ones, accuracy, &mut |_| Interrupt::check().is_ok());
        drop(ones);
        let mut accumulator = Accumulator::default();
        for _ in 0..Self::FIRST_LEVEL {
            Interrupt::check().ok()?;
            sums = accumulator.fit(graph).forward(graph, &sums);
        }
        let rounding = 1.0 + Self::FIRST_LEVEL as f64 * graph.rounding();
        Some(Self((rounding * sums.peak() + ERROR) / equation.most_diagonal(graph)))
    }
}
