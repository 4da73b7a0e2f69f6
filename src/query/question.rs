//! What a ranker is asked for, and how far normalised scores may be off.

use super::Allowed;
use super::cosine::length_pages::Bounds;
use crate::error::{Error, Result};
use crate::graph::NodeId;
use crate::simrank::{Budget, Sparse};

/// A normalised score can be asked to within this many times η, which is less than twice the tolerance.
const FINEST_IN_OWN_ERRORS: f64 = 2.5;

/// Scores are usually far closer to the truth than they are proven to be.
const FEWEST_DECIMALS: i32 = 4;

/// How far a normalised score may be off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precision {
    /// From the score that the store's D gives.
    pub within: f64,
    /// Units in a score of 1. Scores that round to the same unit are ties.
    scale: f64,
}

impl Precision {
    pub fn usual(budget: &Budget) -> Self {
        Self::unchecked(0.05, budget)
    }

    pub fn new(within: f64, budget: &Budget) -> Result<Self> {
        if !(1e-6..=0.5).contains(&within) {
            let cause = format!("normalised scores can be within 1e-6 to 0.5, not {within:?}");
            return Err(Error::invalid(cause));
        }
        if within < FINEST_IN_OWN_ERRORS * budget.own_error {
            return Err(Error::invalid(format!(
                "for normalised scores within {within:?}, a Jeh-Widom store needs a tolerance of {:?} or less",
                within / 2.0
            )));
        }
        Ok(Self::unchecked(within, budget))
    }

    fn unchecked(within: f64, budget: &Budget) -> Self {
        // D's error changes a score, and each of its two squared lengths, by a share η of itself.
        let within = within - 2.0 * budget.own_error / (1.0 - budget.own_error);
        Self {
            within,
            scale: 10f64.powi(((1.0 - within.log10() - 1e-9).ceil() as i32).max(FEWEST_DECIMALS)),
        }
    }

    /// For walks of about half the depth, in the same units.
    pub fn rough(self) -> Self {
        Self { within: (10.0 * self.within).min(0.5), ..self }
    }

    pub fn score(self, units: i64) -> f64 {
        units as f64 / self.scale
    }

    /// A simple fraction such as 1/32 is not at the edge of a unit, where rounding errors would decide.
    #[inline]
    pub(super) fn units(self, score: f64) -> i64 {
        (score.min(1.0) * self.scale + 0.500_001) as i64
    }

    /// The fewest that make a score of at least `min`, and above 0.
    pub(super) fn fewest_units(self, min: f64) -> i64 {
        let units = self.units(min).max(1);
        units + i64::from(self.score(units) < min)
    }

    pub(super) fn holds(self, score: Bounds) -> bool {
        let listed = self.score(self.units(score.likely));
        score.most - listed <= self.within && listed - score.least <= self.within
    }
}

/// Which nodes go best with a set?
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    /// The members with their weights, which are positive.
    pub set: &'a Sparse,
    /// For a visitor whose items are in order, the rank of each.
    pub ranks: &'a [u32],
    /// Whether they may be listed.
    pub include_own: bool,
    /// The node that the set stands for, if any.
    pub asker: Option<NodeId>,
    pub k: usize,
    /// The least score to list.
    pub min: f64,
    pub allowed: Allowed<'a>,
    pub precision: Precision,
    /// No node that is allowed can have a shorter stored length.
    pub shortest: f64,
}

impl<'a> Question<'a> {
    /// For any score above 0.
    pub fn new(set: &'a Sparse, k: usize, allowed: Allowed<'a>, precision: Precision) -> Self {
        let (ranks, include_own, asker, min, shortest) = Default::default();
        Self { set, ranks, include_own, asker, k, min, allowed, precision, shortest }
    }

    pub fn may_list(&self, id: NodeId, name: &str) -> bool {
        (self.include_own || self.set.ids.binary_search(&id).is_err()) && (self.allowed)(id, name)
    }
}
