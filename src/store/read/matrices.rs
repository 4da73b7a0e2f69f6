//! Columns and Q as `sprs` values.

use sprs::{CsMat, CsVec};

use crate::error::{Error, Result};
use crate::graph::{Entry, Names, NodeId};
use crate::store::Snapshot;

/// Enough blocks to keep the cores busy.
const COLUMNS_AT_ONCE: usize = 128;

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
    pub(crate) names: Names,
    /// The position of each stored id that has a node.
    pub(crate) positions: Vec<Option<NodeId>>,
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
        self.scores(source.column(source.id(node)?)?)
    }

    /// Whether `columns` gives every node's. If not, the store has a watch list.
    pub(crate) fn has_all_columns(&self) -> Result<bool> {
        Ok(self.snapshot.view().kept()?.watch_list().is_empty())
    }

    /// Each column with its node's position, in order. A store on demand computes them.
    pub fn columns(&self) -> Result<impl Iterator<Item = Result<(usize, CsVec<f64>)>>> {
        let (source, has_all) = (&self.snapshot.source, self.has_all_columns()?);
        let kept = source.view.kept()?;
        let is_listed = move |&(_, id): &(usize, NodeId)| has_all || kept.watches(id);
        let group = move |(number, ids): (usize, &[NodeId])| {
            let placed = (number * COLUMNS_AT_ONCE..).zip(ids.iter().copied());
            let (places, ids): (Vec<_>, Vec<_>) = placed.filter(is_listed).unzip();
            let placed = |(at, column)| Ok((at, self.scores(column)?));
            match source.columns(&ids) {
                Ok(columns) => places.into_iter().zip(columns).map(placed).collect(),
                Err(error) => vec![Err(error)],
            }
        };
        Ok(self.ids.chunks(COLUMNS_AT_ONCE).enumerate().flat_map(group))
    }

    fn scores(&self, column: Vec<Entry>) -> Result<CsVec<f64>> {
        let budget = self.snapshot.source.budget();
        self.vector(column.into_iter().map(|entry| (entry.id, budget.score(entry.value))))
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
