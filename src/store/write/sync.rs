//! Commits that are worked out from the whole graph: syncing it to an edge list, and pruning it.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::events::{FarTimes, WholeList};
use crate::graph::{EdgeList, Link, join};
use crate::settings::Settings;
use crate::store::{Batch, Commit, Snapshot, Store};
use crate::wording::{Remedy, message};

impl Store {
    /// Makes the graph equal to `edges` in one commit. Nodes that the list lacks are removed, so an
    /// empty list is refused. Repeats do what they did in the build, unless the list says.
    /// A store of events refuses this.
    pub fn sync(&self, edges: &EdgeList) -> Result<Commit> {
        self.commit_after_queue(|store| store.changes_to(edges))
    }

    /// Removes every node that has no edges and is not watched, in one commit.
    pub fn prune(&self) -> Result<Commit> {
        self.commit_after_queue(Snapshot::pruning)
    }
}

impl Snapshot {
    /// The batch that [`Store::prune`] would commit.
    pub fn pruning(&self) -> Result<Batch> {
        let (view, mut batch) = (self.view(), Batch::new());
        for node in view.names() {
            let (id, name) = node?;
            if view.graph()?.is_isolated(id) && !view.kept()?.watches(id) {
                batch.remove_node(&name);
            }
        }
        Ok(batch)
    }

    /// The batch that [`Store::sync`] would commit, for a dry run or to add a cursor to.
    pub fn changes_to(&self, edges: &EdgeList) -> Result<Batch> {
        let (view, mut batch) = (self.view(), Batch::new());
        let Settings { undirected, counting, .. } = view.head().settings;
        let repeats = edges.repeats.unwrap_or(counting.repeats);
        let edges = EdgeList::under(Cow::Borrowed(edges), repeats)?;
        let edges = &match view.is_bipartite() {
            true => edges.with_sides(|name| view.has_node(name))?,
            false => Cow::Borrowed(&*edges),
        };
        let names = &edges.names;
        if counting.ageing.is_timed() {
            let cause = "a store of events cannot be synced, since its weights come from events";
            let advice = message!["; add new ones with ", Remedy::Record, ", or build it again"];
            return Err(Error::invalid(message![cause, advice]));
        }
        if names.len() == 0 {
            // More likely a failed download than a wish to empty the store.
            return Err(Error::invalid(
                "the edges have no nodes, so syncing would remove them all",
            ));
        }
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
        let whole = WholeList::of(edges, undirected, repeats, counting.ageing, FarTimes::Refuse)?;
        whole.weigh(&edges.rows, names.len(), |number, wanted| {
            let target = names.get(number);
            let stored = match ids[number as usize] {
                Some(id) => view.in_edges(id)?,
                None => {
                    batch.add_node(target);
                    Vec::new()
                }
            };
            let mut stored: Vec<_> = stored
                .iter()
                .filter_map(|&link| Some(Link { id: numbers[link.id as usize]?, ..link }))
                .collect();
            stored.sort_unstable_by_key(|link| link.id);
            for (source, _, new) in join(stored, wanted.links).filter(|(_, old, new)| old != new) {
                match new {
                    Some(weight) => batch.add_weighted_edge(names.get(source), target, weight),
                    None => batch.remove_edge(names.get(source), target),
                };
            }
            Ok(())
        })?;
        Ok(batch)
    }
}
