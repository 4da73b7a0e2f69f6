//! Clocks, percentiles and memory.

use std::time::Instant;

use serde_json::{Value, json};
use simrank_store::{Options, Store};
use tempfile::TempDir;

use crate::graphs::{Change, Graph};

/// On the disk that holds the build, since the system's temporary folder may be memory.
pub fn folder() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

pub fn build(graph: &Graph, options: Options) -> (Store, TempDir, f64) {
    let (folder, edges) = (folder(), graph.edge_list());
    let (store, seconds) = timed(|| Store::build(folder.path(), &edges, options).unwrap());
    (store, folder, seconds)
}

pub fn timed<T>(job: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (job(), start.elapsed().as_secs_f64())
}

/// Seconds for each change, as its own synced commit.
pub fn commit_singly(store: &Store, graph: &mut Graph, changes: &[Change]) -> Vec<f64> {
    let batches = changes.chunks(1).map(|change| graph.change(change));
    batches.map(|batch| timed(|| store.apply(batch).unwrap()).1).collect()
}

pub fn summary(mut seconds: Vec<f64>) -> Value {
    seconds.sort_by(f64::total_cmp);
    let (len, total) = (seconds.len(), seconds.iter().sum::<f64>());
    json!({"median": seconds[len / 2], "mean": total / len as f64, "p99": seconds[len * 99 / 100], "max": seconds[len - 1]})
}

/// `score` and `top` on random nodes.
pub fn reads(store: &Store) -> Value {
    let names: Vec<_> = store.snapshot().nodes().map(Result::unwrap).collect();
    let mut random = fastrand::Rng::with_seed(2);
    let mut node = || &names[random.usize(..names.len())];
    let scores = (0..20_000)
        .map(|_| (node(), node()))
        .map(|(a, b)| timed(|| store.score(a, b).unwrap()).1)
        .collect();
    let tops = (0..20_000).map(|_| node()).map(|a| timed(|| store.top(a, 10).unwrap()).1).collect();
    json!({"score": summary(scores), "top": summary(tops)})
}

/// `VmHWM` for the peak, `VmRSS` for now. Only Linux tells.
pub fn memory(field: &str) -> Option<u64> {
    memory_of(std::process::id(), field)
}

pub fn memory_of(process: u32, field: &str) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find(|line| line.starts_with(field))?;
    Some(1024 * line.split_whitespace().nth(1)?.parse::<u64>().ok()?)
}
