//! Reduces a sequence of changes to its net effect, grouped by target.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;

use super::attributes::AttributeChanges;
use super::event_changes::EventChanges;
use super::expiry::Expiry;
use super::nodes::{NodeState, node_states};
use super::note::Note;
use super::order::OrderChanges;
use super::pruning::prune;
use super::timing::Timing;
use crate::error::{Error, Result};
use crate::events::{Expired, Timeline, Weigher};
use crate::graph::{
    ChangeList, EdgeChange, Graph, Link, MAX_NODES, NodeId, Op, RowPart, Side, Step, Time,
    in_safe_range, join,
};
use crate::interrupt::Interrupt;
use crate::simrank::{Solver, jeh_widom};
use crate::storage::{Head, RowPieces, Touched, View, Write};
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

/// Commits delete at least this many records of expired events, and up to that many of their own.
const LEAST_SWEPT: usize = 64;
const MOST_SWEPT: usize = 1 << 12;

/// How much of each changed row is worked out.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extent {
    /// As scores need them.
    WholeRows,
    /// The pieces that change, so that a long row costs no more than a short one.
    Pieces,
}

/// The in-edges that a target has after the changes.
pub(crate) struct NewRow {
    pub target: NodeId,
    pub(super) pieces: RowPieces,
}

impl NewRow {
    /// All of them, under [`Extent::WholeRows`].
    pub fn links(&self) -> &[Link] {
        &self.pieces.weighed.links
    }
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
    /// The rows in which only the notes do.
    noted: Vec<NewRow>,
    events: EventChanges,
    expired: Option<Expired>,
    pub(super) order: OrderChanges,
    attributes: AttributeChanges,
    /// What a history needs, if the store has one.
    pub(super) played: Option<(Timing, Vec<NodeState>)>,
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
    pub fn of(
        request: &'a Request,
        view: &View,
        vacant: &BTreeSet<NodeId>,
        extent: Extent,
    ) -> Result<Self> {
        let (changes, head) = (&*request.changes, view.head());
        let timing = Timing::of(request, head)?;
        let mut nodes = node_states(request, &timing, view)?;
        let first_live = head.settings.counting.ageing.first_live(timing.clock);
        let (mut edits, expiry) = (edges_of_removed(&nodes, view)?, Expiry::of(view, first_live)?);
        let mut net = Self { ids: head.ids, notes: timing.notes.clone(), ..Self::default() };
        let attributes = AttributeChanges::of(request, &mut nodes, view)?;
        for id in prune(request, &timing, &edits, &expiry, &mut nodes, view)? {
            net.removed.push(Node { id, name: view.live_name(id)?.into() });
        }
        net.settle_nodes(changes, &mut nodes, view, vacant)?;
        attributes
            .twin
            .clone()
            .into_iter()
            .for_each(|[new, old]| net.note(Note::AttributeInOtherCase { new, old }));
        net.attributes = attributes.net(&nodes, view)?;

        let mut ordered = Vec::from_iter(edits.iter().map(|&edit| (edit, 0)));
        for (at, step) in timing.steps() {
            let Step::Edge(EdgeChange { source, target, op }) = step else { continue };
            // In a bipartite store, only the left side keeps an order.
            let keeps_order = [source, target].map(|node| {
                !head.settings.bipartite || Side::of(changes.names.get(node)) != Some(Side::Right)
            });
            let ends = [source, target].map(|node| &nodes[node as usize]);
            match (ends.map(|end| end.id.filter(|_| end.removed_at < Some(at))), op) {
                (_, Op::Add(_, Some(time))) if time < first_live => net.counts.events_expired += 1,
                ([Some(source), Some(target)], _) => {
                    let arcs =
                        |op| EdgeChange { source, target, op }.arcs(head.settings.undirected);
                    edits.extend(arcs(op));
                    let given = if let Step::Edge(edge) = changes.steps[at] { edge.op } else { op };
                    let own = arcs(given).zip(keeps_order).filter(|&(_, keeps)| keeps);
                    ordered.extend(own.map(|(arc, _)| (arc, at)));
                }
                (_, Op::Subtract(_)) if !ends.iter().any(|end| end.is_pruned) => {
                    let [source, target] =
                        [source, target].map(|node| changes.names.get(node).into());
                    net.note(Note::Overdrawn { source, target });
                }
                _ => {}
            }
        }
        // Stable, so that one edge's edits keep their order.
        edits.sort_by_key(|edit| (edit.target, edit.source));
        net.weigh(&edits, &expiry, view, extent)?;
        net.events = EventChanges::of(&edits, view, first_live)?;
        drop(edits);
        net.move_clock(&timing, &expiry, head.timeline);
        let horizon = net.timeline.horizon(Time::now());
        net.order = OrderChanges::of(ordered, &expiry, horizon, request.dry_run, view)?;
        net.played = head.history.map(|_| (timing, nodes));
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

    /// The edits are sorted by edge.
    fn weigh(
        &mut self,
        mut edits: &[EdgeChange],
        expiry: &Expiry,
        view: &View,
        extent: Extent,
    ) -> Result<()> {
        let mut weigher = Weigher::new(view.head().settings.counting.ageing);
        let edited = edits.chunk_by(|a, b| a.target == b.target).map(|row| row[0].target);
        let mut targets = Vec::from_iter(edited.chain(expiry.targets()));
        targets.sort();
        targets.dedup();
        for target in targets {
            Interrupt::check()?;
            let own = edits.iter().take_while(|edit| edit.target == target).count();
            let (own, expired) =
                (edits.split_off(..own).unwrap_or_default(), expiry.in_edges(target));
            let mut sources =
                Vec::from_iter(own.iter().map(|it| it.source).chain(expired.iter().map(|it| it.0)));
            sources.sort();
            let mut old = view.pieces(target, (extent == Extent::Pieces).then_some(&sources))?;
            let mut new = weigher.weigh(&old.weighed, &expired, own)?;
            // A new era or scale changes the other pieces too.
            if !old.is_whole()
                && (new.notes.era != old.weighed.notes.era
                    || !view.graph()?.can_splice(target, &old.weighed.links, &new.links))
            {
                old = view.pieces(target, None)?;
                new = weigher.weigh(&old.weighed, &expired, own)?;
            }
            self.counts.add_row(&old.weighed.links, &new.links, &sources);
            if new != old.weighed {
                let rows =
                    if new.links != old.weighed.links { &mut self.rows } else { &mut self.noted };
                new.links.shrink_to_fit();
                old.weighed = new;
                rows.push(NewRow { target, pieces: old });
            }
        }
        if let Some(edit) = weigher.overdrawn {
            let (source, target) = (self.name(edit.source, view)?, self.name(edit.target, view)?);
            self.note(Note::Overdrawn { source, target });
        }
        Ok(())
    }

    fn move_clock(&mut self, timing: &Timing, expiry: &Expiry, before: Timeline) {
        let EventChanges { added, forgotten, forgotten_first, .. } = self.events;
        let expired = expiry.events.saturating_sub(forgotten_first);
        self.counts.events_expired += expired;
        (self.counts.events_late, self.counts.events_too_far) = (timing.late, timing.far);
        let left = before.live.saturating_sub(expired).saturating_sub(forgotten);
        let dropped = before.dropped.saturating_add(timing.late + timing.far);
        self.timeline = Timeline { clock: timing.clock, live: left.saturating_add(added), dropped };
        self.expired = expiry.records;
        if left == 0 && expired > 1 {
            self.note(Note::WindowEmptied(expired));
        }
    }

    /// Whether the store stays as `view` has it.
    pub fn is_empty(&self, view: &View) -> bool {
        self.rows.is_empty()
            && self.noted.is_empty()
            && self.order.rows.is_empty()
            && self.attributes.is_empty()
            && self.events.records.is_empty()
            && self.added.is_empty()
            && self.removed.is_empty()
            && self.watch.is_empty()
            && self.timeline == view.head().timeline
    }

    /// Its D is still the old one.
    pub fn edges_after(&self, before: &Graph) -> Graph {
        let mut graph = self.grown(before);
        let safe = Vec::from_iter(self.rows.iter().map(|row| in_safe_range(row.links())));
        graph.splice(self.rows.iter().zip(&safe).flat_map(|(row, links)| {
            row.pieces.spans().map(move |ids| {
                let [start, end] =
                    [ids.start, ids.end].map(|id| links.partition_point(|it| it.id < id));
                RowPart { node: row.target, ids, links: &links[start..end] }
            })
        }));
        graph
    }

    /// `before` is the view's graph, with its D.
    pub fn graph_after(&self, before: &Graph, view: &View, solver: &Solver) -> Result<Graph> {
        if before.accounts().is_none() {
            return Ok(self.edges_after(before));
        }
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
            expired: self.expired,
            newest: self.order.newest,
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
            sources: self.order.sources.clone(),
            attributes: self.attributes.ids(),
        }
    }

