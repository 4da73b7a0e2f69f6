//! A store's size, settings and backlog, as `stats` and the server show them.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;
use simrank_store::formats::Column;
use simrank_store::{History, Ranking, Result, Snapshot, Store};

use super::wording::worded;

const SMALL_BYTES: u64 = 20_000_000;

/// Every field is always there, and is null if it does not apply.
#[derive(Serialize)]
#[cfg_attr(feature = "serve", derive(schemars::JsonSchema))]
pub struct StoreStats {
    nodes: u64,
    /// Directed edges
    edges: u64,
    /// Null if they were not counted
    scores: Option<u64>,
    commit: u64,
    bytes: u64,
    damping: f64,
    tolerance: f64,
    undirected: bool,
    /// The nodes whose scores are stored, or null if all are
    watched: Option<usize>,
    cursor: Option<String>,
    format_version: u32,
    /// Changes that wait for their scores
    queued: u64,
    /// How long the oldest of them has waited
    seconds_behind: f64,
    /// Why they cannot be applied
    queue_stopped: Option<String>,
    /// `last` or `sum`
    repeats: String,
    window: Option<String>,
    half_life: Option<String>,
    prune: bool,
    clock: Option<String>,
    events: Option<u64>,
    events_dropped: Option<u64>,
    reverse: Option<bool>,
    bipartite: bool,
    source: Option<String>,
    target: Option<String>,
    weight_column: Option<String>,
    time_column: Option<String>,
    input_format: Option<String>,
    time_format: Option<String>,
    /// `linear` or `jeh-widom`
    measure: String,
    /// `votes` or `mean`
    ranking: String,
    votes: Option<String>,
    split: Option<String>,
    weights: Option<String>,
    min_weight: Option<f64>,
    /// The changes that have been read under each name
    feeds: Option<BTreeMap<String, u64>>,
    /// How many nodes have each
    attributes: Option<BTreeMap<String, u64>>,
    /// How much of the past is kept: `all`, or a span
    history: Option<String>,
}

impl StoreStats {
    /// Counting the scores reads them all, so by default it is done only where that is quick.
    pub fn of(store: &Store, snapshot: &Snapshot, counts_scores: Option<bool>) -> Result<Self> {
        let (stats, backlog) = (snapshot.stats()?, store.backlog()?);
        let (reading, feeds) = (snapshot.reading()?, store.with_queue()?.feeds()?);
        let (reverse, reading) =
            (reading.as_ref().map(|it| it.reverse), reading.unwrap_or_default());
        let watched = stats.watching.then_some(snapshot.watched()?.len());
        let counts_scores =
            counts_scores.unwrap_or(stats.bytes <= SMALL_BYTES || watched == Some(0));
        let title = |column: Option<Column>| column.map(|column| column.to_string());
        Ok(Self {
            nodes: stats.nodes,
            edges: stats.edges,
            scores: counts_scores.then(|| snapshot.count_scores()).transpose()?,
            commit: stats.commit,
            bytes: stats.bytes,
            damping: stats.damping,
            tolerance: stats.tolerance,
            undirected: stats.undirected,
            watched,
            cursor: store.cursor()?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()),
            format_version: stats.format_version,
            queued: backlog.changes,
            seconds_behind: backlog.age.as_millis() as f64 / 1000.0,
            queue_stopped: backlog.stopped.as_ref().map(worded),
            repeats: stats.repeats.to_string(),
            window: stats.window.map(span),
            half_life: stats.half_life.map(span),
            prune: stats.prunes,
            clock: stats.clock.map(|clock| clock.to_string()),
            events: stats.window.map(|_| stats.events),
            events_dropped: stats.window.or(stats.half_life).map(|_| stats.events_dropped),
            reverse,
            bipartite: stats.bipartite,
            source: title(reading.source),
            target: title(reading.target),
            weight_column: title(reading.weight),
            time_column: title(reading.time),
            input_format: reading.format.map(|format| format.to_string()),
            time_format: reading.time_format,
            measure: stats.measure.to_string(),
            ranking: stats.ranking.to_string(),
            votes: (stats.ranking == Ranking::Votes).then(|| stats.votes.to_string()),
            split: reading.split,
            weights: words(&reading.weights),
            min_weight: reading.min_weight,
            attributes: Some(snapshot.attribute_counts()?).filter(|it| !it.is_empty()),
            history: snapshot
                .kept_history()
                .map(|it| if let History::Span(it) = it { span(it) } else { "all".into() }),
            feeds: (!feeds.is_empty()).then(|| feeds.into_iter().collect()),
        })
    }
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
