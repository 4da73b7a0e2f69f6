//! Sums, windows and half-lives, against an independent count and the dense solver.

use std::time::Duration;

use fastrand::Rng;
use simrank_store::{Batch, EdgeList, FarTimes, Measure, Note, Options, Repeats, Store, Time};
use tempfile::TempDir;

use crate::common::*;

const ROUNDS: &str = "SIMRANK_HISTORY_ROUNDS";
const DAY: i64 = 86_400;

fn at(seconds: i64) -> Time {
    Time::from_unix_seconds(seconds)
}

fn timed(options: fn(Options, Duration) -> Options, seconds: i64) -> (TempDir, Store) {
    store_of("", options(Options::default(), Duration::from_secs(seconds as u64)))
}

fn weight(store: &Store, source: &str, target: &str) -> Option<f64> {
    Model::stored(&store.snapshot()).edges.get(&(source.into(), target.into())).copied()
}

fn random_history(mut log: EventLog, watching: bool, seed: u64) {
    println!("seed {seed}: {log:?}");
    let (random, nodes) = (&mut Rng::with_seed(seed), 14);
    let (mut start, folder) = (EdgeList::new(), tempfile::tempdir().unwrap());
    for _ in 0..[0, 80][random.usize(..2)] {
        let (click, late) = (log.next_click(random, nodes), log.late);
        log.record(&click);
        if std::mem::replace(&mut log.late, late) == late {
            start.record(&click.source, &click.target, click.amount(), click.at()).unwrap();
        }
    }
    let options = if watching { log.options().watch([""; 0]) } else { log.options() };
    let mut store = Store::build(folder.path(), &start, options).unwrap();
    for _ in 0..if is_long(ROUNDS) { 120 } else { 30 } {
        log.check(&store.snapshot());
        match random.u8(..40) {
            0..3 => {
                drop(store);
                store = Store::open(folder.path()).unwrap();
            }
            3 => _ = store.compact().unwrap(),
            4 => {
                drop(store);
                std::fs::remove_file(folder.path().join("CURRENT")).unwrap();
                assert_eq!(
                    Store::repair(folder.path(), Options::default()).unwrap().commits_lost,
                    None
                );
                store = Store::open(folder.path()).unwrap();
            }
            _ => {
                let mut batch = Batch::new();
                (0..[1, 1, 3, 60][random.usize(..4)])
                    .for_each(|_| vary(&mut log, &mut batch, random, nodes));
                if watching && !log.prunes && log.nodes.contains("n0") {
                    batch.watch("n0");
                }
                assert_eq!(
                    store.dry_run(batch.set_durable(false)).unwrap(),
                    store.apply(&batch).unwrap()
                );
                assert_eq!(store.verify(Some(0)).unwrap().faults, [""; 0]);
            }
        }
    }
}

pub fn vary(log: &mut EventLog, batch: &mut Batch, random: &mut Rng, nodes: usize) {
    let mut click = log.next_click(random, nodes);
    let (a, b) = (click.source.clone(), click.target.clone());
    match (random.u8(..40), log.clock) {
        (0, Some(clock)) => {
            log.clock = Some(clock + random.i64(..150).max(0));
            batch.advance(at(log.clock.unwrap()));
        }
        (1, _) => {
            log.remove_node(&a);
            batch.remove_node(&a);
        }
        (2 | 3, _) => {
            log.remove_edge(&a, &b);
            batch.remove_edge(&a, &b);
        }
        (4, Some(clock)) => {
            click.time = clock;
            log.record(&click);
            batch.add_amount(&a, &b, click.amount());
        }
        _ => {
            log.record(&click);
            batch.record(&a, &b, click.amount(), click.at());
        }
    }
}

