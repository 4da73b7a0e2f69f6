//! The nodes with the most in-edges, found without a look at every node.

use std::ops::Range;

use super::cache::BLOCK;
use super::top_k::Best;
use super::{Allowed, Ranked, Source};
use crate::error::Result;
use crate::graph::{Entry, NodeId, PAGE};

/// A search that has looked at more nodes takes long.
const MOST_QUICK_NODES: usize = 100_000;

impl Source {
    /// Their in-edges are their units, and they have `least` or more.
    pub fn most_linked(&self, k: usize, least: i64, allowed: Allowed) -> Result<Vec<Ranked<'_>>> {
        self.most_linked_of(k, least, allowed, Ok)
    }

    /// The same among these ascending nodes.
    pub(super) fn most_linked_among(
        &self,
        nodes: &[NodeId],
        k: usize,
        least: i64,
        allowed: Allowed,
    ) -> Result<Vec<Ranked<'_>>> {
        self.most_linked_of(k, least, allowed, |ids| {
            let rest = nodes[nodes.partition_point(|&id| id < ids.start)..].iter().copied();
            Ok(rest.take_while(move |&id| id < ids.end))
        })
    }

    /// The same among the nodes that `candidates` gives for each block.
    pub(super) fn most_linked_of<C: IntoIterator<Item = NodeId>>(
        &self,
        k: usize,
        least: i64,
        allowed: Allowed,
        candidates: impl Fn(Range<NodeId>) -> Result<C>,
    ) -> Result<Vec<Ranked<'_>>> {
        let (graph, mut best) = (self.view.graph()?, Best::new(self, k, allowed));
        let mut blocks = Vec::from_iter(self.blocks().map(|ids| {
            let pages = ids.start as usize / PAGE..(ids.end as usize).div_ceil(PAGE);
            (pages.map(|page| graph.incoming.page(page).longest_row as i64).max(), ids)
        }));
        blocks.sort_by_key(|block| std::cmp::Reverse(block.0));
        let mut seen = 0;
        for (longest, ids) in blocks {
            if longest < Some(best.bar().max(least)) {
                break;
            }
            let degree = |id| Entry::new(id, graph.incoming.row(id).ids.len() as i64);
            let degrees = candidates(ids)?.into_iter().map(degree).inspect(|_| seen += 1);
            degrees.filter(|it| it.value >= least).try_for_each(|it| best.offer(it))?;
            self.check_costly(seen > MOST_QUICK_NODES)?;
        }
        Ok(best.into_list())
    }

    pub(super) fn blocks(&self) -> impl Iterator<Item = Range<NodeId>> + use<> {
        let ids = self.view.head().ids;
        (0..ids).step_by(BLOCK as usize).map(move |first| first..ids.min(first + BLOCK))
    }
}
