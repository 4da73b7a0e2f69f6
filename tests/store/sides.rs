//! Bare ids in a bipartite store.

use crate::common::*;
use simrank_store::formats::{Input, ReadOptions, Reading, read_edges};
use simrank_store::{Batch, EdgeList, Error, Match, Options, Store};
use tempfile::TempDir;

/// Both sides have a node 1.
fn shop(options: Options) -> (TempDir, Store) {
    let (folder, reading) = (tempfile::tempdir().unwrap(), ReadOptions::default().bipartite(true));
    let log = Input::from_reader("log", &b"1 1\n1 tent\nann 1\nann lamp\n"[..]);
    let store =
        Store::build(folder.path(), &read_edges(log, &reading).unwrap().0, options).unwrap();
    (folder, store)
}

fn edges(store: &Store) -> String {
    let edges = Model::stored(&store.snapshot()).edges.into_keys().filter(|(a, b)| a < b);
    edges.map(|(a, b)| format!("{a} {b}")).collect::<Vec<_>>().join(", ")
}

fn names(list: simrank_store::Result<Vec<Match>>) -> Vec<String> {
    list.unwrap().into_iter().map(|found| found.node).collect()
}

#[test]
fn an_edge_goes_from_left_to_right_unless_one_end_says_otherwise() {
    let (_folder, store) = shop(Options::default());
    store.apply(Batch::new().remove_edge("1", "1").remove_edge("lamp", "left:ann")).unwrap();
    store.enqueue(Batch::new().add_edge("3", "3").add_edge("right:mug", "bob")).unwrap();
    store.add_edge("left:1", "b").unwrap();
    assert_eq!(
        edges(&store),
        "left:1 right:b, left:1 right:tent, left:3 right:3, left:ann right:1, left:bob right:mug"
    );
    store.sync(EdgeList::new().add_edge("1", "2").unwrap().add_node("tent").unwrap()).unwrap();
    assert_eq!(edges(&store), "left:1 right:2");
    assert_eq!(store.snapshot().full_name("tent").unwrap(), "right:tent");
}

#[test]
fn a_node_is_on_the_only_side_that_has_it() {
    let (_folder, store) = shop(Options::default().watch(["tent"]));
    assert_eq!(store.remove_node("ann").unwrap().nodes_removed, 1);
    store.apply(Batch::new().add_edge("cy", "mug").watch("mug").remove_node("cy")).unwrap();
    assert_eq!(store.snapshot().watched().unwrap(), ["right:mug", "right:tent"]);
    assert_eq!(edges(&store), "left:1 right:1, left:1 right:tent");
    assert!(!store.add_node("lamp").unwrap().changed && !store.remove_node("eve").unwrap().changed);
    assert_fails(store.add_node("1"), r#""left:1" or "right:1""#);
    assert_fails(store.add_node("eve"), r#""left:eve" or "right:eve""#);
}

#[test]
fn queries_and_filters_take_bare_ids() {
    let (_folder, store) = shop(Options::default());
    assert_eq!(names(store.similar("tent", 9)), ["right:1", "right:lamp"]);
    assert_eq!(names(store.recommend("1", 9)), ["right:lamp"]);
    assert_eq!(names(store.search().except(["1"]).similar("tent", 9)), ["right:lamp"]);
    assert_eq!(names(store.search().among(["1"]).top("tent", 9)), ["right:1"]);
    assert_eq!(names(store.search().prefix("la").similar("tent", 9)), ["right:lamp"]);
    assert_eq!(store.snapshot().explain_recommendation("1", "1").unwrap()[0].item, "right:1");
    assert_fails(store.similar("1", 9), r#""left:1" or "right:1""#);
    // An item is no user, so it has nothing to be recommended.
    assert!(matches!(store.recommend("tent", 9), Err(Error::UnknownNode(_))));
    let contains = |id| store.snapshot().contains(id).unwrap();
    assert_eq!(["1", "tent", "eve"].map(contains), [true, true, false]);
}

#[test]
fn the_options_alone_make_a_store_bipartite() {
    let (folder, mut edges) = (tempfile::tempdir().unwrap(), simrank_store::EdgeList::new());
    edges.add_edge("7", "7").unwrap().add_edge("7", "8").unwrap();
    let build = |edges: &_| Store::build(folder.path(), edges, Options::default().bipartite(true));
    assert_fails(build(edges.clone().add_edge("left:1", "left:2").unwrap()), "same side");
    assert_fails(build(edges.clone().add_node("9").unwrap()), "either side");
    build(&edges).unwrap().add_edge("8", "7").unwrap();

    assert_fails(Store::open_with(folder.path(), Options::default().bipartite(false)), "bipartite");
    let store = Store::open(folder.path()).unwrap();
    // How files are read is another matter.
    store.set_reading(&Reading::default()).unwrap();
    assert_eq!(names(store.recommend("8", 9)), ["right:8"]);
    let both_ways = "left:7 right:7, left:7 right:8, left:8 right:7, right:7 left:7, right:8 left:7, right:7 left:8";
    Model { undirected: true, ..Model::of(both_ways) }.check(&store.snapshot());
}

#[test]
fn a_queued_change_sees_the_nodes_that_are_queued_before_it() {
    // No room for scores stops the queue, so that its batch stays there.
    let (_folder, store) = shop(Options::default().disk_limit(2_000_000));
    let mut large = Batch::new();
    (0..6000).for_each(|item| _ = large.add_edge("zoe", &format!("item {item}")));
    store.enqueue(large.add_edge("tent", "mug")).unwrap();
    assert_fails(store.drain(), "MB of disk");
    assert_fails(store.enqueue(Batch::new().add_node("tent")), r#""left:tent" or "right:tent""#);
}
