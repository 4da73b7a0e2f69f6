//! The ways to rank a list. Those for recommendations are in `recommend`.

use super::{Precision, Question, Ranked, Source};
use crate::error::Result;
use crate::graph::NodeId;
use crate::simrank::Sparse;

pub(crate) trait Ranker: Sync {
    /// The weighted set that stands for a node which is asked about.
    fn set_of(&self, node: NodeId) -> Result<Sparse> {
        Ok(Sparse::unit(node))
    }

    /// One list for each question.
    fn lists(&self, questions: &[Question]) -> Result<Vec<Vec<Ranked<'_>>>>;

    /// What a match's units stand for.
    fn score(&self, units: i64, precision: Precision) -> f64;

    /// How many lists can share their work.
    fn lists_at_once(&self) -> usize {
        1
    }
}

/// By the mean normalised score with a set.
pub(crate) struct Similar<'a>(pub &'a Source);

impl Ranker for Similar<'_> {
    fn lists(&self, questions: &[Question]) -> Result<Vec<Vec<Ranked<'_>>>> {
        self.0.similar_each(questions)
    }

    fn score(&self, units: i64, precision: Precision) -> f64 {
        precision.score(units)
    }

    /// Stored scores answer some of a group, and the others should still fill the lanes.
    fn lists_at_once(&self) -> usize {
        32
    }
}

/// By the plain score with one node.
pub(crate) struct Top<'a>(pub &'a Source);

impl Ranker for Top<'_> {
    fn lists(&self, questions: &[Question]) -> Result<Vec<Vec<Ranked<'_>>>> {
        let list = |&Question { set, k, min, allowed, precision, .. }: &Question| {
            let [node] = set.ids[..] else { return Ok(Vec::new()) };
            let mut list = self.0.top(node, k, allowed)?;
            list.retain(|found| min <= 0.0 || self.score(found.units, precision) >= min);
            Ok(list)
        };
        questions.iter().map(list).collect()
    }

    fn score(&self, quanta: i64, _: Precision) -> f64 {
        self.0.budget().score(quanta)
    }
}
