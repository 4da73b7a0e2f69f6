//! Compacting, verifying and backing up.

use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use simrank_store::{Batch, Options, Store};

use crate::common::*;

#[test]
fn compaction_comes_within_a_tenth_of_a_fresh_build() {
    let random = &mut Rng::with_seed(1);
    let mut model = Model::random(random, 500, 1200);
    let (folder, store) = build(&model, Options::default());
    for _ in 0..400 {
        store
            .apply(
                Batch::new()
                    .push(&model.vary(random, 500, 1200))
                    .set_cursor("kept")
                    .set_durable(false),
            )
            .unwrap();
    }
    let commit = store.snapshot().commit_number();
    drop(store);
    let store = Store::open(folder.path()).unwrap();
    let done = store.compact().unwrap();
    let (_fresh_in, fresh) = build(&model, Options::default());
    let fresh = fresh.stats().unwrap().bytes as f64;
    assert!(
        done.bytes_before as f64 > 1.1 * fresh && done.bytes_after as f64 <= 1.1 * fresh,
        "{done:?} against {fresh}"
    );
    assert_eq!(
        (store.snapshot().commit_number(), store.cursor().unwrap()),
        (commit, Some(b"kept".to_vec()))
    );
    model.check(&store.snapshot());
}

#[test]
fn a_tiny_store_compacts_as_well() {
    let (folder, store) = store_of("r a, r b", Options::default());
    let fresh = store.stats().unwrap().bytes as f64;
    drop(store);
    assert_near(
        Store::open(folder.path()).unwrap().compact().unwrap().bytes_after as f64 / fresh,
        1.0,
        0.1,
    );
}

#[test]
fn compaction_can_change_the_tolerance() {
    let random = &mut Rng::with_seed(2);
    let mut model = Model::random(random, 40, 100);
    let (folder, store) = build(&model, Options::default().tolerance(1e-2));
    let coarse = (model.clone(), store.snapshot());
    assert_fails(store.compact_to(0.0), "tolerance");
    store.compact_to(1e-8).unwrap();
    store.apply(Batch::new().push(&model.toggle(random, 40, 100))).unwrap();
    coarse.0.check(&coarse.1);
    drop((store, coarse));
    model.check(
        &Store::open_with(folder.path(), Options::default().tolerance(1e-8)).unwrap().snapshot(),
    );
}

#[test]
fn verify_catches_a_planted_wrong_score_and_repair_mends_it() {
    for (entries, fault) in [
        (&[(1, 2), (2, 1)][..], "\"a\" and \"b\" is off by 2.400e-4"),
        (&[(1, 2)], "differs between its two columns"),
    ] {
        let (folder, store) = store_of("r a, r b", Options::default());
        let sound = store.verify(Some(2)).unwrap();
        assert!(sound.is_sound() && sound.columns_checked == 2 && sound.worst_error < 1e-5);
        drop(store);
        // 2.4 times the tolerance.
        plant(folder.path(), entries, 60);

        let found = Store::open_read_only(folder.path()).unwrap().verify(None).unwrap();
        assert!(found.faults[0].contains(fault), "{found:?}");
        assert!(run_for(1, folder.path(), "simrank-admin verify .").1.contains(fault));
        assert_eq!(Store::repair(folder.path(), Options::default()).unwrap().faults, found.faults);
        Model::of("r a, r b").check(&Store::open(folder.path()).unwrap().snapshot());
    }
}

#[test]
fn a_backup_beside_a_writer_is_one_whole_commit_and_can_go_on() {
    for watching in [false, true] {
        let model = Model::random(&mut Rng::with_seed(3), 30, 70);
        let (_folder, store) = build(
            &model,
            if watching { Options::default().watch(&model.nodes) } else { Options::default() },
        );
        let (copies, done) = (tempfile::tempdir().unwrap(), AtomicBool::new(false));
        let (history, commits) = std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                let (mut history, random) = (vec![model.clone()], &mut Rng::with_seed(4));
                while !done.load(Ordering::Relaxed) {
                    let mut next = history[history.len() - 1].clone();
                    store
                        .apply(
                            Batch::new()
                                .push(&next.vary(random, 30, 70))
                                .set_cursor(history.len().to_string()),
                        )
                        .unwrap();
                    history.push(next);
                }
                history
            });
            store.subscribe(1.0, 1).unwrap().recv().unwrap();
            let commits: Vec<_> =
                (0..5).map(|copy| store.backup(copies.path().join(copy.to_string()))).collect();
            done.store(true, Ordering::Relaxed);
            (writer.join().unwrap(), commits)
        });
        for (copy, commit) in commits.into_iter().map(Result::unwrap).enumerate() {
            let (backup, mut model) = (
                Store::open(copies.path().join(copy.to_string())).unwrap(),
                history[commit as usize].clone(),
            );
            assert_eq!(backup.cursor().unwrap(), Some(commit.to_string().into_bytes()));
            model.check(&backup.snapshot());
            backup.apply(Batch::new().push(&model.toggle(&mut Rng::with_seed(5), 30, 70))).unwrap();
            model.check(&backup.snapshot());
        }
        assert_fails(store.backup(copies.path().join("0")), "a store is there already");
    }
}

#[test]
fn one_compaction_erases_a_removed_name_from_every_file() {
    const NAME: &str = "zoe@example.org";
    let (folder, store) = store_of("r a, r b", Options::default());
    let holders = || {
        let has_name = |bytes: &[u8]| bytes.windows(NAME.len()).any(|text| text == NAME.as_bytes());
        Vec::from_iter(
            contents(folder.path()).into_iter().filter(|it| has_name(&it.1)).map(|it| it.0),
        )
    };
    store.enqueue(Batch::new().add_edge(NAME, "a")).unwrap();
    drop(store);
    let store = Store::open(folder.path()).unwrap();
    store.remove_node(NAME).unwrap();
    assert!(holders().iter().any(|file| file.starts_with("MANIFEST")));
    store.compact().unwrap();
    assert_eq!(holders(), [""; 0]);
    drop(store);
    Model::of("r a, r b").check(&Store::open(folder.path()).unwrap().snapshot());
}
