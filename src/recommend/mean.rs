//! Ranks by an item's mean normalised score with the asker's own, whatever their edges weigh.

use super::Recommender;
use crate::error::Result;
use crate::graph::NodeId;
use crate::query::{Precision, Question, Ranked, Ranker, Similar, Source};
use crate::simrank::Sparse;

pub(super) struct ByMean<'a>(pub &'a Source);

impl Ranker for ByMean<'_> {
    fn set_of(&self, node: NodeId) -> Result<Sparse> {
        self.0.targets(node).map(Sparse::ones)
    }

    fn lists(&self, questions: &[Question]) -> Result<Vec<Vec<Ranked<'_>>>> {
        self.0.similar_each(questions)
    }

    fn score(&self, units: i64, precision: Precision) -> f64 {
        precision.score(units)
    }

    fn lists_at_once(&self) -> usize {
        Similar(self.0).lists_at_once()
    }
}

impl Recommender for ByMean<'_> {
    fn shares(&self, _: NodeId, items: &Sparse, _: NodeId, alike: &Sparse) -> Result<Sparse> {
        Ok(shares_of_mean(items, alike, 1.0))
    }
}

/// Each item's part of the weighted mean, times a scale.
pub(super) fn shares_of_mean(items: &Sparse, alike: &Sparse, scale: f64) -> Sparse {
    let total = items.mass();
    alike.iter().map(|(item, score)| (item, scale * score * items.get(item) / total)).collect()
}
