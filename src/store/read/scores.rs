//! Reads the plain scores of one node or one pair.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::query::{Match, Source};
use crate::simrank::{Meeting, Solver, likeliest_paths, shared_ancestors};
use crate::store::{Snapshot, Store};

/// Items that [`Snapshot::each`] takes at once, for each thread.
const ITEMS_AT_ONCE: usize = 256;

/// The part of a score that is owed to one ancestor at one distance.
#[derive(Clone, Debug, PartialEq)]
pub struct Share {
    /// A node from which both nodes can be reached.
    pub ancestor: String,
    /// The number of edges from the ancestor to each of them.
    pub distance: u32,
    /// What those paths add to the score.
    pub share: f64,
}

/// What [`Snapshot::largest_shares`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shares {
    /// Largest first.
    pub shares: Vec<Share>,
    /// All shares, listed or not.
    pub count: usize,
    /// Their sum.
    pub total: f64,
    /// The ancestors that point to both nodes.
    pub direct_count: usize,
    /// The sum of their shares at that distance.
    pub direct_total: f64,
    /// The first of those shares.
    pub direct: Vec<Share>,
}

impl Store {
    /// [`Snapshot::score`] at the last commit.
    pub fn score(&self, a: &str, b: &str) -> Result<f64> {
        self.snapshot().score(a, b)
    }

    /// [`Snapshot::top`] at the last commit.
    pub fn top(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.snapshot().top(node, k)
    }

    /// [`Snapshot::column`] at the last commit.
    pub fn column(&self, node: &str) -> Result<Vec<Match>> {
        self.snapshot().column(node)
    }
}

impl Snapshot {
    /// The same commit, with scores and lists computed from the graph instead of read from
    /// stored scores. They keep the same bounds. The first such query loads the graph.
    #[must_use]
    pub fn exact(&self) -> Self {
        Self { source: Source { exact: true, ..self.source.clone() }, ..*self }
    }

    /// The similarity of two nodes: from 0 to 1, and the same either way round.
    pub fn score(&self, a: &str, b: &str) -> Result<f64> {
        self.source.score(self.source.id(a)?, self.source.id(b)?)
    }

    /// The `k` nodes with the highest [`score`](Self::score), best first and ties by name. That
    /// favours nodes with few in-edges: for a list to show, use [`similar`](Self::similar).
    ///
    /// Scores that could be all error are left out, so every match is truly related. Those are the
    /// scores up to the tolerance, or under the Jeh-Widom measure up to four fifths of it.
    pub fn top(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.search().top(node, k)
    }

    /// Every positive score in a node's column, its own included, best first and ties by name.
    /// Nodes that are not listed score 0, to within the tolerance.
    pub fn column(&self, node: &str) -> Result<Vec<Match>> {
        let (source, budget) = (&self.source, self.source.budget());
        let column = source.ranked_column(source.id(node)?)?;
        Ok(column.iter().map(|found| found.with(budget.score(found.units))).collect())
    }

