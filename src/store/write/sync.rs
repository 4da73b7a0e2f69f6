//! Commits that are worked out from the whole graph: syncing it to an edge list, and pruning it.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::events::{FarTimes, WholeList};
use crate::graph::{AdjacencyBuilder, EdgeList, Link, NodeId, join, stamp};
use crate::settings::Settings;
use crate::store::{Batch, Commit, Snapshot, Store};
use crate::update::after;
use crate::wording::{Remedy, message};

impl Store {
    /// Makes the graph equal to `edges` in one commit. Nodes that the list lacks are removed, unless
    /// they have attributes. So an empty list is refused. Repeats do what they did in the build, unless the list says.
    /// If it has times, they become those of the edges.
    /// A store of events refuses this.
    pub fn sync(&self, edges: &EdgeList) -> Result<Commit> {
        self.commit_after_queue(|store| store.changes_to(edges))
    }

    /// Removes every node that has no edges and no attributes, and is not watched, in one commit.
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
            if view.graph()?.is_isolated(id)
                && !view.kept()?.watches(id)
                && view.attributes(id)?.is_empty()
            {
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
                None if view.attributes(id)?.is_empty() => _ = batch.remove_node(&name),
                None => {
                    let graph = view.graph()?;
                    for &source in graph.incoming.row(id).ids {
                        batch.remove_edge(&self.source.live_name(source)?, &name);
                    }
                    for &target in graph.outgoing.row(id).ids.iter().filter(|_| !undirected) {
                        batch.remove_edge(&name, &self.source.live_name(target)?);
                    }
                }
            }
        }
        let whole = WholeList::of(edges, undirected, repeats, counting.ageing, FarTimes::Refuse)?;
        batch.restates = edges.rows.times().is_none();
        let has_least_weight = edges.reading.as_ref().is_some_and(|it| it.min_weight.is_some());
        let (mut times, stamps) = (AdjacencyBuilder::new(), view.all_stamps()?);
        whole.stamps(
            &edges.rows,
            names.len(),
            |_| true,
            |id, row| {
                times.push(id, &row);
                Ok(())
            },
        )?;
        let (times, now) = (times.finish(names.len()), after(view.head().newest));
        whole.weigh(&edges.rows, names.len(), |number, wanted| {
            let (target, id) = (names.get(number), ids[number as usize]);
            let stored = id.map(|id| view.in_edges(id)).transpose()?.unwrap_or_default();
            if id.is_none() {
                batch.add_node(target);
            }
            let renumbered = |&link: &Link| Some(Link { id: numbers[link.id as usize]?, ..link });
            let mut stored = Vec::from_iter(stored.iter().filter_map(renumbered));
            stored.sort_unstable_by_key(|link| link.id);
            let is_listed = |&(source, ..): &(NodeId, _, _)| !undirected || source <= number;
            for (source, old, new) in join(stored, wanted.links).filter(is_listed) {
                let old_time = ids[source as usize].zip(id).and_then(|(source, target)| {
                    let back = || stamps.row(target).weight_of(source).filter(|_| undirected);
                    stamps.row(source).weight_of(target).or_else(back).map(stamp)
                });
                let (time, source) =
                    (times.row(source).weight_of(number).map(stamp), names.get(source));
                match (old, new, time) {
                    (_, None, _) => batch.remove_edge(source, target),
                    // Without times, all changed edges are equally new.
                    (None, Some(new), _) => batch.record(source, target, new, time.unwrap_or(now)),
                    _ if old == new && (time.is_none() || time == old_time) => continue,
                    (_, Some(new), _) => batch.remove_edge(source, target).record(
                        source,
                        target,
                        new,
                        time.unwrap_or(now),
                    ),
                };
                // It was too light, and no longer is.
                for [a, b] in [[source, target], [target, source]]
                    .into_iter()
                    .take(1 + usize::from(undirected))
                {
                    if has_least_weight && old.is_none() && view.is_hidden([a, b])? {
                        batch.unhide(a, b);
                    }
                }
            }
            Ok(())
        })?;
        for [source, target] in edges.hidden.hidden() {
            // Removing a node has dropped what was hidden with it.
            let is_removed =
                |name| Ok::<_, Error>(names.find(name).is_none() && view.has_node(name)?);
            if !view.is_hidden([source, target])? || is_removed(source)? || is_removed(target)? {
                batch.hide(source, target);
            }
        }
        Ok(batch)
    }
}
