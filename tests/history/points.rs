//! Any commit or date gives the graph and the scores that it had.

use std::time::Duration;

use fastrand::Rng;
use simrank_store::{
    Batch, Change, EdgeList, Export, History, Measure, Options, Point, Repeats, Snapshot, Store,
    Time,
};

use crate::common::*;

/// With the time of each edge, which gives its order.
fn exported(snapshot: &Snapshot) -> Vec<String> {
    let mut file = Vec::new();
    snapshot.export(Export::Edges, simrank_store::formats::OutputFormat::Json, &mut file).unwrap();
    let mut rows = Vec::from_iter(
        String::from_utf8(file).unwrap().lines().map(|it| it.trim_end_matches(',').to_owned()),
    );
    rows.sort();
    rows
}

#[test]
fn every_commit_can_be_asked_after_merges_upkeep_and_a_restart() {
    for (seed, options) in (0..).zip([kinds_of_store("n0"), kinds_of_store("n0")].concat()) {
        let random = &mut Rng::with_seed(seed);
        let measure = if seed < 3 { Measure::Linear } else { Measure::JehWidom };
        let mut model = Model { undirected: seed % 2 == 1, measure, ..Model::default() };
        (0..15).for_each(|_| model.apply(&add(&name(random, 10), &name(random, 10), 1.0)));
        model.apply(&add("n0", "n1", 2.0));
        let (folder, mut store) = build(&model, options.history(History::All));
        let mut past = vec![(model.clone(), exported(&store.snapshot()), Time::now())];
        for step in 0..24 {
            let mut batch = Batch::from_iter((0..3).map(|_| model.vary(random, 10, 20)));
            if step % 4 == 1 {
                let [from, into] = [(); 2].map(|()| name(random, 10));
                batch.add_node(&from).add_amount(&into, &from, 0.5).merge(&from, &into);
            }
            // The queue refuses the largest amounts.
            if step % 2 == 0 || model.edges.values().any(|&weight| weight > 1e200) {
                _ = store.apply(batch).unwrap()
            } else {
                store.wait(store.enqueue(batch).unwrap()).unwrap()
            }
            // Other tests check the present, and merges, against models of their own.
            model = Model::stored(&store.snapshot());
            past.truncate(store.snapshot().commit_number() as usize);
            past.push((model.clone(), exported(&store.snapshot()), Time::now()));
            if step == 8 {
                store.compact().unwrap();
            } else if step == 16 {
                drop(store);
                store = Store::open(folder.path()).unwrap();
            }
        }
        let copy = tempfile::tempdir().unwrap();
        store.backup(copy.path()).unwrap();
        std::fs::remove_file(copy.path().join("CURRENT")).unwrap();
        Store::repair(copy.path(), Options::default()).unwrap();
        Store::restore(folder.path().join("restored"), copy.path()).unwrap();
        let restored = Store::open_read_only(folder.path().join("restored")).unwrap();
        assert!(restored.verify(None).unwrap().is_sound());
        for (commit, (model, edges, date)) in (0..).zip(&past) {
            let then = if commit % 2 == 0 { store.at(commit) } else { restored.at(*date) }.unwrap();
            model.check(&then);
            assert_eq!(&exported(&then), edges);
            Cosines::of(model, 0.6).spot_check(&then, random);
        }
        let moments = store.snapshot().history("n0", "n1", None).unwrap();
        assert_eq!(moments.len(), past.len());
        for (moment, (model, ..)) in moments.iter().zip(&past) {
            let truth = model.solve(0.6);
            let score = truth
                .index
                .get("n0")
                .zip(truth.index.get("n1"))
                .map_or(0.0, |(&a, &b)| truth.scores[a][b]);
            assert_near(moment.score, score, 1e-4);
        }
    }
}

const AGEINGS: [(Option<i64>, Option<i64>); 3] =
    [(Some(100), None), (None, Some(20)), (Some(100), Some(20))];

#[test]
fn a_store_of_events_has_each_commits_window_and_clock() {
    for (seed, (window, half_life)) in (0..).zip([AGEINGS, AGEINGS].concat()) {
        let mut log = EventLog {
            window,
            half_life,
            undirected: seed >= 3,
            prunes: seed == 3,
            ..EventLog::default()
        };
        let (random, folder, mut past) =
            (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap(), Vec::new());
        let store = Store::open_or_create(folder.path(), log.options()).unwrap();
        for step in 0..30 {
            if step == 5 {
                store
                    .keep_history(Some(if seed % 2 == 0 {
                        History::All
                    } else {
                        History::Span(Duration::from_secs(150))
                    }))
                    .unwrap();
            }
            let mut batch = Batch::new();
            for _ in 0..8 {
                let click = log.next_click(random, 8);
                log.record(&click);
                batch.record(&click.source, &click.target, click.amount(), click.at());
            }
            if step % 7 == 6 {
                let node = name(random, 8);
                log.remove_node(&node);
                batch.remove_node(&node);
            }
            past.push((store.apply(batch).unwrap().number, log.clone()));
        }
        let kept = past.iter().position(|it| store.at(it.0).is_ok()).unwrap();
        assert!(
            if seed % 2 == 0 {
                kept == 4
            } else {
                kept > 4 && past[kept - 1].1.clock < log.clock.map(|it| it - 150)
            },
            "{kept}"
        );
        assert_fails(store.at(1), &format!("the oldest point is commit {}", past[kept].0));
        for (commit, then) in &past[kept..] {
            // Dropped events are counted as of today.
            EventLog { late: log.late, ..then.clone() }.check(&store.at(*commit).unwrap());
        }
        assert!(store.verify(None).unwrap().is_sound());
    }
}

