//! Bounds what the levels after the last would add.

use super::vector::Lanes;

/// The bound lets a walk grow by `C^-GROWTH` every two steps. The rest counts as its mass.
const GROWTH: f64 = 0.5;

/// When a walk may end.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub damping: f64,
    /// The most that the levels left out may add to an entry.
    pub error: f64,
    /// Whether the walk may have negative entries.
    pub is_signed: bool,
}

impl Ending {
    /// μ
    pub fn most_growth(self) -> f64 {
        self.damping.powf(2.0 - GROWTH)
    }

    /// Whether the later levels are small enough, given the sum of the last two peaks and the last
    /// mass. From the third level on, `excess` gives the mass of e.
    ///
    /// Their mass bounds them, but a walk that has spread out has peaks far below its mass. If
    /// `wₖ ≤ μ·wₖ₋₂ + e`, the same holds at every later level, with what has become of e.
    #[inline(always)]
    pub fn is_reached<V: Lanes>(
        self,
        peaks: V,
        mass: V,
        excess: Option<impl FnOnce() -> V>,
        terms: usize,
    ) -> bool {
        let Self { damping, error, is_signed } = self;
        let (mu, onward) = (self.most_growth(), damping / (1.0 - damping));
        let (by_mass, by_peaks) = (mass.times(onward), peaks.times(mu / (1.0 - mu)));
        match excess {
            Some(excess) if !is_signed && !by_mass.smaller(by_peaks).exceeds(error) => {
                let excess = excess().plus(mass.times(4.0 * terms as f64 * V::ROUNDING));
                !by_mass.smaller(by_peaks.plus(excess.times(onward / (1.0 - mu)))).exceeds(error)
            }
            _ => !by_mass.exceeds(error),
        }
    }
}
