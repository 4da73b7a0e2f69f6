//! Stores of each released format open whole. The fixtures are never made again.

use simrank_store::{Batch, IdempotencyKey, Options, Ranking, Store, Ticket, Time};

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
    // A reader changes nothing, so the earlier release can go on with the store.
    assert!(contents(folder.path()) == before);
    assert_eq!(reader.stats().unwrap().format_version, 1);
    assert!(reader.verify(None).unwrap().is_sound());
    let copy = Store::open_read_only(copy.path()).unwrap();
    model.check(&copy.snapshot());
    assert!(copy.verify(None).unwrap().is_sound());

    let store = Store::open(folder.path()).unwrap();
    assert_eq!(store.stats().unwrap().format_version, 4);
    assert_eq!(contents(folder.path())["SIMRANK"], b"simrank-store format 4\n");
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
    assert_eq!(store.snapshot().count_scores().unwrap(), reader.count_scores().unwrap());
    assert!(store.stats().unwrap().bipartite);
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
    assert!(reader.stats().unwrap().bipartite);
    assert_eq!(reader.snapshot().cursor().unwrap().unwrap(), b"direct");
    let copy = tempfile::tempdir().unwrap();
    reader.backup(copy.path()).unwrap();
    assert!(contents(folder.path()) == before);
    let copy = Store::open_read_only(copy.path()).unwrap();
    assert_eq!((copy.stats().unwrap().format_version, copy.backlog().unwrap().batches), (4, 1));

    let store = Store::open(folder.path()).unwrap();
    assert_eq!(store.stats().unwrap().format_version, 4);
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

/// A killed writer left it: bipartite, with sums and no chosen ranking. The first two of these changes
/// are committed as the feed "feed", and the others are queued with an idempotency key.
const FEED_OF_FORMAT_3: &str = "+= cy lamp 2\n+node right:mat\n+ ann tent\n+= bob lamp\n";

#[test]
fn a_store_of_format_3_opens_with_its_queue_its_keys_and_its_feed() {
    let mut model = Model { undirected: true, ..Model::default() };
    // Format 3 acknowledged `+ ann tent` as a weight of 1, in place of 3.
    for (user, item, sum) in
        [("ann", "tent", 1.0), ("bob", "tent", 1.0), ("bob", "lamp", 2.0), ("cy", "lamp", 2.0)]
    {
        model.apply(&add(&format!("left:{user}"), &format!("right:{item}"), sum));
    }
    model.nodes.insert("right:mat".into());
    for is_repaired in [false, true] {
        let (folder, here) = (fixture("format-3"), tempfile::tempdir().unwrap());
        let (before, reader) =
            (contents(folder.path()), Store::open_read_only(folder.path()).unwrap());
        model.check(&reader.latest().unwrap());
        assert_eq!(reader.snapshot().feeds().unwrap(), [("feed".into(), 2)]);
        assert_eq!(reader.stats().unwrap().ranking, Ranking::Votes);
        assert!(reader.verify(None).unwrap().is_sound() && contents(folder.path()) == before);
        if is_repaired {
            std::fs::remove_file(folder.path().join("CURRENT")).unwrap();
            Store::repair(folder.path(), Options::default()).unwrap();
        }

        let line = format!("simrank apply {} input --resume feed", folder.path().display());
        assert!(feed(0, here.path(), &line, FEED_OF_FORMAT_3).contains("skipped 4 changes"));
        let store = Store::open(folder.path()).unwrap();
        assert_eq!(
            store.enqueue(Batch::new().set_key(IdempotencyKey::new("k1", "body"))).unwrap(),
            Ticket(1)
        );
        model.check(&store.snapshot());
        model.check(&reader.latest().unwrap());
        assert!(store.verify(None).unwrap().is_sound());
    }
}

/// Jeh-Widom, ranked by the mean, with a window of 100 s and a half-life of 10 s. Its events are at
/// 1,000 s, s → b at 1,010 s, and s → a at 1,020 s as the feed "clicks".
#[test]
fn a_store_of_events_of_format_3_keeps_its_ranking_and_its_feed() {
    let (folder, here) = (fixture("format-3-events"), tempfile::tempdir().unwrap());
    let line = format!("simrank record {} input --resume clicks", folder.path().display());
    assert!(feed(1, here.path(), &line, "s c 1020\n").contains("does not start with"));
    feed(0, here.path(), &line, "s a 1020\nr a 1030\n");
    let mut model = Model { measure: simrank_store::Measure::JehWidom, ..Model::of("r b") };
    [add("r", "a", 9.0), add("s", "a", 4.0), add("s", "b", 2.0)]
        .iter()
        .for_each(|it| model.apply(it));
    let store = Store::open(folder.path()).unwrap();
    model.check_scores(&store.snapshot());
    assert_eq!(store.stats().unwrap().ranking, Ranking::Mean);
    assert!(store.verify(None).unwrap().is_sound());
}
