//! Making and opening stores, and refusing to.

use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex};

use simrank_store::{Error, Options, Store};

use crate::common::*;

fn assert_refused_untouched(path: &Path, words: &str) {
    let before = contents(path);
    assert_fails(Store::open(path), words);
    assert_fails(Store::open_read_only(path), words);
    assert_fails(Store::open_or_create(path, Options::default()), words);
    assert_fails(Store::repair(path, Options::default()), words);
    assert!(matches!(
        Store::build(path, &Model::of("a b").edge_list(), Options::default()),
        Err(Error::Occupied { .. })
    ));
    assert!(contents(path) == before);
}

#[test]
fn settings_out_of_range_create_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    for damping in [0.0, -0.5, 1.0, 0.999, f64::NAN] {
        assert_fails(Store::open_or_create(&path, Options::default().damping(damping)), "damping");
    }
    for tolerance in [0.0, -1e-4, 1e-11, 0.2, f64::NAN] {
        assert_fails(
            Store::open_or_create(&path, Options::default().tolerance(tolerance)),
            "tolerance",
        );
    }
    assert!(!path.exists());
}

#[test]
fn settings_belong_to_the_store() {
    let (folder, store) = store_of("a b", Options::default().damping(0.8).tolerance(1e-6));
    drop(store);
    let (before, open) =
        (contents(folder.path()), |options| Store::open_or_create(folder.path(), options));
    assert_fails(open(Options::default().damping(0.6)), "damping is 0.8, not 0.6");
    assert_fails(open(Options::default().tolerance(1e-4)), "tolerance");
    assert_fails(open(Options::default().undirected(true)), "undirected");
    assert_fails(open(Options::default().watch(["a"])), "watch");
    assert!(contents(folder.path()) == before);
    assert_eq!(open(Options::default()).unwrap().stats().unwrap().damping, 0.8);
}

#[test]
fn building_onto_a_store_leaves_it_alone() {
    let (folder, store) = store_of("r a, r b", Options::default());
    drop(store);
    let before = contents(folder.path());
    assert_fails(
        Store::build(folder.path(), &Model::of("x y").edge_list(), Options::default()),
        "a store is there already",
    );
    assert!(contents(folder.path()) == before);
}

#[test]
fn a_path_that_is_no_store_is_named_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (missing, file) = (folder.path().join("missing"), folder.path().join("notes.txt"));
    assert_fails(Store::open(folder.path()), "empty");
    assert_fails(Store::open(&missing), "does not exist");
    assert_fails(Store::open_read_only(&missing), "does not exist");
    assert!(!missing.exists());
    fs::write(&file, "mine").unwrap();
    assert_fails(Store::open_or_create(&file, Options::default()), "is a file");
    assert_refused_untouched(folder.path(), "other files");
}

#[test]
fn another_programs_rocksdb_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    rocksdb::DB::open_default(folder.path()).unwrap().put("theirs", "precious").unwrap();
    assert_refused_untouched(folder.path(), "other program");
}

#[test]
fn a_newer_format_is_refused_untouched() {
    let (folder, store) = store_of("a b", Options::default());
    drop(store);
    fs::write(folder.path().join("SIMRANK"), "simrank-store format 5\n").unwrap();
    assert_refused_untouched(folder.path(), "format version 5");
}

#[test]
fn there_is_one_writer_at_a_time() {
    let (folder, store) = store_of("a b", Options::default());
    assert_fails(Store::open(folder.path()), "in use by another process");
    assert_fails(Store::repair(folder.path(), Options::default()), "in use by another process");
    drop(store);
    Store::open(folder.path()).unwrap();
}

#[test]
fn a_build_reports_progress_and_is_the_same_on_any_number_of_threads() {
    let model = Model::random(&mut fastrand::Rng::with_seed(1), 200, 600);
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = seen.clone();
    let (_one_in, one) = build(&model, Options::default().threads(1));
    let (_many_in, many) = build(
        &model,
        Options::default()
            .threads(5)
            .on_progress(move |at| record.lock().unwrap().push((at.done, at.total))),
    );
    let (seen, all) = (seen.lock().unwrap(), model.nodes.len() as u64);
    assert!(seen.len() > 10 && seen.is_sorted());
    assert_eq!((seen[0], seen[seen.len() - 1]), ((0, all), (all, all)));
    model.check(&many.snapshot());
    model
        .nodes
        .iter()
        .for_each(|node| assert_eq!(one.column(node).unwrap(), many.column(node).unwrap()));
}
