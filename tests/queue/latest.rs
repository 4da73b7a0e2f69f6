//! `latest` and `refresh`: every acknowledged write, against the dense solver.

use std::collections::BTreeMap;

use fastrand::Rng;
use simrank_store::{Batch, Measure, Options, Snapshot, Store};

use super::order::while_held;
use crate::common::*;

fn kinds(seed: u64) -> Options {
    match seed % 3 {
        0 => Options::default(),
        1 => Options::default().watch([""; 0]),
        _ => Options::default().damping(0.8).tolerance(1e-6),
    }
}

fn measure(seed: u64) -> Measure {
    if seed % 6 < 3 { Measure::Linear } else { Measure::JehWidom }
}

fn check_all(model: &Model, snapshot: &Snapshot, random: &mut Rng) {
    model.check(snapshot);
    let stats = snapshot.stats().unwrap();
    let cosines = Cosines::of(model, stats.damping);
    cosines.spot_check(snapshot, random);
    cosines.check_pairs(snapshot, 5);
    let (truth, pairs) = (model.solve(stats.damping), snapshot.pairs(0.0, None).unwrap());
    let pairs: BTreeMap<_, _> =
        pairs.map(Result::unwrap).map(|it| ((it.a, it.b), it.score)).collect();
    for a in model.nodes.iter().filter(|_| !stats.watching) {
        for b in model.nodes.iter().filter(|&b| a < b) {
            let listed = pairs.get(&(a.clone(), b.clone()));
            let within = if listed.is_some() { 1.0 } else { 2.0 } * stats.tolerance;
            assert_near(*listed.unwrap_or(&0.0), truth.get(a, b), within);
        }
    }
}

#[test]
fn latest_has_every_queued_change_while_the_queue_is_stalled() {
    for seed in 0..6 * rounds("SIMRANK_HISTORY_ROUNDS", 1) as u64 {
        let (random, undirected) = (&mut Rng::with_seed(seed), seed % 2 == 1);
        let mut model = Model { undirected, measure: measure(seed), ..Model::default() };
        let options = kinds(seed).undirected(undirected).measure(model.measure);
        let (_folder, store) = while_held(options, |folder, store| {
            let reader = Store::open_read_only(folder.path()).unwrap();
            let mut earlier = (model.clone(), store.latest().unwrap());
            for round in 0..25 {
                for _ in 0..random.usize(1..4) {
                    let mut batch = Batch::from_iter((0..3).map(|_| model.vary(random, 12, 25)));
                    store.enqueue(batch.set_cursor([round])).unwrap();
                }
                let latest = [store, &reader][random.usize(..2)].latest().unwrap();
                check_all(&model, &latest, random);
                assert_eq!(
                    (latest.commit_number(), latest.cursor().unwrap()),
                    (0, Some(vec![round]))
                );
                let (old_model, old) = std::mem::replace(&mut earlier, (model.clone(), latest));
                assert_eq!(Model::stored(&old), old_model);
            }
            assert_eq!((store.stats().unwrap().nodes, reader.stats().unwrap().nodes), (0, 0));
        });
        store.drain().unwrap();
        check_all(&model, &store.latest().unwrap(), random);
    }
}

/// The stored scores are of another graph here, and the queue runs.
#[test]
fn latest_keeps_up_beside_commits() {
    for seed in 0..6 * rounds("SIMRANK_HISTORY_ROUNDS", 1) as u64 {
        let random = &mut Rng::with_seed(seed);
        let mut model = Model { measure: measure(seed), ..Model::random(random, 16, 40) };
        let (folder, store) = build(&model, kinds(seed));
        let reader = Store::open_read_only(folder.path()).unwrap();
        for _ in 0..60 {
            let batch = Batch::from_iter([model.vary(random, 16, 40)]);
            match random.u8(..10) {
                0 => _ = store.apply(batch).unwrap(),
                _ => _ = store.enqueue(batch).unwrap(),
            }
            check_all(&model, &[&store, &reader][random.usize(..2)].latest().unwrap(), random);
        }
    }
}

#[test]
fn windows_half_lives_and_pruning_hold_in_latest() {
    for seed in 0..8 * rounds("SIMRANK_HISTORY_ROUNDS", 1) as u64 {
        let spans = [(Some(100), None), (None, Some(3)), (Some(100), Some(7)), (Some(30), None)];
        let ((window, half_life), random) = (spans[seed as usize % 4], &mut Rng::with_seed(seed));
        let (undirected, prunes) = (seed % 3 == 1, seed / 4 % 2 == 1);
        let mut log = EventLog { window, half_life, undirected, prunes, ..EventLog::default() };
        let mut enqueue = |store: &Store, reader: &Store| {
            for _ in 0..30 {
                let mut batch = Batch::new();
                (0..random.usize(1..9))
                    .for_each(|_| crate::accuracy::events::vary(&mut log, &mut batch, random, 14));
                store.enqueue(batch).unwrap();
                log.check(&[store, reader][random.usize(..2)].latest().unwrap());
            }
        };
        let options =
            EventLog { window, half_life, undirected, prunes, ..EventLog::default() }.options();
        let (folder, store) = while_held(options, |folder, store| {
            enqueue(store, &Store::open_read_only(folder.path()).unwrap());
        });
        enqueue(&store, &Store::open_read_only(folder.path()).unwrap());
    }
}

