//! The part of a row of B that comes after its walk has mixed.
//!
//! Let x hold each node's in-weight. Those levels are at least multiples of x, so they add a multiple
//! of x² to the row. At a high damping that is most of the row, and it has an entry for every node.

use std::cell::LazyCell;

use crate::graph::{Graph, NodeId, careful_sum};
use crate::simrank::single_source::partial_sim::WayOut;
use crate::simrank::{Equation, Lanes};

/// The multiple on each side of the main component. A graph without sides has only the first.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Mixed([f64; 2]);

impl Mixed {
    /// For one lane, whose last level may be too high by the share `rounding`.
    pub fn after<V: Lanes>(
        way_out: &WayOut<V>,
        lane: usize,
        graph: &Graph,
        equation: Equation,
        rounding: f64,
    ) -> Self {
        let (damping, mut multiples) = (equation.damping, [0.0; 2]);
        let least =
            way_out.least_share.lane(lane) * (1.0 - rounding) / equation.most_diagonal(graph);
        if least > 0.0 {
            let root = least / damping.powf(way_out.level(way_out.end, lane) as f64 / 2.0);
            let every_second = root * root / (1.0 - damping * damping);
            multiples[way_out.sides[0]] += every_second;
            multiples[way_out.sides[1]] += every_second * damping;
        }
        Self(multiples)
    }

    /// Gives any row's product with this vector.
    pub fn times<I: Iterator<Item = (NodeId, f64)>>(
        graph: &Graph,
        vector: impl Fn() -> I,
    ) -> impl Fn(Self) -> f64 {
        // Finding the main component takes passes over the whole graph, which most commits never make.
        let sums = LazyCell::new(move || {
            let Some(mixing) = graph.mixing() else { return [0.0; 2] };
            let side_of =
                |id| mixing.is_main[id as usize].then(|| graph.layout().side(id).unwrap_or(0));
            [0, 1].map(|side| {
                let entries = vector().filter(|&(id, _)| side_of(id) == Some(side));
                careful_sum(entries.map(|(id, value)| value / graph.incoming.scale(id).powi(2)))
            })
        });
        move |row| match row == Self::default() {
            true => 0.0,
            false => row.0[0] * sums[0] + row.0[1] * sums[1],
        }
    }
}
