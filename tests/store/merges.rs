//! Merging one node into another, against a model in which it had that name all along.

use fastrand::Rng;
use simrank_store::{Batch, Error, Options, Repeats, Store, Ticket};

use crate::common::*;
use crate::queue::order::open_held;

#[test]
fn edges_move_and_add_up_only_where_repeats_do() {
    let edges = "guest tent, guest lamp, fan guest, guest guest, guest ann, ann tent, bob lamp";
    for (repeats, both) in [(Repeats::Last, 1.0), (Repeats::Sum, 2.0)] {
        let (folder, mut edges) = (tempfile::tempdir().unwrap(), Model::of(edges).edge_list());
        let store =
            Store::build(folder.path(), edges.set_repeats(repeats), Options::default()).unwrap();
        assert_eq!(store.merge("guest", "ann").unwrap().number, 1);
        let mut model = Model::of("ann lamp, fan ann, ann ann, bob lamp");
        model.apply(&add("ann", "tent", both));
        model.check(&store.snapshot());
    }
}

#[test]
fn a_new_name_is_a_rename_that_stays_watched() {
    let (_folder, store) = store_of("r a, r b, a c", Options::default().watch(["a"]));
    store.merge("a", "z").unwrap();
    Model::of("r z, r b, z c").check(&store.snapshot());
    assert_eq!(store.snapshot().watched().unwrap(), ["z"]);
    assert_fails(store.merge("a", "z"), "\"a\"");
    assert_fails(store.merge("z", "two\nlines"), "control");
    assert_eq!(store.merge("z", "z").unwrap().number, 1);
    Model::of("r z, r b, z c").check(&store.snapshot());
}

#[test]
fn events_keep_their_times() {
    let ageings = [(Some(100), None), (None, Some(20)), (Some(100), Some(20))];
    for (seed, (window, half_life)) in (0..).zip([ageings, ageings].concat()) {
        let mut log = EventLog { window, half_life, undirected: seed >= 3, ..EventLog::default() };
        let (random, folder) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let store = Store::open_or_create(folder.path(), log.options()).unwrap();
        let mut record = |log: &mut EventLog| {
            let mut batch = Batch::new();
            for _ in 0..30 {
                let click = log.next_click(random, 6);
                log.record(&click);
                batch.record(&click.source, &click.target, click.amount(), click.at());
            }
            // Still queued, perhaps, when the merge begins.
            store.enqueue(&batch).unwrap();
        };
        record(&mut log);
        store.merge("n1", "n2").unwrap();
        log.remove_edge("n1", "n2");
        log.remove_edge("n2", "n1");
        let ends = log.clicks.iter_mut().flat_map(|it| [&mut it.source, &mut it.target]);
        ends.filter(|end| *end == "n1").for_each(|end| *end = "n2".into());
        log.nodes.remove("n1");
        log.nodes.insert("n2".into());
        log.check(&store.snapshot());
        record(&mut log);
        log.check(&store.latest().unwrap());
    }
}

/// Renames a node. `both` gives the weight where two edges become one.
fn merge_in(model: &mut Model, from: &str, into: &str, both: fn(f64, f64) -> f64) {
    let renamed = |node: &String| if node == from { into.to_owned() } else { node.clone() };
    for ((a, b), weight) in std::mem::take(&mut model.edges) {
        if from == into || [from, into] != [&a, &b] && [into, from] != [&a, &b] {
            let edge = model.edges.entry((renamed(&a), renamed(&b)));
            edge.and_modify(|own| *own = both(*own, weight)).or_insert(weight);
        }
    }
    model.nodes = model.nodes.iter().map(renamed).collect();
}

#[test]
fn merges_count_in_order_among_other_changes() {
    for (seed, options) in (0..).zip(kinds_of_store("n0")) {
        let (random, mut model) = (&mut Rng::with_seed(seed), Model::of("n0 n1, n0 n2"));
        let (_folder, store) = build(&model, options);
        for round in 0..12 {
            let mut batch = Batch::new();
            for _ in 0..8 {
                let [a, b] = [(); 2].map(|()| format!("n{}", random.u8(..9)));
                if random.u8(..3) == 0 && model.nodes.contains(&a) {
                    merge_in(&mut model, &a, &b, f64::max);
                    batch.merge(&a, &b);
                } else {
                    model.apply(&add(&a, &b, 1.0));
                    batch.add_edge(&a, &b);
                }
            }
            match round % 3 {
                0 => _ = store.apply(batch).unwrap(),
                _ => _ = store.enqueue(batch).unwrap(),
            }
            model.check(&store.latest().unwrap());
        }
    }
}

