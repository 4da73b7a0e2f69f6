//! The durable queue: order, back-pressure, failures, and what the tools do with it.

use std::fs;
use std::path::Path;
use std::time::Duration;

use crossbeam::channel::{self, Sender};
use fastrand::Rng;
use simrank_store::{Batch, Error, Options, Progress, Store, Ticket, Time};
use tempfile::TempDir;

use crate::common::*;

fn click(item: &str) -> Batch {
    let mut batch = Batch::new();
    batch.add_amount("u", item, 1.0);
    batch
}

fn weight(store: &Store, item: &str) -> f64 {
    store.snapshot().in_edges(item).unwrap()[0].weight
}

/// Runs `job` on a store whose queue cannot be applied meanwhile, because a compaction is paused.
pub fn while_held(options: Options, job: impl FnOnce(&TempDir, &Store)) -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    drop(Store::open_or_create(folder.path(), options.clone()).unwrap());
    let store = open_held(folder.path(), options, |store| job(&folder, store));
    (folder, store)
}

/// The same for a store that exists.
pub fn open_held(path: &Path, options: Options, job: impl FnOnce(&Store)) -> Store {
    let ((paused, is_paused), (release, released)): (_, (Sender<()>, _)) =
        (channel::bounded(1), channel::bounded(0));
    let pause = move |_: Progress| {
        _ = paused.try_send(());
        _ = released.recv();
    };
    let store = Store::open_with(path, options.on_progress(pause)).unwrap();
    std::thread::scope(|scope| {
        let _release = release;
        scope.spawn(|| store.compact().unwrap());
        is_paused.recv().unwrap();
        job(&store);
    });
    store
}

#[test]
fn queued_and_direct_changes_count_in_the_order_of_their_calls() {
    for seed in 0..6 {
        let random = &mut Rng::with_seed(seed);
        let mut model = Model::random(random, 20, 40);
        let options =
            if seed % 3 == 2 { Options::default().watch([""; 0]) } else { Options::default() };
        let ((folder, mut store), mut history) = (build(&model, options), vec![model.clone()]);
        for _ in 0..150 {
            let mut batch: Batch =
                (0..random.usize(..4)).map(|_| model.vary(random, 20, 40)).collect();
            batch.set_cursor(history.len().to_string());
            history.push(model.clone());
            match random.u8(..12) {
                0 => _ = store.apply(batch).unwrap(),
                1 => store.wait(store.enqueue(batch).unwrap()).unwrap(),
                2 => {
                    store.enqueue(batch).unwrap();
                    drop(store);
                    store = Store::open_read_only(folder.path()).unwrap();
                    model.check(&store.snapshot());
                    store = Store::open(folder.path()).unwrap();
                }
                _ => {
                    store.enqueue(batch).unwrap();
                    // Whatever the background has done by now is a whole number of batches.
                    let snapshot = store.snapshot();
                    let cursor =
                        snapshot.cursor().unwrap().map(|bytes| String::from_utf8(bytes).unwrap());
                    history[cursor.map_or(0, |text| text.parse().unwrap())].check(&snapshot);
                    continue;
                }
            }
            model.check(&store.snapshot());
        }
    }
}

