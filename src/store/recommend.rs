//! Recommendations, and their reasons.

use super::{Match, Search, Snapshot, Store};
use crate::error::Result;
use crate::graph::{NodeId, Side};
use crate::query::{Question, Support};
use crate::simrank::Sparse;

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

impl Store {
    /// [`Snapshot::recommend`] at the last commit.
    pub fn recommend(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.search().recommend(node, k)
    }

    /// [`Snapshot::recommend_basket`] at the last commit.
    pub fn recommend_basket(
        &self,
        items: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.search().recommend_basket(items, k)
    }
}

impl Snapshot {
    /// The `k` best new targets for a node, such as films for a user, by the store's
    /// [`Ranking`](crate::Ranking). The node itself and the nodes that it points to are left out.
    ///
    /// By the mean, that is [`together`](Self::together) over those nodes, whatever their edges weigh.
    /// By votes the weights count, and the list comes from the graph.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.apply(Batch::new().add_edge("ann", "tent").add_edge("ann", "stove"))?;
    /// store.add_edge("bob", "tent")?;
    /// let snapshot = store.snapshot();
    /// assert_eq!(snapshot.recommend("bob", 10)?[0].node, "stove");
    /// assert_eq!(snapshot.explain_recommendation("bob", "stove")?[0].item, "tent");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn recommend(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.search().recommend(node, k)
    }

    /// [`recommend`](Self::recommend) for a visitor who is not in the store, and has these items. In a
    /// bipartite store, a bare id is on the right side.
    pub fn recommend_basket(
        &self,
        items: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.search().recommend_basket(items, k)
    }

    /// Which of the items that `node` points to speak for recommending `other`, strongest first.
    ///
    /// The shares add up to the recommendation's true score, [`within`](Self::within) 0.05. Shares of
    /// votes add up exactly.
    pub fn explain_recommendation(&self, node: &str, other: &str) -> Result<Vec<Reason>> {
        self.search().explain_recommendation(node, other)
    }

    /// The normalised scores of one node with these, as far as they are above 0.
    fn scores_with(&self, node: NodeId, items: &Sparse) -> Result<Sparse> {
        let is_item = |id, _: &str| items.get(id) > 0.0;
        let (set, k, precision) = (&Sparse::ones(vec![node]), items.len(), self.precision);
        let alike =
            self.source.similar(&Question { set, k, min: 0.0, allowed: &is_item, precision })?;
        let mut scores = Vec::from_iter(alike.iter().map(|it| (it.id, precision.score(it.units))));
        scores.extend(is_item(node, "").then_some((node, 1.0)));
        scores.sort_unstable_by_key(|&(id, _)| id);
        Ok(scores.into_iter().collect())
    }
}

impl Search<'_> {
    /// [`Snapshot::explain_recommendation`], for this search's [`ranking`](Self::ranking).
    pub fn explain_recommendation(&self, node: &str, other: &str) -> Result<Vec<Reason>> {
        let (snapshot, source) = (&self.snapshot, &self.snapshot.source);
        let [its_side, others_side] = Side::of_ends(node, other).map(Some);
        let node = source.view.live_name(source.id_on(its_side, node)?)?;
        let (topic, other) =
            (snapshot.about_targets(&node, self.asking)?, source.id_on(others_side, other)?);
        let (items, scores) = (&topic.set, snapshot.scores_with(other, &topic.set)?);
        let by_mean = |scale: f64| {
            let total = items.mass();
            scores
                .iter()
                .map(|(item, score)| (item, scale * score * items.get(item) / total))
                .collect()
        };
        let shares = match topic.poll.map(|poll| source.support(items, poll, other)).transpose()? {
            Some(Support::Votes(shares)) => shares,
            Some(Support::Depth(scale)) => by_mean(scale),
            None => by_mean(1.0),
        };
        let reason = |(item, share)| {
            Ok(Reason { item: source.view.live_name(item)?, score: scores.get(item), share })
        };
        let mut reasons = shares.iter().map(reason).collect::<Result<Vec<_>>>()?;
        reasons.sort_by(|a, b| b.share.total_cmp(&a.share).then_with(|| a.item.cmp(&b.item)));
        Ok(reasons)
    }
}
