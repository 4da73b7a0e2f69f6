//! Columns and Q as `sprs` values.

use sprs::{CsMat, CsVec};

use super::Snapshot;
use crate::error::{Error, Result};
use crate::graph::{Names, NodeId};

/// A snapshot for linear algebra, with its nodes numbered from 0 in order of name.
///
/// ```
/// # use simrank_store::{Batch, Options, Store};
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::open_or_create(folder.path(), Options::default())?;
/// store.apply(Batch::new().add_edge("survey", "a").add_edge("survey", "b"))?;
/// let matrices = store.snapshot().matrices()?;
/// assert_eq!(matrices.names().collect::<Vec<_>>(), ["a", "b", "survey"]);
/// assert_eq!(matrices.column("a")?.data(), [0.64, 0.24]);
/// assert_eq!(matrices.transition()?.get(0, 2), Some(&1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Matrices {
    snapshot: Snapshot,
    pub(super) names: Names,
    /// The position of each stored id that has a node.
    pub(super) positions: Vec<Option<NodeId>>,
    ids: Vec<NodeId>,
}

impl Snapshot {
    /// Loads the names, to give columns and Q as `sprs` values.
    pub fn matrices(&self) -> Result<Matrices> {
        let (mut names, mut ids) = (Names::default(), Vec::new());
        let mut positions = vec![None; self.view().head().ids as usize];
        for node in self.view().ids() {
            let (name, id) = node?;
            positions[id as usize] = Some(names.intern(&name).map_err(Error::Corrupt)?);
            ids.push(id);
        }
        Ok(Matrices { snapshot: self.clone(), names, positions, ids })
    }
}

impl Matrices {
    /// The names, in order of position.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter()
    }

    /// A node's position in vectors and matrices.
    pub fn position(&self, node: &str) -> Option<usize> {
        self.positions[self.snapshot.source.id(node).ok()? as usize]
            .map(|position| position as usize)
    }

    /// The scores of [`Snapshot::column`].
    pub fn column(&self, node: &str) -> Result<CsVec<f64>> {
        let source = &self.snapshot.source;
        let (entries, budget) = (source.column(source.id(node)?)?, source.budget());
        self.vector(entries.into_iter().map(|entry| (entry.id, budget.score(entry.value))))
    }

    /// Q in compressed rows: row j holds the weights of j's in-edges, divided by their sum.
    pub fn transition(&self) -> Result<CsMat<f64>> {
        let incoming = &self.snapshot.view().graph()?.incoming;
        self.ids.iter().try_fold(CsMat::empty(sprs::CSR, self.ids.len()), |matrix, &id| {
            let row =
                incoming.row(id).links().map(|link| (link.id, link.weight * incoming.scale(id)));
            Ok(matrix.append_outer_csvec(self.vector(row)?.view()))
        })
    }

    fn vector(&self, entries: impl Iterator<Item = (NodeId, f64)>) -> Result<CsVec<f64>> {
        let placed =
            entries.filter_map(|(id, value)| Some((self.positions[id as usize]? as usize, value)));
        let (indices, values) = placed.filter(|&(_, value)| value > 0.0).unzip();
        CsVec::new_from_unsorted(self.ids.len(), indices, values)
            .map_err(|(.., cause)| Error::Corrupt(cause.to_string()))
    }
}
