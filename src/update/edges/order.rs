//! Keeps each source's edges in order, by giving each edge the time of its last change.
//!
//! A change without a time is newer than all before it. Setting the weight that an edge has is no change.

use super::expiry::Expiry;
use crate::error::Result;
use crate::events::{Amount, Left};
use crate::graph::{EdgeChange, Link, NodeId, Op, Time, join, stamp};
use crate::storage::{RowPieces, View};

/// An edit to an edge whose source keeps an order, with its step. An amount has the time that it was given.
pub(super) type Edit = (EdgeChange, usize);

#[derive(Default)]
pub(super) struct OrderChanges {
    pub rows: Vec<(NodeId, RowPieces)>,
    /// Those whose edges may have changed.
    pub sources: Vec<NodeId>,
    pub newest: Option<Time>,
}

#[derive(Clone, Copy)]
enum Effect {
    None,
    Removes,
    /// `None` until the edit has been given a time.
    Stamps(Option<Time>),
}

impl OrderChanges {
    /// A dry run needs only to know whether any row changes.
    pub fn of(
        mut edits: Vec<Edit>,
        expiry: &Expiry,
        horizon: Time,
        is_dry_run: bool,
        view: &View,
    ) -> Result<Self> {
        edits.sort_by_key(|(edge, _)| (edge.source, edge.target));
        let mut effects = Vec::with_capacity(edits.len());
        for own in edits.chunk_by(|a, b| (a.0.source, a.0.target) == (b.0.source, b.0.target)) {
            push_effects(&mut effects, own, view)?;
        }
        let mut order = Self { newest: view.head().newest, ..Self::default() };
        order.give_times(&edits, &mut effects, horizon);
        if order.newest.is_none() {
            return Ok(order);
        }
        order.sources = edits.iter().map(|it| it.0.source).chain(expiry.sources()).collect();
        order.sources.sort();
        order.sources.dedup();
        let mut edits = edits.iter().map(|it| it.0).zip(effects).peekable();
        for &source in &order.sources {
            let gone = expiry.out_edges(source).into_iter();
            let gone = gone.filter(|it| matches!(it.1, Left::Nothing(_)));
            let mut own = Vec::from_iter(gone.map(|(target, _)| (target, Effect::Removes)));
            while let Some((edge, effect)) = edits.next_if(|it| it.0.source == source) {
                own.push((edge.target, effect));
            }
            own.sort_by_key(|it| it.0);
            order.rows.extend(new_row(source, &own, view)?.map(|row| (source, row)));
            if is_dry_run && !order.rows.is_empty() {
                break;
            }
        }
        Ok(order)
    }

    /// In the order of the steps, so that the times do not depend on how a feed is cut into batches.
    fn give_times(&mut self, edits: &[Edit], effects: &mut [Effect], horizon: Time) {
        let mut by_step = Vec::from_iter(0..edits.len());
        by_step.retain(|&at| matches!(effects[at], Effect::Stamps(_)));
        by_step.sort_by_key(|&at| edits[at].1);
        for arcs in by_step.chunk_by(|&a, &b| edits[a].1 == edits[b].1) {
            let Effect::Stamps(given) = effects[arcs[0]] else { continue };
            let time = given.unwrap_or(after(self.newest));
            let counted = given.map_or(time, |it| it.min(horizon));
            self.newest = self.newest.max(Link::stamped(0, counted).map(|it| stamp(it.weight)));
            arcs.iter().for_each(|&at| effects[at] = Effect::Stamps(Some(time)));
        }
    }
}

/// The time of a change that has none of its own.
pub(crate) fn after(newest: Option<Time>) -> Time {
    newest.map_or(Time::from_unix_micros(0), |time| time.plus(1))
}

/// Of one edge's edits.
fn push_effects(effects: &mut Vec<Effect>, edits: &[Edit], view: &View) -> Result<()> {
    let (EdgeChange { source, target, .. }, graph) = (edits[0].0, view.graph()?);
    let mut sum = Amount::default();
    if edits.iter().any(|(edit, _)| matches!(edit.op, Op::Set(_) | Op::Subtract(_)))
        && (target as usize) < graph.len()
        && graph.incoming.row(target).weight_of(source).is_some()
    {
        sum = view.pieces(target, Some(&[source]))?.weighed.sum(source).unwrap_or_default();
    }
    for (edit, _) in edits {
        effects.push(match edit.op {
            Op::Set(None) if sum.is_positive() => Effect::None,
            Op::Set(weight) => {
                let old = std::mem::replace(&mut sum, Amount::of(weight.unwrap_or(1.0)));
                if old == sum { Effect::None } else { Effect::Stamps(None) }
            }
            Op::Add(amount, time) => {
                sum += &Amount::of(amount);
                Effect::Stamps(time)
            }
            Op::Subtract(amount) => {
                sum -= &Amount::of(amount);
                if sum.is_positive() { Effect::None } else { Effect::Removes }
            }
            Op::Remove => Effect::Removes,
        });
        if matches!(effects.last(), Some(Effect::Removes)) {
            sum = Amount::default();
        }
    }
    Ok(())
}

/// `None` if the effects, which are by target, leave the row as it is.
fn new_row(source: NodeId, effects: &[(NodeId, Effect)], view: &View) -> Result<Option<RowPieces>> {
    let targets = Vec::from_iter(effects.iter().map(|it| it.0));
    let mut row = view.stamps(source, Some(&targets))?;
    let by_target = effects.chunk_by(|a, b| a.0 == b.0).map(|own| (own[0].0, own));
    let stamped =
        join(row.weighed.links.iter().copied(), by_target).filter_map(|(id, old, own)| {
            let time = own.unwrap_or_default().iter().fold(old.map(stamp), |time, it| match it.1 {
                Effect::None => time,
                Effect::Removes => None,
                Effect::Stamps(new) => time.max(new),
            });
            Link::stamped(id, time?)
        });
    let mut links = Vec::from_iter(stamped);
    links.shrink_to_fit();
    Ok((links != row.weighed.links).then(|| {
        row.weighed.links = links;
        row
    }))
}
