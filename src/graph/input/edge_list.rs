//! A whole graph as the caller hands it over.

use std::borrow::Cow;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::graph::{
    Link, Names, NodeId, Reading, Repeats, Side, Time, check_crosses, check_id, check_weight,
    full_name, has_side,
};

/// A graph in memory, to build a store from or to sync one to.
///
/// Of repeated edges the last wins, unless [`set_repeats`](Self::set_repeats) or the store says
/// otherwise.
///
/// ```
/// use simrank_store::EdgeList;
///
/// let mut edges = EdgeList::new();
/// edges.add_edge("survey", "paper-a")?.add_weighted_edge("survey", "paper-b", 2.0)?;
/// assert_eq!(edges.node_count(), 3);
/// # Ok::<(), simrank_store::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct EdgeList {
    pub(crate) names: Names,
    /// Source and target, in order of arrival.
    pub(crate) ends: Vec<[NodeId; 2]>,
    /// Ends early: later edges weigh 1.
    weights: Vec<f64>,
    /// The source declared that every edge runs both ways.
    pub(crate) undirected: bool,
    /// One for each edge, unless some have none.
    pub(crate) times: Vec<Time>,
    /// An exported store's clock, which may be later than all of them.
    pub(crate) clock: Option<Time>,
    pub(crate) repeats: Option<Repeats>,
    pub(crate) reading: Option<Reading>,
    /// What a reader of files made to count the edges, so that a build need not make it again.
    /// Whatever changes the list drops it.
    grouped: Option<Arc<InEdges>>,
}

/// Each node's distinct in-edges, sorted by source.
#[derive(Debug)]
pub(crate) struct InEdges {
    starts: Vec<usize>,
    sources: Vec<NodeId>,
    weights: Vec<f64>,
}

impl EdgeList {
    /// An empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node, which needs no edges.
    pub fn add_node(&mut self, name: &str) -> Result<&mut Self> {
        self.names.intern(name).map_err(Error::invalid)?;
        self.grouped = None;
        Ok(self)
    }

    /// Adds an edge of weight 1, and its nodes.
    pub fn add_edge(&mut self, source: &str, target: &str) -> Result<&mut Self> {
        self.add_weighted_edge(source, target, 1.0)
    }

    /// Adds an edge with a positive, finite weight, and its nodes.
    pub fn add_weighted_edge(
        &mut self,
        source: &str,
        target: &str,
        weight: f64,
    ) -> Result<&mut Self> {
        // Checked before the source is added, so that a bad edge leaves nothing behind.
        check_weight(weight).and(crate::graph::check_name(target)).map_err(Error::invalid)?;
        let source = self.names.intern(source).map_err(Error::invalid)?;
        let target = self.names.intern(target).map_err(Error::invalid)?;
        self.push(source, target, weight);
        Ok(self)
    }

    /// Adds an event, for a store with a window or a half-life. They may come in any order.
    pub fn record(
        &mut self,
        source: &str,
        target: &str,
        amount: f64,
        time: Time,
    ) -> Result<&mut Self> {
        self.add_weighted_edge(source, target, amount)?.times.push(time);
        Ok(self)
    }

    /// Says what repeated edges do. A store that is built from this list remembers it for
    /// [`Store::sync`](crate::Store::sync).
    pub fn set_repeats(&mut self, repeats: Repeats) -> &mut Self {
        self.repeats = Some(repeats);
        self
    }

    /// The number of distinct nodes.
    pub fn node_count(&self) -> usize {
        self.names.len()
    }

    /// How the list was read, if it came from a file or a table.
    pub fn reading(&self) -> Option<&Reading> {
        self.reading.as_ref()
    }

    /// Each edge's source, target and weight, in order of arrival and with any repeats. An edge
    /// that runs both ways may come only once.
    pub fn edges(&self) -> impl Iterator<Item = (&str, &str, f64)> {
        self.ends.iter().enumerate().map(|(at, &[source, target])| {
            (self.names.get(source), self.names.get(target), self.weight(at))
        })
    }

    /// Adds an edge between interned names, with a checked weight.
    pub(crate) fn push(&mut self, source: NodeId, target: NodeId, weight: f64) {
        if weight != 1.0 {
            self.weights.resize(self.ends.len(), 1.0);
            self.weights.push(weight);
        }
        self.ends.push([source, target]);
        self.grouped = None;
    }

