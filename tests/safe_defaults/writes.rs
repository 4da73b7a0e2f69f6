//! Writes that lost data, or counted twice.

use simrank_store::{EdgeList, Time};

use super::*;

fn now() -> i64 {
    Time::now().unix_micros() / 1_000_000
}

#[test]
fn one_fast_clock_empties_no_window() {
    for (window, fine, fast) in [("6h", 240, 9 * 3600), ("6h", 240, 360), ("200s", 60, 240)] {
        let options = format!("--time-column 3 --window {window}");
        let folder = built(&format!("ann tent {}\n", now()), &options);
        let (folder, event) = (folder.path(), |lead| format!("bob lamp {}\n", now() + lead));
        assert!(feed(1, folder, "simrank record s input", &event(fast)).contains("in the future"));
        run_for(1, folder, &format!("simrank advance s {}", now() + fast));
        feed(0, folder, "simrank record s input", &event(fine));
        assert_eq!(edges(folder), ["ann tent", "bob lamp"]);

        // However many of a build's events have that clock.
        let log = format!("ann tent {}\n{}", now(), event(fast).repeat(5));
        let build = format!("simrank build new input {options}");
        assert!(feed(1, folder, &build, &log).contains("in the future"));
        assert!(feed(1, folder, &build, &event(fast)).contains("in the future"));
        feed(0, folder, &format!("{build} --skip-far-times"), &log);
        assert!(run(folder, "simrank stats new").contains("\nevents\t1\nevents_dropped\t5\n"));
    }
}

