//! Lists by votes, and what follows where the votes leave a list short.

use super::neighbours::NeighbourVote;
use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::query::{Precision, Question, Ranked, Ranker, Source};
use crate::recommend::mean::shares_of_mean;
use crate::recommend::{Recommender, float_scores};
use crate::settings::Votes;
use crate::simrank::{BLOCK, Sparse};

/// Votes that start from more edges than this take long.
const MOST_QUICK_EDGES: usize = 1 << 20;

pub(crate) struct ByVotes<'a> {
    pub source: &'a Source,
    pub votes: Votes,
    /// A short list goes on with the nodes that are most like the set's [leading](Self::leading)
    /// items. Their scores are scaled to lie
    /// below every vote's.
    pub deepens: bool,
}

impl ByVotes<'_> {
    fn vote<'a>(&'a self, items: &'a Sparse, asker: Option<NodeId>) -> Result<NeighbourVote<'a>> {
        let (graph, weighted_rows) = (self.source.view.graph()?, self.source.rows_of_one_age()?);
        let edges = items.ids.iter().map(|&item| graph.incoming.row(item).ids.len());
        self.source.check_costly(edges.sum::<usize>() > MOST_QUICK_EDGES)?;
        Ok(NeighbourVote { graph, votes: self.votes, items, asker, weighted_rows })
    }

    fn list(&self, question: &Question) -> Result<Vec<Ranked<'_>>> {
        if question.set.is_empty() {
            return Ok(Vec::new());
        }
        let scores = self.vote(question.set, question.asker)?.scores(&self.source.solver);
        let mut listed = float_scores::best(self.source, question, &scores)?;
        if self.deepens
            && listed.len() < question.k
            && let scale = depth_scale(&scores)
            && question.min <= scale
        {
            let allowed = &|id, name: &str| scores.get(id) == 0.0 && question.may_list(id, name);
            let (k, min) = (question.k - listed.len(), question.min / scale);
            let (set, precision) = (&self.leading(question.set)?, question.precision.rough());
            let deeper =
                self.source.similar(&Question { set, k, min, allowed, precision, ..*question })?;
            let scaled = |units| float_scores::units(question.precision.score(units) * scale);
            listed.extend(deeper.iter().map(|it| Ranked { units: scaled(it.units), ..*it }));
        }
        Ok(listed)
    }

    /// The heaviest items, as many as share one walk. So filling a list costs less than `similar` does.
    fn leading(&self, items: &Sparse) -> Result<Sparse> {
        let weights = items.iter().map(|(id, weight)| Entry::new(id, float_scores::units(weight)));
        let mut ids =
            Vec::from_iter(self.source.best_of_all(weights, BLOCK)?.iter().map(|it| it.id));
        ids.sort_unstable();
        Ok(ids.into_iter().map(|id| (id, items.get(id))).collect())
    }
}

impl Ranker for ByVotes<'_> {
    fn set_of(&self, node: NodeId) -> Result<Sparse> {
        self.source.weighted_targets(node)
    }

    fn lists(&self, questions: &[Question]) -> Result<Vec<Vec<Ranked<'_>>>> {
        questions.iter().map(|question| self.list(question)).collect()
    }

    fn score(&self, units: i64, _: Precision) -> f64 {
        float_scores::score(units)
    }
}

impl Recommender for ByVotes<'_> {
    fn shares(
        &self,
        asker: NodeId,
        items: &Sparse,
        other: NodeId,
        alike: &Sparse,
    ) -> Result<Sparse> {
        let of_votes = self.vote(items, Some(asker))?.shares(&self.source.solver, other);
        of_votes.or_else(|scores| {
            let leading = self.leading(items)?;
            let alike = alike.iter().filter(|&(item, _)| leading.get(item) > 0.0).collect();
            Ok(shares_of_mean(&leading, &alike, depth_scale(&scores)))
        })
    }
}

fn depth_scale(scores: &Sparse) -> f64 {
    scores.values.iter().copied().filter(|&score| score > 0.0).fold(1.0, f64::min)
}
