//! Stores of each released format open whole. The fixtures are never made again.

use simrank_store::{Batch, Options, Store, Time};

use crate::common::*;

#[test]
fn a_store_of_format_1_opens_and_updates() {
    let (folder, mut model) = (format_1_store(), format_1_model());
    let (before, reader) = (contents(folder.path()), Store::open_read_only(folder.path()).unwrap());
    model.check(&reader.snapshot());
    let (cosines, random) = (Cosines::of(&model, 0.6), &mut fastrand::Rng::with_seed(1));
    (0..50).for_each(|_| cosines.spot_check(&reader.snapshot(), random));
    let copy = tempfile::tempdir().unwrap();
    reader.backup(copy.path()).unwrap();
    // Neither reading nor a backup migrates, so the earlier release can go on with both.
    assert!(contents(folder.path()) == before);
    assert_eq!(contents(copy.path())["SIMRANK"], before["SIMRANK"]);
    assert_eq!(Store::open_read_only(copy.path()).unwrap().stats().unwrap().format_version, 1);

    let store = Store::open(folder.path()).unwrap();
    assert_eq!(store.stats().unwrap().format_version, 3);
    assert_eq!(contents(folder.path())["SIMRANK"], b"simrank-store format 3\n");
    assert_fails(Store::open(folder.path()), "in use");
    assert_eq!(
        (store.snapshot().commit_number(), store.cursor().unwrap()),
        (5, Some(b"fixture 5".to_vec()))
    );
    for change in [add("d", "new", 1.0), remove("r", "b"), add("new", "s", 0.5)] {
        model.apply(&change);
        store.apply(Batch::new().push(&change)).unwrap();
        model.check(&store.snapshot());
    }
    assert!(store.verify(None).unwrap().is_sound());
}

/// The fixture watches left:0 to left:11, and its node 16 was removed.
#[test]
fn a_bipartite_watch_store_of_format_1_learns_its_sides_and_loses_its_traces() {
    let folder = fixture("format-1-watch");
    plant(folder.path(), &[(0, 16)], 1);
    let reader = Store::open_read_only(folder.path()).unwrap().snapshot();
    let model = Model::stored(&reader);
    assert_eq!((model.nodes.len(), model.edges.len()), (16, 48));
    model.check(&reader);

    let store = Store::open(folder.path()).unwrap();
    model.check(&store.snapshot());
    assert!(store.snapshot().count_scores().unwrap() < reader.count_scores().unwrap());
    assert!(store.snapshot().reading().unwrap().unwrap().bipartite);
    assert!(store.verify(None).unwrap().is_sound());
}

/// A killed writer left it: bipartite, with a window of 100 s, long columns, inboxes, a ledger, a
/// cursor, a log and a queued batch.
#[test]
fn a_store_of_format_2_opens_with_its_events_and_resumes_its_queue() {
    let (folder, mut model) = (fixture("format-2"), Model { undirected: true, ..Model::default() });
    let click = |visitor: &str, page: u32, count| {
        add(&format!("left:{visitor}"), &format!("right:{page}"), count)
    };
    // At 1,000 s, 1,020 s and 1,050 s.
    (0..70).for_each(|page| model.apply(&click("ann", page, 1.0)));
    (0..5).for_each(|page| model.apply(&click("bob", page, 2.0)));
    model.apply(&click("cy", 3, 0.5));

    let (before, reader) = (contents(folder.path()), Store::open_read_only(folder.path()).unwrap());
    model.check(&reader.snapshot());
    assert!(reader.snapshot().reading().unwrap().unwrap().bipartite);
    assert_eq!(reader.cursor().unwrap().unwrap(), b"direct");
    let copy = tempfile::tempdir().unwrap();
    reader.backup(copy.path()).unwrap();
    assert!(contents(folder.path()) == before);
    let copy = Store::open_read_only(copy.path()).unwrap();
    assert_eq!((copy.stats().unwrap().format_version, copy.backlog().unwrap().batches), (2, 1));

    let store = Store::open(folder.path()).unwrap();
    assert_eq!(store.stats().unwrap().format_version, 3);
    store.drain().unwrap();
    model.apply(&click("cy", 69, 3.0));
    model.check(&store.snapshot());
    assert_eq!(store.cursor().unwrap().unwrap(), b"queued");

    assert_eq!(store.advance(Time::from_unix_seconds(1100)).unwrap().events_expired, 70);
    (0..70).for_each(|page| model.apply(&remove("left:ann", &format!("right:{page}"))));
    model.check(&store.snapshot());
    assert!(store.verify(None).unwrap().is_sound());
}

/// It watches a, and has a half-life of 10 s. Its events are at 1,000 s, and s → b at 1,010 s.
#[test]
fn a_watch_store_of_format_2_opens_and_goes_on_fading() {
    let (folder, mut model) = (fixture("format-2-watch"), Model::of("r a, r b, s b, a c, b c"));
    model.apply(&add("s", "b", 2.0));
    let store = Store::open_with(folder.path(), Options::default().damping(0.8)).unwrap();
    assert_eq!(store.snapshot().watched().unwrap(), ["a"]);
    model.check_scores(&store.snapshot());

    store.record("s", "a", 1.0, Time::from_unix_seconds(1020)).unwrap();
    model.apply(&add("s", "a", 4.0));
    model.check_scores(&store.snapshot());
    assert!(store.verify(None).unwrap().is_sound());
}
