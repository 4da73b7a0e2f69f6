//! A log of events through a window or a half-life, against a count that shares no code with it.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};
use simrank_store::formats::{Input, ReadOptions, read_events};
use simrank_store::{Batch, Change, Options, Store, Time};

use crate::measure::{self, memory, timed};
use crate::reference::check_weighted;

const SPAN: Duration = Duration::from_secs(7 * 86_400);
const POINTS: usize = 10;

struct Event {
    source: String,
    target: String,
    micros: i64,
}

/// The times are in column 3, ascending.
fn read(file: &Path) -> Vec<Event> {
    let rows = read_events(Input::open(file).unwrap(), &ReadOptions::default().time_column("3"));
    let event = |(_, change)| match change {
        Change::Record { source, target, time, .. } => {
            Event { source, target, micros: time.unix_micros() }
        }
        _ => unreachable!(),
    };
    rows.unwrap().map(Result::unwrap).map(event).collect()
}

/// Returns the seconds that the synced commits took.
fn record(store: &Store, events: &[Event], batch_len: usize) -> f64 {
    let commit = |events: &[Event]| {
        let mut batch = Batch::new();
        for Event { source, target, micros } in events {
            batch.record(source, target, 1.0, Time::from_unix_micros(*micros));
        }
        timed(|| store.apply(batch).unwrap()).1
    };
    events.chunks(batch_len).map(commit).sum()
}

/// The worst error over all pairs, as a share of the tolerance.
fn check(store: &Store, so_far: &[Event], fades: bool) -> f64 {
    let (clock, mut weights) = (so_far[so_far.len() - 1].micros, BTreeMap::new());
    for event in so_far {
        let age = (clock - event.micros) as f64 / SPAN.as_micros() as f64;
        if fades || age < 1.0 {
            let weight = if fades { 0.5f64.powf(age) } else { 1.0 };
            *weights.entry((&event.source[..], &event.target[..])).or_default() += weight;
        }
    }
    check_weighted(&store.snapshot(), &weights)
}

pub fn run(file: &Path, batch_len: usize, rounds: usize) -> Value {
    let events = read(file);
    let through = |options: Options, fades: bool| {
        let folder = measure::folder();
        let store = Store::open_or_create(folder.path(), options).unwrap();
        let (mut seconds, mut errors, mut done) = (0.0, Vec::new(), 0);
        for part in events.chunks(events.len().div_ceil(POINTS)) {
            seconds += record(&store, part, batch_len);
            done += part.len();
            errors.push(check(&store, &events[..done], fades));
        }
        json!({"seconds": seconds, "errors": errors})
    };
    // First, so that the memory is its own.
    let repeated = repeat(&events, batch_len, rounds);
    json!({
        "events": events.len(),
        "window": through(Options::default().window(SPAN), false),
        "half_life": through(Options::default().half_life(SPAN), true),
        "repeated": repeated,
    })
}

/// The log again and again, each time later and between new nodes. Gives each round's peaks.
fn repeat(events: &[Event], batch_len: usize, rounds: usize) -> Vec<Value> {
    let folder = measure::folder();
    let store =
        Store::open_or_create(folder.path(), Options::default().window(SPAN).prune(true)).unwrap();
    let length = events[events.len() - 1].micros - events[0].micros;
    let round = |round: usize| {
        let again = |event: &Event| Event {
            source: format!("{round}/{}", event.source),
            target: format!("{round}/{}", event.target),
            micros: event.micros + round as i64 * length,
        };
        let (mut bytes, mut resident, mut nodes) = (0, None, 0);
        for part in events.chunks(10 * batch_len) {
            record(&store, &part.iter().map(again).collect::<Vec<_>>(), batch_len);
            let stats = store.stats().unwrap();
            (bytes, nodes) = (stats.bytes.max(bytes), stats.nodes.max(nodes));
            resident = resident.max(memory("VmRSS"));
        }
        json!({"bytes": bytes, "memory": resident, "nodes": nodes})
    };
    (0..rounds).map(round).collect()
}
