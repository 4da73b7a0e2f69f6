//! What readers remember of `√N(a)`, the length by which the normalised score divides.

use std::sync::Mutex;

use foldhash::HashMap;

use crate::error::Result;
use crate::graph::NodeId;
use crate::simrank::{Budget, Measure, SquaredLength};
use crate::storage::{DIAGONAL_PAGE, View};

/// The lengths that were walked are forgotten once their rows hold this many edges.
pub(crate) const MOST_REMEMBERED_EDGES: usize = 1 << 20;

/// A number that is known only to lie in a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub least: f64,
    pub likely: f64,
    pub most: f64,
}

impl Bounds {
    /// The length of a node without in-edges, chosen so that all its scores come out as 0.
    pub const NO_LENGTH: Self = Self::exactly(f64::INFINITY);

    pub const fn exactly(value: f64) -> Self {
        Self { least: value, likely: value, most: value }
    }

    /// Whether the ends differ by more than this share.
    pub fn is_wider_than(self, share: f64) -> bool {
        self.most > self.least * (1.0 + share)
    }
}

/// The least length of a node whose in-edges have this breadth, from their sources' own scores alone.
pub(crate) fn floor(budget: &Budget, breadth: i64) -> f64 {
    match breadth {
        ..=0 => Bounds::NO_LENGTH.least,
        _ => budget.equation.damping.sqrt() * (budget.least_own_score() / breadth as f64).sqrt(),
    }
}

/// The lengths of one page of the diagonal.
pub(crate) struct LengthPage {
    floors: Vec<f64>,
    pub lowest_floor: f64,
    /// N is at most C times the highest score.
    longest: f64,
    /// By the stored scores. Empty unless all columns are stored.
    stored: Vec<Bounds>,
    pub shortest_stored: f64,
}

impl LengthPage {
    pub fn load(view: &View, first: NodeId) -> Result<Self> {
        let (budget, diagonal) = (view.head().settings.budget(), view.diagonal(first)?);
        let floors: Vec<_> = diagonal.iter().map(|node| floor(&budget, node.breadth)).collect();
        let squares: Vec<_> = match budget.measure {
            _ if !view.has_all_columns() => Vec::new(),
            Measure::Linear => diagonal
                .iter()
                .map(|it| budget.raw(it.own_score) - (1.0 - budget.equation.damping))
                .collect(),
            Measure::JehWidom => view.accounts(first)?.iter().map(|it| it.inherited).collect(),
        };
        let length = |(n, &floor): (f64, &f64)| {
            let root = |n: f64| n.max(0.0).sqrt().max(floor);
            let error = budget.tolerance;
            Bounds { least: root(n - error), likely: root(n), most: root(n + error) }
        };
        let stored = Vec::from_iter(squares.into_iter().zip(&floors).map(length));
        Ok(Self {
            lowest_floor: floors.iter().copied().fold(f64::INFINITY, f64::min),
            shortest_stored: stored.iter().map(|length| length.least).fold(f64::INFINITY, f64::min),
            longest: budget.equation.damping.sqrt() * budget.most_own_score().sqrt(),
            floors,
            stored,
        })
    }

    /// Without stored scores, `likely` is the floor, so that the node ranks too high until its
    /// length has been walked.
    #[inline]
    pub fn get(&self, id: NodeId, stored: bool) -> Bounds {
        let at = (id % DIAGONAL_PAGE) as usize;
        if stored {
            return self.stored[at];
        }
        Bounds { most: self.longest.max(self.floors[at]), ..Bounds::exactly(self.floors[at]) }
    }
}

/// Lengths from the graph, by accuracy and row of Q, since nodes with equal rows are common.
#[derive(Default)]
pub(crate) struct WalkedRows {
    pub lengths: HashMap<(u64, Vec<(NodeId, u64)>), Bounds>,
    pub edges: usize,
}

/// What short walks have found, by node and number of steps, and the bits of the allowed error.
pub(crate) type ShortLengths = Mutex<HashMap<(NodeId, usize, u64), SquaredLength>>;
