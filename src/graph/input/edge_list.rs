//! A whole graph as the caller hands it over.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::graph::{
    ChangeList, Edges, Names, NodeId, Reading, Repeats, Side, Time, check_crosses, check_id,
    check_weight, full_name, has_side,
};

/// A graph in memory, to build a store from or to sync one to.
///
/// Of repeated edges the newest counts, unless [`set_repeats`](Self::set_repeats) or the store says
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
    pub(crate) rows: Edges,
    /// So many rows at the start have given way to others, and count only where repeats add up.
    pub(crate) replaced: usize,
    /// Nodes whose own edges were filtered out. They exist only where a replaced row counts.
    pub(crate) spare: Vec<NodeId>,
    /// The source declared that every edge runs both ways.
    pub(crate) undirected: bool,
    /// An exported store's clock, which may be later than all the times.
    pub(crate) clock: Option<Time>,
    pub(crate) repeats: Option<Repeats>,
    pub(crate) reading: Option<Reading>,
    /// The edges that were too light to count.
    pub(crate) hidden: ChangeList,
}

impl EdgeList {
    /// An empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node, which needs no edges.
    pub fn add_node(&mut self, name: &str) -> Result<&mut Self> {
        let node = self.names.intern(name).map_err(Error::invalid)?;
        self.spare.retain(|&spare| spare != node);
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
        self.add(source, target, weight, None)
    }

    fn add(
        &mut self,
        source: &str,
        target: &str,
        weight: f64,
        time: Option<Time>,
    ) -> Result<&mut Self> {
        // Checked before the source is added, so that a bad edge leaves nothing behind.
        check_weight(weight).and(crate::graph::check_name(target)).map_err(Error::invalid)?;
        let source = self.names.intern(source).map_err(Error::invalid)?;
        let target = self.names.intern(target).map_err(Error::invalid)?;
        self.rows.push([source, target], (weight, time));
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
        self.add(source, target, amount, Some(time))
    }

    /// Says what repeated edges do. A store that is built from this list remembers it for
    /// [`Store::sync`](crate::Store::sync).
    pub fn set_repeats(&mut self, repeats: Repeats) -> &mut Self {
        self.repeats = Some(repeats);
        self
    }

    /// The number of distinct nodes.
    pub fn node_count(&self) -> usize {
        self.names.len() - self.spare.len()
    }

    /// How the list was read, if it came from a file or a table.
    pub fn reading(&self) -> Option<&Reading> {
        self.reading.as_ref()
    }

    /// Each edge's source, target and weight, in order of arrival. An edge that runs both ways may
    /// come only once. Repeats come too, unless a reader of files has settled them.
    pub fn edges(&self) -> impl Iterator<Item = (&str, &str, f64)> {
        (self.replaced..self.rows.len()).map(|at| {
            let [source, target] = self.ends(at);
            (source, target, self.rows.weight(at))
        })
    }

    pub(crate) fn ends(&self, at: usize) -> [&str; 2] {
        self.rows.ends[at].map(|node| self.names.get(node))
    }

    /// For a bipartite graph: the same list, with every name [in full](full_name).
    pub(crate) fn with_sides(
        &self,
        is_node: impl Fn(&str) -> Result<bool>,
    ) -> Result<Cow<'_, Self>> {
        if self.names.iter().all(has_side) {
            return Ok(Cow::Borrowed(self));
        }
        let mut list = Self { names: Names::default(), ..self.clone() };
        let mut is_lone = vec![true; self.names.len()];
        for ends in &mut list.rows.ends {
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
        if let Some(ends) = list.rows.ends.iter().find(is_within) {
            check_crosses(ends.map(|node| list.names.get(node))).map_err(Error::invalid)?;
        }
        Ok(list)
    }

    /// The list for a store with this rule, in which every name is a node.
    pub(crate) fn under(mut list: Cow<Self>, repeats: Repeats) -> Result<Cow<Self>> {
        if !list.spare.is_empty() {
            let list = list.to_mut();
            if repeats != Repeats::Sum {
                list.rows
                    .retain(&Vec::from_iter((0..list.rows.len()).map(|at| at >= list.replaced)));
                list.replaced = 0;
            }
            list.drop_spare_nodes().map_err(Error::invalid)?;
        }
        Ok(list)
    }

    /// Those that some row names become ordinary nodes.
    pub(crate) fn drop_spare_nodes(&mut self) -> Result<(), String> {
        let (mut stays, mut names) = (vec![true; self.names.len()], Names::default());
        self.spare.drain(..).for_each(|node| stays[node as usize] = false);
        self.rows.ends.as_flattened().iter().for_each(|&node| stays[node as usize] = true);
        let number = |(name, stays)| if stays { names.intern(name) } else { Ok(0) };
        let numbers = self.names.iter().zip(stays).map(number).collect::<Result<Vec<_>, _>>()?;
        self.rows
            .ends
            .as_flattened_mut()
            .iter_mut()
            .for_each(|node| *node = numbers[*node as usize]);
        self.names = names;
        Ok(())
    }
}
