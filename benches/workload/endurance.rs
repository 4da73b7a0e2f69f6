//! The two long runs: a watch list on a large graph, and endless churn beside readers.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde_json::{Value, json};
use simrank_store::{Options, Store};

use crate::graphs::Graph;
use crate::measure::{self, build, commit_singly, summary};
use crate::reference::check_columns;

pub fn watch(file: &Path, columns: usize, updates: usize) -> Value {
    let (mut graph, changes) = Graph::read(file).stream(updates);
    let watched = fastrand::Rng::with_seed(1).choose_multiple(0..graph.names.len(), columns);
    let (store, _folder, build) =
        build(&graph, Options::default().watch(watched.iter().map(|&node| &graph.names[node])));
    let seconds = commit_singly(&store, &mut graph, &changes);
    json!({
        "build": build,
        "updates": summary(seconds),
        "peak_memory": measure::memory("VmHWM"),
        "bytes": store.stats().unwrap().bytes,
        "error": check_columns(&store.snapshot(), &graph, watched.into_iter().take(64)),
    })
}

/// Removes and restores real edges, with about a tenth of them missing at any time.
pub fn soak(file: &Path, updates: usize) -> Value {
    let mut graph = Graph::read(file);
    let (store, folder, _) = build(&graph, Options::default());
    let (all, names, done) =
        (Vec::from_iter(graph.edges.iter().copied()), graph.names.clone(), AtomicBool::new(false));
    let state = |graph: &Graph| {
        json!({
            "memory": measure::memory("VmRSS"),
            "commit": store.snapshot().commit_number(),
            "bytes": store.stats().unwrap().bytes,
            "files": std::fs::read_dir(folder.path()).unwrap().count(),
            "open_files": std::fs::read_dir("/proc/self/fd").map(Iterator::count).ok(),
            "reads": measure::reads(&store),
            "error": check_columns(&store.snapshot(), graph, 0..graph.names.len()),
        })
    };
    let read = |handle: Store| {
        let (mut random, mut reads) = (fastrand::Rng::with_seed(3), 0u64);
        while !done.load(Ordering::Relaxed) {
            if reads % 500 == 0 {
                handle.refresh().unwrap();
            }
            let (snapshot, node) = (handle.snapshot(), &names[random.usize(..names.len())]);
            if let Some(best) = snapshot.top(node, 1).unwrap().first() {
                assert_eq!(snapshot.score(&best.node, node).unwrap(), best.score);
            }
            reads += 1;
            std::thread::sleep(Duration::from_millis(1));
        }
        reads
    };
    std::thread::scope(|scope| {
        let readers = [store.clone(), Store::open_read_only(folder.path()).unwrap()]
            .map(|handle| scope.spawn(|| read(handle)));
        let (mut random, mut missing, mut states) =
            (fastrand::Rng::with_seed(1), Vec::new(), vec![state(&graph)]);
        for _ in 0..5 {
            let mut seconds = Vec::new();
            while seconds.len() < updates / 5 {
                let add = random.usize(..all.len().div_ceil(5)) < missing.len();
                let edge = if add {
                    missing.swap_remove(random.usize(..missing.len()))
                } else {
                    all[random.usize(..all.len())]
                };
                if add || graph.edges.contains(&edge) {
                    missing.extend((!add).then_some(edge));
                    seconds.extend(commit_singly(&store, &mut graph, &[(add, edge)]));
                }
            }
            let mut now = state(&graph);
            now["updates"] = summary(seconds);
            states.push(now);
        }
        done.store(true, Ordering::Relaxed);
        json!({"states": states, "concurrent_reads": readers.map(|reader| reader.join().unwrap())})
    })
}