#[test]
fn a_date_gives_what_a_build_from_the_rows_up_to_it_would() {
    let kinds = AGEINGS.into_iter().map(|it| (it, Repeats::Sum));
    for (seed, ((window, half_life), repeats)) in (0..)
        .zip(kinds.chain([Repeats::Sum, Repeats::Last, Repeats::Max].map(|it| ((None, None), it))))
    {
        let (random, mut log) = (&mut Rng::with_seed(seed), EventLog::default());
        (0..200).for_each(|_| log.record(&log.next_click(random, 8)));
        let settings = EventLog {
            window,
            half_life,
            undirected: seed % 2 == 1,
            prunes: seed == 2,
            ..EventLog::default()
        };
        let built = |rows: &[Click], options: Options| {
            let (folder, mut list) = (tempfile::tempdir().unwrap(), EdgeList::new());
            rows.iter().for_each(|it| {
                _ = list.record(&it.source, &it.target, it.amount(), it.at()).unwrap()
            });
            (
                Store::build(folder.path(), list.set_repeats(repeats), options.on_demand(true))
                    .unwrap(),
                folder,
            )
        };
        // Where rows add up, the last ones are recorded later.
        log.clicks.sort_by_key(|it| it.time);
        let (first, later) = log.clicks.split_at(if repeats == Repeats::Sum { 150 } else { 200 });
        for history in [History::All, History::Span(Duration::from_secs(120))] {
            let (store, _folder) = built(first, settings.options().history(history));
            for some in later.chunks(10) {
                let record = |it: &Click| Change::Record {
                    source: it.source.clone(),
                    target: it.target.clone(),
                    amount: it.amount(),
                    time: it.at(),
                };
                store.apply(Batch::from_iter(some.iter().map(record))).unwrap();
            }
            let moments =
                store.snapshot().history("n0", "n1", Some(Duration::from_secs(25))).unwrap();
            assert!(moments.len() >= 5);
            for moment in moments {
                let Point::Date(date) = moment.at else { panic!() };
                let rows = Vec::from_iter(log.clicks.iter().filter(|it| it.at() <= date).cloned());
                let (expected, _folder) = built(&rows, settings.options());
                let (model, then) = (Model::stored(&expected.snapshot()), store.at(date).unwrap());
                let found = Model::stored(&then);
                assert!(
                    found.nodes == model.nodes && found.edges.keys().eq(model.edges.keys()),
                    "{seed} {date}"
                );
                found
                    .edges
                    .values()
                    .zip(model.edges.values())
                    .for_each(|(a, b)| assert_near(*a, *b, 1e-9 * b));
                assert_eq!(then.stats().unwrap().clock, expected.stats().unwrap().clock);
                model.check_scores(&then);
                assert_near(moment.score, then.score("n0", "n1").unwrap_or(0.0), 2e-4);
            }
            match history {
                History::All => assert_eq!(
                    store.at(Time::from_unix_seconds(-999)).unwrap().stats().unwrap().nodes,
                    0
                ),
                _ => assert_fails(store.at(first[0].at()), "the oldest point is 19"),
            }
        }
    }
}

#[test]
fn a_merge_today_leaves_a_logs_past_alone() {
    let (_folder, store) =
        store_of("", Options::default().window(Duration::from_secs(99)).history(History::All));
    store.record("guest", "tent", 1.0, Time::from_unix_seconds(5)).unwrap();
    store.wait(store.enqueue(Batch::new().merge("guest", "ann")).unwrap()).unwrap();
    Model::of("guest tent").check(&store.at(Time::from_unix_seconds(5)).unwrap());
    Model::of("ann tent").check(&store.at(Time::from_unix_seconds(6)).unwrap());
    store.record("guest", "mug", 1.0, Time::from_unix_seconds(7)).unwrap();
    store.erase(["ann"]).unwrap();
    assert_eq!(store.at(1).unwrap().stats().unwrap().edges, 0);
    assert_eq!(store.at(3).unwrap().in_edges("mug").unwrap().len(), 1);
}

#[test]
fn erasing_and_turning_off_take_the_past_out_of_the_files() {
    let (folder, store) = store_of(
        "ann tent, ann mug, zqoe tent, wyxo mug",
        Options::default().history(History::All),
    );
    store
        .apply(Batch::new().remove_node("zqoe").remove_node("wyxo").remove_edge("ann", "mug"))
        .unwrap();
    store.apply(Batch::new().set_attributes("tent", [("stock", 1.0)])).unwrap();
    store.compact().unwrap();
    store.erase(["zqoe"]).unwrap();
    Model::of("ann tent, ann mug, wyxo mug").check(&store.at(0).unwrap());
    assert_eq!(
        store
            .at(0)
            .unwrap()
            .search()
            .matching("stock=1".parse().unwrap())
            .similar("mug", 5)
            .unwrap()
            .len(),
        1
    );
    let is_in_files =
        |text: &[u8]| contents(folder.path()).values().any(|it| it.windows(4).any(|it| it == text));
    assert!(!is_in_files(b"zqoe") && is_in_files(b"wyxo"));
    assert_fails(store.at(9), "the last commit is");
    store.keep_history(None).unwrap();
    store.compact().unwrap();
    assert!(!is_in_files(b"wyxo") && store.verify(None).unwrap().is_sound());
    assert_fails(store.at(0), "keeps no history");
}