#[test]
fn windows_and_half_lives_follow_a_count_through_restarts_compactions_and_repairs() {
    for seed in 0..12 * rounds(ROUNDS, 1) as u64 {
        // The second half-life is short enough for rows to be rescaled many times.
        let (window, half_life) =
            [(Some(100), None), (None, Some(40)), (Some(100), Some(7)), (None, Some(3))]
                [seed as usize % 4];
        let (undirected, prunes) = (seed % 3 == 1, seed / 4 % 2 == 1);
        let measure = if seed % 7 < 2 { Measure::JehWidom } else { Measure::Linear };
        random_history(
            EventLog { window, half_life, undirected, prunes, measure, ..EventLog::default() },
            seed % 5 == 4,
            seed,
        );
    }
}

#[test]
fn amounts_that_are_added_and_taken_away_in_any_order_leave_nothing() {
    for seed in 0..if is_long(ROUNDS) { 30 } else { 10 } {
        let random = &mut Rng::with_seed(seed);
        let (folder, mut store) = store_of("r a", Options::default());
        let any_size = |random: &mut Rng| {
            random.f64() * 10f64.powi([0, random.i32(-300..300)][seed as usize % 2])
        };
        let mut to_add: Vec<_> = (0..12).map(|_| any_size(random)).collect();
        let mut held = Vec::new();
        while !to_add.is_empty() || !held.is_empty() {
            if let Some(amount) = to_add.pop_if(|_| held.is_empty() || random.u8(..3) > 0) {
                held.push(amount);
                store.add_amount("r", "b", amount).unwrap();
            } else if !held.is_empty() {
                let commit =
                    store.subtract_amount("r", "b", held.swap_remove(random.usize(..held.len())));
                assert_eq!(commit.unwrap().notes, []);
            }
            let sum: f64 = held.iter().sum();
            assert_near(weight(&store, "r", "b").unwrap_or(0.0), sum, 1e-14 * sum);
            match random.u8(..12) {
                0 => _ = store.compact().unwrap(),
                1 => {
                    drop(store);
                    store = Store::open(folder.path()).unwrap();
                }
                _ => {}
            }
        }
        assert_eq!((weight(&store, "r", "b"), store.score("a", "b").unwrap()), (None, 0.0));
    }
}

