//! Reduces a sequence of changes to its net effect, grouped by target.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;

use super::nodes::{NodeState, node_states};
use super::note::Note;
use super::pruning::prune;
use super::timing::Timing;
use crate::error::{Error, Result};
use crate::events::{EventKey, RowNotes, Tally, Timeline, Weigher};
use crate::graph::{ChangeList, EdgeChange, Graph, Link, MAX_NODES, NodeId, Op, Step, join};
use crate::simrank::{Solver, jeh_widom};
use crate::storage::{Head, Touched, View, Write};
use crate::update::Request;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Counts {
    pub edges_added: u64,
    pub edges_removed: u64,
    pub edges_reweighted: u64,
    pub nodes_added: u64,
    pub nodes_removed: u64,
    pub events_expired: u64,
    pub events_late: u64,
    pub events_too_far: u64,
}

/// The in-edges that a target has after the changes.
pub(crate) struct NewRow {
    pub target: NodeId,
    pub links: Vec<Link>,
}

pub(crate) struct Node<'a> {
    pub id: NodeId,
    pub name: Cow<'a, str>,
}

/// Every list is sorted by id.
#[derive(Default)]
pub(crate) struct NetChanges<'a> {
    /// One for each target whose in-edges differ.
    pub rows: Vec<NewRow>,
    pub row_notes: Vec<(NodeId, RowNotes)>,
    /// Events to store, or to delete.
    pub events: Vec<(EventKey, Option<Tally>)>,
    pub added: Vec<Node<'a>>,
    pub removed: Vec<Node<'a>>,
    /// The nodes that join the watch list (true) or leave it.
    pub watch: BTreeMap<NodeId, bool>,
    /// Ids given out after the changes.
    pub ids: u32,
    pub timeline: Timeline,
    pub counts: Counts,
    pub notes: Vec<Note>,
}

impl<'a> NetChanges<'a> {
    /// New nodes take the last ids of `vacant` first.
    pub fn of(request: &'a Request, view: &View, vacant: &BTreeSet<NodeId>) -> Result<Self> {
        let (changes, head) = (&*request.changes, view.head());
        let timing = Timing::of(request, head)?;
        let mut nodes = node_states(request, &timing, view)?;
        let mut edits = edges_that_go_unnamed(&nodes, &timing, view)?;
        let mut net = Self { ids: head.ids, notes: timing.notes.clone(), ..Self::default() };
        for id in prune(request, &timing, &edits, &mut nodes, view)? {
            net.removed.push(Node { id, name: view.live_name(id)?.into() });
        }
        net.settle_nodes(changes, &mut nodes, view, vacant)?;

        let first_live = head.settings.counting.ageing.first_live(timing.clock);
        for (at, step) in timing.steps() {
            let Step::Edge(EdgeChange { source, target, op }) = step else { continue };
            let ends = [source, target].map(|node| &nodes[node as usize]);
            match (ends.map(|end| end.id.filter(|_| end.removed_at < Some(at))), op) {
                (_, Op::Add(_, Some(time))) if time < first_live => net.counts.events_expired += 1,
                ([Some(source), Some(target)], _) => {
                    edits.extend(EdgeChange { source, target, op }.arcs(head.settings.undirected));
                }
                (_, Op::Subtract(_)) if !ends.iter().any(|end| end.is_pruned) => {
                    let [source, target] =
                        [source, target].map(|node| changes.names.get(node).into());
                    net.note(Note::Overdrawn { source, target });
                }
                _ => {}
            }
        }
        net.weigh(edits, &timing, view)?;
        Ok(net)
    }