#[test]
fn a_bad_change_after_a_merge_is_named_by_its_own_position() {
    let (_folder, store) = store_of("r a, r b, s a", Options::default().watch(["a"]));
    let bad: [fn(&mut Batch) -> &mut Batch; 4] = [
        |batch| batch.merge("a", "y"),
        |batch| batch.watch("a"),
        |batch| batch.add_weighted_edge("r", "z", -1.0),
        |batch| batch.add_amount("r", "z", 1e300),
    ];
    for add_bad in bad {
        let refused =
            store.enqueue(add_bad(Batch::new().add_node("x").merge("a", "z").add_node("w")));
        assert!(matches!(refused, Err(Error::BadChange { index: 3, .. })), "{refused:?}");
    }
    Model::of("r a, r b, s a").check(&store.latest().unwrap());
}

#[test]
fn a_changes_file_merges_and_watches_once_however_often_it_is_resumed() {
    let folder = built("guest tent\nann lamp\n", "--on-demand --repeats sum");
    let lines =
        "+= guest lamp\nwatch guest\nmerge guest \"ann\"\n+= guest mug\nwatch,mug\nunwatch\tmug\n";
    for _ in 0..2 {
        feed(0, folder.path(), "simrank apply s input --queue --batch 2 --resume web", lines);
    }
    let under_a_header = "Merge log\nsource,target,op\nguest,bob,merge\nbob,,watch\n";
    feed(0, folder.path(), "simrank apply s input", under_a_header);
    let err = feed(1, folder.path(), "simrank apply s input", "+ a b\nmerge anne bob\n");
    assert!(err.contains("line 2: unknown node \"anne\"; did you mean \"ann\""), "{err}");

    let (mut model, store) =
        (Model::of("ann tent, bob mug"), Store::open(folder.path().join("s")).unwrap());
    model.apply(&add("ann", "lamp", 2.0));
    model.check(&store.snapshot());
    assert_eq!(store.snapshot().watched().unwrap(), ["ann", "bob"]);
}

#[test]
fn a_queued_watch_outlives_the_batch_that_added_its_node() {
    let (folder, store) = store_of("r a", Options::default().watch(["r"]));
    drop(store);
    let mut crashed = None;
    open_held(folder.path(), Options::default(), |store| {
        store.enqueue(Batch::new().add_edge("r", "b")).unwrap();
        store.enqueue(Batch::new().watch("b").watch("a")).unwrap();
        assert_eq!(store.latest().unwrap().watched().unwrap(), ["a", "b", "r"]);
        crashed = Some(copy_of(folder.path()));
    });
    let crashed = crashed.unwrap();
    Store::drop_queued(crashed.path(), &[Ticket(1)]).unwrap();
    let store = Store::open(crashed.path()).unwrap();
    store.drain().unwrap();
    assert_eq!(store.snapshot().watched().unwrap(), ["a", "r"]);
    Model::of("r a").check(&store.snapshot());
}

#[test]
fn a_run_of_merges_adds_up_weights_as_one_commit_for_each_would() {
    for seed in 0..40 {
        let (random, mut model) = (&mut Rng::with_seed(seed), Model::of("n0 n1"));
        let node = |random: &mut Rng| format!("n{}", random.u8(..30));
        (0..25).for_each(|_| model.apply(&add(&node(random), &node(random), 1.0)));
        let (folder, mut edges, mut batch) =
            (tempfile::tempdir().unwrap(), model.edge_list(), Batch::new());
        let store =
            Store::build(folder.path(), edges.set_repeats(Repeats::Sum), Options::default())
                .unwrap();
        for _ in 0..12 {
            let (from, into) = (random.choice(&model.nodes).unwrap().clone(), node(random));
            merge_in(&mut model, &from, &into, |own, other| own + other);
            batch.merge(&from, &into);
        }
        store.apply(batch).unwrap();
        model.check(&store.snapshot());
    }
}

#[test]
fn a_merge_reads_its_ids_as_the_edges_do() {
    let folder = built("7,1\n8,2\n", "--integer-ids");
    feed(0, folder.path(), "simrank apply s input", "merge 7.0 8.0\n");
    Model::of("8 1, 8 2").check(&Store::open(folder.path().join("s")).unwrap().snapshot());
}