#[test]
fn a_follower_keeps_up_with_whatever_the_writer_does() {
    for seed in 0..6 * rounds("SIMRANK_HISTORY_ROUNDS", 1) as u64 {
        let random = &mut Rng::with_seed(seed);
        let mut model = Model { measure: measure(seed), ..Model::random(random, 16, 40) };
        let (folder, mut store) = build(&model, kinds(seed));
        let (reader, mut saved) = (Store::open_read_only(folder.path()).unwrap(), None);
        for _ in 0..80 {
            match random.u8(..20) {
                0 => _ = store.compact().unwrap(),
                1 => {
                    drop(store);
                    store = Store::open(folder.path()).unwrap();
                }
                2 => {
                    let copy = tempfile::tempdir().unwrap();
                    reader.refresh().unwrap();
                    reader.backup(copy.path()).unwrap();
                    saved = Some((copy, model.clone()));
                }
                // Commit numbers are used again, for other changes.
                3 if saved.is_some() => {
                    let (copy, then) = saved.as_ref().unwrap();
                    drop(store);
                    Store::restore(folder.path(), copy.path()).unwrap();
                    (store, model) = (Store::open(folder.path()).unwrap(), then.clone());
                }
                4 if seed % 3 == 1 => _ = store.watch(model.nodes.first().unwrap()).unwrap(),
                _ => _ = store.apply(Batch::from_iter([model.vary(random, 16, 40)])).unwrap(),
            }
            if random.u8(..3) > 0 {
                assert_eq!(reader.refresh().unwrap(), store.snapshot().commit_number());
                check_all(&model, &reader.snapshot(), random);
                model.check_scores(&reader.snapshot().exact());
                assert_eq!(
                    reader.snapshot().watched().unwrap(),
                    store.snapshot().watched().unwrap()
                );
            }
        }
    }
}

#[test]
fn a_refresh_does_not_load_the_graph_again() {
    let model = Model::random(&mut Rng::with_seed(1), 4000, 40_000);
    let (folder, store) = build(&model, Options::default().watch([""; 0]));
    let reader = Store::open_read_only(folder.path()).unwrap();
    // The least that a loaded graph takes.
    let graph_bytes = 8 * model.edges.len() as u64;
    let bytes_to_follow = || {
        let counted = allocation_counter::measure(|| {
            reader.refresh().unwrap();
            assert_eq!(reader.snapshot().pruning().unwrap().len(), 0);
        });
        counted.bytes_max
    };
    assert!(bytes_to_follow() > graph_bytes);
    store.add_edge("n1", "new").unwrap();
    assert!(bytes_to_follow() < graph_bytes / 3);
    // Now the database must be opened again.
    drop(store);
    Store::open(folder.path()).unwrap().add_edge("n2", "new").unwrap();
    assert!(bytes_to_follow() < graph_bytes / 3);
    assert_eq!(
        reader
            .snapshot()
            .explain("new", "new")
            .unwrap()
            .iter()
            .filter(|it| it.distance == 1)
            .count(),
        2
    );
}

#[test]
fn another_process_reads_what_is_queued() {
    let (random, mut model) = (&mut Rng::with_seed(7), Model::default());
    while_held(Options::default(), |folder, store| {
        for _ in 0..6 {
            store.enqueue(Batch::from_iter((0..8).map(|_| model.vary(random, 10, 20)))).unwrap();
            let (truth, mut listed) = (model.solve(0.6), BTreeMap::new());
            let scores = run(folder.path(), "simrank export . --scores --latest");
            for row in scores.lines().map(|line| Vec::from_iter(line.split('\t'))) {
                listed.insert((row[0], row[1]), row[2].parse::<f64>().unwrap());
            }
            for (a, b) in model.nodes.iter().flat_map(|a| model.nodes.iter().map(move |b| (a, b))) {
                assert_near(*listed.get(&(a, b)).unwrap_or(&0.0), truth.get(a, b), 1e-4);
            }
        }
        store.enqueue(Batch::new().add_edge("ann", "tent").add_edge("ann", "stove")).unwrap();
        assert!(run(folder.path(), "simrank similar . tent --latest").starts_with("tent\tstove\t"));
        assert!(run_for(1, folder.path(), "simrank similar . tent").1.contains("unknown node"));
    });
}

#[test]
fn latest_forgets_a_queue_that_a_restore_has_undone() {
    let (backup, place) = (store_of("a b", Options::default()).0, tempfile::tempdir().unwrap());
    Store::restore(place.path(), backup.path()).unwrap();
    let (reader, paused) =
        (Store::open_read_only(place.path()).unwrap(), simrank_store::Interrupt::new());
    paused.trigger();
    for node in ["first", "second"] {
        // The queue's commit fails for want of disk, so the head stays as it was restored.
        let store = Store::open_with(place.path(), Options::default().disk_limit(1)).unwrap();
        let mut batch = Batch::new();
        (0..3000).for_each(|leaf| _ = batch.add_edge(node, &leaf.to_string()));
        store.enqueue(batch).unwrap();
        let latest = reader.latest().unwrap();
        assert_eq!(
            (latest.commit_number(), latest.contains(node).unwrap(), latest.stats().unwrap().nodes),
            (0, true, 3003)
        );
        paused.run(|| drop(store));
        Store::restore(place.path(), backup.path()).unwrap();
    }
}
