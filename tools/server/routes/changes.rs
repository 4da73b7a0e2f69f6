//! `changes`, which queues a batch, and `what-if`, which only tries one.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use simrank_store::{Batch, FarTimes, IdempotencyKey, Time};

use crate::server::failure::{Answer, invalid};
use crate::server::service::Service;
use crate::server::values::{
    AttributeValues, Flag, Length, Moment, Number, OPS, Op, Text, is_on, length,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChangesFields {
    /// They count in order
    changes: Vec<Change>,
    /// Also remove the nodes that the batch leaves without edges
    prune: Option<Flag>,
    /// Accept times that are far ahead of the store's clock
    force: Option<Flag>,
    /// Leave out events with such times
    skip_far_times: Option<Flag>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WhatIfFields {
    /// They count in order
    changes: Vec<Change>,
    /// Also remove the nodes that the batch leaves without edges
    prune: Option<Flag>,
    /// Accept times that are far ahead of the store's clock
    force: Option<Flag>,
    /// Leave out events with such times
    skip_far_times: Option<Flag>,
    /// The most moves to give: 50 by default
    k: Option<Length>,
    /// The least move to count: twice the store's tolerance, or more
    min: Option<Number>,
}

/// One change. Each field names the ops that take it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Change {
    op: Op,
    /// add, remove, add_amount, subtract_amount, record, hide, unhide
    source: Option<Text>,
    /// The same ops as `source`
    target: Option<Text>,
    /// add. Without it, a new edge weighs 1 and an old one keeps its weight.
    weight: Option<Number>,
    /// add_amount, subtract_amount, record: 1 by default
    amount: Option<Number>,
    /// record, advance: ISO 8601, Unix seconds, or "now", which is the default for record
    time: Option<Moment>,
    /// add_node, remove_node, watch, unwatch, set_attributes
    node: Option<Text>,
    /// set_attributes. Those that are not named stay, and null removes one.
    attributes: Option<AttributeValues>,
    /// merge: the node that goes
    from: Option<Text>,
    /// merge: the node that gets its edges
    into: Option<Text>,
}

#[derive(Serialize, JsonSchema)]
pub struct Ticket {
    /// The batch's place in the queue
    ticket: u64,
}

#[derive(Serialize, JsonSchema)]
pub struct Moves {
    /// Largest move first
    moves: Vec<Move>,
    /// All pairs found to move, listed or not
    pairs: usize,
    /// The nodes in those pairs
    nodes: usize,
    /// The least move that was counted
    min: f64,
    /// False if pairs further from the change may move too
    complete: bool,
}

#[derive(Serialize, JsonSchema)]
struct Move {
    a: String,
    b: String,
    old: f64,
    new: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    a_title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    b_title: Option<String>,
}

pub fn write(
    service: &Service,
    fields: ChangesFields,
    key: Option<IdempotencyKey>,
) -> Answer<Ticket> {
    let mut batch = batch(fields)?;
    key.into_iter().for_each(|key| _ = batch.set_key(key));
    Ok(Ticket { ticket: service.write(|store| store.try_enqueue(batch))?.0 })
}

pub fn what_if(service: &Service, fields: WhatIfFields) -> Answer<Moves> {
    let WhatIfFields { changes, prune, force, skip_far_times, k, min } = fields;
    let batch = batch(ChangesFields { changes, prune, force, skip_far_times })?;
    let found = service.store.what_if(batch, min.map_or(0.0, |it| it.0.max(0.0)))?;
    let nodes: HashSet<_> = found.moves.iter().flat_map(|moved| [&moved.a, &moved.b]).collect();
    let (pairs, nodes) = (found.moves.len(), nodes.len());
    let titled = |simrank_store::Move { a, b, old, new, .. }| Move {
        a_title: service.title(&a),
        b_title: service.title(&b),
        a,
        b,
        old,
        new,
    };
    let moves = found.moves.into_iter().take(length(k, 50)).map(titled).collect();
    Ok(Moves { moves, pairs, nodes, min: found.least, complete: found.is_complete })
}

fn batch(fields: ChangesFields) -> Answer<Batch> {
    let far_times = match (is_on(fields.force), is_on(fields.skip_far_times)) {
        (true, true) => return Err(invalid("give either \"force\" or \"skip_far_times\"")),
        (true, _) => FarTimes::Accept,
        (_, true) => FarTimes::Skip,
        _ => FarTimes::Refuse,
    };
    let mut batch = Batch::new();
    batch.set_prune(is_on(fields.prune)).set_far_times(far_times);
    for (index, change) in fields.changes.into_iter().enumerate() {
        change.add_to(&mut batch).map_err(|refusal| refusal.at(index))?;
    }
    Ok(batch)
}

impl Change {
    /// Each op takes its own fields out, and none may be left.
    fn add_to(mut self, batch: &mut Batch) -> Answer<()> {
        let needed = |field: &mut Option<Text>, name: &str| {
            field.take().map(|it| it.0).ok_or_else(|| invalid(format!("{name:?} is missing")))
        };
        let mut node = || needed(&mut self.node, "node");
        let mut amount = || self.amount.take().map_or(1.0, |it| it.0);
        let mut time = || match self.time.take() {
            Some(Moment(text)) if text != "now" => text.parse().map(Some),
            given => Ok(given.map(|_| Time::now())),
        };
        let mut ends = || -> Answer<_> {
            Ok([needed(&mut self.source, "source")?, needed(&mut self.target, "target")?])
        };
        match self.op.0.as_str() {
            "add" => match (ends()?, self.weight.take()) {
                ([a, b], Some(weight)) => batch.add_weighted_edge(&a, &b, weight.0),
                ([a, b], None) => batch.add_edge(&a, &b),
            },
            "remove" => ends().map(|[a, b]| batch.remove_edge(&a, &b))?,
            "add_amount" => ends().map(|[a, b]| batch.add_amount(&a, &b, amount()))?,
            "subtract_amount" => ends().map(|[a, b]| batch.subtract_amount(&a, &b, amount()))?,
            "record" => {
                let [a, b] = ends()?;
                batch.record(&a, &b, amount(), time()?.unwrap_or_else(Time::now))
            }
            "advance" => batch.advance(time()?.ok_or_else(|| invalid("\"time\" is missing"))?),
            "add_node" => batch.add_node(&node()?),
            "remove_node" => batch.remove_node(&node()?),
            "merge" => {
                batch.merge(&needed(&mut self.from, "from")?, &needed(&mut self.into, "into")?)
            }
            "set_attributes" => {
                let attributes =
                    self.attributes.take().ok_or_else(|| invalid("\"attributes\" is missing"))?;
                batch.set_attributes(&node()?, attributes.0)
            }
            "hide" => ends().map(|[a, b]| batch.hide(&a, &b))?,
            "unhide" => ends().map(|[a, b]| batch.unhide(&a, &b))?,
            "watch" => batch.watch(&node()?),
            "unwatch" => batch.unwatch(&node()?),
            _ => return Err(invalid(format!("\"op\" must be one of {}", OPS.join(", ")))),
        };
        let left = [
            ("source", self.source.is_some()),
            ("target", self.target.is_some()),
            ("weight", self.weight.is_some()),
            ("amount", self.amount.is_some()),
            ("time", self.time.is_some()),
            ("node", self.node.is_some()),
            ("attributes", self.attributes.is_some()),
            ("from", self.from.is_some()),
            ("into", self.into.is_some()),
        ];
        let extra = left.into_iter().find(|&(_, is_given)| is_given);
        extra.map_or(Ok(()), |(name, _)| Err(invalid(format!("this op takes no {name:?}"))))
    }
}
