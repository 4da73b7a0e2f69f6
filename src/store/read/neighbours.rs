//! Every node's list at once, as a matrix.

use sprs::{CSR, CsMat, CsVec};

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::store::Search;

impl Search<'_> {
    /// The graph of nearest neighbours among the nodes that pass the filters, and those names in order.
    ///
    /// Row i holds distances, which are 1 less the normalised score: a stored 0 for node i itself, and then
    /// its `k` most similar nodes. Where fewer are related, the nodes after it fill the row, at a distance of 1.
    /// So every row has `k + 1` entries, or one for each node if there are fewer.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.apply(Batch::new().add_edge("ann", "tent").add_edge("ann", "stove").add_edge("bo", "mug"))?;
    /// let (distances, names) = store.search().except(["ann", "bo"]).knn_graph(1)?;
    /// assert_eq!(names, ["mug", "stove", "tent"]);
    /// assert_eq!((distances.get(1, 2), distances.get(0, 1)), (Some(&0.0), Some(&1.0)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn knn_graph(&self, k: usize) -> Result<(CsMat<f64>, Vec<String>)> {
        let (nodes, filters) =
            (self.snapshot.view().ids().collect::<Result<Vec<_>>>()?, self.filters()?);
        let names = Vec::from_iter(
            nodes.into_iter().filter(|(name, id)| filters.pass(*id, name)).map(|it| it.0),
        );
        let (size, mut graph) = (names.len(), CsMat::empty(CSR, names.len()));
        let mut last_row = vec![usize::MAX; size];
        let search = self.clone().offset(0);
        for (row, (_, matches)) in search.similar_each(&names, k).enumerate() {
            let matches = Interrupt::check().and(matches)?;
            let related = matches.iter().filter_map(|found| {
                Some((names.binary_search(&found.node).ok()?, 1.0 - found.score))
            });
            let others = (row..size).chain(0..row).map(|at| (at, 1.0));
            let all = [(row, 0.0)].into_iter().chain(related).chain(others);
            let distinct = all.filter(|&(at, _)| std::mem::replace(&mut last_row[at], row) != row);
            let (places, distances) = distinct.take(k.saturating_add(1)).unzip();
            let entries = CsVec::new_from_unsorted(size, places, distances)
                .map_err(|(.., cause)| Error::Corrupt(cause.to_string()))?;
            graph = graph.append_outer_csvec(entries.view());
        }
        Ok((graph, names))
    }
}
