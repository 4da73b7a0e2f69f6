//! Single changes, batches, the cursor and sync.

use fastrand::Rng;
use simrank_store::{Batch, EdgeList, Error, Options, Store};

use crate::common::*;

#[test]
fn removing_the_last_in_edge_leaves_a_node_like_no_other() {
    let (_folder, store) = store_of("r a, r b, a c, b d", Options::default());
    store.remove_edge("r", "a").unwrap();
    assert_eq!(store.top("a", 10).unwrap(), []);
    assert_near(store.score("a", "a").unwrap(), 0.4, 1e-4);
    assert_near(store.score("c", "d").unwrap(), 0.0, 1e-4);
}

#[test]
fn edges_form_a_set() {
    let (_folder, store) = store_of("r a", Options::default());
    let commits = [
        store.add_edge("r", "b"),
        store.add_edge("r", "b"),
        store.remove_edge("r", "b"),
        store.remove_edge("r", "b"),
    ];
    assert_eq!(
        commits.map(|commit| commit.map(|commit| (commit.number, commit.changed)).unwrap()),
        [(1, true), (1, false), (2, true), (2, false)]
    );
    assert!(!store.remove_edge("nobody", "a").unwrap().changed);
    assert!(!store.remove_node("nobody").unwrap().changed);
    let mut expected = Model::of("r a");
    expected.nodes.insert("b".into());
    expected.check(&store.snapshot());
}

#[test]
fn a_batch_counts_its_net_effect_and_the_last_change_wins() {
    let (_folder, store) = store_of("r a, r b, s b, t b", Options::default());
    let mut batch = Batch::new();
    batch.add_edge("x", "a").add_edge("x", "a").remove_edge("x", "a");
    batch.remove_edge("r", "a").add_weighted_edge("r", "a", 3.0);
    batch.remove_node("s").add_edge("s", "a").remove_node("t");
    let commit = store.apply(batch).unwrap();
    assert_eq!(
        (commit.number, commit.edges_added, commit.edges_removed, commit.edges_reweighted),
        (1, 1, 2, 1)
    );
    assert_eq!((commit.nodes_added, commit.nodes_removed), (1, 1));
    assert_near(store.score("a", "b").unwrap(), 0.24 * 0.75, 1e-4);
}

#[test]
fn one_bad_change_rejects_the_whole_batch() {
    let (_folder, store) = store_of("r a", Options::default());
    let long = "x".repeat(1025);
    let bad = [
        ("", 1.0, "empty"),
        ("a\tb", 1.0, "control"),
        (&long, 1.0, "1024"),
        ("b", 0.0, "positive"),
        ("b", -1.0, "positive"),
        ("b", f64::NAN, "NaN"),
        ("b", f64::INFINITY, "finite"),
    ];
    for (target, weight, cause) in bad {
        let result = store.apply(
            Batch::new()
                .add_edge("r", "fine")
                .add_weighted_edge("r", target, weight)
                .set_cursor("1"),
        );
        assert!(matches!(result, Err(Error::BadChange { index: 1, .. })));
        assert_fails(result, cause);
        assert_fails(store.add_weighted_edge("r", target, weight), cause);
        assert_fails(EdgeList::new().add_weighted_edge("r", target, weight), cause);
    }
    assert_fails(
        store.apply(Batch::new().add_edge("r", "b").set_cursor(vec![0; (1 << 20) + 1])),
        "cursor",
    );
    assert_fails(store.apply(Batch::new().add_edge("r", "b").report_moves(f64::NAN)), "NaN");
    assert_eq!((store.snapshot().commit_number(), store.cursor().unwrap()), (0, None));
    Model::of("r a").check(&store.snapshot());
    assert!(store.add_edge("r", &long[1..]).unwrap().changed);
}

#[test]
fn only_the_ratios_of_weights_count_however_extreme() {
    for unit in [5e-324, 1e-200, 1.0, f64::MAX / 3.5] {
        let (_folder, store) = store_of("r b", Options::default());
        store.add_weighted_edge("r", "a", 3.0 * unit).unwrap();
        store.add_weighted_edge("s", "a", unit).unwrap();
        assert_near(store.score("a", "b").unwrap(), 0.24 * 0.75, 1e-4);
    }
}

#[test]
fn the_cursor_survives_later_commits_and_a_restart() {
    let (folder, store) = store_of("r a", Options::default());
    assert!(store.apply(Batch::new().set_cursor([0, 255])).unwrap().changed);
    assert!(!store.apply(Batch::new().set_cursor([0, 255])).unwrap().changed);
    store.add_edge("r", "b").unwrap();
    drop(store);
    assert_eq!(Store::open(folder.path()).unwrap().cursor().unwrap(), Some(vec![0, 255]));
}

#[test]
fn a_large_batch_is_a_rebuild_and_still_one_commit() {
    let random = &mut Rng::with_seed(1);
    let mut model = Model::random(random, 300, 900);
    let (folder, store) = build(&model, Options::default().tolerance(1e-6));
    let (old_model, old) = (model.clone(), store.snapshot());
    let mut batch: Batch = (0..1500).map(|_| model.vary(random, 320, 900)).collect();
    batch.set_cursor("large").report_moves(0.05);

    let rehearsal = store.dry_run(&batch).unwrap();
    old_model.check(&store.snapshot());
    let commit = store.apply(&batch).unwrap();
    assert!(commit.rebuilt && commit.number == 1 && !commit.moves.is_empty());
    assert_eq!(commit, rehearsal);
    old_model.check(&old);
    model.check(&store.snapshot());
    model.check(&Store::open_read_only(folder.path()).unwrap().snapshot());

    for _ in 0..30 {
        assert!(!store.apply(Batch::new().push(&model.toggle(random, 340, 2000))).unwrap().rebuilt);
    }
    drop((store, old));
    let store = Store::open(folder.path()).unwrap();
    model.check(&store.snapshot());
    assert_eq!(
        (store.cursor().unwrap(), store.verify(None).unwrap().faults),
        (Some(b"large".to_vec()), vec![])
    );
}

#[test]
fn a_rebuild_frees_the_scores_that_it_replaces() {
    let random = &mut Rng::with_seed(2);
    let (_folder, store) =
        build(&Model::random(random, 600, 1800), Options::default().tolerance(1e-6));
    let built = store.stats().unwrap().bytes as f64;
    for _ in 0..3 {
        assert!(store.sync(&Model::random(random, 600, 1800).edge_list()).unwrap().rebuilt);
        assert_near(store.stats().unwrap().bytes as f64 / built, 1.0, 0.3);
    }
}

#[test]
fn sync_commits_only_the_difference() {
    let (_folder, store) = store_of("r a, r b, old a", Options::default());
    let newer = Model::of("r a, r b, r c");
    let commit = store.sync(&newer.edge_list()).unwrap();
    assert_eq!(
        (commit.edges_added, commit.edges_removed, commit.nodes_added, commit.nodes_removed),
        (1, 1, 1, 1)
    );
    newer.check(&store.snapshot());
    assert!(!store.sync(&newer.edge_list()).unwrap().changed);
}
