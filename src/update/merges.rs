//! Spells out a merge as plain changes, from the graph as it will be at that point of its batch.
//!
//! So the queue and the scores know nothing of merges.

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::{Request, Rules, preview};
use crate::error::{Error, Result};
use crate::events::{FarTimes, Weighed};
use crate::graph::{ChangeList, NodeId, Op, Repeats, Side, Time, check_name};
use crate::interrupt::Interrupt;
use crate::settings::Counting;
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
    let mut plan = Plan::new(view, rules);
    for Merge { earlier, from, into } in merges {
        plan.add_plain(earlier)?;
        plan.add_merge(from, into)?;
    }
    plan.add_plain(rest).map(|()| plan.request)
}

fn in_full<'a>(changes: &'a ChangeList, view: &View) -> Result<Cow<'a, ChangeList>> {
    match view.is_bipartite() {
        true => changes.with_sides(|name| view.has_node(name)),
        false => Ok(Cow::Borrowed(changes)),
    }
}

/// The request so far, and the graph as far as it has had to be worked out.
struct Plan<'v> {
    request: Request<'static>,
    /// The end of the request, which the view lacks. Each preview rewrites whole rows, so merges of
    /// unrelated nodes wait for the same one.
    unseen: Request<'static>,
    /// The nodes whose edges that changes. `None` for any node.
    touched: Option<HashSet<String>>,
    /// Those of the view that have been read.
    rows: HashMap<NodeId, Rc<Weighed>>,
    before: &'v View,
    after: Option<View>,
    /// Of the next change.
    rules: Rules,
}

impl<'v> Plan<'v> {
    fn new(before: &'v View, rules: Rules) -> Self {
        let (touched, rows) = (Some(HashSet::default()), HashMap::default());
        Self {
            request: empty(rules),
            unseen: empty(rules),
            touched,
            rows,
            before,
            after: None,
            rules,
        }
    }

    fn view(&self) -> &View {
        self.after.as_ref().unwrap_or(self.before)
    }

    fn catch_up(&mut self) -> Result<()> {
        let unseen = std::mem::replace(&mut self.unseen, empty(self.rules));
        if unseen.changes.len > 0 {
            self.after = Some(preview(self.view(), &unseen)?.0);
        }
        (self.touched, self.rows) = (Some(HashSet::default()), HashMap::default());
        Ok(())
    }

    fn append(&mut self, changes: &ChangeList, rules: Rules) {
        let names = Vec::from_iter(changes.names.iter());
        for request in [&mut self.request, &mut self.unseen] {
            request.rules.push(Rules { first_step: request.changes.steps.len(), ..rules });
            request.changes.to_mut().extend(&names, &changes.steps, &changes.attributes);
        }
    }

    fn add_plain(&mut self, changes: &ChangeList) -> Result<()> {
        if changes.len == 0 {
            return Ok(());
        }
        self.catch_up()?;
        let checked = changes.check().and_then(|()| in_full(changes, self.view()));
        let changes = checked.map_err(|error| match error {
            Error::BadChange { index, cause } => cause.at_change(self.rules.first_change + index),
            other => other,
        })?;
        self.append(&changes, self.rules);
        // Expiry and pruning reach nodes that no change names.
        self.touched = None;
        self.rules.first_change += changes.len;
        Ok(())
    }

    fn add_merge(&mut self, from: &str, into: &str) -> Result<()> {
        let (names, position) = (self.full_names(from, into)?, self.rules.first_change);
        if self.touched.as_ref().is_none_or(|all| names.iter().any(|name| all.contains(name))) {
            self.catch_up()?;
        }
        let moves = self.moves(from, into).map_err(|error| error.at_change(position))?;
        // The store has accepted these times before.
        self.append(
            &moves,
            Rules { is_merge: true, restates: true, far_times: FarTimes::Accept, ..self.rules },
        );
        self.rules.first_change += 1;
        Ok(())
    }

    fn full_names(&self, from: &str, into: &str) -> Result<[String; 2]> {
        let from = self.view().full_name(from, Some(Side::Left))?;
        let into = self.view().full_name(into, Side::of(&from).or(Some(Side::Left)))?;
        Ok([from.into(), into.into()])
    }

    fn row(&mut self, target: NodeId) -> Result<Rc<Weighed>> {
        if !self.rows.contains_key(&target) {
            self.rows.insert(target, self.view().weighed(target)?.into());
        }
        Ok(self.rows[&target].clone())
    }

