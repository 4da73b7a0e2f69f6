//! Lists of matches, with filters.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use foldhash::HashSet;

use super::queries::in_groups;
use super::{Match, Snapshot, Store};
use crate::error::{Error, Result};
use crate::graph::{NodeId, Side, check_weight};
use crate::query::Question;
use crate::simrank::{Solver, Sparse};

/// Stored scores answer some of a group, and the others should still fill the lanes.
const LISTS_AT_ONCE: usize = 32;
/// As a share of a set's largest weight. Less would change no score, and could underflow.
const LEAST_WEIGHT: f64 = 1e-30;

/// The nodes that a list is to be like, and those that the caller named.
struct Topic {
    set: Sparse,
    asked: Vec<NodeId>,
}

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
    snapshot: Snapshot,
    filters: Vec<Filter<'a>>,
    has_predicate: bool,
    unlinked: bool,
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
        self.view().live_name(self.recipient_id(node)?)
    }

    fn recipient_id(&self, node: &str) -> Result<NodeId> {
        self.source.id_on(Some(Side::Left), node)
    }
}

impl<'a> Search<'a> {
    fn new(snapshot: Snapshot) -> Self {
        Self { snapshot, filters: Vec::new(), has_predicate: false, unlinked: false }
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
        Self { unlinked: true, ..self }
    }

    /// [`Snapshot::top`], filtered.
    pub fn top(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        let (source, budget) = (&self.snapshot.source, self.snapshot.source.budget());
        let id = source.id(node)?;
        Ok(Match::list(source.top(id, k, &self.allowed(&[id])?)?, |quanta| budget.score(quanta)))
    }

    /// [`Snapshot::similar`], filtered.
    pub fn similar(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.together([node], k)
    }

    /// [`Snapshot::together`], filtered.
    pub fn together(
        &self,
        nodes: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.list(self.about_set(nodes)?, k)
    }

    /// [`together`](Self::together) by a weighted mean, with the same promise. Weights are positive,
    /// only their ratios count, and those of a repeated node add up.
    pub fn weighted_together(
        &self,
        nodes: impl IntoIterator<Item = (impl AsRef<str>, f64)>,
        k: usize,
    ) -> Result<Vec<Match>> {
        self.list(self.about_weighted_set(nodes)?, k)
    }

    /// [`Snapshot::recommend`], filtered.
    pub fn recommend(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.list(self.about_targets(node)?, k)
    }

    /// Yields each node with its [`similar`](Self::similar), in order. It uses all cores, and lists that
    /// come from the graph share their passes over it.
    pub fn similar_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        self.each(nodes, k, |node| self.about_set([node]))
    }

    /// The same for [`recommend`](Self::recommend).
    pub fn recommend_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        self.each(nodes, k, |node| self.about_targets(node))
    }

    /// The same for [`top`](Self::top).
    pub fn top_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        in_groups(self.workers(), nodes, 1, move |nodes| {
            nodes.iter().map(|node| self.top(node.as_ref(), k)).collect()
        })
    }

    /// A predicate may wait for another bulk query, so it must not take up the store's threads.
    fn workers(&self) -> Arc<Solver> {
        let shared = &self.snapshot.source.solver;
        if self.has_predicate { Solver::new(shared.threads()).into() } else { shared.clone() }
    }

    fn each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
        topic: impl Fn(&str) -> Result<Topic> + Sync,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        in_groups(self.workers(), nodes, LISTS_AT_ONCE, move |nodes| {
            let topics = || nodes.iter().map(|node| topic(node.as_ref()));
            match topics().collect::<Result<Vec<_>>>().and_then(|topics| self.lists(&topics, k)) {
                Ok(lists) => lists.into_iter().map(Ok).collect(),
                // One by one, so that the error falls to the node that caused it.
                Err(_) => topics().map(|topic| self.list(topic?, k)).collect(),
            }
        })
    }

    fn about_set(&self, nodes: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Topic> {
        let ids = nodes.into_iter().map(|node| self.snapshot.source.id(node.as_ref()));
        let mut set = ids.collect::<Result<Vec<_>>>()?;
        set.sort_unstable();
        set.dedup();
        Ok(Topic { set: evenly(set.clone()), asked: set })
    }

    fn about_weighted_set(
        &self,
        nodes: impl IntoIterator<Item = (impl AsRef<str>, f64)>,
    ) -> Result<Topic> {
        let mut members = Vec::new();
        for (node, weight) in nodes {
            let node = node.as_ref();
            check_weight(weight).map_err(|cause| Error::Invalid(format!("{node:?}: {cause}")))?;
            members.push((self.snapshot.source.id(node)?, weight));
        }
        let largest = members.iter().map(|&(_, weight)| weight).fold(0.0, f64::max);
        let mut set = BTreeMap::<NodeId, f64>::new();
        for (id, weight) in members {
            *set.entry(id).or_default() += (weight / largest).max(LEAST_WEIGHT);
        }
        let set = Sparse::from_iter(set);
        Ok(Topic { asked: set.ids.clone(), set })
    }

    fn about_targets(&self, node: &str) -> Result<Topic> {
        let id = self.snapshot.recipient_id(node)?;
        Ok(Topic { set: evenly(self.snapshot.source.targets(id)?), asked: vec![id] })
    }

    fn list(&self, topic: Topic, k: usize) -> Result<Vec<Match>> {
        Ok(self.lists(&[topic], k)?.pop().unwrap_or_default())
    }

    fn lists(&self, topics: &[Topic], k: usize) -> Result<Vec<Vec<Match>>> {
        let precision = self.snapshot.precision;
        let allowed = topics.iter().map(|topic| self.allowed(&topic.asked));
        let allowed = allowed.collect::<Result<Vec<_>>>()?;
        let questions = topics.iter().zip(&allowed).map(|(Topic { set, .. }, allowed)| Question {
            set,
            k,
            min: 0.0,
            allowed,
            precision,
        });
        let lists = self.snapshot.source.similar_each(&Vec::from_iter(questions), 0.0)?;
        Ok(lists
            .into_iter()
            .map(|list| Match::list(list, |units| precision.score(units)))
            .collect())
    }

    fn allowed(&self, asked: &[NodeId]) -> Result<impl Fn(NodeId, &str) -> bool> {
        let mut barred = asked.to_vec();
        for &id in asked.iter().filter(|_| self.unlinked) {
            barred.extend(self.snapshot.source.sources(id)?);
            barred.extend(self.snapshot.source.targets(id)?);
        }
        barred.sort_unstable();
        let has_sides = !self.filters.is_empty() && self.snapshot.view().is_bipartite()?;
        Ok(move |id, name: &str| {
            let bare = Side::split(name).filter(|_| has_sides).map(|(_, id)| id);
            barred.binary_search(&id).is_err() && self.filters.iter().all(|keep| keep(name, bare))
        })
    }
}

fn evenly(ids: Vec<NodeId>) -> Sparse {
    Sparse { values: vec![1.0; ids.len()], ids }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("snapshot", &self.snapshot)
            .field("filters", &self.filters.len())
            .field("unlinked", &self.unlinked)
            .finish()
    }
}
