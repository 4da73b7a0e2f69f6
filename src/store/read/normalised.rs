//! Reads normalised scores, and lists of similar nodes.

use crate::error::Result;
use crate::query::{Match, Precision};
use crate::store::{Snapshot, Store};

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
    /// It is 1 for a node with itself, and otherwise 0 if either node has no in-edges. It is proven
    /// to be [`within`](Self::within) 0.05 of the truth, and is nearly always within 0.001. Every list at
    /// this commit gives the pair this score.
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