    /// Gives ids to the new nodes.
    fn settle_nodes(
        &mut self,
        changes: &'a ChangeList,
        nodes: &mut [NodeState],
        view: &View,
        vacant: &BTreeSet<NodeId>,
    ) -> Result<()> {
        let mut vacant = vacant.iter().rev().copied();
        for (state, name) in nodes.iter_mut().zip(changes.names.iter()) {
            let kept = view.kept()?;
            let was_watched = state.id.is_some_and(|id| kept.watches(id));
            match (state.id, state.present && !state.is_pruned) {
                (Some(id), false) => self.removed.push(Node { id, name: name.into() }),
                (None, true) => {
                    let id = vacant.next().map_or_else(|| self.new_id(), Ok)?;
                    state.id = Some(id);
                    self.added.push(Node { id, name: name.into() });
                }
                _ => {}
            }
            self.watch
                .extend(state.id.zip(state.watched.filter(|&watched| watched != was_watched)));
        }
        self.added.sort_unstable_by_key(|node| node.id);
        self.removed.sort_unstable_by_key(|node| node.id);
        self.counts.nodes_added = self.added.len() as u64;
        self.counts.nodes_removed = self.removed.len() as u64;
        Ok(())
    }

    fn weigh(&mut self, mut edits: Vec<EdgeChange>, timing: &Timing, view: &View) -> Result<()> {
        let (settings, before) = (view.head().settings, view.head().timeline);
        let stored = |keys| view.events(keys).collect();
        let mut weigher = Weigher::new(
            settings.counting.ageing,
            settings.undirected,
            [before.clock, timing.clock],
            &stored,
        );
        // Stable, so that one edge's edits keep their order.
        edits.sort_by_key(|edit| (edit.target, edit.source));
        for edits in edits.chunk_by(|a, b| a.target == b.target) {
            let (target, old) = (edits[0].target, view.weighed(edits[0].target)?);
            let new = weigher.weigh(&old, edits)?;
            for (source, was, is) in join(old.links.iter().copied(), new.links.iter().copied()) {
                if was.is_some() != is.is_some() {
                    self.counts.edges_added += u64::from(is.is_some());
                    self.counts.edges_removed += u64::from(was.is_some());
                } else if was != is {
                    // A new era rescales the others too, which changes nothing that callers see.
                    let is_edited = edits.binary_search_by_key(&source, |edit| edit.source).is_ok();
                    self.counts.edges_reweighted += u64::from(is_edited);
                }
            }
            if new.notes != old.notes {
                self.row_notes.push((target, new.notes));
            }
            if new.links != old.links {
                self.rows.push(NewRow { target, links: new.links });
            }
        }

        self.counts.events_expired += weigher.expired;
        (self.counts.events_late, self.counts.events_too_far) = (timing.late, timing.far);
        let left = before.live.saturating_sub(weigher.expired).saturating_sub(weigher.forgotten);
        let (live, dropped) = (
            left.saturating_add(weigher.added),
            before.dropped.saturating_add(timing.late + timing.far),
        );
        self.timeline = Timeline { clock: timing.clock, live, dropped };
        if left == 0 && weigher.expired > 1 {
            self.note(Note::WindowEmptied(weigher.expired));
        }
        if let Some(edit) = weigher.overdrawn {
            let (source, target) = (self.name(edit.source, view)?, self.name(edit.target, view)?);
            self.note(Note::Overdrawn { source, target });
        }
        self.events = weigher.events;
        Ok(())
    }

    /// Whether the store stays as `view` has it.
    pub fn is_empty(&self, view: &View) -> bool {
        self.rows.is_empty()
            && self.row_notes.is_empty()
            && self.events.is_empty()
            && self.added.is_empty()
            && self.removed.is_empty()
            && self.watch.is_empty()
            && self.timeline == view.head().timeline
    }

    /// Its D is still the old one.
    pub fn edges_after(&self, before: &Graph) -> Graph {
        let mut graph = self.grown(before);
        graph.replace_rows(self.new_rows());
        graph
    }

    /// `before` is the view's graph, with its D.
    pub fn graph_after(&self, before: &Graph, view: &View, solver: &Solver) -> Result<Graph> {
        let (rows, budget) = (Vec::from_iter(self.new_rows()), view.head().settings.budget());
        jeh_widom::follow(self.grown(before), &rows, solver, &budget)
    }

    /// With room for the new nodes.
    pub fn grown(&self, before: &Graph) -> Graph {
        let mut graph = before.clone();
        graph.grow(self.ids as usize);
        graph
    }

