//! Bounds what the levels after the last would add.

use std::ops::Range;

use crate::graph::Graph;
use crate::simrank::{Equation, Lanes, Sparse};

/// The bound lets a walk grow by `C^-GROWTH` every two steps. The rest counts as its mass.
const GROWTH: f64 = 0.5;

/// When a walk may end.
#[derive(Clone, Copy)]
pub(crate) struct Truncation {
    pub damping: f64,
    /// [`Equation::worth_of_mass`]
    pub worth: f64,
    /// The most that the levels left out may add to an entry.
    pub error: f64,
    /// Whether the walk may have negative entries.
    pub is_signed: bool,
}

/// What one level of a walk says about the later ones.
pub(crate) struct Level<V> {
    pub peak: V,
    mass: V,
    /// The least and the most that a node of the main component passes on for each unit of weight,
    /// and the most that any other does.
    pub least_share: V,
    most_share: V,
    most_share_elsewhere: V,
}

impl<V: Lanes> Level<V> {
    pub fn new() -> Self {
        let (zero, least_share) = (V::splat(0.0), V::splat(f32::MAX.into()));
        Self { peak: zero, mass: zero, least_share, most_share: zero, most_share_elsewhere: zero }
    }

    #[inline(always)]
    pub fn see(&mut self, value: V, share: V, is_main: bool) {
        self.peak = self.peak.larger(value.magnitude());
        self.mass = self.mass.plus(value.magnitude());
        if is_main {
            self.least_share = self.least_share.smaller(share);
            self.most_share = self.most_share.larger(share);
        } else {
            self.most_share_elsewhere = self.most_share_elsewhere.larger(share);
        }
    }
}

/// How a level compares with the two before it. If `wₖ ≤ μ·wₖ₋₂ + e`, stepping both sides on keeps that true.
pub(crate) struct Before<V> {
    pub last_peak: V,
    /// The mass of e.
    pub excess: V,
}

impl Truncation {
    pub fn new<V: Lanes>(graph: &Graph, equation: Equation, start: &Sparse<V>, error: f64) -> Self {
        let is_signed = start.iter().any(|(_, value)| value.times(-1.0).exceeds(0.0));
        Self { damping: equation.damping, worth: equation.worth_of_mass(graph), error, is_signed }
    }

    /// μ
    pub fn most_growth(self) -> f64 {
        self.damping.powf(2.0 - GROWTH)
    }

    /// Whether the peaks can end the walk at the level after one with this peak.
    #[inline(always)]
    pub fn may_end_by_peaks<V: Lanes>(self, peak: V) -> bool {
        let mu = self.most_growth();
        !self.is_signed && !peak.times(mu / (1.0 - mu)).exceeds(self.error)
    }

    /// What the levels after this one add at least to each node of the main component, and the most
    /// that they add to any entry beyond that. ../single_source/README.md has the three arguments.
    ///
    /// `mixing` gives the [mean weights](crate::graph::Mixing) that the next two levels meet.
    #[inline(always)]
    pub fn later_levels<V: Lanes>(
        self,
        level: &Level<V>,
        before: Option<Before<V>>,
        mixing: Option<[Range<f64>; 2]>,
        terms: usize,
    ) -> (V, f64) {
        let Self { damping, worth, is_signed, .. } = self;
        let (mu, onward) = (self.most_growth(), damping * worth);
        let mut most = level.mass.times(onward);
        if let Some(Before { last_peak, excess }) = before {
            let rounding = level.mass.times(4.0 * (terms + 1) as f64 * V::ROUNDING);
            let peaks = level.peak.plus(last_peak).times(mu);
            let excess = excess.plus(rounding).times(onward);
            most = most.smaller(peaks.plus(excess).times(1.0 / (1.0 - mu)));
        }
        let Some([next, second]) = mixing.filter(|_| !is_signed) else {
            return (V::splat(0.0), most.peak());
        };
        let alternating =
            |next: f64, second: f64| (next + damping * second) / (1.0 - damping * damping);
        let least = level.least_share.times(alternating(next.start, second.start));
        let [in_main, elsewhere] = [level.most_share, level.most_share_elsewhere]
            .map(|share| most.smaller(share.times(alternating(next.end, second.end))));
        (least, in_main.minus(least).larger(elsewhere).peak())
    }
}
