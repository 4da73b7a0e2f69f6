//! An interrupted call fails, and leaves the store as it was.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier};

use simrank_store::formats::{Input, ReadOptions, read_edges};
use simrank_store::{Batch, EdgeList, Error, Interrupt, Options, Result, Store};

const NODES: u32 = 1500;

fn random_edges(seed: u64) -> impl Iterator<Item = [String; 2]> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..4 * NODES).map(move |_| [(); 2].map(|()| random.u32(..NODES).to_string()))
}

fn graph() -> EdgeList {
    let mut edges = EdgeList::new();
    random_edges(1).for_each(|[a, b]| _ = edges.add_edge(&a, &b).unwrap());
    edges
}

/// So large that it is applied as a rebuild.
fn large_batch() -> Batch {
    let mut batch = Batch::new();
    random_edges(2).for_each(|[a, b]| _ = batch.add_edge(&a, &b));
    batch
}

/// Triggers the interrupt when half of a job's columns are done.
fn triggering(interrupt: &Interrupt) -> Options {
    let interrupt = interrupt.clone();
    Options::default().on_progress(move |at| {
        if 2 * at.done > at.total {
            interrupt.trigger();
        }
    })
}

#[track_caller]
fn assert_stops<T>(interrupt: &Interrupt, call: impl FnOnce() -> Result<T>) {
    assert!(matches!(interrupt.run(call), Err(Error::Interrupted)));
}

#[test]
fn an_interrupted_build_leaves_nothing() {
    let (folder, interrupt) = (tempfile::tempdir().unwrap(), Interrupt::new());
    let path = folder.path().join("store");
    assert_stops(&interrupt, || Store::build(&path, &graph(), triggering(&interrupt)));
    assert!(!path.exists());
    assert_stops(&interrupt, || Store::estimate(&graph(), Options::default()));
    let file = Input::from_reader("edges", "a b\n".as_bytes());
    assert_stops(&interrupt, || read_edges(file, &ReadOptions::default()));
}

#[test]
fn a_store_is_whole_and_writable_after_any_interrupted_call() {
    let (folder, interrupt) = (tempfile::tempdir().unwrap(), Interrupt::new());
    let (path, copy) = (folder.path().join("store"), folder.path().join("copy"));
    let before = Store::build(&path, &graph(), Options::default()).unwrap().stats().unwrap();
    let store = Store::open_with(&path, triggering(&interrupt)).unwrap();
    assert_stops(&interrupt, || store.apply(large_batch()));
    assert_stops(&interrupt, || store.add_edge("1", "new"));
    assert_stops(&interrupt, || store.compact());
    assert_stops(&interrupt, || store.verify(None));
    assert_stops(&interrupt, || store.backup(&copy));
    assert_stops(&interrupt, || store.snapshot().pairs(0.0, None)?.next().unwrap());
    assert!(!copy.exists());
    let after = store.stats().unwrap();
    assert_eq!((after.commit, after.edges), (0, before.edges));

    assert_eq!(store.add_edge("1", "new").unwrap().number, 1);
    assert!(store.verify(None).unwrap().is_sound());
}

#[test]
fn an_interrupted_close_leaves_the_queue_to_the_next_writer() {
    let (folder, interrupt) = (tempfile::tempdir().unwrap(), Interrupt::new());
    drop(Store::build(folder.path(), &graph(), Options::default()).unwrap());
    // The rebuild crawls from its start on, so it cannot end before the store closes.
    let (started, has_started) = (Arc::new(Barrier::new(2)), AtomicBool::new(false));
    let meeting = started.clone();
    let options = Options::default().on_progress(move |_| {
        if !has_started.swap(true, Ordering::Relaxed) {
            meeting.wait();
        }
        std::thread::sleep(std::time::Duration::from_millis(200));
    });
    let store = Store::open_with(folder.path(), options).unwrap();
    let ticket = store.enqueue(large_batch()).unwrap();
    started.wait();
    interrupt.trigger();
    assert_stops(&interrupt, || store.wait(ticket));
    interrupt.run(|| drop(store));

    assert_eq!(Store::open_read_only(folder.path()).unwrap().backlog().unwrap().batches, 1);
    let store = Store::open(folder.path()).unwrap();
    store.wait(ticket).unwrap();
    assert_eq!(store.stats().unwrap().commit, 1);
    assert!(store.verify(None).unwrap().is_sound());
}
