//! A query at one commit, with short ways to build it and to ask it.

use std::fmt;
use std::sync::Arc;

use super::scores::in_groups;
use crate::error::Result;
use crate::graph::Side;
use crate::query::{
    About, Answerer, Condition, Fill, Filter, Filters, List, Match, Predicate, Query, Ranker,
    Similar, Top,
};
use crate::recommend::{Reason, Recommender, reasons, recommender};
use crate::settings::Ranking;
use crate::simrank::Solver;
use crate::store::{Snapshot, Store};

/// A [`Query`] at one commit. Its methods add filters, and give the lists.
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
    query: Query,
    predicates: Vec<Predicate<'a>>,
}

impl Store {
    /// [`Snapshot::search`] at the last commit.
    pub fn search<'a>(&self) -> Search<'a> {
        Search { snapshot: self.snapshot(), query: Query::default(), predicates: Vec::new() }
    }
}

impl Snapshot {
    /// Asks a query at this commit. [`Search::list`] gives the answer.
    pub fn query<'a>(&self, query: Query) -> Search<'a> {
        Search { snapshot: self.clone(), query, predicates: Vec::new() }
    }

    /// Starts a search, to add filters to.
    pub fn search<'a>(&self) -> Search<'a> {
        self.query(Query::default())
    }
}

impl<'a> Search<'a> {
    /// The query's matches, best first and ties by name.
    pub fn list(&self) -> Result<Vec<Match>> {
        self.list_of(&self.query)
    }

