//! How the tolerance ε is shared out among the sources of error.

use super::accuracy::Accuracy;
use crate::graph::{Entry, Graph};
use crate::simrank::{Equation, Measure, Sparse};

// The bound depends on these, and stored ledgers were kept under them: they belong to the format.
/// A column from the graph is off by at most this,
const KERNEL: f64 = 0.1;
/// and its entries up to this are not stored.
const CUT: f64 = 0.35;
/// One node's pending residual moves a score by at most this.
const PENDING: f64 = 0.0175;
/// A node whose debt passes this is recomputed.
const DEBT: f64 = 0.23;
/// θ: what any pair may be off by, debts aside.
const BASE: f64 = KERNEL + CUT + 2.0 * PENDING;
/// Quanta in ε. Rounding to one then takes a fiftieth of it.
const QUANTA: f64 = 25.0;
// The last 2% is for printing, and for rounding in the ledger itself.
const _: () = assert!(BASE + 2.0 * DEBT + 2.0 * PENDING <= 0.98 + 1e-12);
/// Under the Jeh-Widom measure, D's error has this share, and all of the above share the rest.
const FOR_DIAGONAL: f64 = 0.2;
/// An own score is this close to 1 at any tolerance, so that normalised scores keep their promise.
const MOST_OWN_ERROR: f64 = 1e-3;

/// An entry that is stored has the room of a cut one, less half a quantum.
const LEEWAY: f64 = CUT - 0.5 / QUANTA;
/// A column that is not stored will never be in debt, so it may be off by nearly all of ε.
const ON_DEMAND: f64 = 0.95;
/// Keeps a quotient that should be whole from being rounded down to the number before.
const NUDGE: f64 = 1e-4;

// These only trade work for debt. Larger ones cost more in recomputes than they save.
/// Changes up to this are charged rather than written.
const SKIP: f64 = 0.02;
/// ξ and η stop at products of this size.
const FLOOR: f64 = 0.0005;

/// Charged for floating-point error with each patched row, beside what grows with its terms.
pub(crate) const ROUNDING: f64 = 1e-14;

/// Charged for floating-point error with each γ. Its z, y and λ are sums over rows of `graph`, whose
/// terms' sizes come to at most 8 scores.
pub(crate) fn gamma_rounding(graph: &Graph, equation: Equation) -> f64 {
    8.0 * equation.most_score(graph) * graph.rounding()
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub equation: Equation,
    pub measure: Measure,
    /// The most that a score may be off from the equation's, for the D in use.
    pub tolerance: f64,
    /// η: the most that this D leaves an own score away from 1. It is 0 under the linear measure.
    pub own_error: f64,
    /// Quanta in a score of 1.
    scale: f64,
}

impl Budget {
    pub fn new(equation: Equation, measure: Measure, whole: f64) -> Self {
        let share = if measure == Measure::JehWidom { FOR_DIAGONAL } else { 0.0 };
        let tolerance = (1.0 - share) * whole;
        let own_error = (share * whole / equation.damping).min(tolerance).min(MOST_OWN_ERROR);
        // A whole number, so that scores such as 0.24 come out as written.
        let scale = (QUANTA / tolerance + NUDGE).floor();
        Self { equation, measure, tolerance, own_error, scale }
    }

    pub fn least_own_score(&self) -> f64 {
        match self.measure {
            Measure::Linear => 1.0 - self.equation.damping,
            Measure::JehWidom => 1.0 - self.own_error,
        }
    }

    pub fn most_own_score(&self) -> f64 {
        1.0 + self.own_error
    }

    pub fn quanta(&self, score: f64) -> i64 {
        (score * self.scale + 0.5f64.copysign(score)) as i64
    }

    /// A stored value as it is, which may be slightly outside [0, 1].
    pub fn raw(&self, quanta: i64) -> f64 {
        quanta as f64 / self.scale
    }

    /// A stored value as callers see it.
    pub fn score(&self, quanta: i64) -> f64 {
        self.raw(quanta).clamp(0.0, 1.0)
    }

    /// The tolerance in quanta. A stored value up to this does not show that a pair is related.
    pub fn noise(&self) -> i64 {
        QUANTA as i64
    }

    pub fn quantised(&self, column: &Sparse) -> Vec<Entry> {
        column.iter().map(|(id, score)| Entry::new(id, self.quanta(score))).collect()
    }

    /// For columns that come from the graph.
    pub fn accuracy(&self) -> Accuracy {
        let (cut, leeway) = (CUT * self.tolerance, LEEWAY * self.tolerance);
        Accuracy { cut, leeway, ..self.fine_accuracy(KERNEL) }
    }

    /// Whether careful sums can give a column of this graph. At the finest settings they cannot while
    /// D is behind the edges, because the scores may then be far above 1.
    pub fn can_compute(&self, graph: &Graph) -> bool {
        let over_all_levels = self.equation.most_score(graph) / (1.0 - self.equation.damping);
        Graph::LEAST_ROUNDING * over_all_levels <= KERNEL * self.tolerance / 2.0
    }

    /// For columns that are not stored.
    pub fn on_demand(&self) -> Accuracy {
        Accuracy { error: (ON_DEMAND - CUT) * self.tolerance, ..self.accuracy() }
    }

    /// For columns that are handed out whole. Many go in single precision, if it has room to round.
    pub fn in_memory(&self, are_many: bool) -> Accuracy {
        let leeway = if are_many { 0.75 * self.tolerance } else { 0.0 };
        Accuracy { leeway, ..Accuracy::uncut(self.equation, ON_DEMAND * self.tolerance - leeway) }
    }

    /// For results that keep every entry, and are off by at most `share` of the tolerance.
    pub fn fine_accuracy(&self, share: f64) -> Accuracy {
        Accuracy::uncut(self.equation, share * self.tolerance)
    }

    /// By how many quanta a stored value may differ from one that was computed with this much
    /// rounding, and still be as near to the truth as a cut entry is.
    pub fn slack(&self, rounding: f64) -> u64 {
        ((LEEWAY * self.tolerance - rounding) * self.scale) as u64
    }

    pub fn base(&self) -> f64 {
        BASE * self.tolerance
    }

    pub fn debt_limit(&self) -> f64 {
        DEBT * self.tolerance
    }

    /// π
    pub fn pending_limit(&self) -> f64 {
        PENDING * self.tolerance * (1.0 - self.equation.damping)
    }

    pub fn skip(&self) -> f64 {
        SKIP * self.tolerance
    }

    pub fn floor(&self) -> f64 {
        FLOOR * self.tolerance
    }
}