    /// Calls `ask` for each item, on all cores, and yields the items with their answers in order.
    /// It works only a few hundred items ahead, so there can be any number.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.apply(Batch::new().add_edge("ann", "tent").add_edge("ann", "stove"))?;
    /// let snapshot = store.snapshot();
    /// for (node, matches) in snapshot.each(["tent", "stove"], |node| snapshot.similar(node, 10)) {
    ///     println!("{node}: {:?}", matches?);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn each<I: Sync, T: Send>(
        &self,
        items: impl IntoIterator<Item = I>,
        ask: impl Fn(&I) -> T + Sync,
    ) -> impl Iterator<Item = (I, T)> {
        in_groups(self.source.solver.clone(), items, 1, move |group| {
            group.iter().map(&ask).collect()
        })
    }

    /// The shared ancestors behind a score, largest share first, computed from the graph.
    ///
    /// The shares add up to the true score, to within a hundredth of the tolerance. Under the
    /// Jeh-Widom measure they do so to within the tolerance.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.apply(Batch::new().add_edge("survey", "a").add_edge("survey", "b"))?;
    /// let shares = store.snapshot().explain("a", "b")?;
    /// assert_eq!((shares[0].ancestor.as_str(), shares[0].distance), ("survey", 1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn explain(&self, a: &str, b: &str) -> Result<Vec<Share>> {
        Ok(self.largest_shares(a, b, usize::MAX)?.shares)
    }

    /// The first `k` shares of [`explain`](Self::explain), and the sums of all. Two nodes of a large
    /// graph can have millions.
    pub fn largest_shares(&self, a: &str, b: &str, k: usize) -> Result<Shares> {
        let (pair, budget) = ([self.source.id(a)?, self.source.id(b)?], self.source.budget());
        let error = budget.tolerance / 100.0;
        let all = shared_ancestors(self.source.graph()?, budget.equation, pair, error)?;
        let direct = Vec::from_iter(all.iter().copied().filter(|it| it.distance == 1));
        let [(count, total), (direct_count, direct_total)] = [&all, &direct]
            .map(|some| (some.len(), some.iter().fold(0.0, |sum, it| sum + it.share)));
        let (shares, direct) = (self.largest(all, k)?, self.largest(direct, k)?);
        Ok(Shares { shares, count, total, direct_count, direct_total, direct })
    }

    fn largest(&self, mut all: Vec<Meeting>, k: usize) -> Result<Vec<Share>> {
        if k < all.len() {
            let least = all.select_nth_unstable_by(k, |a, b| b.share.total_cmp(&a.share)).1.share;
            all.retain(|it| it.share >= least);
        }
        let named = |Meeting { ancestor, distance, share }| {
            Ok(Share { ancestor: self.source.live_name(ancestor)?, distance, share })
        };
        let mut shares = all.into_iter().map(named).collect::<Result<Vec<_>>>()?;
        shares.sort_by(|a, b| {
            b.share
                .total_cmp(&a.share)
                .then_with(|| (a.distance, &a.ancestor).cmp(&(b.distance, &b.ancestor)))
        });
        shares.truncate(k);
        Ok(shares)
    }

    /// For each share from [`explain`](Self::explain), the nodes on a path from its ancestor to `node`,
    /// which is either of the pair. Of all paths of that length, it is the one that adds most.
    pub fn paths_to(&self, node: &str, shares: &[Share]) -> Result<Vec<Vec<String>>> {
        let start = |share: &Share| Ok((self.source.id(&share.ancestor)?, share.distance));
        let starts = shares.iter().map(start).collect::<Result<Vec<_>>>()?;
        let paths = likeliest_paths(self.view().graph()?, self.source.id(node)?, &starts)?;
        let named = |path: Option<Vec<_>>| {
            let other =
                || Error::invalid(format!("the shares are not those of a score of {node:?}"));
            path.ok_or_else(other)?.into_iter().map(|id| self.source.live_name(id)).collect()
        };
        paths.into_iter().map(named).collect()
    }
}

/// [`Snapshot::each`] on this solver's threads, where `ask` answers up to `size` items at once.
pub(crate) fn in_groups<I: Sync, T: Send>(
    solver: Arc<Solver>,
    items: impl IntoIterator<Item = I>,
    size: usize,
    ask: impl Fn(&[I]) -> Vec<T> + Sync,
) -> impl Iterator<Item = (I, T)> {
    let mut items = items.into_iter().fuse();
    let next_answers = move || {
        let some: Vec<_> = items.by_ref().take(ITEMS_AT_ONCE * solver.threads()).collect();
        let (groups, interrupt) = (Vec::from_iter(some.chunks(size)), Interrupt::current());
        let answers = solver.map(&groups, |group| interrupt.run(|| ask(group)));
        (!some.is_empty()).then(|| some.into_iter().zip(answers.into_iter().flatten()))
    };
    std::iter::from_fn(next_answers).flatten()
}
