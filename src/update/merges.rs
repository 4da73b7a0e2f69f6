//! Spells out a merge as plain changes, from the graph as it will be at that point of its batch.
//!
//! So the queue and the scores know nothing of merges.

use std::borrow::Cow;

use super::{Request, Rules, preview};
use crate::error::{Error, Result};
use crate::events::{Amount, EventKey, FarTimes, Weighed};
use crate::graph::{ChangeList, NodeId, Op, Repeats, Side, Time, check_name};
use crate::interrupt::Interrupt;
use crate::storage::View;

/// A merge, and the plain changes since the one before it.
#[derive(Clone, Debug)]
pub(crate) struct Merge {
    pub earlier: ChangeList,
    pub from: String,
    pub into: String,
}

/// The request for these merges and then the `rest`, with every name in full.
pub(crate) fn spell_out<'a>(
    merges: &[Merge],
    rest: &'a ChangeList,
    rules: Rules,
    view: &View,
) -> Result<Request<'a>> {
    if merges.is_empty() {
        return Ok(Request::new(in_full(rest, view)?, vec![rules]));
    }
    let request = Request::new(Cow::Owned(ChangeList::default()), vec![rules]);
    let mut plan = Plan { request, before: view, after: None, changes: 0 };
    for Merge { earlier, from, into } in merges {
        plan.add(earlier, rules)?;
        let moves = moves(plan.view(), from, into).map_err(|it| it.at_change(plan.changes))?;
        // The store has accepted these times before.
        plan.add(&moves, Rules { is_merge: true, far_times: FarTimes::Accept, ..rules })?;
    }
    plan.add(rest, rules).map(|()| plan.request)
}

fn in_full<'a>(changes: &'a ChangeList, view: &View) -> Result<Cow<'a, ChangeList>> {
    match view.is_bipartite() {
        true => changes.with_sides(|name| view.has_node(name)),
        false => Ok(Cow::Borrowed(changes)),
    }
}

/// The request so far, and the graph that it leaves.
struct Plan<'a, 'v> {
    request: Request<'a>,
    before: &'v View,
    after: Option<View>,
    /// Of the batch, so far.
    changes: usize,
}

impl Plan<'_, '_> {
    fn view(&self) -> &View {
        self.after.as_ref().unwrap_or(self.before)
    }

    fn add(&mut self, changes: &ChangeList, rules: Rules) -> Result<()> {
        let first_change = self.changes;
        self.changes += if rules.is_merge { 1 } else { changes.len };
        if changes.len == 0 {
            return Ok(());
        }
        let in_batch = |error| match error {
            Error::BadChange { index, cause } => {
                cause.at_change(first_change + if rules.is_merge { 0 } else { index })
            }
            other => other,
        };
        let part = Request::new(in_full(changes, self.view()).map_err(in_batch)?, vec![rules]);
        self.after = Some(preview(self.view(), &part).map_err(in_batch)?.0);
        let all = self.request.changes.to_mut();
        self.request.rules.push(Rules { first_step: all.steps.len(), first_change, ..rules });
        all.extend(&Vec::from_iter(part.changes.names.iter()), &part.changes.steps);
        Ok(())
    }
}

/// The changes that one merge stands for.
fn moves(view: &View, from: &str, into: &str) -> Result<ChangeList> {
    let id = view.find(from, Some(Side::Left))?;
    let (from, mut changes) = (view.live_name(id)?, ChangeList::default());
    check_name(into).map_err(Error::invalid)?;
    let into = &*view.full_name(into, Side::of(&from))?;
    if view.is_bipartite() && Side::of(&from).is_some_and(|side| Side::of(into) != Some(side)) {
        return Err(Error::invalid(format!("{from:?} and {into:?} are on different sides")));
    }
    if from == into {
        return Ok(changes);
    }
    changes.node(&from, false);
    changes.node(into, true);
    let (graph, settings) = (view.graph()?, view.head().settings);
    let mut edges = Vec::from_iter(graph.incoming.row(id).ids.iter().map(|&other| [other, id]));
    if !settings.undirected {
        let others = graph.outgoing.row(id).ids.iter().filter(|&&other| other != id);
        edges.extend(others.map(|&other| [id, other]));
    }
    // All of the node's in-edges lie in one row.
    let (heir, own_row) = (view.id(into)?, view.weighed(id)?);
    let heirs_row = heir.map(|heir| view.weighed(heir)).transpose()?.unwrap_or_default();
    for edge in edges.into_iter().filter(|edge| !edge.map(Some).contains(&heir)) {
        let name = |end| if end == id { Ok(into.to_string()) } else { view.live_name(end) };
        // A window has the edge's events, and needs no row.
        let row = (edge[1] != id && settings.counting.ageing.window.is_none())
            .then(|| view.weighed(edge[1]))
            .transpose()?;
        let source = if edge[0] == id { heir } else { Some(edge[0]) };
        let heirs = source.and_then(|source| row.as_ref().unwrap_or(&heirs_row).sum(source));
        let [a, b] = [name(edge[0])?, name(edge[1])?];
        for op in copy_of_edge(view, edge, row.as_ref().unwrap_or(&own_row), heirs)? {
            changes.edge(&a, &b, op);
        }
        Interrupt::check()?;
    }
    if view.kept()?.watches(id) {
        changes.watch(into, true);
    }
    Ok(changes)
}

/// What adds all that an edge holds to another edge, which may have a weight of its `own`.
fn copy_of_edge(
    view: &View,
    [source, target]: [NodeId; 2],
    row: &Weighed,
    own: Option<Amount>,
) -> Result<Vec<Op>> {
    let (head, counting) = (view.head(), view.head().settings.counting);
    let missing = || Error::Corrupt("an edge has only one end".into());
    if counting.ageing.window.is_some() {
        let key = |time| EventKey::new(target, source, time, head.settings.undirected);
        let events = view.events(key(Time::MIN)..=key(Time::MAX));
        return events
            .map(|event| event.map(|(key, tally)| Op::Add(tally.amount.weight(), Some(key.time))))
            .collect();
    }
    if let Some(clock) = head.timeline.clock {
        let (amount, time) =
            counting.ageing.event_worth(row.faded(source).ok_or_else(missing)?, clock);
        return Ok(vec![Op::Add(amount, Some(time))]);
    }
    let weight = row.sum(source).ok_or_else(missing)?.weight();
    Ok(match (own, counting.repeats) {
        (Some(_), Repeats::Sum) => vec![Op::Add(weight, None)],
        (Some(own), _) if own.weight() >= weight => Vec::new(),
        _ => vec![Op::Set(Some(weight))],
    })
}
