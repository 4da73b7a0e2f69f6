//! Bounds on `√N(a)`, the length by which the normalised score divides, from the stored own scores.

use crate::error::Result;
use crate::graph::NodeId;
use crate::simrank::{Budget, Measure};
use crate::storage::View;

/// A number that is known only to lie in a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub least: f64,
    pub likely: f64,
    pub most: f64,
}

impl Bounds {
    pub const fn exactly(value: f64) -> Self {
        Self { least: value, likely: value, most: value }
    }
}

/// The least length of a node whose in-edges have this breadth, from their sources' own scores alone.
/// Without in-edges it is infinite, so that all scores come out as 0.
pub(super) fn floor(budget: &Budget, breadth: i64) -> f64 {
    budget.equation.damping.sqrt() * (budget.least_own_score() / breadth.max(0) as f64).sqrt()
}

/// The lengths of one page of the diagonal.
pub(crate) struct LengthPage {
    pub lengths: Vec<Bounds>,
    pub shortest: f64,
}

impl LengthPage {
    pub fn load(view: &View, first: NodeId) -> Result<Self> {
        let (budget, diagonal) = (view.head().settings.budget(), view.diagonal(first)?);
        let squares: Vec<_> = match budget.measure {
            Measure::Linear => diagonal
                .iter()
                .map(|it| budget.raw(it.own_score) - (1.0 - budget.equation.damping))
                .collect(),
            Measure::JehWidom => view.accounts(first)?.iter().map(|it| it.inherited).collect(),
        };
        let length = |(n, floor): (f64, f64)| {
            let root = |n: f64| n.max(0.0).sqrt().max(floor);
            let error = budget.tolerance;
            Bounds { least: root(n - error), likely: root(n), most: root(n + error) }
        };
        let floors = diagonal.iter().map(|node| floor(&budget, node.breadth));
        let lengths = Vec::from_iter(squares.into_iter().zip(floors).map(length));
        Ok(Self {
            shortest: lengths.iter().map(|it| it.least).fold(f64::INFINITY, f64::min),
            lengths,
        })
    }
}
