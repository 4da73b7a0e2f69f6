//! `changes`, which queues a batch, and `what-if`, which only tries one.

use std::collections::HashSet;

use serde_json::{Value, json};
use simrank_store::{Batch, Error, FarTimes, IdempotencyKey, Move, Time};

use super::failure::{Answer, Refusal};
use super::fields::{Fields, invalid, wrong};
use super::service::Service;

const OPS: &str = "one of add, remove, add_amount, subtract_amount, record, advance, add_node, \
                   remove_node, merge, watch and unwatch";

/// What a request asks for.
enum Changes {
    Plain(Batch),
    Merge([String; 2]),
    /// The queue takes none of these.
    Watch(Batch),
}

pub fn write(service: &Service, mut fields: Fields, key: Option<&[u8]>) -> Answer {
    if service.is_read_only {
        return Err(Error::ReadOnly.into());
    }
    let key = key.map(|name| IdempotencyKey::new(name, fields.canonical()));
    let changes = parse(&mut fields)?;
    fields.finish()?;
    let store = &service.store;
    let enqueue = |mut batch: Batch| {
        key.into_iter().for_each(|key| _ = batch.set_key(key));
        store.try_enqueue(batch)
    };
    let ticket = match changes {
        Changes::Plain(batch) => enqueue(batch)?,
        Changes::Merge([from, into]) => store.try_enqueue_merge(&from, &into, key)?,
        Changes::Watch(batch) => match key.map_or(Ok(None), |key| store.ticket_of(key))? {
            Some(ticket) => ticket,
            // An empty batch holds its ticket and its key.
            None => store.apply(batch).and_then(|_| enqueue(Batch::new()))?,
        },
    };
    Ok(json!({"ticket": ticket.0}))
}

pub fn what_if(service: &Service, mut fields: Fields) -> Answer {
    let (changes, k, least) = (parse(&mut fields)?, fields.k(50)?, fields.number("min")?);
    fields.finish()?;
    let latest = service.store.latest()?;
    let batch = match changes {
        Changes::Plain(batch) | Changes::Watch(batch) => batch,
        Changes::Merge([from, into]) => latest.merging(&from, &into)?,
    };
    // Below this, a move may be a mere correction.
    let noise = 2.0 * latest.stats()?.tolerance;
    let least = least.filter(|&least| least > noise).unwrap_or(noise);
    let found = service.store.what_if(batch, least)?;
    let nodes: HashSet<_> = found.moves.iter().flat_map(|moved| [&moved.a, &moved.b]).collect();
    let object = |Move { a, b, old, new, .. }: &Move| {
        service.titled(json!({"a": a, "b": b, "old": old, "new": new}), &["a", "b"])
    };
    Ok(json!({
        "moves": Value::from_iter(found.moves.iter().take(k).map(object)),
        "pairs": found.moves.len(),
        "nodes": nodes.len(),
        "min": least,
        "complete": found.is_complete,
    }))
}

fn parse(fields: &mut Fields) -> Answer<Changes> {
    let Some(Value::Array(all)) = fields.take("changes") else {
        return Err(invalid(
            "the body needs \"changes\", a list of objects that each have an \"op\"",
        ));
    };
    let mut batch = Batch::new();
    batch.set_prune(fields.flag("prune")?);
    match (fields.flag("force")?, fields.flag("skip_far_times")?) {
        (true, true) => return Err(invalid("give either \"force\" or \"skip_far_times\"")),
        (true, _) => _ = batch.set_far_times(FarTimes::Accept),
        (_, true) => _ = batch.set_far_times(FarTimes::Skip),
        _ => {}
    }
    let (count, mut merge, mut watches) = (all.len(), None, 0);
    for (index, change) in all.into_iter().enumerate() {
        let parsed = Fields::of(change, "a change").and_then(|mut change| {
            match change.needed("op")?.replace('-', "_").as_str() {
                "merge" => merge = Some([change.needed("from")?, change.needed("into")?]),
                op => {
                    watches += usize::from(op == "watch" || op == "unwatch");
                    add(&mut batch, op, &mut change)?;
                }
            }
            change.finish()
        });
        parsed.map_err(|refusal| Refusal::at(refusal, index))?;
    }
    match (merge, watches) {
        (None, 0) => Ok(Changes::Plain(batch)),
        (Some(nodes), _) if count == 1 => Ok(Changes::Merge(nodes)),
        (Some(_), _) => Err(invalid("a merge must be the only change of its request")),
        _ if watches == count => Ok(Changes::Watch(batch)),
        _ => Err(invalid("watch and unwatch cannot share a request with other changes")),
    }
}

fn add(batch: &mut Batch, op: &str, change: &mut Fields) -> Answer<()> {
    let ends = |change: &mut Fields| {
        Ok::<_, Refusal>((change.needed("source")?, change.needed("target")?))
    };
    let amount = |change: &mut Fields| Ok::<_, Refusal>(change.number("amount")?.unwrap_or(1.0));
    match op {
        "add" => match (ends(change)?, change.number("weight")?) {
            ((source, target), Some(weight)) => batch.add_weighted_edge(&source, &target, weight),
            ((source, target), None) => batch.add_edge(&source, &target),
        },
        "remove" | "add_amount" | "subtract_amount" | "record" => {
            let (source, target) = &ends(change)?;
            match op {
                "remove" => batch.remove_edge(source, target),
                "add_amount" => batch.add_amount(source, target, amount(change)?),
                "subtract_amount" => batch.subtract_amount(source, target, amount(change)?),
                _ => batch.record(
                    source,
                    target,
                    amount(change)?,
                    time(change)?.unwrap_or_else(Time::now),
                ),
            }
        }
        "advance" => batch.advance(time(change)?.ok_or_else(|| invalid("\"time\" is missing"))?),
        "add_node" => batch.add_node(&change.needed("node")?),
        "remove_node" => batch.remove_node(&change.needed("node")?),
        "watch" => batch.watch(&change.needed("node")?),
        "unwatch" => batch.unwatch(&change.needed("node")?),
        other => return Err(wrong("op", OPS, &other.into())),
    };
    Ok(())
}

fn time(change: &mut Fields) -> Answer<Option<Time>> {
    let parse = |value| match value {
        now if now == "now" => Ok(Time::now()),
        Value::String(text) => Ok(text.parse()?),
        Value::Number(number) => Ok(number.to_string().parse()?),
        other => Err(wrong("time", "ISO 8601, Unix seconds or \"now\"", &other)),
    };
    change.take("time").map(parse).transpose()
}
