//! A steady stream through the queue: how soon it is acknowledged, and how far the scores lag.

use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use simrank_store::Options;

use crate::graphs::Graph;
use crate::measure::{build, memory, summary, timed};
use crate::reference::check;

/// Edges that are taken away and put back in turn, so that the graph keeps its size.
const CHURNING: usize = 20_000;
const PARTS: u32 = 5;

pub fn run(file: &Path, bipartite: bool, rate: u32, seconds: u32) -> Value {
    let mut graph = Graph::read_as(file, bipartite);
    let (store, _folder, build_seconds) = build(&graph, Options::default());
    let (mut random, mut edges) =
        (fastrand::Rng::with_seed(3), Vec::from_iter(graph.edges.iter().copied()));
    random.shuffle(&mut edges);
    edges.truncate(CHURNING.min(edges.len() / 5));

    let (start, mut sent, mut waits, mut parts) = (Instant::now(), 0, Vec::new(), Vec::new());
    for _ in 0..PARTS {
        let (mut behind, mut bytes, mut resident) = (0.0f64, 0, None);
        for _ in 0..rate * seconds / PARTS {
            let edge = edges[random.usize(..edges.len())];
            let batch = graph.change(&[(!graph.edges.contains(&edge), edge)]);
            let due = start + Duration::from_secs(sent) / rate;
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            store.enqueue(batch).unwrap();
            // From when it was due, so that a stall counts against every change that it holds up.
            waits.push(due.elapsed().as_secs_f64());
            sent += 1;
            if sent % 100 == 0 {
                behind = behind.max(store.backlog().unwrap().age.as_secs_f64());
                (bytes, resident) =
                    (store.stats().unwrap().bytes.max(bytes), resident.max(memory("VmRSS")));
            }
        }
        parts.push(json!({"behind": behind, "bytes": bytes, "memory": resident}));
    }
    let drain = timed(|| store.drain().unwrap()).1;
    let error = check(&store.snapshot(), &graph, &[]);
    json!({"build": build_seconds, "acknowledged": summary(waits), "parts": parts, "drain": drain, "error": error})
}