    pub fn write(&self, write: &mut Write) -> Result<()> {
        write.set_nodes(self.added.iter().map(|node| (node.id, &*node.name)), true)?;
        write.set_nodes(self.removed.iter().map(|node| (node.id, &*node.name)), false)?;
        self.watch.iter().try_for_each(|(&id, &watched)| write.set_watched(id, watched))?;
        for NewRow { target, pieces } in self.rows.iter().chain(&self.noted) {
            write.set_row(*target, pieces)?;
        }
        self.attributes.write(write)?;
        self.order.rows.iter().try_for_each(|(source, row)| write.set_row(*source, row))?;
        self.events.records.iter().try_for_each(|(key, it)| write.set_events(*key, it.as_ref()))
    }

    /// How many records of expired events the commit deletes. They go faster than new ones come.
    pub fn sweeps(&self) -> usize {
        let own = (self.counts.events_expired as usize).min(MOST_SWEPT);
        LEAST_SWEPT + own + 2 * self.events.records.len()
    }

    pub fn new_rows(&self) -> impl Iterator<Item = (NodeId, &[Link])> {
        self.rows.iter().map(|row| (row.target, row.links()))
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

impl Counts {
    fn add_row(&mut self, old: &[Link], new: &[Link], edited: &[NodeId]) {
        for (source, was, is) in join(old.iter().copied(), new.iter().copied()) {
            if was.is_some() != is.is_some() {
                self.edges_added += u64::from(is.is_some());
                self.edges_removed += u64::from(was.is_some());
            } else if was != is {
                // A new era rescales the others too, which changes nothing that callers see.
                self.edges_reweighted += u64::from(edited.binary_search(&source).is_ok());
            }
        }
    }
}

fn edges_of_removed(nodes: &[NodeState], view: &View) -> Result<Vec<EdgeChange>> {
    let (graph, mut edits) = (view.graph()?, Vec::new());
    let removal = |target, source| EdgeChange { target, source, op: Op::Remove };
    for node in nodes.iter().filter_map(|state| state.removed_at.and(state.id)) {
        edits.extend(graph.incoming.row(node).ids.iter().map(|&source| removal(node, source)));
        edits.extend(graph.outgoing.row(node).ids.iter().map(|&target| removal(target, node)));
    }
    Ok(edits)
}
