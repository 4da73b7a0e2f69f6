//! The equation that the scores solve: `S = C·Q·S·Qᵀ + D`.
//!
//! The measure chooses the diagonal matrix D, and nothing outside this file knows its value. Where
//! other code spells `1 - C`, it is the sum of the series `1 + C + C² + … = 1 / (1-C)`, which bounds
//! how far an error spreads under any measure.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Equation {
    /// C
    pub damping: f64,
}

impl Equation {
    /// D's entry for a node, which is also the own score of one without in-edges. The paper's
    /// measure gives every node the same.
    pub fn diagonal(self) -> f64 {
        1.0 - self.damping
    }

    /// The fewest steps after which the damping has left at most this share.
    pub fn steps_to(self, share: f64) -> usize {
        share.log(self.damping).ceil().max(1.0) as usize
    }
}
