//! Reduces a sequence of changes to its net effect, grouped by target.

use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::graph::{ChangeList, Link, MAX_NODES, NodeId, Step, join};
use crate::storage::View;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Counts {
    pub edges_added: u64,
    pub edges_removed: u64,
    pub edges_reweighted: u64,
    pub nodes_added: u64,
    pub nodes_removed: u64,
}

/// Every list is sorted by id.
#[derive(Default)]
pub(super) struct Net<'a> {
    /// The new in-edges of each target whose in-edges differ.
    pub rows: Vec<(NodeId, Vec<Link>)>,
    pub added: Vec<(NodeId, &'a str)>,
    pub removed: Vec<(NodeId, &'a str)>,
    pub watch: Vec<(NodeId, bool)>,
    /// Ids given out after the changes.
    pub ids: u32,
    pub counts: Counts,
}

/// What the changes do to one name.
struct Fate {
    id: Option<NodeId>,
    present: bool,
    /// The step that last removed it. Edges from earlier steps went with it.
    removed_at: Option<usize>,
    watched: Option<bool>,
}

type Edit = (NodeId, NodeId, Option<f64>);

impl<'a> Net<'a> {
    /// New nodes take the last ids of `vacant` first.
    pub fn of(changes: &'a ChangeList, view: &View, vacant: &BTreeSet<NodeId>) -> Result<Self> {
        let mut fates = fates(changes, view)?;
        let mut net = Self { ids: view.head().ids, ..Self::default() };
        let mut edits = edges_of_removed_nodes(&fates, view)?;
        let mut vacant = vacant.iter().rev().copied();
        for (fate, name) in fates.iter_mut().zip(changes.names.iter()) {
            let was_watched = match (fate.id, fate.watched) {
                (Some(id), Some(_)) => view.is_watched(id)?,
                _ => false,
            };
            match (fate.id, fate.present) {
                (Some(id), false) => net.removed.push((id, name)),
                (None, true) => {
                    let id = vacant.next().map_or_else(|| net.new_id(), Ok)?;
                    net.added.push((*fate.id.insert(id), name));
                }
                _ => {}
            }
            net.watch.extend(fate.id.zip(fate.watched.filter(|&watched| watched != was_watched)));
        }
        net.added.sort_unstable();
        net.removed.sort_unstable();
        net.watch.sort_unstable();
        net.counts.nodes_added = net.added.len() as u64;
        net.counts.nodes_removed = net.removed.len() as u64;

        for (at, step) in changes.steps.iter().enumerate() {
            let id = |node: NodeId| {
                fates[node as usize].id.filter(|_| fates[node as usize].removed_at < Some(at))
            };
            if let Step::Edge { source, target, weight } = *step
                && let (Some(source), Some(target)) = (id(source), id(target))
            {
                edits.push((target, source, weight));
                if view.head().settings.undirected {
                    edits.push((source, target, weight));
                }
            }
        }
        net.group_by_target(edits, view)?;
        Ok(net)
    }

    pub fn is_empty(&self) -> bool {
        self.counts == Counts::default() && self.watch.is_empty()
    }

    pub fn new_rows(&self) -> impl Iterator<Item = (NodeId, &[Link])> {
        self.rows.iter().map(|(target, row)| (*target, &row[..]))
    }

    pub fn adds(&self, node: NodeId) -> bool {
        self.added.binary_search_by_key(&node, |added| added.0).is_ok()
    }

    pub fn removes(&self, node: NodeId) -> bool {
        self.removed.binary_search_by_key(&node, |removed| removed.0).is_ok()
    }

    fn new_id(&mut self) -> Result<NodeId> {
        if self.ids as usize >= MAX_NODES {
            return Err(Error::Invalid(format!("a store holds at most {MAX_NODES} nodes")));
        }
        self.ids += 1;
        Ok(self.ids - 1)
    }

    fn group_by_target(&mut self, mut edits: Vec<Edit>, view: &View) -> Result<()> {
        // The last change to an edge wins: reversed, the stable sort puts it first.
        edits.reverse();
        edits.sort_by_key(|edit| (edit.0, edit.1));
        edits.dedup_by_key(|edit| (edit.0, edit.1));
        for edits in edits.chunk_by(|a, b| a.0 == b.0) {
            let (target, before, mut row) = (edits[0].0, self.counts, Vec::new());
            for (source, old, edit) in
                join(view.in_edges(target)?, edits.iter().map(|edit| (edit.1, edit.2)))
            {
                let new = edit.unwrap_or(old);
                match (old, new) {
                    (None, Some(_)) => self.counts.edges_added += 1,
                    (Some(_), None) => self.counts.edges_removed += 1,
                    _ => self.counts.edges_reweighted += u64::from(old != new),
                }
                row.extend(new.map(|weight| (source, weight)));
            }
            if self.counts != before {
                self.rows.push((target, row));
            }
        }
        Ok(())
    }
}

/// Plays the changes through, and rejects them if one is bad.
fn fates(changes: &ChangeList, view: &View) -> Result<Vec<Fate>> {
    if let Some((index, cause)) = changes.fault.clone() {
        return Err(Error::BadChange { index, cause });
    }
    let fate = |id: Option<_>| Fate { id, present: id.is_some(), removed_at: None, watched: None };
    let mut fates =
        changes.names.iter().map(|name| view.id(name).map(fate)).collect::<Result<Vec<_>>>()?;
    for (index, step) in changes.steps.iter().enumerate() {
        match *step {
            Step::Edge { source, target, weight } => {
                fates[source as usize].present |= weight.is_some();
                fates[target as usize].present |= weight.is_some();
            }
            Step::Node { node, present: true } => fates[node as usize].present = true,
            Step::Node { node, present: false } => {
                let fate = &mut fates[node as usize];
                (fate.present, fate.removed_at, fate.watched) = (false, Some(index), Some(false));
            }
            Step::Watch { .. } if !view.head().settings.watching => {
                let cause =
                    "this store keeps every column; only one built with --watch has a watch list";
                return Err(Error::Invalid(cause.into()));
            }
            Step::Watch { node, .. } if !fates[node as usize].present => {
                return Err(Error::UnknownNode(changes.names.get(node).into()));
            }
            Step::Watch { node, watched } => fates[node as usize].watched = Some(watched),
        }
    }
    Ok(fates)
}

fn edges_of_removed_nodes(fates: &[Fate], view: &View) -> Result<Vec<Edit>> {
    let (graph, mut edits) = (view.graph()?, Vec::new());
    for node in fates.iter().filter_map(|fate| fate.removed_at.and(fate.id)) {
        edits.extend(graph.incoming.row(node).ids.iter().map(|&source| (node, source, None)));
        edits.extend(graph.outgoing.row(node).ids.iter().map(|&target| (target, node, None)));
    }
    Ok(edits)
}
