//! Looks up stored lengths.

use super::length_pages::Bounds;
use crate::error::Result;
use crate::graph::NodeId;
use crate::query::Source;
use crate::simrank::Sparse;
use crate::storage::DIAGONAL_PAGE;

/// These are for a store with all columns.
impl Source {
    pub(crate) fn stored_length(&self, id: NodeId) -> Result<Bounds> {
        Ok(self.cache.lengths(&self.view, id)?.lengths[(id % DIAGONAL_PAGE) as usize])
    }

    /// Visits each entry with its node's length, finding each page once.
    #[inline]
    pub(super) fn with_lengths(
        &self,
        vector: &Sparse,
        mut visit: impl FnMut(NodeId, f64, Bounds),
    ) -> Result<()> {
        let mut start = 0;
        while let Some(&first) = vector.ids.get(start) {
            let page = self.cache.lengths(&self.view, first)?;
            let end = vector.ids.partition_point(|id| id / DIAGONAL_PAGE <= first / DIAGONAL_PAGE);
            for (&id, &value) in vector.ids[start..end].iter().zip(&vector.values[start..end]) {
                visit(id, value, page.lengths[(id % DIAGONAL_PAGE) as usize]);
            }
            start = end;
        }
        Ok(())
    }

    /// The least that any node's length can be.
    pub(crate) fn shortest_length(&self) -> Result<f64> {
        self.view.diagonal_pages().try_fold(f64::INFINITY, |shortest, first| {
            Ok(shortest.min(self.cache.lengths(&self.view, first)?.shortest))
        })
    }
}
