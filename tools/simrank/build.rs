//! `build` and `estimate`.

use std::path::Path;
use std::time::Instant;

use serde_json::json;
use simrank_store::{EdgeList, Error, Options, Result, Store};

use crate::arguments::NewGraph;
use crate::common::{Failure, Outcome, note, size};
use crate::input;
use crate::output::Output;

fn read(graph: &NewGraph, options: Options) -> Result<(EdgeList, Options)> {
    let mut options = options.damping(graph.damping).tolerance(graph.tolerance);
    options.check()?;
    if let Some(list) = &graph.watch {
        let names = input::names(list, graph.input.text.splitting.encoding.as_deref())?;
        options = options.watch(names.into_iter().map(|(_, name)| name));
    }
    Ok((input::edges(&graph.edges, &graph.input, graph.undirected)?, options))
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
    let bytes = Store::build(store, &edges, options).map_err(blame_watch_list)?.stats()?.bytes;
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