    pub fn head_after(&self, head: &Head) -> Head {
        let Counts { nodes_added, nodes_removed, edges_added, edges_removed, .. } = self.counts;
        Head {
            commit: head.commit + 1,
            ids: self.ids,
            timeline: self.timeline,
            nodes: (head.nodes + nodes_added).saturating_sub(nodes_removed),
            edges: (head.edges + edges_added).saturating_sub(edges_removed),
            ..*head
        }
    }

    pub fn touched(&self) -> Touched {
        Touched {
            names: self.added_ids().chain(self.removed_ids()).collect(),
            rows: self.rows.iter().map(|row| row.target).collect(),
            own_scores: Vec::new(),
            watch_list: !self.watch.is_empty(),
        }
    }

    pub fn write(&self, write: &mut Write) -> Result<()> {
        self.added.iter().try_for_each(|node| write.add_node(node.id, &node.name))?;
        self.removed.iter().try_for_each(|node| write.remove_node(node.id, &node.name))?;
        self.watch.iter().try_for_each(|(&id, &watched)| write.set_watched(id, watched))?;
        self.new_rows().try_for_each(|(target, row)| write.set_in_edges(target, row))?;
        self.row_notes
            .iter()
            .try_for_each(|(target, notes)| write.set_row_notes(*target, notes))?;
        self.events.iter().try_for_each(|(key, tally)| write.set_events(*key, tally.as_ref()))
    }

    pub fn new_rows(&self) -> impl Iterator<Item = (NodeId, &[Link])> {
        self.rows.iter().map(|row| (row.target, &row.links[..]))
    }

    pub fn added_ids(&self) -> impl Iterator<Item = NodeId> {
        self.added.iter().map(|node| node.id)
    }

    pub fn removed_ids(&self) -> impl Iterator<Item = NodeId> {
        self.removed.iter().map(|node| node.id)
    }

    /// The nodes that join the watch list, or those that leave it.
    pub fn newly_watched(&self, watched: bool) -> impl Iterator<Item = NodeId> {
        self.watch.iter().filter(move |&(_, &now)| now == watched).map(|(&id, _)| id)
    }

    pub fn adds(&self, node: NodeId) -> bool {
        self.added.binary_search_by_key(&node, |added| added.id).is_ok()
    }

    pub fn removes(&self, node: NodeId) -> bool {
        self.removed.binary_search_by_key(&node, |removed| removed.id).is_ok()
    }

    fn name(&self, id: NodeId, view: &View) -> Result<String> {
        let added = self.added.binary_search_by_key(&id, |added| added.id);
        added.map_or_else(|_| view.live_name(id), |at| Ok(self.added[at].name.to_string()))
    }

    fn note(&mut self, note: Note) {
        if self.notes.iter().all(|earlier| discriminant(earlier) != discriminant(&note)) {
            self.notes.push(note);
        }
    }

    fn new_id(&mut self) -> Result<NodeId> {
        if self.ids as usize >= MAX_NODES {
            return Err(Error::invalid(format!("a store holds at most {MAX_NODES} nodes")));
        }
        self.ids += 1;
        Ok(self.ids - 1)
    }
}

/// The edits that no step names: to the edges of removed nodes, and to those with expiring events.
fn edges_that_go_unnamed(
    nodes: &[NodeState],
    timing: &Timing,
    view: &View,
) -> Result<Vec<EdgeChange>> {
    let (graph, head, mut edits) = (view.graph()?, view.head(), Vec::new());
    let removal = |target, source| EdgeChange { target, source, op: Op::Remove };
    for node in nodes.iter().filter_map(|state| state.removed_at.and(state.id)) {
        edits.extend(graph.incoming.row(node).ids.iter().map(|&source| removal(node, source)));
        edits.extend(graph.outgoing.row(node).ids.iter().map(|&target| removal(target, node)));
    }
    let [was_live, is_live] = [head.timeline.clock, timing.clock]
        .map(|clock| head.settings.counting.ageing.first_live(clock));
    if was_live < is_live {
        for key in view.events_between(was_live..is_live) {
            let EventKey { source, target, .. } = key?;
            edits.extend(
                EdgeChange { source, target, op: Op::Expire }.arcs(head.settings.undirected),
            );
        }
    }
    Ok(edits)
}
