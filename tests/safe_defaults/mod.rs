//! Ordinary use, with no options, loses nothing and misleads nobody.

mod erasing;
mod lists;
#[cfg(target_os = "linux")]
mod visibility;
mod writes;

use std::path::Path;
use std::sync::mpsc;

use simrank_store::{Batch, Options, Store};

use crate::common::*;

/// The store's edges as `source target [weight]`, in order.
fn edges(folder: &Path) -> Vec<String> {
    exported_edges(folder, "s").into_iter().filter(|row| row.contains(' ')).collect()
}

/// Runs `job` while a rebuild, which `start` causes, holds up every other commit.
fn during_a_rebuild<T>(
    path: &Path,
    start: impl Fn(&Store) + Sync,
    job: impl FnOnce(&Store) -> T,
) -> (T, Store) {
    let ((began, has_begun), (go_on, may_go_on)) =
        (mpsc::channel(), crossbeam::channel::bounded::<()>(0));
    let options = Options::default().on_progress(move |_| {
        _ = began.send(());
        _ = may_go_on.recv();
    });
    let store = Store::open_with(path, options).unwrap();
    let result = std::thread::scope(|scope| {
        scope.spawn(|| start(&store));
        has_begun.recv_timeout(std::time::Duration::from_secs(60)).unwrap();
        let _go_on = go_on;
        job(&store)
    });
    (result, store)
}

/// Leaves the store `s` as a writer does that is killed with this batch in its queue.
fn kill_with_queued(folder: &Path, batch: &Batch) {
    let path = folder.join("s");
    let enqueue = |store: &Store| store.enqueue(batch).map(|_| copy_of(&path)).unwrap();
    let (copy, _) = during_a_rebuild(&path, |store| _ = store.compact(), enqueue);
    std::fs::remove_dir_all(&path).unwrap();
    std::fs::rename(copy.keep(), &path).unwrap();
    assert_eq!(Store::open_read_only(&path).unwrap().backlog().unwrap().batches, 1);
}
