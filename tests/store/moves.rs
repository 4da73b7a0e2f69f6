//! Reports of the pairs that a commit moves, and subscriptions to them.

use std::collections::BTreeSet;

use fastrand::Rng;
use simrank_store::{Batch, Event, Options};

use crate::common::*;

#[test]
fn a_report_holds_the_pairs_that_truly_moved() {
    let (least, tolerance) = (0.004, 1e-6);
    for (watching, nodes, per_commit, commits) in
        [(false, 30, 2, 80), (true, 30, 2, 80), (false, 250, 1500, 1)]
    {
        let random = &mut Rng::with_seed(3);
        let mut model = Model::random(random, nodes, 3 * nodes);
        let options = Options::default().tolerance(tolerance);
        let (_folder, store) = build(
            &model,
            if watching { options.watch(model.nodes.iter().skip(10)) } else { options },
        );
        for _ in 0..commits {
            let (old, mut names, watched) =
                (model.solve(0.6), model.nodes.clone(), store.snapshot().watched().unwrap());
            let mut batch: Batch =
                (0..per_commit).map(|_| model.vary(random, nodes, 3 * nodes)).collect();
            let commit = store.apply(batch.report_moves(least)).unwrap();
            assert_eq!(commit.rebuilt, per_commit > 1000);
            let new = model.solve(0.6);
            names.extend(model.nodes.clone());

            for pair in &commit.moves {
                assert!(pair.a < pair.b && (pair.new - pair.old).abs() >= least - 1e-12);
                assert_near(pair.old, old.get(&pair.a, &pair.b), tolerance);
                assert_near(pair.new, new.get(&pair.a, &pair.b), tolerance);
            }
            assert!(
                commit
                    .moves
                    .is_sorted_by(|x, y| (x.new - x.old).abs() >= (y.new - y.old).abs() - 1e-12)
            );
            let reported: BTreeSet<_> =
                commit.moves.iter().map(|pair| (&pair.a, &pair.b)).collect();
            assert_eq!(reported.len(), commit.moves.len());
            // A watched node that is removed and added back in one batch has left the list.
            let still_watched = store.snapshot().watched().unwrap();
            let followed = |node| {
                !watching
                    || watched.contains(node)
                        && (still_watched.contains(node) || !model.nodes.contains(node))
            };
            for (a, b) in
                names.iter().flat_map(|a| names.iter().filter(move |b| a < *b).map(move |b| (a, b)))
            {
                let moved = (new.get(a, b) - old.get(a, b)).abs() > least + 2.0 * tolerance;
                assert!(
                    !moved || !(followed(a) || followed(b)) || reported.contains(&(a, b)),
                    "{a} {b} is missing"
                );
            }
        }
    }
}

#[test]
fn a_huge_report_keeps_the_largest_moves_and_says_so() {
    let leaves = (0..2100).map(|leaf| format!("hub {leaf}")).collect::<Vec<_>>().join(",");
    let (_folder, store) = store_of(&leaves, Options::default());
    let commit = store
        .dry_run(Batch::new().add_edge("root", "hub").add_edge("hub", "new").report_moves(0.01))
        .unwrap();
    assert_eq!((commit.moves.len(), commit.moves_truncated), (1_000_000, true));
    assert_eq!(commit.moves.iter().position(|pair| pair.b != "new"), Some(2100));
}

#[test]
fn each_subscriber_gets_its_own_threshold() {
    let (_folder, store) = store_of("r a, a c, b d", Options::default());
    let [fine, coarse] = [0.01, 0.2].map(|least| store.subscribe(least, 4).unwrap());
    drop(store.subscribe(0.0, 1).unwrap());
    store.dry_run(Batch::new().add_edge("r", "x")).unwrap();
    assert_eq!(store.add_edge("r", "b").unwrap().moves, []);
    drop(store);
    let pairs = |event| match event {
        Event::Commit(commit) => {
            commit.moves.into_iter().map(|pair| pair.a + &pair.b).collect::<Vec<_>>()
        }
        other => panic!("{other:?}"),
    };
    assert_eq!(fine.iter().map(pairs).collect::<Vec<_>>(), [["ab", "cd"]]);
    assert_eq!(coarse.iter().map(pairs).collect::<Vec<_>>(), [["ab"]]);
}

#[test]
fn a_slow_subscriber_blocks_nothing_and_learns_what_it_missed() {
    let (_folder, store) = store_of("", Options::default());
    assert_fails(store.subscribe(0.1, 0), "backlog");
    let events = store.subscribe(0.1, 2).unwrap();
    let waiting = || {
        let describe = |event| match event {
            Event::Commit(commit) => format!("commit {}", commit.number),
            Event::Missed { first, .. } => format!("missed from {first}"),
            other => panic!("{other:?}"),
        };
        events.try_iter().map(describe).collect::<Vec<_>>()
    };
    (0..10).for_each(|leaf| _ = store.add_edge("r", &leaf.to_string()).unwrap());
    assert_eq!(waiting(), ["commit 1", "commit 2", "missed from 3"]);
    store.add_edge("r", "late").unwrap();
    assert_eq!(waiting(), ["commit 11"]);
}

#[test]
fn a_removed_node_leaves_no_trace_in_a_watched_column() {
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let model = Model::random(random, 60, 150);
        let watched: Vec<_> = model.nodes.iter().filter(|node| *node != "n1").collect();
        let (_folder, store) =
            build(&model, Options::default().tolerance(1e-2).watch(watched.clone()));
        // With few edges, its removal is an update and not a recomputation.
        store.apply(Batch::new().add_edge("n1", "gone").add_edge("n2", "gone")).unwrap();
        let scores: Vec<_> =
            watched.iter().map(|node| store.score(node, "gone").unwrap()).collect();
        let moves = store.apply(Batch::new().remove_node("gone").report_moves(0.0)).unwrap().moves;
        store.add_node("next").unwrap();
        for (node, old) in watched.iter().zip(scores) {
            let moved = moves.iter().find(|pair| pair.a == "gone" && pair.b == **node);
            assert_eq!(moved.map(|pair| (pair.old, pair.new)), (old > 0.0).then_some((old, 0.0)));
            assert_eq!(store.score(node, "next").unwrap(), 0.0);
        }
    }
}
