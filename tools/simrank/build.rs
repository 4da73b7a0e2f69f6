//! `build` and `estimate`.

use std::path::Path;
use std::time::Instant;

use serde_json::json;
use simrank_store::{EdgeList, Error, Options, Result, Stats, Store};

use super::arguments::NewGraph;
use super::input;
use super::output::Output;
use crate::common::{Failure, Outcome, note, size};

const DAYS_OF_1970: i64 = 365;

fn read(graph: &NewGraph, options: Options) -> Result<(EdgeList, Options)> {
    let options = options.damping(graph.damping).tolerance(graph.tolerance).prune(graph.prune);
    let mut options = graph.ageing.add_to(options);
    options.check()?;
    if let Some(list) = &graph.watch {
        options = options.watch(input::watch_list(list, &graph.input.rows)?);
    }
    Ok((input::edges(&graph.edges, &graph.input, None, graph.undirected)?, options))
}

fn blame_watch_list(error: Error) -> Failure {
    match error {
        Error::UnknownNode(_) => {
            Failure::Other(format!("{error}: it is in the watch list and not in the edges"))
        }
        other => other.into(),
    }
}

pub fn build(store: &Path, graph: &NewGraph, options: Options) -> Outcome {
    let started = Instant::now();
    let (edges, options) = read(graph, options)?;
    let Stats { nodes, bytes, clock, window, events, events_dropped, .. } =
        Store::build_from(store, edges, options).map_err(blame_watch_list)?.stats()?;
    match clock {
        Some(clock) if window.is_some() => {
            note(format!("the clock is at {clock}; events inside the window: {events}"))
        }
        Some(clock) => note(format!("the clock is at {clock}")),
        None if graph.input.rows.time_column.is_some() && nodes > 0 => {
            note("note: the times play no part without --window or --half-life");
        }
        None => {}
    }
    if clock.is_some_and(|clock| (0..DAYS_OF_1970 * 86_400_000_000).contains(&clock.unix_micros()))
    {
        note(
            "note: the times were read as seconds since 1970; if they are years or a spreadsheet's days, write them as dates",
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

pub fn estimate(graph: &NewGraph, options: Options, output: Output) -> Outcome {
    let started = Instant::now();
    let (edges, options) = read(graph, options)?;
    let reading = started.elapsed();
    let estimate = Store::estimate(&edges, options).map_err(blame_watch_list)?;
    Ok(output.record(&json!({
        "nodes": estimate.nodes,
        "edges": estimate.edges,
        "scores": estimate.scores,
        "bytes": estimate.bytes,
        "seconds": (reading + estimate.time).as_millis() as f64 / 1000.0,
        "similar_tolerance": estimate.similar_tolerance,
    }))?)
}
