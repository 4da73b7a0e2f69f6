//! Lists of matches, with filters.

use std::fmt;
use std::sync::Arc;

use foldhash::HashSet;

use super::{Match, Snapshot, Store};
use crate::error::Result;
use crate::graph::{NodeId, Side};
use crate::query::Question;

/// Stored scores answer some of a group, and the others should still fill the lanes.
const LISTS_AT_ONCE: usize = 32;

/// The nodes that a list is to be like, and those that the caller named.
struct Topic {
    set: Vec<NodeId>,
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
        Self { snapshot, filters: Vec::new(), unlinked: false }
    }

    /// Keeps the nodes whose name passes this test. It is called only for nodes that could make
    /// the list, perhaps more than once.
    pub fn filter(self, keep: impl Fn(&str) -> bool + Send + Sync + 'a) -> Self {
        self.with(move |name, _| keep(name))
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

    fn each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
        topic: impl Fn(&str) -> Result<Topic> + Sync,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        self.snapshot.in_groups(nodes, LISTS_AT_ONCE, move |nodes| {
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
        Ok(Topic { asked: set.clone(), set })
    }

    fn about_targets(&self, node: &str) -> Result<Topic> {
        let id = self.snapshot.recipient_id(node)?;
        Ok(Topic { set: self.snapshot.source.targets(id)?, asked: vec![id] })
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

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("snapshot", &self.snapshot)
            .field("filters", &self.filters.len())
            .field("unlinked", &self.unlinked)
            .finish()
    }
}
