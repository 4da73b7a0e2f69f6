//! A node's edges, a page at a time.

use crate::error::Result;
use crate::graph::{Entry, NodeId, Side};
use crate::store::{Edge, Snapshot};

const MOST_QUICK_OFFSET: usize = 10_000;

/// Some of a node's edges. Ties are by name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EdgePage {
    /// Those of the page.
    pub edges: Vec<Edge>,
    /// All such edges, listed or not.
    pub count: usize,
    /// Otherwise the heaviest come first.
    pub is_newest_first: bool,
}

impl Snapshot {
    /// One page of a node's [`in_edges`](Self::in_edges), heaviest first. This loads the graph.
    pub fn in_edge_page(&self, node: &str, offset: usize, k: usize) -> Result<EdgePage> {
        let target = self.source.id(node)?;
        let row = self.view().graph()?.incoming.row(target);
        // A positive float's bits sort as it does.
        let weights = row.links().map(|link| Entry::new(link.id, link.weight.to_bits() as i64));
        let edges = self.edges_into(target, &self.page(weights, row.ids.len(), offset, k)?)?;
        Ok(EdgePage { edges, count: row.ids.len(), is_newest_first: false })
    }

    /// One page of the edges from a node, such as a user's items: newest first, and then heaviest.
    pub fn out_edge_page(&self, node: &str, offset: usize, k: usize) -> Result<EdgePage> {
        let source = self.source.id(node)?;
        let (targets, ranks) = (self.source.weighted_targets(source)?, self.source.ranks(source)?);
        let order = targets.iter().enumerate().map(|(at, (id, weight))| {
            let rank = i64::from(ranks.get(at).copied().unwrap_or(0));
            Entry::new(id, rank << 31 | i64::from((weight as f32).to_bits()))
        });
        let mut edges = Vec::new();
        for target in self.page(order, targets.len(), offset, k)? {
            edges.extend(self.edges_into(target, &[source])?);
        }
        Ok(EdgePage {
            edges,
            count: targets.len(),
            is_newest_first: ranks.iter().any(|&it| it > 0),
        })
    }

    /// The edge from one node to another, if there is one.
    pub fn edge(&self, source: &str, target: &str) -> Result<Option<Edge>> {
        let [from, to] = Side::of_ends(source, target).map(Some);
        let (source, target) = (self.source.id_on(from, source)?, self.source.id_on(to, target)?);
        Ok(self.edges_into(target, &[source])?.pop())
    }

    fn page(
        &self,
        all: impl Iterator<Item = Entry>,
        count: usize,
        offset: usize,
        k: usize,
    ) -> Result<Vec<NodeId>> {
        self.source.check_costly(offset.min(count) > MOST_QUICK_OFFSET)?;
        let best = self.source.best_of_all(all, offset.saturating_add(k))?;
        Ok(best.iter().skip(offset).map(|found| found.id).collect())
    }

    /// Those from these sources, in their order and with the stored weights, which the graph may have rescaled.
    fn edges_into(&self, target: NodeId, sources: &[NodeId]) -> Result<Vec<Edge>> {
        let mut ascending = sources.to_vec();
        ascending.sort_unstable();
        let stored = self.view().pieces(target, Some(&ascending))?.weighed;
        let links = sources.iter().flat_map(|&id| stored.part(&(id..id + 1)).iter().copied());
        self.named_edges(target, links.collect())
    }
}
