//! What a commit adds to its store's history.

use super::net_changes::NetChanges;
use crate::error::{Error, Result};
use crate::events::{EdgeFact, Fact, Record};
use crate::graph::{EdgeChange, Names, NodeId, Op, Step, Time, stamp};
use crate::storage::{RowPieces, View};
use crate::update::Request;

/// An edge by the numbers of its names, a step, and what that does.
type Edit = ([NodeId; 2], usize, Op);

/// An edge's weight, and its time in its source's order.
type State = Option<(f64, Time)>;

impl NetChanges<'_> {
    pub fn history(&self, request: &Request, view: &View) -> Result<Vec<Record>> {
        let Some((timing, nodes)) = &self.played else { return Ok(Vec::new()) };
        let (head, graph) = (view.head(), view.graph()?);
        let now = self.timeline.clock.map_or_else(Time::now, |clock| clock.plus(1));
        let (mut names, mut ids) =
            (request.changes.names.clone(), Vec::from_iter(nodes.iter().map(|it| it.id)));
        let number = |id: NodeId, name: &str, names: &mut Names, ids: &mut Vec<_>| {
            let number = names.intern(name).map_err(Error::Corrupt)?;
            ids.resize(names.len(), Some(id));
            Ok::<_, Error>(number)
        };
        let (mut edits, mut entries) = (Vec::<Edit>::new(), Vec::new());
        for (at, step) in timing.steps() {
            match (step, request.changes.steps[at]) {
                // A store of events has given each amount a time, and any other has taken it off.
                (Step::Edge(EdgeChange { op: Op::Add(_, None), .. }), Step::Edge(edge))
                | (Step::Edge(edge), _) => edits.push(([edge.source, edge.target], at, edge.op)),
                (Step::Advance(time), _) => entries.push((time, Fact::Clock)),
                _ => {}
            }
        }
        for at in
            request.rules.iter().map(|it| it.first_step).filter(|&at| request.rules_at(at).is_merge)
        {
            if let [Step::Node { node: from, .. }, Step::Node { node: into, .. }, ..] =
                request.changes.steps[at..]
            {
                entries.push((now, Fact::Merge([from, into])));
            }
        }
        let removed =
            (0..).zip(nodes).filter_map(|(node, it)| Some((node, it.id?, it.removed_at?)));
        for (node, id, at) in removed.filter(|it| (it.1 as usize) < graph.len()) {
            for (side, others) in
                [&graph.incoming, &graph.outgoing].map(|it| it.row(id).ids).into_iter().enumerate()
            {
                for &other in others.iter().filter(|_| side == 0 || !head.settings.undirected) {
                    let other = number(other, &view.live_name(other)?, &mut names, &mut ids)?;
                    edits.push(([[other, node], [node, other]][side], at, Op::Remove));
                }
            }
        }
        for (ends, ..) in edits
            .iter_mut()
            .filter(|it| head.settings.undirected && names.get(it.0[0]) > names.get(it.0[1]))
        {
            ends.reverse();
        }
        edits.sort_by_key(|it| (it.0, it.1));

        let mut births = vec![Time::MAX; names.len()];
        for own in edits.chunk_by(|a, b| a.0 == b.0) {
            let (ends, mut own) = (own[0].0, Vec::from_iter(own.iter().map(|it| (it.1, it.2))));
            own.extend(
                ends.iter()
                    .filter_map(|&it| Some((nodes.get(it as usize)?.removed_at?, Op::Remove))),
            );
            own.sort_by_key(|it| it.0);
            own.dedup_by_key(|it| it.0);
            let stored = ids[ends[0] as usize].zip(ids[ends[1] as usize]).map(<[NodeId; 2]>::from);
            for (date, fact) in self.facts_of(stored, &own, now, request, view)? {
                ends.iter()
                    .for_each(|&node| births[node as usize] = births[node as usize].min(date));
                entries.push((date, Fact::Edge(ends, fact)));
            }
        }
        let latest = self
            .timeline
            .clock
            .or(entries.iter().map(|it| it.0.min(now)).max())
            .unwrap_or(Time::MIN);
        for (all, is_added) in [(&self.added, true), (&self.removed, false)] {
            for node in all {
                let node = number(node.id, &node.name, &mut names, &mut ids)?;
                let birth = births.get(node as usize).filter(|&&it| is_added && it < Time::MAX);
                entries.push((birth.copied().unwrap_or(now), Fact::Node(node, is_added)));
            }
        }
        Ok(Record::parts(|node| names.get(node), &entries, head.timeline.clock, latest).collect())
    }

    /// Of one edge, with their dates. Its `edits` are in order, each with its step.
    fn facts_of(
        &self,
        ends: Option<[NodeId; 2]>,
        edits: &[(usize, Op)],
        now: Time,
        request: &Request,
        view: &View,
    ) -> Result<Vec<(Time, EdgeFact)>> {
        let (graph, mut facts) = (view.graph()?, Vec::new());
        let is_stored = |&[source, target]: &[NodeId; 2]| {
            (target as usize) < graph.len()
                && graph.incoming.row(target).weight_of(source).is_some()
        };
        let stored = ends.filter(is_stored);
        let has_window = view.head().settings.counting.ageing.window.is_some();
        let before = stored
            .filter(|_| !has_window)
            .map(|ends| stored_state(ends, view))
            .transpose()?
            .flatten();
        if let [(_, Op::Remove), (at, Op::Add(weight, Some(time)))] = *edits
            && before.is_some_and(|it| it.1 < time)
            && !request.rules_at(at).restates
        {
            // A newer row replaces the edge, as in a sync.
            facts.push((time, EdgeFact::Set(weight, time)));
        } else if edits.iter().all(|it| matches!(it.1, Op::Add(_, Some(_)) | Op::Remove)) {
            // What follows a removal cannot have come before it.
            let (mut is_present, mut is_restated) = (stored.is_some(), false);
            for &(at, op) in edits {
                if let Op::Add(amount, Some(time)) = op {
                    let date =
                        if is_restated || request.rules_at(at).restates { now } else { time };
                    facts.push((date, EdgeFact::Add(amount, time)));
                    is_present = true;
                } else if std::mem::take(&mut is_present) {
                    facts.push((now, EdgeFact::Remove));
                    is_restated = true;
                }
            }
        } else if let after = ends.and_then(|ends| self.state_after(ends, before))
            && after != before
        {
            facts.push((
                now,
                after.map_or(EdgeFact::Remove, |(weight, time)| EdgeFact::Set(weight, time)),
            ));
        }
        if let Some((weight, time)) = before.filter(|_| !facts.is_empty()) {
            facts.insert(0, (facts[0].0, EdgeFact::Before(weight, time)));
        }
        Ok(facts)
    }

    /// In a store that is not one of events.
    fn state_after(&self, [source, target]: [NodeId; 2], before: State) -> State {
        let value = |row: &RowPieces, id: NodeId| {
            row.weighed.part(&(id..id + 1)).first().map(|it| it.weight)
        };
        let weight = match self.rows.binary_search_by_key(&target, |row| row.target) {
            Ok(at) => value(&self.rows[at].pieces, source),
            Err(_) => before.map(|it| it.0),
        };
        let time = match self.order.rows.binary_search_by_key(&source, |row| row.0) {
            Ok(at) => value(&self.order.rows[at].1, target).map(stamp),
            Err(_) => before.map(|it| it.1),
        };
        Some((weight?, time.unwrap_or(Time::LONG_AGO)))
    }
}

/// Under a half-life, one event that is worth as much.
fn stored_state([source, target]: [NodeId; 2], view: &View) -> Result<State> {
    let (row, time) =
        (view.pieces(target, Some(&[source]))?.weighed, view.stamp_of(source, target)?);
    Ok(match (view.head().timeline.clock, view.head().settings.counting.ageing) {
        (Some(clock), ageing) => row
            .faded(source)
            .map(|it| ageing.event_worth(it, time.map_or(clock, |it| it.min(clock)))),
        (None, _) => row.sum(source).map(|sum| (sum.weight(), time.unwrap_or(Time::LONG_AGO))),
    })
}
