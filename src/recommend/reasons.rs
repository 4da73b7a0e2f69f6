//! Which of an asker's items speak for a recommendation.

use crate::error::Result;
use crate::graph::NodeId;
use crate::query::{Precision, Question, Ranker, Source};
use crate::simrank::Sparse;

/// A ranking that can say why.
pub(crate) trait Recommender: Ranker {
    /// Splits the score of `other` among the asker's items. `alike` has its normalised scores with them.
    fn shares(
        &self,
        asker: NodeId,
        items: &Sparse,
        other: NodeId,
        alike: &Sparse,
    ) -> Result<Sparse>;
}

/// What one of a node's own items adds to a recommendation for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reason {
    /// A node that the asking node points to.
    pub item: String,
    /// Its normalised score with the recommended node.
    pub score: f64,
    /// Its part of the recommendation's score.
    pub share: f64,
}

/// Strongest first.
pub(crate) fn reasons(
    source: &Source,
    recommender: &dyn Recommender,
    [asker, other]: [NodeId; 2],
    precision: Precision,
) -> Result<Vec<Reason>> {
    let items = recommender.set_of(asker)?;
    let alike = scores_with(source, other, &items, precision)?;
    let reason =
        |(item, share)| Ok(Reason { item: source.live_name(item)?, score: alike.get(item), share });
    let shares = recommender.shares(asker, &items, other, &alike)?;
    let mut reasons = shares.iter().map(reason).collect::<Result<Vec<_>>>()?;
    reasons.sort_by(|a, b| b.share.total_cmp(&a.share).then_with(|| a.item.cmp(&b.item)));
    Ok(reasons)
}

/// The normalised scores of one node with these, as far as they are above 0.
fn scores_with(
    source: &Source,
    node: NodeId,
    items: &Sparse,
    precision: Precision,
) -> Result<Sparse> {
    let (set, allowed) = (&Sparse::unit(node), &|id, _: &str| items.get(id) > 0.0);
    let alike = source.similar(&Question::new(set, items.len(), allowed, precision))?;
    let mut scores = Vec::from_iter(alike.iter().map(|it| (it.id, precision.score(it.units))));
    scores.extend(allowed(node, "").then_some((node, 1.0)));
    scores.sort_unstable_by_key(|&(id, _)| id);
    Ok(scores.into_iter().collect())
}
