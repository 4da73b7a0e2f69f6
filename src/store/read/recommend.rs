//! Recommendations, and their reasons.

use crate::error::Result;
use crate::query::Match;
use crate::recommend::Reason;
use crate::store::{Snapshot, Store};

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

    /// [`Snapshot::recommend_recent`] at the last commit.
    pub fn recommend_recent(
        &self,
        items: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.search().recommend_recent(items, k)
    }
}

impl Snapshot {
    /// The `k` best new targets for a node, such as films for a user, by the store's
    /// [`Ranking`](crate::Ranking). The node itself and the nodes that it points to are left out.
    ///
    /// By the mean, that is [`together`](Self::together) over those nodes, whatever their edges weigh.
    /// By votes the weights and the order count, and the list comes from the graph.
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

    /// The same for a visitor whose items are in order, the newest last.
    pub fn recommend_recent(
        &self,
        items: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.search().recommend_recent(items, k)
    }

    /// Which of the items that `node` points to speak for recommending `other`, strongest first.
    ///
    /// The shares add up to the recommendation's true score, [`within`](Self::within) 0.05. Shares of
    /// votes add up exactly.
    pub fn explain_recommendation(&self, node: &str, other: &str) -> Result<Vec<Reason>> {
        self.search().explain_recommendation(node, other)
    }
}
