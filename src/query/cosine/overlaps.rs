//! The numerators of a set's normalised scores: `S·v`, where v holds `share / √N` for each member.

use foldhash::HashMap;

use super::known_lengths::Bounds;
use crate::error::Result;
use crate::graph::NodeId;
use crate::query::Source;
use crate::query::top_k::Highest;
use crate::simrank::{Accuracy, Sparse};

/// A shortlist reaches a little below its last place, so that scores which round to a tie stay in.
const CUT: f64 = 0.99;

/// A set's vector v, made with the likely length of each member.
pub(crate) struct Blend {
    /// Members without in-edges are left out.
    pub weights: Sparse,
    /// The least and the most by which a true weight is a multiple of the one here.
    shrink: f64,
    stretch: f64,
}

impl Blend {
    pub fn of_one(id: NodeId, length: Bounds) -> Self {
        Self::new(&Sparse::unit(id), &[length])
    }

    pub fn new(set: &Sparse, lengths: &[Bounds]) -> Self {
        let size = set.mass();
        let mut blend = Self { weights: Sparse::default(), shrink: 1.0, stretch: 1.0 };
        for ((id, weight), length) in
            set.iter().zip(lengths).filter(|(_, length)| length.least.is_finite())
        {
            blend.weights.push(id, weight / (size * length.likely));
            blend.shrink = blend.shrink.min(length.likely / length.most);
            blend.stretch = blend.stretch.max(length.likely / length.least);
        }
        blend
    }
}

pub(crate) struct Overlaps {
    /// A node that is missing here has 0.
    pub values: Sparse,
    /// How far below and above its value a true entry of `S·v` can be.
    below: f64,
    above: f64,
    shrink: f64,
    stretch: f64,
}

impl Overlaps {
    /// `values` is `X·v`, where X holds the stored scores.
    pub fn stored(values: Sparse, blend: &Blend, tolerance: f64) -> Self {
        let error = tolerance * blend.weights.mass();
        Self { values, below: error, above: error, shrink: blend.shrink, stretch: blend.stretch }
    }

    /// The normalised score of a node with this value and length.
    #[inline]
    pub fn score(&self, value: f64, length: Bounds) -> Bounds {
        Bounds {
            least: ((value - self.below).max(0.0) * self.shrink / length.most).min(1.0),
            likely: (value / length.likely).min(1.0),
            most: ((value + self.above) * self.stretch / length.least).min(1.0),
        }
    }
}

/// The nodes that can matter to a list, with their scores. All others score less than `cut`.
pub(crate) struct Shortlist {
    pub scores: Vec<(NodeId, Bounds)>,
    pub cut: f64,
}

impl Source {
    /// Leaves out the nodes that are sure to score well below the best `wanted`, which is most of
    /// a long column. `walked` holds the lengths that are known better than the store has them.
    pub(crate) fn shortlist(
        &self,
        overlaps: &Overlaps,
        walked: &HashMap<NodeId, Bounds>,
        wanted: usize,
    ) -> Result<Shortlist> {
        let mut list = Shortlist { scores: Vec::new(), cut: 0.0 };
        // Scores are not negative, so their bits sort as they do.
        let mut best = Highest::new(wanted);
        self.with_lengths(&overlaps.values, |id, value, length| {
            if (value + overlaps.above) * overlaps.stretch >= list.cut * length.least {
                let score = overlaps.score(value, *walked.get(&id).unwrap_or(&length));
                list.scores.push((id, score));
                best.offer(score.likely.to_bits());
                list.cut = best.least().map_or(0.0, |bits| CUT * f64::from_bits(bits));
            }
        })?;
        Ok(list)
    }

    pub(crate) fn stored_overlaps(&self, blend: &Blend) -> Result<Overlaps> {
        let budget = self.budget();
        let scaled = |(id, weight): (NodeId, f64)| -> Result<Sparse> {
            let (column, factor) = (self.column(id)?, weight * budget.raw(1));
            let values = column.iter().map(|entry| entry.value.max(0) as f64 * factor).collect();
            Ok(Sparse { ids: column.iter().map(|entry| entry.id).collect(), values })
        };
        let columns = blend.weights.iter().map(scaled).collect::<Result<_>>()?;
        Ok(Overlaps::stored(Sparse::sum(columns), blend, budget.tolerance))
    }

    /// One product with the graph, which only ever errs downwards, and by at most `error`.
    pub(crate) fn computed_overlaps(&self, blend: &Blend, error: f64) -> Result<Overlaps> {
        // The kernel plans for a vector that sums to 1.
        let (mass, equation) = (blend.weights.mass(), self.budget().equation);
        let start = blend.weights.iter().map(|(id, weight)| (id, weight / mass)).collect();
        let accuracy = Accuracy::uncut(equation, (error / mass).clamp(1e-300, 0.1));
        let mut values = self.solver.times_s(self.graph()?, &start, accuracy)?;
        values.values.iter_mut().for_each(|value| *value *= mass);
        let above = accuracy.error * mass;
        Ok(Overlaps { values, below: 0.0, above, shrink: blend.shrink, stretch: blend.stretch })
    }
}
