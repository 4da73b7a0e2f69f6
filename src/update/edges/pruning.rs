//! Finds the nodes that a request prunes.
//!
//! Each step counts as if it were a commit of its own, so the graph does not depend on how a feed is
//! cut or merged. A node goes at the step that takes its last edge, if that step's batch prunes. It
//! stays if it is watched or has attributes, or if a later step names it.

use foldhash::HashMap;

use super::Timing;
use super::expiry::Expiry;
use super::nodes::NodeState;
use crate::error::Result;
use crate::events::{Amount, EventKey, Left};
use crate::graph::{EdgeChange, NodeId, Op, Step, Time};
use crate::storage::View;
use crate::update::Request;

/// The step at which an edge ends if it outlasts the request.
const NEVER: usize = usize::MAX;

/// Marks the pruned nodes among `nodes`, and returns those that the request does not name.
/// `unnamed` has the edges of the nodes that it removes.
pub(super) fn prune(
    request: &Request,
    timing: &Timing,
    unnamed: &[EdgeChange],
    expiry: &Expiry,
    nodes: &mut [NodeState],
    view: &View,
) -> Result<Vec<NodeId>> {
    let (always, ids) = (view.head().settings.counting.prunes, view.head().ids);
    if request.is_replay || !always && !request.rules.iter().any(|rules| rules.prune) {
        return Ok(Vec::new());
    }
    // A new node has no id yet, and must not take one if it comes and goes.
    let id_of =
        Vec::from_iter((ids..).zip(&*nodes).map(|(spare, state)| state.id.unwrap_or(spare)));
    let replay = Replay::new(timing, unnamed, &id_of, view);
    let mut nodes = HashMap::from_iter(id_of.iter().copied().zip(nodes));
    let (graph, mut others) = (view.graph()?, Vec::new());
    for (id, Losses { last, stored }) in replay.losses(expiry)? {
        let degree = || graph.incoming.row(id).ids.len() + graph.outgoing.row(id).ids.len();
        let is_bare = last != NEVER && (id >= ids || stored == degree());
        let watched = nodes.get(&id).and_then(|state| state.watched);
        let has_attributes = nodes.get(&id).and_then(|state| state.has_attributes);
        if is_bare
            && (always || request.rules_at(last).prune)
            && replay.last_named.get(&id) < Some(&last)
            && !watched.unwrap_or(view.kept()?.watches(id))
            && !has_attributes.map_or_else(|| view.attributes(id).map(|it| !it.is_empty()), Ok)?
        {
            match nodes.get_mut(&id) {
                Some(state) => state.is_pruned = true,
                None => others.push(id),
            }
        }
    }
    others.sort_unstable();
    Ok(others)
}

/// Of a node's edges that the request touches.
#[derive(Default)]
struct Losses {
    /// The step at which the last one ends.
    last: usize,
    /// How many there were before the request.
    stored: usize,
}

struct Replay<'a> {
    view: &'a View,
    /// By target and source. Those of removed nodes have no step of their own.
    edits: Vec<(EdgeChange, Option<usize>)>,
    /// The steps that remove each node.
    removals: HashMap<NodeId, Vec<usize>>,
    /// The last step that names each node by itself.
    last_named: HashMap<NodeId, usize>,
    /// Each step that moves the clock, after the earliest time that counts from then on.
    window_starts: Vec<(Time, usize)>,
}

impl<'a> Replay<'a> {
    fn new(timing: &Timing, unnamed: &[EdgeChange], id_of: &[NodeId], view: &'a View) -> Self {
        let (settings, mut clock) = (view.head().settings, view.head().timeline.clock);
        let edits = unnamed.iter().map(|&edge| (edge, None)).collect();
        let (removals, last_named, window_starts) = Default::default();
        let mut replay = Self { view, edits, removals, last_named, window_starts };
        for (at, step) in timing.steps() {
            match step {
                Step::Edge(EdgeChange { source, target, op }) => {
                    let [source, target] = [source, target].map(|node| id_of[node as usize]);
                    let arcs = EdgeChange { source, target, op }.arcs(settings.undirected);
                    replay.edits.extend(arcs.map(|arc| (arc, Some(at))));
                }
                Step::Node { node, .. }
                | Step::Watch { node, .. }
                | Step::Attributes { node, .. } => {
                    replay.last_named.insert(id_of[node as usize], at);
                }
                Step::Advance(_) | Step::Hide { .. } => {}
            }
            if let Step::Node { node, present: false } = step {
                replay.removals.entry(id_of[node as usize]).or_default().push(at);
            }
            if clock < step.time() {
                clock = step.time();
                replay.window_starts.push((settings.counting.ageing.first_live(clock), at));
            }
        }
        replay.edits.sort_by_key(|(edge, _)| (edge.target, edge.source));
        replay
    }

