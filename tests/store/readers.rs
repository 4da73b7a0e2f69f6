//! Readers beside a writer.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use fastrand::Rng;
use simrank_store::{Batch, Error, Options, Snapshot, Store};

use crate::common::*;

#[test]
fn readers_see_whole_commits_and_never_an_older_one_than_was_acknowledged() {
    let random = &mut Rng::with_seed(1);
    let mut history = vec![Model::random(random, 30, 70)];
    let mut batches = Vec::new();
    for number in 1..=400 {
        let mut model = history[number - 1].clone();
        let mut batch: Batch = (0..3).map(|_| model.vary(random, 30, 70)).collect();
        // Large cursors fill the log, so that readers meet flushes and compactions.
        batch.set_cursor(vec![number as u8; 300_000]);
        batches.push(batch);
        history.push(model);
    }
    let (folder, store) = build(&history[0], Options::default());
    let (reader, done) = (Store::open_read_only(folder.path()).unwrap(), AtomicBool::new(false));
    let read = |take: &(dyn Fn() -> Snapshot + Sync)| {
        let mut commits = std::collections::BTreeSet::new();
        while !done.load(Ordering::Relaxed) {
            let (acknowledged, snapshot) = (store.snapshot().commit_number(), take());
            assert!(snapshot.commit_number() >= acknowledged);
            history[snapshot.commit_number() as usize].check(&snapshot);
            assert_eq!(
                snapshot.cursor().unwrap().map_or(0, |cursor| cursor[0]),
                snapshot.commit_number() as u8
            );
            commits.insert(snapshot.commit_number());
        }
        assert!(commits.len() > 2);
    };
    std::thread::scope(|scope| {
        scope.spawn(|| read(&|| store.snapshot()));
        scope.spawn(|| read(&|| reader.refresh().map(|_| reader.snapshot()).unwrap()));
        let written = batches.iter().enumerate().try_for_each(|(at, batch)| {
            store.apply(batch)?;
            (at % 100 == 50).then(|| store.compact()).transpose().map(drop)
        });
        done.store(true, Ordering::Relaxed);
        written.unwrap();
    });
}

#[test]
fn reads_finish_while_an_update_is_held_up() {
    let random = &mut Rng::with_seed(2);
    let old = Model::random(random, 250, 750);
    let (folder, store) = build(&old, Options::default().tolerance(1e-6));
    drop(store);
    let (to_reader, midway) = crossbeam::channel::bounded(0);
    let (to_writer, resume) = crossbeam::channel::bounded(0);
    let pause = move |at: simrank_store::Progress| {
        if at.done == 64 {
            to_reader.send(()).unwrap();
            resume.recv_timeout(Duration::from_secs(60)).unwrap()
        }
    };
    let store = Store::open_with(folder.path(), Options::default().on_progress(pause)).unwrap();
    let new = Model::random(random, 250, 750);
    std::thread::scope(|scope| {
        scope.spawn(|| store.sync(&new.edge_list()).unwrap());
        midway.recv_timeout(Duration::from_secs(60)).unwrap();
        old.check(&store.snapshot());
        old.check(&store.snapshot().exact());
        to_writer.send(()).unwrap();
    });
    new.check(&store.snapshot());
}

#[test]
fn a_read_only_handle_moves_only_on_refresh_and_writes_nothing() {
    let (folder, writer) = store_of("r a, r b", Options::default());
    let reader = Store::open_read_only(folder.path()).unwrap();
    let old = reader.snapshot();
    writer.add_edge("r", "c").unwrap();
    writer.compact().unwrap();
    writer.add_edge("r", "d").unwrap();
    Model::of("r a, r b").check(&reader.snapshot());

    let crashed = copy_of(folder.path());
    assert_eq!(reader.refresh().unwrap(), 2);
    Model::of("r a, r b, r c, r d").check(&reader.snapshot());
    Model::of("r a, r b").check(&old);

    let (before, reader) =
        (contents(crashed.path()), Store::open_read_only(crashed.path()).unwrap());
    assert!(matches!(reader.add_edge("x", "y"), Err(Error::ReadOnly)));
    assert!(matches!(reader.compact(), Err(Error::ReadOnly)));
    assert_eq!(
        reader.dry_run(Batch::new().add_edge("r", "e").report_moves(0.1)).unwrap().moves.len(),
        4
    );
    drop(reader);
    assert!(contents(crashed.path()) == before);
}