#[test]
fn sums_are_decimal_stop_at_zero_and_do_not_overflow() {
    let mut edges = EdgeList::new();
    edges.set_repeats(Repeats::Sum);
    for (target, amount) in [("a", 0.1), ("a", 0.2), ("b", 1e20), ("b", 1.0)] {
        edges.add_weighted_edge("r", target, amount).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let store = Store::build(folder.path(), &edges, Options::default()).unwrap();
    assert_eq!(weight(&store, "r", "a"), Some(0.3));
    assert!(!store.sync(&edges).unwrap().changed);
    store
        .apply(Batch::new().subtract_amount("r", "a", 0.3).subtract_amount("r", "b", 1e20))
        .unwrap();
    assert_eq!([weight(&store, "r", "a"), weight(&store, "r", "b")], [None, Some(1.0)]);

    let commit =
        store.apply(Batch::new().subtract_amount("r", "b", 5.0).add_amount("r", "b", 2.0)).unwrap();
    assert!(matches!(commit.notes[..], [Note::Overdrawn { .. }]));
    assert_eq!(weight(&store, "r", "b"), Some(2.0));
    store.add_amount("r", "b", f64::MAX).unwrap();
    assert_fails(store.add_amount("r", "b", f64::MAX), "pass the limit");
    assert_fails(store.subtract_amount("r", "b", -1.0), "positive");
}

#[test]
fn a_half_life_runs_for_a_million_of_them_and_keeps_quiet_rows_as_they_were() {
    let (_folder, store) = timed(Options::half_life, 1);
    let clicks = |batch: &mut Batch, item: &str, time: i64| {
        batch.record("u", item, 1.0, at(time)).record("v", item, 1.0, at(time + 1));
        batch.record("u", &format!("{item} twin"), 1.0, at(time));
    };
    for (item, time) in
        [("quiet", 0)].into_iter().chain((1..=20).map(|step| ("busy", step * 50_001)))
    {
        let mut batch = Batch::new();
        clicks(&mut batch, item, time);
        store.apply(batch).unwrap();
        // v's click is one half-life newer, so u has a third of the row.
        for item in ["quiet", item] {
            assert_near(store.score(item, &format!("{item} twin")).unwrap(), 0.08, 1e-4);
        }
    }
    assert_eq!([weight(&store, "u", "busy"), weight(&store, "v", "busy")], [Some(0.5), Some(1.0)]);
    assert!(store.verify(None).unwrap().is_sound());
}

#[test]
fn old_ratios_count_again_when_a_much_newer_edge_goes() {
    let (folder, store) = timed(Options::half_life, 3600);
    let mut batch = Batch::new();
    batch.record("a", "x", 9.0, at(0)).record("b", "x", 1.0, at(0)).record("a", "y", 1.0, at(0));
    store.apply(batch).unwrap();
    store.advance(at(60 * DAY)).unwrap();
    store.add_amount("c", "x", 1.0).unwrap();
    assert_near(store.score("x", "y").unwrap(), 0.0, 1e-4);
    store.compact().unwrap();
    drop(store);
    let store = Store::open(folder.path()).unwrap();
    store.remove_edge("c", "x").unwrap();
    assert_near(store.score("x", "y").unwrap(), 0.216, 1e-4);
    assert!(store.verify(None).unwrap().is_sound());
}

#[test]
fn an_event_counts_while_it_is_later_than_the_clock_less_the_window() {
    let (_folder, store) = timed(Options::window, 10);
    store.record("u", "a", 1.0, at(100)).unwrap();
    let commit = store
        .apply(Batch::new().record("u", "edge", 1.0, at(91)).record("u", "late", 1.0, at(90)))
        .unwrap();
    assert_eq!((commit.events_late, commit.edges_added, commit.nodes_added), (1, 1, 1));
    assert_eq!(store.advance(at(101)).unwrap().events_expired, 1);
    assert!(!store.advance(at(50)).unwrap().changed);
    assert_eq!(store.prune().unwrap().nodes_removed, 1);
    Model::of("u a").check(&store.snapshot());

    store.record("u", "a", 1.0, at(102)).unwrap();
    assert_eq!(store.advance(at(500)).unwrap().notes, [Note::WindowEmptied(2)]);
}

#[test]
fn a_date_that_was_read_as_a_unix_time_is_not_dropped_as_late() {
    let (_folder, store) = timed(Options::window, DAY);
    store.record("u", "a", 1.0, "2024-03-01".parse().unwrap()).unwrap();
    for number in ["20240302", "45353.5", "202403021230"] {
        let time = number.parse().unwrap();
        assert_fails(store.advance(time), &format!("the time {number} is 197"));
        let mut batch = Batch::new();
        assert_fails(store.enqueue(batch.record("u", "b", 1.0, time)), "write a date");
        assert_eq!(store.apply(batch.set_far_times(FarTimes::Accept)).unwrap().events_late, 1);
    }
    assert_eq!(store.record("u", "b", 1.0, at(0)).unwrap().events_late, 1);
}

#[test]
fn a_time_far_ahead_is_refused_unless_it_is_forced_or_skipped() {
    let now = Time::now().unix_micros() / 1_000_000;
    for (clock, far) in
        [(now, now + 2 * DAY), (now - 900 * DAY, now - 100 * DAY), (now, 9_999_999_999)]
    {
        let (_folder, store) = timed(Options::window, 30 * DAY);
        store.record("u", "a", 1.0, at(clock)).unwrap();
        let mut batch = Batch::new();
        batch.record("u", "b", 1.0, at(clock)).record("u", "c", 1.0, at(far));
        assert_fails(store.apply(&batch), "change 2 of the batch: the time");
        assert_fails(store.apply(&batch), "`FarTimes::Accept`");
        assert_eq!(store.apply(batch.set_far_times(FarTimes::Skip)).unwrap().events_too_far, 1);
        Model::of("u a, u b").check(&store.snapshot());
        assert_eq!(store.advance(at(far)).is_err(), far > now);
        store.apply(batch.set_far_times(FarTimes::Accept)).unwrap();
        // From a clock that was forced ahead, the next event is no leap.
        assert_eq!(store.record("u", "d", 1.0, at(far + 60)).unwrap().edges_added, 1);

        let (mut edges, folder) = (EdgeList::new(), tempfile::tempdir().unwrap());
        edges.record("u", "c", 1.0, at(far)).unwrap().record("u", "a", 1.0, at(clock)).unwrap();
        let options = Options::default().window(Duration::from_secs(30 * DAY as u64)).prune(true);
        assert_fails(Store::build(folder.path(), &edges, options.clone()), "from \"u\" to \"c\"");
        let store = Store::build(folder.path(), &edges, options.far_times(FarTimes::Skip)).unwrap();
        Model::of("u a").check(&store.snapshot());
    }
}

#[test]
fn what_a_store_of_events_cannot_do_is_refused_by_name() {
    for options in [Options::window, Options::half_life] {
        let (folder, store) = timed(options, 60);
        assert_fails(store.add_amount("u", "a", 1.0), "needs a time");
        store.record("u", "a", 1.0, at(5)).unwrap();
        assert_fails(store.add_edge("u", "b"), "cannot be set");
        assert_fails(store.subtract_amount("u", "a", 1.0), "cannot be taken back");
        assert_fails(store.sync(&EdgeList::new()), "cannot be synced");
        drop(store);
        assert_fails(
            Store::open_with(folder.path(), options(Options::default(), Duration::from_secs(61))),
            "60s",
        );

        let build = |edges: &EdgeList, seconds| {
            Store::build(
                folder.path().join("new"),
                edges,
                options(Options::default(), Duration::from_secs(seconds)),
            )
        };
        assert_fails(build(&Model::of("a b").edge_list(), 60), "a time for every edge");
        assert_fails(build(EdgeList::new().set_repeats(Repeats::Last), 60), "always add up");
        assert_fails(build(&EdgeList::new(), 0), "from a millisecond");
    }
    assert_fails(store_of("a b", Options::default()).1.advance(at(1)), "has no clock");
}

#[test]
fn pruning_spares_watched_nodes_and_those_added_by_name() {
    let (_folder, store) = store_of("r a, r b", Options::default().watch(["a"]).prune(true));
    let mut batch = Batch::new();
    batch.remove_edge("r", "a").remove_edge("r", "b").add_node("asked");
    store.apply(batch.add_amount("x", "y", 1.0).subtract_amount("x", "y", 1.0)).unwrap();
    store.compact().unwrap();
    assert_eq!(Vec::from_iter(Model::stored(&store.snapshot()).nodes), ["a", "asked"]);
    assert!(store.verify(None).unwrap().is_sound());
}

#[test]
fn times_are_read_as_people_write_them() {
    for text in [
        "1709294400",
        "1709294400.0",
        "1709294400000",
        "1709294400000000",
        "1709294400000000123",
        "2024-03-01T12:00:00Z",
        "2024-03-01 12:00",
        "2024-03-01 12:00:00.000 UTC",
        "2024-03-01 07:00:00-05",
        "2024-03-01 13:00:00 +0100",
        "2024-03-01T13:00:00+01:00[Europe/Paris]",
        "2024/03/01 12:00:00",
        "20240301T120000Z",
        "Fri, 01 Mar 2024 12:00:00 GMT",
    ] {
        assert_eq!(text.parse::<Time>().unwrap(), at(1_709_294_400), "{text}");
    }
    assert_eq!("2024-03-01".parse::<Time>().unwrap(), at(1_709_294_400 - DAY / 2));
    assert_eq!("-1.5".parse::<Time>().unwrap(), Time::from_unix_micros(-1_500_000));
    assert_fails("01/03/2024 12:00".parse::<Time>(), "'%d/%m/%Y %H:%M' or '%m/%d/%Y %H:%M'");
    for text in
        ["2024-02-30", "noon", "2024-03-01T12:00[Europe/Paris]", "2024-03-01 12:00 PST", "é.é.é"]
    {
        assert_fails(text.parse::<Time>(), "is not a time");
    }
    for text in ["1e300", "nan", "inf"] {
        assert_fails(text.parse::<Time>(), "not within the years");
    }
}
