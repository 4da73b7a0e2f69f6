//! Measures the rankings on a store's own edges, and stores the best.

use crate::error::{Error, Result};
use crate::graph::EdgeList;
use crate::recommend::{Method, Quality, Split, tune};
use crate::settings::{Ranking, Settings, Votes};
use crate::storage::{Head, Write};
use crate::store::Store;

/// Enough to tell rankings apart that differ by a hundredth in recall.
const USUAL_SAMPLE: usize = 3000;
/// Where each asker has only one hidden item, small gains take more to show.
const SAMPLE_TO_TUNE_BY_TIME: usize = 20_000;

/// How [`Store::evaluate`] and [`Store::tune`] judge lists.
///
/// By default they take 3,000 of the nodes that point to at least two others, hide each one's
/// last edge, and ask for ten recommendations. Of edges that have no order, they hide a fifth.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Trial<'a> {
    k: usize,
    test: Option<&'a EdgeList>,
    sample: Option<usize>,
    seed: u64,
    include_own: bool,
}

/// What [`Store::evaluate`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The store's own ranking, then the other one, the most popular items, and cosine neighbours.
    pub methods: Vec<Quality>,
    /// The nodes that were asked.
    pub askers: u64,
    /// The edges that their lists were to find.
    pub wanted: u64,
    /// The sources of test edges that were not, because they have no edges in the store.
    pub strangers: u64,
    /// The askers' test edges that the store has already. Those count as missed, unless lists [may have them](Trial::include_own).
    pub repeats: u64,
}

/// What [`Store::tune`] chose.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The best ranking. The store's own stays unless another beats it by more than chance would.
    pub ranking: Ranking,
    /// The settings for votes.
    pub votes: Votes,
    /// Of the store's ranking as it was.
    pub before: Quality,
    /// Of the chosen one. Both are for edges that the search has not seen.
    pub after: Quality,
}

impl Default for Trial<'_> {
    fn default() -> Self {
        Self { k: 10, test: None, sample: None, seed: 0, include_own: false }
    }
}

impl<'a> Trial<'a> {
    /// The length of each list.
    pub fn k(self, k: usize) -> Self {
        Self { k, ..self }
    }

    /// Hides nothing, and asks every source of these edges. [`Store::tune`] then checks its
    /// result on them, and never searches on them.
    pub fn test(self, edges: &'a EdgeList) -> Self {
        Self { test: Some(edges), ..self }
    }

    /// Asks at most this many nodes.
    pub fn sample(self, askers: usize) -> Self {
        Self { sample: Some(askers), ..self }
    }

    /// Chooses the nodes and the hidden edges. The same seed gives the same figures.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Lets the lists have items that their askers have already.
    pub fn include_own(self, include_own: bool) -> Self {
        Self { include_own, ..self }
    }

    fn split(self, store: &Store) -> Result<Split> {
        if self.k == 0 || self.sample == Some(0) {
            return Err(Error::invalid("k and the sample must be at least 1"));
        }
        let source = store.front()?;
        let split = match self.test {
            Some(edges) => Split::testing(
                &source,
                edges,
                self.sample.unwrap_or(usize::MAX),
                self.seed,
                self.include_own,
            ),
            None => Split::hiding(
                &source,
                self.sample.unwrap_or(USUAL_SAMPLE),
                self.seed,
                self.include_own,
            ),
        };
        let cause = "no edge can be hidden, because too few nodes point to two others";
        Some(split?).filter(|split| split.askers() > 0).ok_or_else(|| Error::invalid(cause))
    }
}

impl Store {
    /// Compares the store's recommendations with those of other methods. It changes nothing.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store, Trial};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// # store.apply(Batch::new().add_edge("ann", "tent").add_edge("ann", "stove"))?;
    /// for quality in store.evaluate(Trial::default().k(20))?.methods {
    ///     println!("{}: {:.3}", quality.method, quality.recall);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn evaluate(&self, trial: Trial) -> Result<Evaluation> {
        let (split, Settings { ranking, votes, .. }) =
            (trial.split(self)?, self.view().head().settings);
        let mut rankings = [Ranking::Mean, Ranking::Votes];
        rankings.sort_by_key(|&it| it != ranking.unwrap_or_default());
        let methods = [rankings.map(Method::Ranking), [Method::Popular, Method::Cosine]].concat();
        let (askers, resources) = (split.askers(), &self.shared.resources);
        let quality = |(at, &method): (usize, _)| {
            split.quality(method, votes, trial.k, |done| {
                resources.report(at * askers + done, methods.len() * askers)
            })
        };
        let methods = methods.iter().enumerate().map(quality).collect::<Result<_>>()?;
        let [askers, wanted, strangers, repeats] =
            [askers, split.wanted(), split.strangers, split.repeats].map(|it| it as u64);
        Ok(Evaluation { methods, askers, wanted, strangers, repeats })
    }

    /// Searches for the ranking and the settings whose lists find most, and stores them durably.
    /// The commit number stays, and commits go on while it searches.
    pub fn tune(&self, trial: Trial) -> Result<Tuning> {
        self.view().database().check_writable()?;
        let tuning = self.tuning(trial)?;
        self.amend(|view| {
            let (ranking, votes) = (Some(tuning.ranking), tuning.votes);
            let settings = Settings { ranking, votes, ..view.head().settings };
            Ok(Write::new(view.database(), Head { settings, ..*view.head() }))
        })?;
        Ok(tuning)
    }

    /// Returns what [`tune`](Self::tune) would, and stores nothing. Works on a read-only handle too.
    pub fn tuning(&self, trial: Trial) -> Result<Tuning> {
        let usual = if self.front()?.has_order() { SAMPLE_TO_TUNE_BY_TIME } else { USUAL_SAMPLE };
        let sample = trial.sample.unwrap_or(usual);
        let report = |done, all| self.shared.resources.report(done, all);
        let [(.., before), (ranking, votes, after)] =
            tune(trial.sample(sample).split(self)?, trial.k, sample, !trial.seed, report)?;
        Ok(Tuning { ranking, votes, before, after })
    }
}
