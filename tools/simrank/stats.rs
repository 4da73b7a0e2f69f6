//! `stats`.

use std::time::Duration;

use serde_json::{Map, Value, json};
use simrank_store::formats::Column;
use simrank_store::{Error, Ranking, Repeats, Result, Snapshot, Store};

use super::query::Reader;
use crate::common::Outcome;
use crate::common::wording::worded;

pub fn print(Reader { store, snapshot, output, .. }: &Reader) -> Outcome {
    Ok(output.record(&record(store, snapshot, true)?)?)
}

/// Counting the scores reads them all.
pub fn record(store: &Store, snapshot: &Snapshot, counts_scores: bool) -> Result<Value> {
    let stats = snapshot.stats()?;
    let is_timed = stats.window.or(stats.half_life).is_some();
    let (reading, backlog) = (snapshot.reading()?, store.backlog()?);
    let (reading, column) =
        (reading.as_ref(), |column: &Option<Column>| column.as_ref().map(Column::to_string));
    let feeds = Vec::from_iter(
        store.with_queue()?.feeds()?.into_iter().map(|(name, count)| (name, count.into())),
    );
    Ok(json!({
        "nodes": stats.nodes,
        "edges": stats.edges,
        "scores": counts_scores.then(|| snapshot.count_scores()).transpose()?,
        "commit": stats.commit,
        "bytes": stats.bytes,
        "damping": stats.damping,
        "tolerance": stats.tolerance,
        "undirected": stats.undirected,
        "watched": stats.watching.then_some(snapshot.watched()?.len()),
        "cursor": store.cursor()?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()),
        "format_version": stats.format_version,
        "queued": backlog.changes,
        "seconds_behind": backlog.age.as_millis() as f64 / 1000.0,
        "queue_stopped": backlog.stopped.map(|cause| worded(&Error::QueueStopped(cause).message())),
        "repeats": if stats.repeats == Repeats::Sum { "sum" } else { "last" },
        "window": stats.window.map(span),
        "half_life": stats.half_life.map(span),
        "prune": stats.prunes,
        "clock": stats.clock.map(|clock| clock.to_string()),
        "events": stats.window.map(|_| stats.events),
        "events_dropped": is_timed.then_some(stats.events_dropped),
        "reverse": reading.map(|reading| reading.reverse),
        "bipartite": reading.map(|reading| reading.bipartite),
        "source": reading.and_then(|reading| column(&reading.source)),
        "target": reading.and_then(|reading| column(&reading.target)),
        "weight_column": reading.and_then(|reading| column(&reading.weight)),
        "time_column": reading.and_then(|reading| column(&reading.time)),
        "input_format": reading.and_then(|reading| reading.format).map(|format| format.to_string()),
        "time_format": reading.map(|reading| &reading.time_format),
        "measure": stats.measure.to_string(),
        "ranking": stats.ranking.to_string(),
        "votes": (stats.ranking == Ranking::Votes).then(|| stats.votes.to_string()),
        "split": reading.map(|reading| &reading.split),
        "weights": reading.and_then(|reading| words(&reading.weights)),
        "min_weight": reading.map(|reading| reading.min_weight),
        "feeds": (!feeds.is_empty()).then(|| Map::from_iter(feeds)),
    }))
}

/// As `--weights` takes them.
fn words(weights: &[(String, f64)]) -> Option<String> {
    let pairs = weights.iter().map(|(word, weight)| format!("{word}={weight}"));
    pairs.reduce(|earlier, next| format!("{earlier},{next}"))
}

/// As `--window` takes it, in the largest unit that it is a whole number of.
fn span(span: Duration) -> String {
    let units = [("d", 86_400.0), ("h", 3600.0), ("m", 60.0)];
    let whole = units.into_iter().find(|(_, seconds)| span.as_secs_f64() % seconds == 0.0);
    let (unit, seconds) = whole.unwrap_or(("s", 1.0));
    format!("{}{unit}", span.as_secs_f64() / seconds)
}
