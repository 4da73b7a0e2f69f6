//! Makes the stored graph equal to a newer edge list.

use super::{Batch, Commit, Snapshot, Store};
use crate::error::Result;
use crate::graph::{EdgeList, NodeId, join};

impl Store {
    /// Makes the graph equal to `edges` in one commit. Nodes that the list lacks are removed, so an
    /// empty list empties the store.
    pub fn sync(&self, edges: &EdgeList) -> Result<Commit> {
        let mut turn = self.take_turn()?;
        let batch = self.snapshot().changes_to(edges)?;
        self.commit(&mut turn, batch.request(false)?)
    }
}

impl Snapshot {
    /// The batch that [`Store::sync`] would commit, for a dry run or to add a cursor to.
    pub fn changes_to(&self, edges: &EdgeList) -> Result<Batch> {
        let (view, names, mut batch) = (self.view(), &edges.names, Batch::new());
        // Stored ids as numbers of the list, and the reverse.
        let mut numbers = vec![None; view.head().ids as usize];
        let mut ids = vec![None; names.len()];
        for node in view.names() {
            let (id, name) = node?;
            match names.find(&name) {
                Some(number) => {
                    (numbers[id as usize], ids[number as usize]) = (Some(number), Some(id))
                }
                None => _ = batch.remove_node(&name),
            }
        }
        let wanted = edges.in_edges(view.head().settings.undirected);
        for (number, target) in (0 as NodeId..).zip(names.iter()) {
            let stored = match ids[number as usize] {
                Some(id) => view.in_edges(id)?,
                None => {
                    batch.add_node(target);
                    Vec::new()
                }
            };
            let mut stored: Vec<_> = stored
                .iter()
                .filter_map(|&(id, weight)| Some((numbers[id as usize]?, weight)))
                .collect();
            stored.sort_unstable_by_key(|link| link.0);
            for (source, _, new) in
                join(stored, wanted.row(number)).filter(|(_, old, new)| old != new)
            {
                match new {
                    Some(weight) => batch.add_weighted_edge(names.get(source), target, weight),
                    None => batch.remove_edge(names.get(source), target),
                };
            }
        }
        Ok(batch)
    }
}
