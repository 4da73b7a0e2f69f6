//! The filters and choices for lists of matches.

use std::fmt;
use std::sync::Arc;

use foldhash::HashSet;

use super::topic::Asking;
use super::{Snapshot, Store};
use crate::error::{Error, Result};
use crate::graph::Side;
use crate::query::LinkRules;
use crate::simrank::Ranking;

/// Makes lists of matches at one commit, of only the nodes that pass all of its filters.
///
/// Filters apply before a list is cut at `k`.
///
/// ```
/// # use simrank_store::{Batch, Options, Store};
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::open_or_create(folder.path(), Options::default())?;
/// let mut batch = Batch::new();
/// for liked in ["film:1", "film:2", "film:3", "tag:noir"] {
///     batch.add_edge("ann", liked);
/// }
/// store.apply(batch)?;
///
/// let films = store.search().prefix("film:").except(["film:2"]);
/// let matches = films.similar("film:1", 10)?;
/// assert_eq!((matches.len(), matches[0].node.as_str()), (1, "film:3"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Search<'a> {
    pub(super) snapshot: Snapshot,
    filters: Vec<Filter<'a>>,
    pub(super) has_predicate: bool,
    min: f64,
    pub(super) links: LinkRules,
    pub(super) asking: Asking,
}

/// Takes a name, and in a bipartite store its bare id. A list is of one side, so that is plain.
type Filter<'a> = Arc<dyn Fn(&str, Option<&str>) -> bool + Send + Sync + 'a>;

impl Store {
    /// [`Snapshot::search`] at the last commit.
    pub fn search<'a>(&self) -> Search<'a> {
        Search::new(self.snapshot())
    }
}

impl Snapshot {
    /// Starts a search, to add filters to.
    pub fn search<'a>(&self) -> Search<'a> {
        Search::new(self.clone())
    }

    /// The [`full_name`](Self::full_name) of the node that [`recommend`](Self::recommend) takes this
    /// for. A bare id is on the left side.
    pub fn recipient(&self, node: &str) -> Result<String> {
        self.view().live_name(self.source.id_on(Some(Side::Left), node)?)
    }

    /// The same for an item of a [basket](Self::recommend_basket). A bare id is on the right side.
    pub fn item(&self, node: &str) -> Result<String> {
        self.view().live_name(self.source.id_on(Some(Side::Right), node)?)
    }
}

impl<'a> Search<'a> {
    fn new(snapshot: Snapshot) -> Self {
        let (links, asking) = Default::default();
        Self { snapshot, filters: Vec::new(), has_predicate: false, min: 0.0, links, asking }
    }

    /// Keeps the nodes whose name passes this test. It is called only for nodes that could make
    /// the list, perhaps more than once.
    pub fn filter(self, keep: impl Fn(&str) -> bool + Send + Sync + 'a) -> Self {
        Self { has_predicate: true, ..self }.with(move |name, _| keep(name))
    }

    fn with(mut self, keep: impl Fn(&str, Option<&str>) -> bool + Send + Sync + 'a) -> Self {
        self.filters.push(Arc::new(keep));
        self
    }

    /// Keeps the nodes that this test knows by name, or in a bipartite store by bare id.
    pub fn including(self, knows: impl Fn(&str) -> bool + Send + Sync + 'a) -> Self {
        self.with(move |name, id| knows(name) || id.is_some_and(&knows))
    }

    /// Leaves out the nodes that [`including`](Self::including) would keep.
    pub fn excluding(self, knows: impl Fn(&str) -> bool + Send + Sync + 'a) -> Self {
        self.with(move |name, id| !knows(name) && !id.is_some_and(&knows))
    }

    /// Keeps the nodes whose name starts with this, or in a bipartite store whose bare id does.
    pub fn prefix(self, prefix: impl Into<String>) -> Self {
        let prefix = prefix.into();
        self.including(move |name| name.starts_with(&prefix))
    }

    /// Keeps only these nodes. Names that the graph lacks do no harm.
    pub fn among(self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let nodes: HashSet<String> = nodes.into_iter().map(Into::into).collect();
        self.including(move |name| nodes.contains(name))
    }

    /// Leaves out these nodes. Names that the graph lacks do no harm.
    pub fn except(self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let nodes: HashSet<String> = nodes.into_iter().map(Into::into).collect();
        self.excluding(move |name| nodes.contains(name))
    }

    /// Leaves out the nodes that have an edge to or from a node that is asked about. In a directed
    /// store this loads the graph.
    pub fn unlinked(self) -> Self {
        Self { links: LinkRules { unlinked: true, ..self.links }, ..self }
    }

    /// Keeps the matches that score at least this.
    pub fn min(self, score: f64) -> Self {
        Self { min: score, ..self }
    }

    /// Keeps the nodes that have at least this many in-edges. This loads the graph.
    pub fn min_degree(self, edges: usize) -> Self {
        Self { links: LinkRules { min_degree: edges, ..self.links }, ..self }
    }

    /// Keeps the nodes that share at least this many in-neighbours with the asked node, or with a set
    /// or an asker's items taken together. This loads the graph.
    pub fn min_shared(self, sources: usize) -> Self {
        Self { links: LinkRules { min_shared: sources, ..self.links }, ..self }
    }

    /// Ranks recommendations this way, and not by the store's own ranking.
    pub fn ranking(self, ranking: Ranking) -> Self {
        Self { asking: Asking { ranking: Some(ranking), ..self.asking }, ..self }
    }

    /// Fills a short list with the nodes that have the most in-edges, at a score of 0. A node that the
    /// store lacks then gets such a list too. All filters but `min` and `min_shared` apply to them.
    pub fn fill_popular(self) -> Self {
        Self { asking: Asking { fills: true, ..self.asking }, ..self }
    }

    /// Passes over the names in a set or a basket that the store lacks.
    pub fn skip_unknown(self) -> Self {
        Self { asking: Asking { skips_unknown: true, ..self.asking }, ..self }
    }

    /// The full name of the node that [`similar`](Self::similar) and [`top`](Self::top) take this for. With
    /// [`fill_popular`](Self::fill_popular) or [`skip_unknown`](Self::skip_unknown), a bare id is on the right side.
    pub fn full_name(&self, node: &str) -> Result<String> {
        self.snapshot.view().live_name(self.snapshot.source.id_on(self.asking.plain_side(), node)?)
    }

    pub(super) fn least_score(&self) -> Result<f64> {
        check_least_score(self.min)
    }

    pub(super) fn name_test(&self) -> Result<impl Fn(&str) -> bool> {
        let has_sides = !self.filters.is_empty() && self.snapshot.view().is_bipartite()?;
        Ok(move |name: &str| {
            let bare = Side::split(name).filter(|_| has_sides).map(|(_, id)| id);
            self.filters.iter().all(|keep| keep(name, bare))
        })
    }
}

pub(super) fn check_least_score(min: f64) -> Result<f64> {
    match min.is_nan() {
        true => Err(Error::Invalid("the least score to list is not a number".into())),
        false => Ok(min),
    }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("snapshot", &self.snapshot)
            .field("filters", &self.filters.len())
            .field("min", &self.min)
            .field("links", &self.links)
            .field("asking", &self.asking)
            .finish()
    }
}