    /// The changes that one merge stands for.
    fn moves(&mut self, from: &str, into: &str) -> Result<ChangeList> {
        let id = self.view().find(from, Some(Side::Left))?;
        check_name(into).map_err(Error::invalid)?;
        let ([from, into], mut changes) = (self.full_names(from, into)?, ChangeList::default());
        let (view, settings) = (self.view(), self.view().head().settings);
        if settings.bipartite && Side::of(&from).is_some_and(|side| Side::of(&into) != Some(side)) {
            return Err(Error::invalid(format!("{from:?} and {into:?} are on different sides")));
        } else if from == into {
            return Ok(changes);
        }
        changes.node(&from, false);
        changes.node(&into, true);
        let (graph, heir) = (view.graph()?, view.id(&into)?);
        let mut edges = Vec::from_iter(graph.incoming.row(id).ids.iter().map(|&other| [other, id]));
        if !settings.undirected {
            let others = graph.outgoing.row(id).ids.iter().filter(|&&other| other != id);
            edges.extend(others.map(|&other| [id, other]));
        }
        let mut attributes = view.attributes(id)?;
        attributes.extend(heir.map(|heir| view.attributes(heir)).transpose()?.unwrap_or_default());
        if !attributes.is_empty() {
            changes.set_attributes(&into, attributes);
        }
        let mut touched = vec![from.clone(), into.clone()];
        for ends in view.hidden_with(&from)? {
            let [source, target] =
                ends.each_ref().map(|end| if *end == from { &into } else { end });
            changes.hide(source, target, true);
            touched.extend(ends);
        }
        let (clock, others) = (
            view.head().timeline.clock,
            edges.into_iter().filter(|edge| !edge.map(Some).contains(&heir)),
        );
        let mut edges =
            others.map(|edge| Ok((self.stamp(edge)?, edge))).collect::<Result<Vec<_>>>()?;
        edges.sort_unstable();
        for (stamp, edge) in edges {
            let name = |end| if end == id { Ok(into.clone()) } else { self.view().live_name(end) };
            let names = [name(edge[0])?, name(edge[1])?];
            let heirs = edge.map(|end| if end == id { heir } else { Some(end) });
            for op in self.copy_of_edge(edge, heirs, stamp)? {
                let op = match op {
                    // It came without a time, and so it must again to keep its place in the order.
                    Op::Add(amount, time) if time == clock && stamp > clock => {
                        Op::Add(amount, None)
                    }
                    op => op,
                };
                changes.edge(&names[0], &names[1], op);
            }
            touched.extend(names);
            Interrupt::check()?;
        }
        if self.view().kept()?.watches(id) {
            changes.watch(&into, true);
        }
        self.touched.get_or_insert_default().extend(touched);
        // An `into` that is a side and no id is refused here.
        in_full(&changes, self.view()).map_err(Error::without_index)?;
        Ok(changes)
    }

    /// What adds all that an edge holds to the heir's edge, whose ends may be new.
    fn copy_of_edge(
        &mut self,
        [source, target]: [NodeId; 2],
        heirs: [Option<NodeId>; 2],
        time: Option<Time>,
    ) -> Result<Vec<Op>> {
        let (head, missing) =
            (*self.view().head(), || Error::Corrupt("an edge has only one end".into()));
        let Counting { ageing, repeats, .. } = head.settings.counting;
        if ageing.window.is_some() {
            return self
                .view()
                .events_of([source, target])
                .map(|event| {
                    event.map(|(key, tally)| Op::Add(tally.amount.weight(), Some(key.time)))
                })
                .collect();
        }
        if let Some(clock) = head.timeline.clock {
            let faded = self.row(target)?.faded(source).ok_or_else(missing)?;
            let (amount, time) = ageing.event_worth(faded, time.map_or(clock, |it| it.min(clock)));
            return Ok(vec![Op::Add(amount, Some(time))]);
        }
        let weight = self.row(target)?.sum(source).ok_or_else(missing)?.weight();
        let (own, own_time) = match heirs {
            [Some(source), Some(target)] => {
                (self.row(target)?.sum(source).map(|it| it.weight()), self.stamp([source, target])?)
            }
            _ => (None, None),
        };
        // An amount's time becomes its edge's, so each edge keeps its place in the order.
        let at = Some(time.max(own_time).unwrap_or(Time::LONG_AGO));
        Ok(match own {
            Some(own) if repeats != Repeats::Sum && own >= weight && own_time >= time => Vec::new(),
            Some(own) if repeats != Repeats::Sum => vec![Op::Remove, Op::Add(own.max(weight), at)],
            _ => vec![Op::Add(weight, at)],
        })
    }

    /// An undirected edge may have its time at either end.
    fn stamp(&self, [source, target]: [NodeId; 2]) -> Result<Option<Time>> {
        let view = self.view();
        match view.stamp_of(source, target)? {
            None if view.head().settings.undirected => view.stamp_of(target, source),
            found => Ok(found),
        }
    }
}

fn empty(rules: Rules) -> Request<'static> {
    Request::new(Cow::Owned(ChangeList::default()), vec![rules])
}