    fn losses(&self, expiry: &Expiry) -> Result<HashMap<NodeId, Losses>> {
        let (mut losses, undirected) = (HashMap::default(), self.view.head().settings.undirected);
        let mut lose = |ends: [NodeId; 2], end: usize, stored: usize| {
            for node in ends {
                let losses: &mut Losses = losses.entry(node).or_default();
                losses.last = losses.last.max(end);
                losses.stored += stored;
            }
        };
        for row in self.edits.chunk_by(|a, b| a.0.target == b.0.target) {
            let sources = Vec::from_iter(row.iter().map(|edit| edit.0.source));
            let old = self.view.pieces(row[0].0.target, Some(&sources))?.weighed;
            for edits in row.chunk_by(|a, b| a.0.source == b.0.source) {
                let EdgeChange { source, target, .. } = edits[0].0;
                let left =
                    expiry.left_of(EventKey::new(target, source, Time::MIN, undirected).edge());
                if let Some(end) = self.end_of(edits, old.sum(source), left) {
                    lose([source, target], end, old.sum(source).is_some().into());
                }
            }
        }
        for ((target, source), left) in expiry.edges() {
            let edge = |(edit, _): &(EdgeChange, _)| (edit.target, edit.source);
            if self.edits.binary_search_by_key(&(target, source), edge).is_err() {
                let arcs = 1 + usize::from(undirected && source != target);
                lose([source, target], self.end_of_stored([source, target], Some(left)), arcs);
            }
        }
        Ok(losses)
    }

    /// The step at which one edge ends for the last time. `None` if it never exists.
    fn end_of(
        &self,
        edits: &[(EdgeChange, Option<usize>)],
        stored: Option<Amount>,
        left: Option<&Left>,
    ) -> Option<usize> {
        let (edge, mut end) = (edits[0].0, None);
        if stored.is_some() {
            end = Some(self.end_of_stored([edge.source, edge.target], left));
        }
        let mut sum = stored.unwrap_or_default();
        for (op, at) in edits.iter().filter_map(|&(edit, at)| Some((edit.op, at?))) {
            if end < Some(at) {
                sum = Amount::default();
            }
            match op {
                Op::Set(None) if sum.is_positive() => {}
                Op::Set(weight) => sum = Amount::of(weight.unwrap_or(1.0)),
                Op::Add(amount, None) => sum += &Amount::of(amount),
                Op::Subtract(amount) => sum -= &Amount::of(amount),
                _ => {}
            }
            end = match op {
                Op::Subtract(_) if sum.is_positive() => end,
                Op::Subtract(_) | Op::Remove => end.min(Some(at)),
                Op::Add(_, Some(time)) => end.max(Some(self.expiry(time))),
                Op::Add(_, None) | Op::Set(_) => Some(NEVER),
            };
            end = end.min(Some(self.next_removal([edge.source, edge.target], at)));
        }
        end
    }

    /// The first step from `at` on that removes either end.
    fn next_removal(&self, ends: [NodeId; 2], at: usize) -> usize {
        let next = |node| {
            let steps = self.removals.get(&node)?;
            steps.get(steps.partition_point(|&step| step < at)).copied()
        };
        ends.into_iter().filter_map(next).min().unwrap_or(NEVER)
    }

    /// The step that takes an event of this time out of the window.
    fn expiry(&self, time: Time) -> usize {
        let starts = &self.window_starts;
        starts.get(starts.partition_point(|start| start.0 <= time)).map_or(NEVER, |start| start.1)
    }

    /// The step at which a stored edge would end if no step named it.
    fn end_of_stored(&self, ends: [NodeId; 2], left: Option<&Left>) -> usize {
        let expiry = if let Some(&Left::Nothing(last)) = left { self.expiry(last) } else { NEVER };
        expiry.min(self.next_removal(ends, 0))
    }
}
