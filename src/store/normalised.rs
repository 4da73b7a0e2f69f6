//! Reads normalised scores: similar nodes, recommendations and their reasons.

use super::{Match, Snapshot, Store};
use crate::error::Result;
use crate::graph::Side;
use crate::query::{Precision, Question};
use crate::simrank::Sparse;

/// What one of a node's own items adds to a recommendation for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reason {
    /// A node that the asking node points to.
    pub item: String,
    /// Its normalised score with the recommended node.
    pub score: f64,
    /// That score divided by the number of items.
    pub share: f64,
}

impl Store {
    /// [`Snapshot::similar`] at the last commit.
    pub fn similar(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.search().similar(node, k)
    }

    /// [`Snapshot::together`] at the last commit.
    pub fn together(
        &self,
        nodes: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.search().together(nodes, k)
    }

    /// [`Snapshot::recommend`] at the last commit.
    pub fn recommend(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.search().recommend(node, k)
    }

    /// [`Snapshot::normalised_score`] at the last commit.
    pub fn normalised_score(&self, a: &str, b: &str) -> Result<f64> {
        self.snapshot().normalised_score(a, b)
    }
}

impl Snapshot {
    /// The same commit, with normalised scores that are off by at most `error`: from 1e-6 to 0.5,
    /// and 0.05 by default. The finer it is, the more queries need the graph.
    ///
    /// A Jeh-Widom store may refuse an `error` below twice its tolerance.
    pub fn within(&self, error: f64) -> Result<Self> {
        Ok(Self {
            precision: Precision::new(error, &self.source.budget())?,
            source: self.source.clone(),
        })
    }

    /// A cosine from 0 to 1 that, unlike [`score`](Self::score), does not shrink as nodes gain
    /// in-edges: `S(a,b) / √(N(a)·N(b))`, where N(a) is what a's in-edges add to its own score.
    ///
    /// It is 1 for a node with itself, and otherwise 0 if either node has no in-edges. It is
    /// [`within`](Self::within) 0.05 of the truth, and the same either way round.
    pub fn normalised_score(&self, a: &str, b: &str) -> Result<f64> {
        self.source.normalised_score(self.source.id(a)?, self.source.id(b)?, self.precision)
    }

    /// The `k` nodes most like this one by the [normalised score](Self::normalised_score), best
    /// first and ties by name. [`search`](Self::search) adds filters.
    ///
    /// Each score is [`within`](Self::within) 0.05 of the truth, and no node that is left out beats
    /// the last one by more than twice that. A list shorter than `k` leaves out no score above
    /// 0.05. Where stored scores cannot promise this, it is computed from the graph.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.apply(Batch::new().add_edge("ann", "tent").add_edge("ann", "stove"))?;
    /// let best = &store.snapshot().similar("tent", 10)?[0];
    /// assert_eq!((best.node.as_str(), best.score), ("stove", 1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn similar(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.search().similar(node, k)
    }

    /// One list for a whole set, such as a basket, by the mean of the normalised score over it.
    ///
    /// The set's own nodes are left out, a repeated one counts once, and an empty set has no
    /// matches. The promise is that of [`similar`](Self::similar).
    pub fn together(
        &self,
        nodes: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.search().together(nodes, k)
    }

    /// [`together`](Self::together) over the nodes that this one points to, such as a user's
    /// films, whatever the weights of those edges. The node itself is left out too.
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

    /// Which of the items that `node` points to speak for recommending `other`, strongest first.
    ///
    /// The shares add up to the recommendation's true score, [`within`](Self::within) 0.05.
    pub fn explain_recommendation(&self, node: &str, other: &str) -> Result<Vec<Reason>> {
        let Self { source, precision } = self;
        let [its_side, others_side] = Side::of_ends(node, other).map(Some);
        let items = source.targets(source.id_on(its_side, node)?)?;
        let other_id = source.id_on(others_side, other)?;
        let is_item = |id, _: &str| items.binary_search(&id).is_ok();
        let (set, k) = (&Sparse::from_iter([(other_id, 1.0)]), items.len());
        let question = Question { set, k, min: 0.0, allowed: &is_item, precision: *precision };
        let mut alike = Match::list(source.similar(&question)?, |units| precision.score(units));
        if is_item(other_id, other) {
            alike.insert(0, Match { node: source.view.live_name(other_id)?, score: 1.0 });
        }
        let reason = |Match { node, score }| Reason { item: node, score, share: score / k as f64 };
        Ok(alike.into_iter().map(reason).collect())
    }
}

#[cfg(test)]
mod tests {
    use crate::{EdgeList, Options, Store};

    #[test]
    fn the_graph_is_loaded_only_above_the_estimated_tolerance() {
        let (mut edges, mut random) = (EdgeList::new(), fastrand::Rng::with_seed(1));
        for user in (0..400).map(|user| format!("u{user}")) {
            for item in ["a", "b", &random.u8(..40).to_string(), &random.u8(..40).to_string()] {
                edges.add_edge(&user, item).unwrap();
            }
        }
        let sufficient = Store::estimate(&edges, Options::default()).unwrap().similar_tolerance;
        for (tolerance, needs_graph) in [(sufficient, false), (1.2 * sufficient, true)] {
            let folder = tempfile::tempdir().unwrap();
            Store::build(folder.path(), &edges, Options::default().tolerance(tolerance)).unwrap();
            let snapshot = Store::open_read_only(folder.path()).unwrap().snapshot();
            for node in snapshot.nodes() {
                snapshot.similar(&node.unwrap(), 100).unwrap();
            }
            assert_eq!(snapshot.view().has_graph(), needs_graph);
        }
    }
}
