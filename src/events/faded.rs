//! Weights under a half-life, which outrun the range of a float.
//!
//! A new event weighs more as time goes on, in place of all others fading. Time is cut into eras,
//! and a weight is a float as of the start of one.

use serde::{Deserialize, Serialize};

use crate::graph::careful_sum;

/// Half-lives in an era.
pub(super) const ERA: i128 = 256;
/// What a weight is worth one era later: 2⁻²⁵⁶, so that it multiplies exactly.
const ONE_ERA_LATER: f64 = f64::from_bits((1023 - ERA as u64) << 52);
/// Nothing is left of any float after this many eras.
const ERAS_OF_A_FLOAT: i64 = 9;
/// Amounts keep this far from the ends of `f64`.
pub(super) const AMOUNTS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;
/// No weight in a row is less. This counts for nothing beside the row's largest, which is an amount
/// or more.
pub(super) const FAINTEST: f64 = 1e-300;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Faded {
    pub era: i64,
    pub weight: f64,
}

impl Faded {
    /// A positive weight, as of an era in which it is no less than the least amount.
    pub(super) fn new(mut era: i64, mut weight: f64) -> Self {
        while weight < *AMOUNTS.start() {
            (era, weight) = (era.saturating_sub(1), weight / ONE_ERA_LATER);
        }
        Self { era, weight }
    }

    /// The weight in another era, where it may come to 0. Only the past asks for an earlier one.
    pub(super) fn in_era(self, era: i64) -> f64 {
        let eras = era.saturating_sub(self.era).clamp(-ERAS_OF_A_FLOAT, ERAS_OF_A_FLOAT);
        let factor = if eras < 0 { ONE_ERA_LATER.recip() } else { ONE_ERA_LATER };
        (0..eras.abs()).fold(self.weight, |weight, _| weight * factor)
    }

    pub(super) fn sum(terms: &[Self]) -> Option<Self> {
        let era = terms.iter().map(|term| term.era).max()?;
        Some(Self { era, weight: careful_sum(terms.iter().map(|term| term.in_era(era))) })
    }
}
