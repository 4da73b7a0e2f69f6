//! Graphs whose scores do not fit: watch lists, estimates and early refusal.

use simrank_store::{Batch, EdgeList, Error, Options, Store};

use crate::common::*;

fn star(leaves: usize) -> EdgeList {
    let mut edges = EdgeList::new();
    (0..leaves).for_each(|leaf| _ = edges.add_edge("hub", &leaf.to_string()).unwrap());
    edges
}

#[test]
fn only_watched_columns_are_stored_and_the_list_can_change() {
    let (folder, store) = store_of("r a, r b, r c", Options::default().watch([""; 0]));
    assert_eq!(
        (store.snapshot().count_scores().unwrap(), store.score("a", "b").unwrap()),
        (0, 0.24)
    );
    store.apply(Batch::new().watch("b").watch("a").watch("c")).unwrap();
    store.unwatch("a").unwrap();
    store.remove_node("c").unwrap();
    store.add_edge("r", "c").unwrap();
    assert_fails(store.watch("nobody"), "unknown node \"nobody\"");
    assert!(!store.watch("b").unwrap().changed);
    drop(store);

    let snapshot = Store::open(folder.path()).unwrap().snapshot();
    assert_eq!(
        (snapshot.watched().unwrap(), snapshot.count_scores().unwrap()),
        (vec!["b".into()], 3)
    );
    let pairs: Vec<_> = snapshot
        .pairs(0.0, None)
        .unwrap()
        .map(|pair| pair.map(|pair| pair.a + &pair.b).unwrap())
        .collect();
    assert_eq!(pairs, ["ab", "bc"]);
}

#[test]
fn a_watch_list_must_make_sense() {
    let (folder, store) = store_of("r a", Options::default());
    assert_fails(store.watch("a"), "keeps every column");
    let path = folder.path().join("other");
    assert_fails(Store::build(&path, &star(2), Options::default().watch(["typo"])), "typo");
    assert!(!path.exists());
    assert_eq!(
        Store::open_or_create(&path, Options::default().watch(["early"]))
            .unwrap()
            .snapshot()
            .watched()
            .unwrap(),
        ["early"]
    );
}

#[test]
fn an_estimate_is_within_a_factor_of_two() {
    let model = Model::random(&mut fastrand::Rng::with_seed(1), 3000, 7000);
    let estimate = Store::estimate(&model.edge_list(), Options::default()).unwrap();
    let (_folder, store) = build(&model, Options::default());
    let stats = store.stats().unwrap();
    assert_eq!((estimate.nodes, estimate.edges), (stats.nodes, stats.edges));
    assert_near(
        (estimate.scores as f64 / store.snapshot().count_scores().unwrap() as f64).log2(),
        0.0,
        1.0,
    );
    assert_near((estimate.bytes as f64 / stats.bytes as f64).log2(), 0.0, 1.0);
}

#[test]
fn a_build_that_would_not_fit_stops_early_and_points_to_the_way_out() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("store"), Options::default().disk_limit(50_000_000));
    assert_fails(
        Store::build(&path, &star(50_000), options.clone()),
        "`Options::watch`, or fewer scores with a larger `Options::tolerance`",
    );
    assert!(!path.exists());

    let store =
        Store::build(&path, &star(50_000), options.watch((0..9).map(|leaf| leaf.to_string())))
            .unwrap();
    store.add_edge("root", "hub").unwrap();
    for pair in [["0", "49999"], ["77", "78"]] {
        assert_near(store.score(pair[0], pair[1]).unwrap(), 0.6 * 0.64, 1e-4);
    }
}

#[test]
fn a_batch_that_would_not_fit_changes_nothing() {
    let (_folder, store) = store_of("r a, r b", Options::default().disk_limit(50_000_000));
    let mut batch = Batch::new();
    (0..50_000).for_each(|leaf| _ = batch.add_edge("r", &leaf.to_string()));
    assert!(matches!(store.apply(batch), Err(Error::TooLarge { .. })));
    store.add_edge("r", "c").unwrap();
    Model::of("r a, r b, r c").check(&store.snapshot());
}

#[test]
fn a_long_build_says_so_before_its_first_column() {
    // Each column takes about sixty passes over the edges at this damping.
    let (mut edges, mut random) = (simrank_store::EdgeList::new(), fastrand::Rng::with_seed(1));
    for node in (0..300_000).map(|at| at / 2) {
        edges.add_edge(&random.u32(..150_000).to_string(), &node.to_string()).unwrap();
    }
    let options = Options::default().damping(0.7).threads(1).undirected(true);
    let (interrupt, (sender, messages)) =
        (simrank_store::Interrupt::new(), crossbeam::channel::unbounded());
    let stop = interrupt.clone();
    let options = options.on_progress(move |progress| {
        sender.send(progress.message()).unwrap();
        stop.trigger();
    });
    let folder = tempfile::tempdir().unwrap();
    assert_fails(interrupt.run(|| Store::build(folder.path(), &edges, options)), "interrupted");
    assert!(messages.recv().unwrap().unwrap().to_string().contains("Options::on_demand(true)"));
}
