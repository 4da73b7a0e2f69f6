//! Folders that are renamed, relinked, replaced or restored while a store is open.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use simrank_store::{Batch, Error, Options, Store};
use tempfile::TempDir;

use crate::common::*;

const A: &str = "r a, r b";
const B: &str = "x y, x z";

fn two_stores() -> (TempDir, [PathBuf; 2]) {
    let root = tempfile::tempdir().unwrap();
    let paths = [("A", A), ("B", B)].map(|(name, edges)| {
        Store::build(root.path().join(name), &Model::of(edges).edge_list(), Options::default())
            .unwrap();
        root.path().join(name)
    });
    (root, paths)
}

fn assert_holds(path: &Path, edges: &str) {
    let store = Store::open(path).unwrap();
    Model::of(edges).check(&store.snapshot());
    assert!(store.verify(None).unwrap().is_sound());
}

#[test]
fn a_writer_stays_with_a_renamed_folder_until_another_store_takes_its_place() {
    for relinks in [true, false] {
        let (root, [a, b]) = two_stores();
        let (link, old, untouched) =
            (root.path().join("current"), root.path().join("old"), contents(&b));
        symlink(&a, &link).unwrap();
        let (writer, reader) = (Store::open(&link).unwrap(), Store::open_read_only(&link).unwrap());
        fs::rename(&a, &old).unwrap();
        writer.add_edge("r", "c").unwrap();
        writer.compact().unwrap();
        writer.enqueue(Batch::new().add_edge("r", "d")).unwrap();
        if relinks {
            fs::remove_file(&link).and_then(|()| symlink(&b, &link)).unwrap();
        } else {
            fs::rename(&b, &a).unwrap();
        }
        assert_fails(writer.add_edge("r", "e"), "another store");
        assert_fails(writer.enqueue(Batch::new().add_edge("r", "e")), "another store");
        drop(writer);
        assert!(contents(&link) == untouched);
        assert_holds(&old, "r a, r b, r c, r d");
        reader.refresh().unwrap();
        Model::of(B).check(&reader.snapshot());
    }
}

#[test]
fn a_writer_stops_when_its_files_are_deleted_or_written_over() {
    for deletes in [true, false] {
        let (_root, [a, b]) = two_stores();
        let writer = Store::open(&a).unwrap();
        writer.add_edge("r", "c").unwrap();
        if deletes {
            contents(&a).keys().for_each(|name| fs::remove_file(a.join(name)).unwrap());
        }
        // A file's time is only as fine as the system's tick.
        std::thread::sleep(std::time::Duration::from_millis(20));
        contents(&b).iter().for_each(|(name, bytes)| fs::write(a.join(name), bytes).unwrap());
        let untouched = contents(&a);
        assert_fails(writer.add_edge("r", "d"), "deleted or replaced");
        assert_fails(writer.compact(), "deleted or replaced");
        drop(writer);
        assert!(contents(&a) == untouched);
    }
    let (_root, [a, _]) = two_stores();
    let writer = Store::open(&a).unwrap();
    fs::remove_dir_all(&a).unwrap();
    assert_fails(writer.add_edge("r", "c"), "deleted or replaced");
}

#[test]
fn a_hard_link_copy_goes_its_own_way() {
    let ((_root, [a, _]), format_1) = (two_stores(), format_1_store());
    for (original, model) in [(&*a, Model::of(A)), (format_1.path(), format_1_model())] {
        let copy = tempfile::tempdir().unwrap();
        let before = contents(original);
        before
            .keys()
            .for_each(|name| fs::hard_link(original.join(name), copy.path().join(name)).unwrap());
        let writer = Store::open(original).unwrap();
        writer.add_edge("r", "new").unwrap();
        run(copy.path(), "simrank-admin verify .");
        assert!(contents(copy.path()) == before);
        // Another process, so that RocksDB's own lock counts too.
        run(copy.path(), "simrank apply . -");
        drop(writer);
        model.check(&Store::open(copy.path()).unwrap().snapshot());
    }
}

#[test]
fn restore_refuses_beside_a_writer_and_keeps_what_it_replaces() {
    let (root, [a, b]) = two_stores();
    let (writer, backup) = (Store::open(&a).unwrap(), contents(&b));
    assert!(matches!(Store::restore(&a, &b), Err(Error::Locked(_))));
    writer.add_edge("r", "c").unwrap();
    drop(writer);
    assert_fails(Store::restore(&a, &a), "same folder");
    assert_fails(Store::restore(root.path(), &b), "not a SimRank store");
    let (reader, before) = (Store::open_read_only(&a).unwrap(), contents(&a));

    let out = run(root.path(), "simrank-admin restore A B");
    assert_eq!(out, "restored A to commit 0\nits earlier files are in A/replaced-1\n");
    let kept = contents(&a.join("replaced-1"));
    assert!(before.iter().all(|(name, bytes)| name == "SIMRANK" || kept[name] == *bytes));
    assert!(contents(&b) == backup);
    Model::of("r a, r b, r c").check(&reader.snapshot());
    reader.refresh().unwrap();
    Model::of(B).check(&reader.snapshot());
    assert_holds(&a, B);
    Store::restore(&a, a.join("replaced-1")).unwrap();
    assert_holds(&a, "r a, r b, r c");
}

#[test]
fn restore_mends_a_damaged_or_missing_store_and_refuses_a_damaged_backup() {
    let (root, [a, b]) = two_stores();
    files_ending(&a, ".sst").iter().for_each(|table| fs::write(table, "scribbled over").unwrap());
    let before = contents(&b);
    assert_fails(Store::restore(&b, &a), "A is corrupt");
    assert!(contents(&b) == before);
    for path in [a, root.path().join("missing")] {
        Store::restore(&path, &b).unwrap();
        assert_holds(&path, B);
    }
    Store::restore(&b, format_1_store().path()).unwrap();
    format_1_model().check(&Store::open(&b).unwrap().snapshot());
}

#[test]
fn a_reader_beside_restores_sees_one_store_or_the_other() {
    let (root, backups) = two_stores();
    let (path, done) = (root.path().join("live"), AtomicBool::new(false));
    Store::restore(&path, &backups[0]).unwrap();
    let reader = Store::open_read_only(&path).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                reader.refresh().unwrap();
                let snapshot = reader.snapshot();
                Model::of(if snapshot.contains("r").unwrap() { A } else { B }).check(&snapshot);
            }
        });
        let restored =
            (0..40).try_for_each(|round| Store::restore(&path, &backups[round % 2]).map(drop));
        done.store(true, Ordering::Relaxed);
        restored.unwrap();
    });
}