#[test]
fn each_feed_keeps_its_own_place() {
    let folder = built("ann lamp\n", "--repeats sum");
    let folder = folder.path();
    run(folder, "simrank add-node s x --cursor mine");
    let record = |store: &str, name: &str, rows| {
        let line = format!("simrank record {store} input --resume {name} --queue");
        feed(0, folder, &line, &"ann tent\n".repeat(rows))
    };
    for name in ["web", "app", "web"] {
        record("s", name, 1);
    }
    assert_eq!(edges(folder), ["ann lamp 1", "ann tent 2"]);

    run(folder, "simrank-admin compact s");
    std::fs::remove_file(folder.join("s/CURRENT")).unwrap();
    for line in ["repair s", "backup s copy", "restore s copy", "verify s"] {
        run(folder, &format!("simrank-admin {line}"));
    }
    record("s", "app", 3);
    record("s", "web", 1);
    assert_eq!(edges(folder), ["ann lamp 1", "ann tent 4"]);
    let stats = run(folder, "simrank stats s");
    assert!(stats.contains("cursor\tmine\n") && stats.contains(r#"{"app":3,"web":1}"#), "{stats}");
}

#[test]
fn exports_dry_runs_and_the_cursor_include_what_is_queued() {
    let folder = built("r a\n", "");
    let folder = folder.path();
    kill_with_queued(folder, Batch::new().add_edge("r", "b").set_cursor("after b"));
    assert_eq!(edges(folder), ["r a", "r b"]);
    assert!(run(folder, "simrank export s --scores").contains("a\tb\t0.24\n"));
    let moves = run(folder, "simrank add s r c --dry-run --show-changes 0.1");
    assert_eq!(moves, "1\t1\na\tc\t0\t0.24\nb\tc\t0\t0.24\n");
    let reader = Store::open_read_only(folder.join("s")).unwrap();
    assert_eq!(reader.cursor().unwrap().unwrap(), b"after b");
}

#[test]
fn a_file_that_is_cut_off_changes_nothing() {
    let snap = "# Nodes: 4 Edges: 3\n1\t2\n1\t3\n1\t4\n";
    let folder = built(snap, "");
    let konect = ["% asym unweighted\n% 3 4 4\n1 2\n", "% asym dynamic\n% 3 4 4\n1 2 +1 5\n"];
    for cut in ["# Nodes: 4 Edges: 3\n1\t2\n", konect[0], konect[1]] {
        for line in ["simrank sync s input", "simrank build new input"] {
            let err = feed(1, folder.path(), line, cut);
            assert!(err.contains("declares 3 edges and the file has 1"), "{err}");
        }
    }
    assert_fails(Store::open(folder.path().join("s")).unwrap().sync(&EdgeList::new()), "no nodes");
    assert_eq!(edges(folder.path()), ["1 2", "1 3", "1 4"]);

    // Rows that are left out count too.
    let whole =
        built("% bip weighted\n% 2 1 2\n1 1 5\n1 2 2\n", "--weight-column 3 --min-weight 4");
    assert_eq!(edges(whole.path()), ["left:1 right:1 5"]);
}

#[test]
fn an_edge_that_is_added_without_a_weight_keeps_its_own() {
    let folder = built("ann tent\nann tent\nann tent\n", "--repeats sum");
    run(folder.path(), "simrank add s ann tent");
    let changes = "+ ann tent\n+= bob tent 2\n+ bob tent\n+= cy tent 2\n-= cy tent 2\n+ cy tent\n";
    feed(0, folder.path(), "simrank apply s input --queue --prune", changes);
    assert_eq!(edges(folder.path()), ["ann tent 3", "bob tent 2", "cy tent 1"]);
}

#[test]
fn a_merge_keeps_the_heavier_edge() {
    let rows = "guest tent 10\nann tent 1\nguest lamp 2\nann lamp 5\nfan guest 7\nfan ann 3\n";
    let folder = built(rows, "--weight-column 3");
    run(folder.path(), "simrank merge s guest ann");
    assert_eq!(edges(folder.path()), ["ann lamp 5", "ann tent 10", "fan ann 7"]);
}

#[test]
fn a_bipartite_store_takes_only_edges_between_its_sides() {
    let folder = built("a x\nb x\n", "--bipartite");
    let store = Store::open(folder.path().join("s")).unwrap();
    for [source, target] in [["left:a", "left:b"], ["right:x", "right:y"]] {
        assert_fails(store.add_edge(source, target), "on the same side");
        assert_fails(
            store.enqueue(Batch::new().add_amount(source, target, 1.0)),
            "on the same side",
        );
    }
    assert_fails(store.add_edge("left:", "x"), "a side and no id");
    assert_fails(store.add_node("right:"), "a side and no id");
    assert_fails(store.merge("a", "left:"), "a side and no id");
    assert_eq!(store.snapshot().commit_number(), 0);
}

/// So many changes that their commit is a rebuild.
fn large_batch() -> Batch {
    let (mut batch, random) = (Batch::new(), &mut fastrand::Rng::with_seed(1));
    (0..4000).for_each(|_| _ = batch.add_edge(&name(random, 400), &name(random, 400)));
    batch
}

#[test]
fn a_batch_that_is_queued_during_a_commit_comes_after_it_everywhere() {
    let folder = built("ann tent\n", "");
    let (path, mut slow) = (folder.path().join("s"), large_batch());
    slow.add_weighted_edge("ann", "tent", 5.0).add_amount("bob", "lamp", 1.0);
    let weight = |store: &Store, item| store.latest().unwrap().in_edges(item).unwrap()[0].weight;
    let click = |store: &Store| {
        store.enqueue(Batch::new().add_amount("ann", "tent", 1.0)).unwrap();
        let crashed = copy_of(&path);
        let others =
            [Store::open_read_only(&path), Store::open(crashed.path())].map(Result::unwrap);
        [store, &others[0], &others[1]].map(|store| weight(store, "tent"))
    };
    let (seen, store) = during_a_rebuild(&path, |store| _ = store.apply(&slow).unwrap(), click);
    store.drain().unwrap();
    assert_eq!((seen, weight(&store, "tent"), weight(&store, "lamp")), ([6.0; 3], 6.0, 1.0));
}

#[test]
fn a_commit_that_fails_after_others_have_built_on_it_says_that_it_is_queued() {
    let folder = built("ann tent\n", "");
    let (path, mut slow, interrupt) =
        (folder.path().join("s"), large_batch(), simrank_store::Interrupt::new());
    slow.add_amount("ann", "tent", 4.0);
    let commit =
        |store: &Store| assert_fails(interrupt.run(|| store.apply(&slow)), "kept in the queue");
    let click = |store: &Store| {
        store.enqueue(Batch::new().add_amount("ann", "tent", 1.0)).unwrap();
        interrupt.trigger();
    };
    let ((), store) = during_a_rebuild(&path, commit, click);
    store.drain().unwrap();
    assert_eq!(store.snapshot().in_edges("tent").unwrap()[0].weight, 6.0);
}
