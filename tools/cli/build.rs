//! `build` and `estimate`.

use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::json;
use simrank_store::{Options, Stats, Store};

use super::output::Output;
use crate::common::new_graph::{NewGraph, blame_watch_list};
use crate::common::{Outcome, note, size};

const DAYS_OF_1970: i64 = 365;

pub fn build(store: &Path, graph: &NewGraph, options: Options) -> Outcome {
    let started = Instant::now();
    let (edges, options) = graph.read(options)?;
    let Stats { bytes, clock, window, events, events_dropped, .. } =
        Store::build_from(store, edges, options).map_err(blame_watch_list)?.stats()?;
    match clock {
        Some(clock) if window.is_some() => {
            note(format!("the clock is at {clock}; events inside the window: {events}"))
        }
        Some(clock) => note(format!("the clock is at {clock}")),
        None => {}
    }
    if graph.input.rows.time_format.is_none()
        && clock
            .is_some_and(|clock| (0..DAYS_OF_1970 * 86_400_000_000).contains(&clock.unix_micros()))
    {
        note(
            "note: the times were read as seconds since 1970; if they are dates, give --time-format",
        );
    }
    if events_dropped > 0 {
        note(format!("note: events dropped for times far ahead: {events_dropped}"));
    }
    note(format!(
        "built {} in {:.1} s: {}",
        store.display(),
        started.elapsed().as_secs_f64(),
        size(bytes)
    ));
    Ok(())
}

pub fn estimate(store: &Path, graph: &NewGraph, options: Options, output: Output) -> Outcome {
    let started = Instant::now();
    let (edges, options) = graph.read(options)?;
    let reading = started.elapsed();
    let estimate = Store::estimate_at(store, &edges, options).map_err(blame_watch_list)?;
    let seconds = |time: Duration| time.as_millis() as f64 / 1000.0;
    output.record(&json!({
        "nodes": estimate.nodes,
        "edges": estimate.edges,
        "scores": estimate.scores,
        "bytes": estimate.bytes,
        "seconds": seconds(reading + estimate.time),
        "similar_tolerance": estimate.similar_tolerance,
        "fits": estimate.fits,
        "on_demand_bytes": estimate.on_demand_bytes,
        "on_demand_seconds": seconds(reading + estimate.on_demand_time),
        "on_demand_column_seconds": estimate.on_demand_column_time.as_micros() as f64 / 1e6,
        "free_bytes": estimate.free_bytes,
        "store": std::path::absolute(store)?.to_string_lossy(),
    }))?;
    if !estimate.fits {
        note(
            "note: these columns need over ten minutes, or more disk than is free for the store; --on-demand keeps none",
        );
    }
    Ok(())
}
