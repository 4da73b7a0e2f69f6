//! A graph that can give back its in-edges as they came, so that a build needs no second copy.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::error::{Error, Result};
use crate::events::{RowNotes, Weighed};
use crate::graph::{Adjacency, AdjacencyBuilder, Graph, GraphBuilder, Link, NodeId, in_safe_range};
use crate::interrupt::Interrupt;

pub(super) struct WeightedGraph {
    pub graph: Graph,
    /// The few rows whose weights the graph has rescaled.
    rescaled: HashMap<NodeId, Vec<Link>>,
    /// In order of node.
    notes: Vec<(NodeId, RowNotes)>,
}

/// Takes the in-edges of the next node.
pub(super) type Push<'a> = &'a mut dyn FnMut(Weighed) -> Result<()>;

impl WeightedGraph {
    /// Whatever `rows` owns is freed before the graph is transposed.
    pub fn new(rows: impl FnOnce(Push) -> Result<()>) -> Result<Self> {
        let (mut builder, mut len) = (GraphBuilder::new(), 0);
        let (mut rescaled, mut all_notes) = (HashMap::default(), Vec::new());
        rows(&mut |Weighed { links, notes }| {
            builder.push(len, &links);
            if matches!(in_safe_range(&links), Cow::Owned(_)) {
                rescaled.insert(len, links);
            }
            all_notes.extend((notes != RowNotes::default()).then_some((len, notes)));
            len += 1;
            Interrupt::check()
        })?;
        Ok(Self { graph: builder.finish(len as usize), rescaled, notes: all_notes })
    }

    /// From the rows of these nodes, in this order, and with new ids for their sources.
    pub fn renumbered(
        order: &[NodeId],
        ids: &Ids,
        row: impl Fn(NodeId) -> Result<Weighed>,
    ) -> Result<Self> {
        Self::new(|push| {
            order.iter().try_for_each(|&node| {
                let Weighed { links, mut notes } = row(node)?;
                ids.renumber(&mut notes.exact)?;
                ids.renumber(&mut notes.faint)?;
                push(Weighed { links: ids.links(links)?, notes })
            })
        })
    }

    pub fn get(&self, target: NodeId) -> Weighed {
        let links = match self.rescaled.get(&target) {
            Some(row) => row.clone(),
            None => self.graph.incoming.row(target).links().collect(),
        };
        let notes = self.notes.binary_search_by_key(&target, |it| it.0);
        Weighed { links, notes: notes.map(|at| self.notes[at].1.clone()).unwrap_or_default() }
    }
}

/// Each node's place in an order.
pub(super) struct Ids(pub Vec<NodeId>);

impl Ids {
    /// The order need not have all the nodes.
    pub fn of(order: &[NodeId], nodes: usize) -> Self {
        let mut ids = vec![NodeId::MAX; nodes];
        (0..).zip(order).for_each(|(id, &node)| ids[node as usize] = id);
        Self(ids)
    }

    /// The rows of stamps of these nodes, in this order and with new ids.
    pub fn stamps(
        &self,
        order: &[NodeId],
        row: impl Fn(NodeId) -> Result<Vec<Link>>,
    ) -> Result<Adjacency> {
        let mut stamps = AdjacencyBuilder::new();
        for (id, &node) in (0..).zip(order) {
            stamps.push(id, &self.links(row(node)?)?);
        }
        Ok(stamps.finish(order.len()))
    }

    fn links(&self, mut links: Vec<Link>) -> Result<Vec<Link>> {
        links.iter_mut().try_for_each(|link| self.get(link.id).map(|id| link.id = id))?;
        links.sort_unstable_by_key(|link| link.id);
        Ok(links)
    }

    pub fn get(&self, node: NodeId) -> Result<NodeId> {
        let id = Some(self.0[node as usize]).filter(|&id| id != NodeId::MAX);
        id.ok_or_else(|| inconsistent(format!("node {node} has no name")))
    }

    fn renumber<T>(&self, notes: &mut [(NodeId, T)]) -> Result<()> {
        notes.iter_mut().try_for_each(|note| self.get(note.0).map(|id| note.0 = id))?;
        notes.sort_unstable_by_key(|note| note.0);
        Ok(())
    }
}

pub(super) fn inconsistent(cause: String) -> Error {
    Error::Corrupt(format!("its graph is inconsistent: {cause}"))
}