    /// For a bipartite graph: the same list, with every name [in full](full_name).
    pub(crate) fn with_sides(
        &self,
        is_node: impl Fn(&str) -> Result<bool>,
    ) -> Result<Cow<'_, Self>> {
        if self.names.iter().all(has_side) {
            return Ok(Cow::Borrowed(self));
        }
        let mut list = Self { names: Names::default(), grouped: None, ..self.clone() };
        let mut is_lone = vec![true; self.names.len()];
        for ends in &mut list.ends {
            let sides = Side::of_ends(self.names.get(ends[0]), self.names.get(ends[1]));
            for (end, side) in ends.iter_mut().zip(sides) {
                is_lone[*end as usize] = false;
                let name = full_name(self.names.get(*end), Some(side), &is_node)?;
                *end = list.names.intern(&name).map_err(Error::invalid)?;
            }
        }
        for (name, _) in self.names.iter().zip(is_lone).filter(|&(_, is_lone)| is_lone) {
            list.add_node(&full_name(name, None, &is_node)?)?;
        }
        Ok(Cow::Owned(list))
    }

    pub(crate) fn is_read_as_bipartite(&self) -> bool {
        self.reading.as_ref().is_some_and(|reading| reading.bipartite)
    }

    /// The graph of a new bipartite store: every name has a side, and every edge joins the two.
    pub(crate) fn bipartite(list: Cow<Self>) -> Result<Cow<Self>> {
        let list = match list.with_sides(|_| Ok(false))? {
            Cow::Owned(completed) => Cow::Owned(completed),
            Cow::Borrowed(_) => list,
        };
        list.names.iter().try_for_each(check_id).map_err(Error::invalid)?;
        let side = |name: &str| Side::of(name).ok_or_else(|| Error::AmbiguousNode(name.into()));
        let sides = list.names.iter().map(side).collect::<Result<Vec<_>>>()?;
        let is_within = |&&[a, b]: &&[NodeId; 2]| sides[a as usize] == sides[b as usize];
        if let Some(ends) = list.ends.iter().find(is_within) {
            check_crosses(ends.map(|node| list.names.get(node))).map_err(Error::invalid)?;
        }
        Ok(list)
    }

    /// Frees the edges.
    pub(crate) fn into_names(self) -> Names {
        self.names
    }

    pub(crate) fn weight(&self, at: usize) -> f64 {
        self.weights.get(at).copied().unwrap_or(1.0)
    }

    /// Makes the list directed, with each edge followed by its mirror image.
    pub(crate) fn spell_out_both_directions(&mut self) {
        let ends = std::mem::take(&mut self.ends);
        let (weights, times) = (std::mem::take(&mut self.weights), std::mem::take(&mut self.times));
        for (at, [source, target]) in ends.into_iter().enumerate() {
            for [source, target] in [[source, target], [target, source]]
                .into_iter()
                .take(1 + usize::from(source != target))
            {
                self.push(source, target, weights.get(at).copied().unwrap_or(1.0));
                self.times.extend(times.get(at));
            }
        }
        self.undirected = false;
    }

    /// Visits source, target and position of each edge, in both directions if `undirected` or so
    /// declared.
    pub(crate) fn each_edge(&self, undirected: bool, visit: &mut dyn FnMut(NodeId, usize, usize)) {
        for (at, &[source, target]) in self.ends.iter().enumerate() {
            visit(source, target as usize, at);
            if (undirected || self.undirected) && source != target {
                visit(target, source as usize, at);
            }
        }
    }

    /// Groups the edges by target, with the last of each repeat.
    pub(crate) fn in_edges(&self, undirected: bool) -> Arc<InEdges> {
        match &self.grouped {
            Some(grouped) if self.undirected || !undirected => grouped.clone(),
            _ => self.group(undirected).into(),
        }
    }

    /// The same in the list's own direction, and kept for the next call.
    pub(crate) fn keep_in_edges(&mut self) -> Arc<InEdges> {
        self.grouped.insert(self.in_edges(false)).clone()
    }

    fn group(&self, undirected: bool) -> InEdges {
        let mut starts = vec![0; self.names.len() + 1];
        self.each_edge(undirected, &mut |_, target, _| starts[target + 1] += 1);
        for node in 0..self.names.len() {
            starts[node + 1] += starts[node];
        }
        let total = starts[self.names.len()];
        let mut sources = vec![0; total];
        let mut weights = vec![1.0; if self.weights.is_empty() { 0 } else { total }];
        let mut next = starts.clone();
        self.each_edge(undirected, &mut |source, target, at| {
            sources[next[target]] = source;
            if let Some(&weight) = self.weights.get(at) {
                weights[next[target]] = weight;
            }
            next[target] += 1;
        });
        InEdges { starts, sources, weights }.without_repeats()
    }
}

impl InEdges {
    /// Without nodes.
    pub fn new() -> Self {
        Self { starts: vec![0], sources: Vec::new(), weights: Vec::new() }
    }

    /// Adds the next node.
    pub fn push(&mut self, row: &[Link]) {
        self.sources.extend(row.iter().map(|link| link.id));
        self.weights.extend(row.iter().map(|link| link.weight));
        self.starts.push(self.sources.len());
    }

    fn without_repeats(mut self) -> Self {
        let (mut kept, mut row) = (0, Vec::new());
        for node in 0..self.node_count() {
            row.clear();
            row.extend(self.row(node as NodeId));
            // Reversed, so that the stable sort puts the last of each repeat first.
            row.reverse();
            row.sort_by_key(|link| link.id);
            row.dedup_by_key(|link| link.id);
            self.starts[node] = kept;
            for &Link { id, weight } in &row {
                self.sources[kept] = id;
                if let Some(slot) = self.weights.get_mut(kept) {
                    *slot = weight;
                }
                kept += 1;
            }
        }
        let nodes = self.node_count();
        self.starts[nodes] = kept;
        self.sources.truncate(kept);
        self.weights.truncate(kept);
        self
    }

    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Distinct directed edges.
    pub fn edge_count(&self) -> usize {
        self.sources.len()
    }

    /// The sources and weights of the edges into `target`.
    pub fn row(&self, target: NodeId) -> impl ExactSizeIterator<Item = Link> + '_ {
        (self.starts[target as usize]..self.starts[target as usize + 1]).map(|at| Link {
            id: self.sources[at],
            weight: self.weights.get(at).copied().unwrap_or(1.0),
        })
    }
}