    /// Yields each node with the query's list for it, in order. It uses all cores, and lists that
    /// come from the graph share their passes over it.
    pub fn list_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        self.each(self.query.clone(), nodes)
    }

    /// The full name of the node that the query would take this for.
    pub fn full_name(&self, node: &str) -> Result<String> {
        let source = &self.snapshot.source;
        source.live_name(source.id_on(self.query.plain_side(&self.query.about), node)?)
    }

    /// [`Snapshot::explain_recommendation`], for the query's ranking.
    pub fn explain_recommendation(&self, node: &str, other: &str) -> Result<Vec<Reason>> {
        let (Snapshot { source, precision }, sides) = (&self.snapshot, Side::of_ends(node, other));
        let pair = [source.id_on(Some(sides[0]), node)?, source.id_on(Some(sides[1]), other)?];
        reasons(source, &*self.recommender(), pair, *precision)
    }

    /// Up to the query's `k` nodes whose name and [title](Snapshot::title) hold every word of the
    /// text, whatever its case, accents and punctuation. Each comes with its count of in-edges. A whole name or title comes
    /// first, and otherwise the most linked. Only the filters on names and attributes apply. This loads the graph.
    pub fn find_nodes(&self, text: &str) -> Result<Vec<(String, usize)>> {
        let found = self.snapshot.source.find_nodes(text, self.query.k, &self.filters()?)?;
        Ok(found.into_iter().map(|it| (it.name.into(), it.units as usize)).collect())
    }

    /// Adds a filter.
    pub fn with(mut self, filter: Filter) -> Self {
        self.query.filters.push(filter);
        self
    }

    /// Keeps the nodes whose full name passes this test. It is called only for nodes that could make
    /// the list, perhaps more than once.
    pub fn filter(self, keep: impl Fn(&str) -> bool + Send + Sync + 'a) -> Self {
        self.with_predicate(Arc::new(move |name, _| keep(name)))
    }

    /// Keeps the nodes that this test knows by name, or in a bipartite store by bare id.
    pub fn including(self, knows: impl Fn(&str) -> bool + Send + Sync + 'a) -> Self {
        self.with_predicate(Arc::new(move |name, id| knows(name) || id.is_some_and(&knows)))
    }

    /// Leaves out the nodes that [`including`](Self::including) would keep.
    pub fn excluding(self, knows: impl Fn(&str) -> bool + Send + Sync + 'a) -> Self {
        self.with_predicate(Arc::new(move |name, id| !knows(name) && !id.is_some_and(&knows)))
    }

    /// Adds [`Filter::Prefix`].
    pub fn prefix(self, prefix: impl Into<String>) -> Self {
        self.with(Filter::Prefix(prefix.into()))
    }

    /// Adds [`Filter::Among`].
    pub fn among(self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(Filter::among(nodes))
    }

    /// Adds [`Filter::Except`].
    pub fn except(self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(Filter::except(nodes))
    }

    /// Adds [`Filter::Unlinked`].
    pub fn unlinked(self) -> Self {
        self.with(Filter::Unlinked)
    }

    /// Adds [`Filter::Min`].
    pub fn min(self, score: f64) -> Self {
        self.with(Filter::Min(score))
    }

    /// Adds [`Filter::MinDegree`].
    pub fn min_degree(self, edges: usize) -> Self {
        self.with(Filter::MinDegree(edges))
    }

    /// Adds [`Filter::MinShared`].
    pub fn min_shared(self, sources: usize) -> Self {
        self.with(Filter::MinShared(sources))
    }

    /// Adds [`Filter::Where`].
    pub fn matching(self, condition: Condition) -> Self {
        self.with(Filter::Where(condition))
    }

    /// Adds [`Filter::AtMost`].
    pub fn at_most(self, attribute: &str, matches: usize) -> Self {
        self.with(Filter::AtMost(attribute.into(), matches))
    }

    /// Sets [`Query::offset`].
    pub fn offset(self, offset: usize) -> Self {
        Self { query: Query { offset, ..self.query }, ..self }
    }

    /// Sets [`Query::ranking`].
    pub fn ranking(self, ranking: Ranking) -> Self {
        Self { query: Query { ranking: Some(ranking), ..self.query }, ..self }
    }

    /// Sets [`Query::include_own`].
    pub fn include_own(self) -> Self {
        Self { query: Query { include_own: true, ..self.query }, ..self }
    }

    /// Sets [`Query::fill`].
    pub fn fill_popular(self) -> Self {
        Self { query: Query { fill: Some(Fill::Popular), ..self.query }, ..self }
    }

    /// The same with [`Fill::Attributes`].
    pub fn fill_by_attributes(self) -> Self {
        Self { query: Query { fill: Some(Fill::Attributes), ..self.query }, ..self }
    }

    /// Sets [`Query::skip_unknown`].
    pub fn skip_unknown(self) -> Self {
        Self { query: Query { skip_unknown: true, ..self.query }, ..self }
    }

    /// [`Snapshot::top`], filtered.
    pub fn top(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.list_of(&self.asking(List::Top, node.into(), k))
    }

    /// [`Snapshot::similar`], filtered.
    pub fn similar(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.list_of(&self.asking(List::Similar, node.into(), k))
    }

    /// [`Snapshot::together`], filtered.
    pub fn together(
        &self,
        nodes: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.list_of(&self.asking(List::Similar, About::set(nodes), k))
    }

    /// [`together`](Self::together) by a weighted mean, with the same promise.
    pub fn weighted_together(
        &self,
        nodes: impl IntoIterator<Item = (impl AsRef<str>, f64)>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.list_of(&self.asking(List::Similar, About::weighted(nodes), k))
    }

    /// [`Snapshot::recommend`], filtered.
    pub fn recommend(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.list_of(&self.asking(List::Recommend, node.into(), k))
    }

    /// [`Snapshot::recommend_basket`], filtered.
    pub fn recommend_basket(
        &self,
        items: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.list_of(&self.asking(List::Recommend, About::set(items), k))
    }

    /// [`Snapshot::recommend_recent`], filtered.
    pub fn recommend_recent(
        &self,
        items: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.list_of(&self.asking(List::Recommend, About::recent(items), k))
    }

    /// [`list_each`](Self::list_each) for [`similar`](Self::similar).
    pub fn similar_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        self.each(Query { list: List::Similar, k, ..self.query.clone() }, nodes)
    }

    /// [`list_each`](Self::list_each) for [`recommend`](Self::recommend).
    pub fn recommend_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        self.each(Query { list: List::Recommend, k, ..self.query.clone() }, nodes)
    }

    /// [`list_each`](Self::list_each) for [`top`](Self::top).
    pub fn top_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        self.each(Query { list: List::Top, k, ..self.query.clone() }, nodes)
    }

    fn with_predicate(mut self, keep: Predicate<'a>) -> Self {
        self.predicates.push(keep);
        self
    }

    fn asking(&self, list: List, about: About, k: usize) -> Query {
        Query { list, about, k, ..self.query.clone() }
    }

    pub(super) fn filters(&self) -> Result<Filters<'_>> {
        Filters::new(&self.query.filters, &self.predicates, &self.snapshot.source)
    }

    fn recommender(&self) -> Box<dyn Recommender + '_> {
        let settings = self.snapshot.view().head().settings;
        let ranking = self.query.ranking.or(settings.ranking).unwrap_or_default();
        recommender(&self.snapshot.source, ranking, settings.votes)
    }

    fn ranker(&self, list: List) -> Box<dyn Ranker + '_> {
        match list {
            List::Similar => Box::new(Similar(&self.snapshot.source)),
            List::Recommend => self.recommender(),
            List::Top => Box::new(Top(&self.snapshot.source)),
        }
    }

    fn lists(&self, query: &Query, about: &[About]) -> Result<Vec<Vec<Match>>> {
        let (source, precision) = (&self.snapshot.source, self.snapshot.precision);
        let (filters, ranker) = (self.filters()?, self.ranker(query.list));
        Answerer { source, precision, query, filters, ranker }.lists(about)
    }

    fn list_of(&self, query: &Query) -> Result<Vec<Match>> {
        Ok(self.lists(query, std::slice::from_ref(&query.about))?.pop().unwrap_or_default())
    }

    fn each<N: AsRef<str> + Sync>(
        &self,
        query: Query,
        nodes: impl IntoIterator<Item = N>,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        // A predicate may wait for another bulk query, so it must not take up the store's threads.
        let workers = match (&self.snapshot.source.solver, self.predicates.is_empty()) {
            (shared, true) => shared.clone(),
            (shared, false) => Solver::new(shared.threads()).into(),
        };
        in_groups(workers, nodes, self.ranker(query.list).lists_at_once(), move |nodes| {
            let about = Vec::from_iter(nodes.iter().map(|node| About::from(node.as_ref())));
            let alone = |one| Ok(self.lists(&query, one)?.pop().unwrap_or_default());
            match self.lists(&query, &about) {
                Ok(lists) => lists.into_iter().map(Ok).collect(),
                // So that the error falls to the node that caused it.
                Err(_) => about.chunks(1).map(alone).collect(),
            }
        })
    }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("snapshot", &self.snapshot)
            .field("query", &self.query)
            .finish_non_exhaustive()
    }
}
