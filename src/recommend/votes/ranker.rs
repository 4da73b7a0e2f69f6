//! Lists by votes, and what follows where the votes leave a list short.

use super::neighbours::NeighbourVote;
use super::order::Order;
use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::query::{Precision, Question, Ranked, Ranker, Source};
use crate::recommend::mean::shares_of_mean;
use crate::recommend::{Recommender, float_scores};
use crate::settings::Votes;
use crate::simrank::{BLOCK, Sparse};

/// Votes that start from more edges than this take long.
const MOST_QUICK_EDGES: usize = 1 << 17;

pub(crate) struct ByVotes<'a> {
    pub source: &'a Source,
    pub votes: Votes,
    /// A short list goes on with the nodes that are most like the set's [leading](Self::leading)
    /// items. Their scores are scaled to lie below every vote's.
    pub deepens: bool,
}

/// What fills a short list.
struct Rest {
    set: Sparse,
    /// The items that got a vote, ascending.
    voted: Vec<NodeId>,
    scale: f64,
}

impl ByVotes<'_> {
    fn vote(
        &self,
        items: &Sparse,
        ranks: &[u32],
        asker: Option<NodeId>,
    ) -> Result<NeighbourVote<'_>> {
        let Self { source, votes, .. } = *self;
        let (graph, weighted_rows) = (source.view.graph()?, source.weighted_rows()?);
        let edges = items.ids.iter().map(|&item| graph.incoming.row(item).ids.len());
        source.check_costly(edges.sum::<usize>() > MOST_QUICK_EDGES)?;
        let ranks = asker.map_or(Ok(ranks), |asker| source.ranks(asker))?;
        let (has_order, mut items) = (source.has_order() || !ranks.is_empty(), items.clone());
        let order = has_order.then(|| Order::new(&items.ids, ranks, votes));
        if let Some(Order { recency, .. }) = &order {
            items.values.iter_mut().zip(&recency.values).for_each(|(weight, it)| *weight *= it);
        }
        Ok(NeighbourVote {
            graph,
            solver: &source.solver,
            votes,
            items,
            asker,
            weighted_rows,
            order,
        })
    }

    /// The list by votes alone, and what to ask if it is to be filled.
    fn voted(&self, question: &Question) -> Result<(Vec<Ranked<'_>>, Option<Rest>)> {
        if question.set.is_empty() {
            return Ok((Vec::new(), None));
        }
        let vote = self.vote(question.set, question.ranks, question.asker)?;
        let voters = vote.voters(|node| self.source.ranks(node))?;
        let scores =
            if question.include_own { vote.scores_with_own(&voters) } else { vote.scores(&voters) };
        let listed = float_scores::best(self.source, question, &scores)?;
        if self.deepens
            && listed.len() < question.k
            && let scale = depth_scale(&scores)
            && question.min <= scale
        {
            return Ok((
                listed,
                Some(Rest { set: self.leading(&vote.items)?, voted: scores.ids, scale }),
            ));
        }
        Ok((listed, None))
    }

    /// The items that count most, as many as share one walk. So filling a list costs less than `similar` does.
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
        let (mut lists, mut short) = (Vec::new(), Vec::new());
        for question in questions {
            let (listed, rest) = self.voted(question)?;
            short.extend(rest.map(|rest| (lists.len(), rest)));
            lists.push(listed);
        }
        let allowed = Vec::from_iter(short.iter().map(|(at, rest)| {
            move |id, name: &str| {
                rest.voted.binary_search(&id).is_err() && questions[*at].may_list(id, name)
            }
        }));
        let deeper = short.iter().zip(&allowed).map(|((at, Rest { set, scale, .. }), allowed)| {
            let (question, k) = (questions[*at], questions[*at].k - lists[*at].len());
            let (min, precision) = (question.min / scale, question.precision.rough());
            Question { set, k, min, allowed, precision, ..question }
        });
        for ((at, rest), deeper) in
            short.iter().zip(self.source.similar_each(&Vec::from_iter(deeper))?)
        {
            let scaled =
                |units| float_scores::units(questions[*at].precision.score(units) * rest.scale);
            lists[*at].extend(deeper.iter().map(|it| Ranked { units: scaled(it.units), ..*it }));
        }
        Ok(lists)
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
        let vote = self.vote(items, &[], Some(asker))?;
        let voters = vote.voters(|node| self.source.ranks(node))?;
        let (shares, own) = (vote.shares(&voters, other), vote.scores_with_own(&voters).get(other));
        if items.get(other) > 0.0 && own > vote.scores(&voters).get(other) {
            return Ok(Sparse::from_iter([(other, own)]));
        }
        if !shares.is_empty() {
            return Ok(shares);
        }
        let leading = self.leading(&vote.items)?;
        let alike = alike.iter().filter(|&(item, _)| leading.get(item) > 0.0).collect();
        Ok(shares_of_mean(&leading, &alike, depth_scale(&vote.scores(&voters))))
    }
}

fn depth_scale(scores: &Sparse) -> f64 {
    scores.values.iter().copied().filter(|&score| score > 0.0).fold(1.0, f64::min)
}
