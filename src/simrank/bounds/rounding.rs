//! Bounds the rounding of a product in single precision, from the sizes that it meets.
//!
//! No term is negative, so n roundings change a sum by at most n units in its last place. A level
//! adds at most its peak to any entry, and the way back magnifies no error.

use crate::simrank::Lanes;

/// Roundings in one step beside its additions: those of the factors, and of multiplying by them.
pub(crate) const FACTOR_ROUNDINGS: usize = 8;

pub(crate) struct Rounding<V> {
    /// Roundings that each entry of the walk has been through.
    on_the_walk: usize,
    /// The same at each level.
    of_levels: Vec<usize>,
    /// In units of `V::ROUNDING`.
    total: V,
}

impl<V: Lanes> Default for Rounding<V> {
    fn default() -> Self {
        Self { on_the_walk: FACTOR_ROUNDINGS, of_levels: Vec::new(), total: V::splat(0.0) }
    }
}

impl<V: Lanes> Rounding<V> {
    /// The walk has taken a step, whose sums had up to this many terms.
    #[inline(always)]
    pub fn note_step(&mut self, terms: usize) {
        self.on_the_walk += terms + FACTOR_ROUNDINGS;
    }

    /// The walk's latest level has this peak.
    #[inline(always)]
    pub fn note_level(&mut self, peak: V) {
        self.total = self.total.plus(peak.times(self.on_the_walk as f64));
        self.of_levels.push(self.on_the_walk);
    }

    /// The roundings that an entry of this level, or of any beyond the last, has been through.
    pub fn of_level(&self, level: usize) -> usize {
        self.of_levels.get(level).copied().unwrap_or(self.on_the_walk)
    }

    /// `worst` is the largest that [`rounded`] gave for the sums of a step back.
    #[inline(always)]
    pub fn note_step_back(&mut self, worst: V) {
        self.total = self.total.plus(worst);
    }

    /// The most that an entry of this lane's product is off, to first order.
    pub fn bound(&self, lane: usize) -> f64 {
        self.total.lane(lane) * V::ROUNDING
    }
}

/// The error of a value that was added up from so many terms, in units of `V::ROUNDING`.
#[inline(always)]
pub(crate) fn rounded<V: Lanes>(value: V, terms: usize) -> V {
    if V::ROUNDING > 0.0 { value.times((terms + FACTOR_ROUNDINGS) as f64) } else { V::splat(0.0) }
}
