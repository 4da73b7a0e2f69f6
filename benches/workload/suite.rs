//! The whole workload on one graph.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use simrank_store::{Batch, Options, Store};

use crate::graphs::{Graph, read_file};
use crate::measure::{self, build, commit_singly, summary, timed};
use crate::reference::check;

/// Ten copies of a larger graph would take too long.
const MOST_EDGES_TO_COPY: usize = 50_000;

pub fn run(file: &Path) -> Value {
    // First, so that the peak memory is the build's.
    let folder = measure::folder();
    let (store, seconds) = timed(|| {
        Store::build(folder.path(), &read_file(file), Options::default().undirected(false)).unwrap()
    });
    let memory = measure::memory("VmHWM");
    let graph = Graph::read(file);
    check(&store.snapshot(), &graph, &[]);
    let (estimate, scores) = (
        Store::estimate(&graph.edge_list(), Options::default()).unwrap(),
        store.snapshot().count_scores().unwrap(),
    );
    let step = |name: &str, job: &dyn Fn() -> Value| {
        eprintln!("  {name}");
        job()
    };
    json!({
        "nodes": graph.names.len(),
        "edges": graph.edges.len(),
        "build": {"seconds": seconds, "memory": memory, "bytes": store.stats().unwrap().bytes, "scores": scores},
        "estimate": {"seconds": estimate.time.as_secs_f64(), "bytes": estimate.bytes, "scores": estimate.scores},
        "reads": step("reads", &|| measure::reads(&store)),
        "process": step("whole processes", &|| top_as_a_process(&store, folder.path(), &graph)),
        "exact": step("columns on demand", &|| on_demand(&store, &graph)),
        "limits": step("the machine's limits", &|| limits(&store)),
        "threads": step("one thread and all", &|| json!([1, 0].map(|threads| checked_build(&graph, threads)))),
        "updates": step("2,000 updates", &|| updates(&graph)),
        "long_run": step("10,000 updates", &|| long_run(&graph)),
        "batches": step("batches", &|| batches(&graph)),
        "ten_copies": (graph.edges.len() <= MOST_EDGES_TO_COPY).then(|| step("ten copies", &|| ten_copies(&graph))),
    })
}

/// The best of three runs, or one run if that is long.
fn checked_build(graph: &Graph, threads: usize) -> f64 {
    let once = || {
        let (store, _folder, seconds) = build(graph, Options::default().threads(threads));
        check(&store.snapshot(), graph, &[]);
        seconds
    };
    let first = once();
    if first > 10.0 { first } else { first.min(once()).min(once()) }
}

fn some_nodes(graph: &Graph, count: usize) -> impl Iterator<Item = &String> {
    graph.names.iter().step_by(graph.names.len().div_ceil(count))
}

fn top_as_a_process(store: &Store, path: &Path, graph: &Graph) -> Value {
    let run = |node: &String| {
        let (output, seconds) = timed(|| {
            Command::new(env!("CARGO_BIN_EXE_simrank"))
                .arg("top")
                .arg(path)
                .args(["--", node])
                .output()
                .unwrap()
        });
        let printed: Vec<f64> = str::from_utf8(&output.stdout)
            .unwrap()
            .lines()
            .map(|line| line.rsplit('\t').next().unwrap().parse().unwrap())
            .collect();
        assert!(
            output.status.success()
                && printed.iter().eq(store.top(node, 10).unwrap().iter().map(|found| &found.score))
        );
        seconds
    };
    summary(some_nodes(graph, 100).map(run).collect())
}

fn on_demand(store: &Store, graph: &Graph) -> Value {
    let exact = store.snapshot().exact();
    check(&exact, graph, &[]);
    summary(some_nodes(graph, 200).map(|node| timed(|| exact.top(node, 10).unwrap()).1).collect())
}

/// An empty synced commit, and copying memory.
fn limits(store: &Store) -> Value {
    let syncs = (0..200u8)
        .map(|at| timed(|| store.apply(Batch::new().set_cursor([at])).unwrap()).1)
        .collect();
    let (from, mut to) = (vec![1u8; 1 << 28], vec![2u8; 1 << 28]);
    let seconds = timed(|| std::hint::black_box(&mut to).copy_from_slice(&from)).1;
    json!({"sync": summary(syncs), "copied_bytes_per_second": from.len() as f64 / seconds})
}

pub fn updates(graph: &Graph) -> Value {
    let (mut graph, changes) = graph.stream(2000);
    let (store, _folder, _) = build(&graph, Options::default());
    let mut result = summary(commit_singly(&store, &mut graph, &changes));
    result["error"] = check(&store.snapshot(), &graph, &changes).into();
    result
}

fn long_run(graph: &Graph) -> Value {
    let (mut graph, changes) = graph.stream(10_000);
    let (store, _folder, _) = build(&graph, Options::default());
    let (mut errors, mut seconds) = (vec![(0, check(&store.snapshot(), &graph, &[]))], Vec::new());
    for changes in changes.chunks(500) {
        seconds.extend(commit_singly(&store, &mut graph, changes));
        errors.push((seconds.len(), check(&store.snapshot(), &graph, changes)));
    }
    json!({"errors": errors, "updates": summary(seconds), "reads": measure::reads(&store), "bytes": store.stats().unwrap().bytes})
}

/// Each size on a fresh copy of one store, against the same changes as single commits.
fn batches(graph: &Graph) -> Value {
    let (base, changes) = graph.stream(6000);
    let (original, _folder, rebuild) = build(&base, Options::default());
    let on_copy = |job: &dyn Fn(&Store, &mut Graph) -> Vec<f64>, len: usize| {
        let (folder, mut graph) = (measure::folder(), base.clone());
        original.backup(folder.path()).unwrap();
        let store = Store::open(folder.path()).unwrap();
        // Loads the graph and warms the cache, as in a writer that has been running.
        store.apply(Batch::new().set_cursor("warm")).unwrap();
        store.snapshot().count_scores().unwrap();
        let seconds = job(&store, &mut graph);
        check(&store.snapshot(), &graph, &changes[..len]);
        seconds
    };
    let singles = on_copy(&|store, graph| commit_singly(store, graph, &changes), changes.len());
    let sizes = [1, 3, 10, 30, 100, 200, 300, 1000, 2000, 3000, 6000]
        .into_iter()
        .filter(|&len| len <= changes.len());
    let measure = |len: usize| {
        let as_one = |store: &Store, graph: &mut Graph| {
            let batch = graph.change(&changes[..len]);
            vec![timed(|| store.apply(batch).unwrap()).1]
        };
        json!({"size": len, "batch": on_copy(&as_one, len)[0], "singles": singles[..len].iter().sum::<f64>()})
    };
    json!({"rebuild": rebuild, "sizes": sizes.map(measure).collect::<Vec<_>>()})
}

fn ten_copies(graph: &Graph) -> Value {
    let copies = graph.copies(10);
    json!({"build": checked_build(&copies, 0), "updates": updates(&copies)})
}
