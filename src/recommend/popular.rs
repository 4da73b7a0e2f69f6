//! The bestseller list that `evaluate` compares with: the same items for everyone who lacks them.

use crate::error::Result;
use crate::graph::NodeId;
use crate::query::{Precision, Question, Ranked, Ranker, Source};
use crate::simrank::Sparse;

pub(super) struct ByPopularity<'a> {
    source: &'a Source,
    /// Enough for a list of `k`, whatever an asker has.
    items: Vec<Ranked<'a>>,
}

impl<'a> ByPopularity<'a> {
    pub fn new(source: &'a Source, is_item: &[bool], k: usize) -> Result<Self> {
        let most = source.view.graph()?.outgoing.longest_row.saturating_add(k).saturating_add(1);
        Ok(Self { source, items: source.most_linked(most, 1, &|id, _| is_item[id as usize])? })
    }
}

impl Ranker for ByPopularity<'_> {
    fn set_of(&self, node: NodeId) -> Result<Sparse> {
        self.source.targets(node).map(Sparse::ones)
    }

    fn lists(&self, questions: &[Question]) -> Result<Vec<Vec<Ranked<'_>>>> {
        let list = |question: &Question| {
            let new = self.items.iter().filter(|it| question.may_list(it.id, it.name));
            new.take(question.k).copied().collect()
        };
        Ok(questions.iter().map(list).collect())
    }

    fn score(&self, in_edges: i64, _: Precision) -> f64 {
        in_edges as f64
    }
}
