//! Single calls on a small generated graph: `cargo bench --bench micro`.
#![allow(clippy::unwrap_used)]

#[allow(dead_code)]
#[path = "workload/graphs.rs"]
mod graphs;
#[allow(dead_code)]
#[path = "workload/reference.rs"]
mod reference;

use divan::Bencher;
use graphs::Graph;
use simrank_store::formats::{Input, ReadOptions, read_edges};
use simrank_store::{Batch, Options, Store};

const NODES: usize = 3000;

fn main() {
    divan::main();
}

/// Times `call` on random nodes, then checks the scores of the store, whose graph it must restore.
fn on_store<T>(bencher: Bencher, call: impl Fn(&Store, &str, &str) -> T) {
    let (folder, graph) = (tempfile::tempdir().unwrap(), Graph::generated(NODES));
    let store = Store::build(folder.path(), &graph.edge_list(), Options::default()).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let nodes = || [0; 2].map(|_| &graph.names[random.usize(..NODES)]);
    bencher.with_inputs(nodes).bench_local_values(|[a, b]| call(&store, a, b));
    reference::check(&store.snapshot(), &graph, &[]);
}

#[divan::bench]
fn score(bencher: Bencher) {
    on_store(bencher, |store, a, b| store.score(a, b).unwrap());
}

#[divan::bench]
fn top_10(bencher: Bencher) {
    on_store(bencher, |store, node, _| store.top(node, 10).unwrap());
}

#[divan::bench]
fn column(bencher: Bencher) {
    on_store(bencher, |store, node, _| store.column(node).unwrap());
}

#[divan::bench]
fn exact_top_10(bencher: Bencher) {
    on_store(bencher, |store, node, _| store.snapshot().exact().top(node, 10).unwrap());
}

#[divan::bench]
fn explain(bencher: Bencher) {
    on_store(bencher, |store, a, b| store.snapshot().explain(a, b).unwrap());
}

#[divan::bench]
fn plan_one_edge(bencher: Bencher) {
    on_store(bencher, |store, a, b| store.dry_run(Batch::new().add_edge(a, b)).unwrap());
}

#[divan::bench]
fn add_and_remove_a_leaf(bencher: Bencher) {
    on_store(bencher, |store, node, _| {
        (store.add_edge(node, "leaf").unwrap(), store.remove_node("leaf").unwrap())
    });
}

#[divan::bench]
fn commit_only_a_cursor(bencher: Bencher) {
    on_store(bencher, |store, a, b| store.apply(Batch::new().set_cursor([a, b].concat())).unwrap());
}

#[divan::bench]
fn read_an_edge_list(bencher: Bencher) {
    let graph = Graph::generated(NODES);
    let text: String =
        graph.edges.iter().map(|(source, target)| format!("{source}\t{target}\n")).collect();
    bencher
        .with_inputs(|| Input::from_reader("edges", std::io::Cursor::new(text.clone())))
        .bench_values(|input| {
            assert_eq!(
                read_edges(input, &ReadOptions::default()).unwrap().1.edges,
                graph.edges.len() as u64
            );
        });
}