#[test]
fn batches_from_many_threads_each_count_once() {
    let (_folder, store) = store_of("", Options::default().queue_limit(7));
    let mut tickets: Vec<_> = std::thread::scope(|scope| {
        let clicks = || Vec::from_iter((0..100).map(|_| store.enqueue(click("a")).unwrap().0));
        let threads = Vec::from_iter((0..4).map(|_| scope.spawn(clicks)));
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    tickets.sort_unstable();
    assert!(tickets.into_iter().eq(1..=400));
    store.wait(Ticket(400)).unwrap();
    assert_eq!(weight(&store, "a"), 400.0);
    assert_fails(store.wait(Ticket(401)), "has not been given out");
}

#[test]
fn a_full_queue_pushes_back_and_what_gathered_becomes_one_commit() {
    let (_folder, store) = while_held(Options::default().queue_limit(3), |folder, store| {
        (0..3).for_each(|_| _ = store.enqueue(click("a")).unwrap());
        assert!(matches!(store.try_enqueue(click("a")), Err(Error::QueueFull)));
        assert!(!store.wait_for(Ticket(1), Duration::from_millis(20)).unwrap());
        for handle in [store.clone(), Store::open_read_only(folder.path()).unwrap()] {
            let backlog = handle.backlog().unwrap();
            assert_eq!((backlog.applied, backlog.batches, backlog.changes), (Ticket(0), 3, 3));
            assert!(backlog.age >= Duration::from_millis(20));
        }
    });
    store.wait(Ticket(3)).unwrap();
    assert_eq!((weight(&store, "a"), store.snapshot().commit_number()), (3.0, 1));
    assert_eq!(store.backlog().unwrap().age, Duration::ZERO);
}

#[test]
fn a_crash_a_backup_a_restore_and_a_repair_all_keep_the_queue() {
    let copies = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let mut crashes = Vec::new();
    while_held(Options::default(), |folder, store| {
        (0..5).for_each(|_| _ = store.enqueue(click("a")).unwrap());
        store.backup(copies[0].path()).unwrap();
        Store::open_read_only(folder.path()).unwrap().backup(copies[1].path()).unwrap();
        crashes.extend([copy_of(folder.path()), copy_of(folder.path())]);
    });
    Store::build(copies[2].path(), &Model::of("x y").edge_list(), Options::default()).unwrap();
    Store::restore(copies[2].path(), copies[0].path()).unwrap();
    fs::remove_file(crashes[1].path().join("CURRENT")).unwrap();
    tables_of(copies[1].path(), "meta").iter().for_each(|table| fs::remove_file(table).unwrap());
    for damaged in [&crashes[1], &copies[1]] {
        let repair = Store::repair(damaged.path(), Options::default()).unwrap();
        assert_eq!((repair.faults.len(), repair.commits_lost, repair.batches_lost), (1, None, 0));
    }
    for folder in copies.iter().chain(&crashes) {
        // Opening is enough to start it again.
        let store = Store::open(folder.path()).unwrap();
        store.wait(Ticket(5)).unwrap();
        assert_eq!(store.enqueue(click("a")).unwrap(), Ticket(6));
        drop(store);
        assert_eq!(weight(&Store::open(folder.path()).unwrap(), "a"), 6.0);
    }
}

#[test]
fn repair_counts_the_queued_batches_behind_damage_and_applies_none_out_of_turn() {
    while_held(Options::default(), |folder, store| {
        let log = files_ending(folder.path(), ".log").remove(0);
        (0..2).for_each(|_| _ = store.enqueue(click("a")).unwrap());
        let third = fs::read(&log).unwrap().len();
        (0..3).for_each(|_| _ = store.enqueue(click("a")).unwrap());
        let crash = copy_of(folder.path());
        edit_file(&crash.path().join(log.file_name().unwrap()), |bytes| bytes[third + 20] ^= 1);
        assert_eq!(Store::repair(crash.path(), Options::default()).unwrap().batches_lost, 3);
        let store = Store::open(crash.path()).unwrap();
        store.drain().unwrap();
        assert_eq!(weight(&store, "a"), 2.0);
    });
}

#[test]
fn a_bad_batch_is_refused_at_once_by_the_clock_that_the_queue_will_reach() {
    let days = |days: i64| Time::from_unix_seconds(days * 86_400);
    let (_folder, store) =
        while_held(Options::default().window(Duration::from_secs(86_400)), |_, store| {
            for (batch, words) in [
                (Batch::new().record("u", "", 1.0, days(0)), "name is empty"),
                (Batch::new().add_edge("u", "a"), "cannot be set"),
                (Batch::new().watch("u"), "watch list"),
                (Batch::new().report_moves(0.1), "subscribe"),
                (Batch::new().record("u", "a", 1e300, days(0)), "at most 1e200"),
            ] {
                assert_fails(store.enqueue(batch), words);
            }
            let event = |day| store.enqueue(Batch::new().record("u", "a", 1.0, days(day)));
            assert_eq!([0, 300, 600].map(|day| event(day).unwrap()), [1, 2, 3].map(Ticket));
            assert_fails(event(1000), "400 days after");
        });
    store.drain().unwrap();
    assert_eq!(store.stats().unwrap().clock, Some(days(600)));
}
