//! Bounds an outer product by one number for each node: `|x(a)·y(b)| ≤ bound(a) + bound(b)`.
//!
//! The product is a stack of rectangles, "x above s" by "y above t". Charging each rectangle to its
//! shorter side gives the least total: the sum of the products of entries of equal rank.

use crate::graph::NodeId;
use crate::simrank::Sparse;

/// Sizes are sorted into this many levels below a vector's peak,
const LEVELS: usize = 80;
/// four to an octave: those that agree in all but so many bits of an `f64` share one.
const LOW_BITS: u32 = 50;
/// More than rounding can take from a bound.
const MARGIN: f64 = 1.0 + 1e-12;

/// Tells `charge` the bounds that are not zero. A node can come twice, and its parts add up.
pub(crate) fn cover(x: &Sparse, y: &Sparse, mut charge: impl FnMut(NodeId, f64)) {
    if !x.is_empty() && !y.is_empty() {
        let (x, y) = (Side::new(x), Side::new(y));
        x.charge(&y, |own, other| own <= other, &mut charge);
        y.charge(&x, |own, other| own < other, &mut charge);
    }
}

struct Side<'a> {
    vector: &'a Sparse,
    peak: f64,
    /// The entries that reach each level. Level 0 is the highest.
    reaching: [u32; LEVELS],
}

impl<'a> Side<'a> {
    fn new(vector: &'a Sparse) -> Self {
        let mut side = Self { vector, peak: vector.peak(), reaching: [0; LEVELS] };
        vector.values.iter().for_each(|value| side.reaching[side.level(value.abs())] += 1);
        (1..LEVELS).for_each(|level| side.reaching[level] += side.reaching[level - 1]);
        side
    }

    fn level(&self, size: f64) -> usize {
        let below = self.peak.to_bits().saturating_sub(size.to_bits()) >> LOW_BITS;
        (below as usize).min(LEVELS - 1)
    }

    /// The largest size in a level. The last level reaches down to 0.
    fn top(&self, level: usize) -> f64 {
        let bits = self.peak.to_bits().saturating_sub((level as u64) << LOW_BITS);
        if level < LEVELS { f64::from_bits(bits) } else { 0.0 }
    }

    fn charge(
        &self,
        other: &Side,
        is_shorter: impl Fn(u32, u32) -> bool,
        charge: &mut impl FnMut(NodeId, f64),
    ) {
        // For each level: the bound at its bottom, and the height of the rectangles that it takes.
        let mut lines = [(0.0, 0.0); LEVELS];
        let (mut bound, mut free) = (0.0, 0.0);
        for level in (0..LEVELS).rev() {
            let taken = other.reaching.partition_point(|&n| !is_shorter(self.reaching[level], n));
            lines[level] = (bound, other.top(taken));
            bound += (self.top(level) - self.top(level + 1)) * other.top(taken);
            free = if bound == 0.0 { self.top(level) } else { free };
        }
        for (id, value) in self.vector.iter().filter(|(_, value)| value.abs() > free) {
            let level = self.level(value.abs());
            let (bound, height) = lines[level];
            charge(id, MARGIN * (bound + (value.abs() - self.top(level + 1)) * height));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_cover_every_product_and_are_near_the_least_that_do() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..500 {
            let [x, y] = [0, 100].map(|first| {
                let (steepness, scale) = (random.i32(0..12), 10f64.powi(random.i32(-100..3)));
                let ids = first..first + random.u32(1..100);
                Sparse::from_iter(ids.map(|id| (id, scale * (random.f64() - 0.4).powi(steepness))))
            });
            let mut bounds = [0.0; 200];
            cover(&x, &y, |id, bound| bounds[id as usize] += bound);
            for ((a, p), (b, q)) in x.iter().flat_map(|a| y.iter().map(move |b| (a, b))) {
                assert!((p * q).abs() <= bounds[a as usize] + bounds[b as usize]);
            }
            // Pairing entries of equal rank uses each node once, so no cover has a smaller total.
            let [x, y] = [x, y].map(|vector| {
                let mut sizes = Vec::from_iter(vector.values.iter().map(|value| value.abs()));
                sizes.sort_by(|a, b| b.total_cmp(a));
                sizes
            });
            let least: f64 = x.iter().zip(&y).map(|(p, q)| p * q).sum();
            assert!(bounds.iter().sum::<f64>() <= 1.6 * least);
        }
    }
}
