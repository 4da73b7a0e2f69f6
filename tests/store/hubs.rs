//! Rows that are long enough to be stored in pieces, and logs that expire at one stroke.

use std::cmp::Reverse;
use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use simrank_store::{Batch, EdgeList, Error, Options, Query, Store, Time};

use crate::common::*;

const FANS: usize = 1100;

fn fan(random: &mut Rng) -> String {
    format!("u{}", random.usize(..FANS + 200))
}

fn write(store: &Store, batch: &Batch, step: usize) {
    match step % 3 {
        0 => _ = store.enqueue(batch).unwrap(),
        _ => _ = store.apply(batch).unwrap(),
    }
}

#[test]
fn a_long_row_follows_any_change() {
    for (seed, undirected) in [(0, false), (1, true)] {
        let (random, mut model) =
            (&mut Rng::with_seed(seed), Model { undirected, ..Model::default() });
        (0..FANS).for_each(|at| model.apply(&add(&format!("u{at}"), "hub", 1.0)));
        (0..300).for_each(|_| model.apply(&add(&fan(random), &name(random, 9), 2.0)));
        let (folder, store) = build(&model, Options::default().on_demand(true));
        let follower = Store::open_read_only(folder.path()).unwrap();
        for step in 0..40 {
            let changes = Vec::from_iter((0..[1, 1, 4, 400][random.usize(..4)]).map(|_| {
                match (random.u16(..600), step / 10 % 2) {
                    (0, _) => add(&fan(random), "hub", [1e-200, 1e200][random.usize(..2)]),
                    (1..400, 1) => remove(&fan(random), "hub"),
                    _ => add(&fan(random), "hub", f64::from(random.u8(1..4))),
                }
            }));
            changes.iter().for_each(|change| model.apply(change));
            write(&store, &Batch::from_iter(changes), step);
            let mut sources = Vec::from_iter(model.sources("hub"));
            sources.sort_by_key(|(name, weight)| (Reverse(weight.to_bits()), name.clone()));
            for latest in [&store, &follower].map(|it| it.latest().unwrap()) {
                assert_eq!(Model::stored(&latest), model);
                let simrank_store::EdgePage { edges: page, count, .. } =
                    latest.in_edge_page("hub", 1, 5).unwrap();
                let page = Vec::from_iter(page.into_iter().map(|it| (it.source, it.weight)));
                assert_eq!((&page[..], count), (&sources[1..6], sources.len()));
            }
        }
        model.check(&store.latest().unwrap());
        drop((store, follower));
        std::fs::remove_file(folder.path().join("CURRENT")).unwrap();
        Store::repair(folder.path(), Options::default()).unwrap();
        assert_eq!(Model::stored(&Store::open(folder.path()).unwrap().latest().unwrap()), model);
    }
}

#[test]
fn a_long_row_of_events_follows_a_count() {
    // The short half-life makes the row change its era.
    let spans = [(Some(1500), None), (None, Some(1)), (Some(1500), Some(2))];
    for (seed, (window, half_life)) in (0..).zip(spans) {
        let (random, prunes) = (&mut Rng::with_seed(seed), seed == 0);
        let mut log =
            EventLog { window, half_life, undirected: seed < 2, prunes, ..EventLog::default() };
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open_or_create(folder.path(), log.options().on_demand(true)).unwrap();
        for step in 0..30 {
            let mut batch = Batch::new();
            for _ in 0..if step == 0 { 1200 } else { [1, 1, 200][random.usize(..3)] } {
                let (source, time) = (fan(random), log.clock.unwrap_or(0) + random.i64(0..3));
                if random.u8(..8) == 0 {
                    log.remove_edge(&source, "hub");
                    batch.remove_edge(&source, "hub");
                } else {
                    let click = Click { source, target: "hub".into(), cents: 150, time };
                    log.record(&click);
                    batch.record(&click.source, "hub", click.amount(), click.at());
                }
            }
            write(&store, &batch, step);
            log.check_graph(&store.latest().unwrap());
        }
        store.drain().unwrap();
        assert_eq!(store.verify(None).unwrap().faults, [""; 0]);
        log.check(&store.snapshot());
        store.compact().unwrap();
        log.check_graph(&store.snapshot());
    }
}

#[test]
fn exact_sums_keep_their_piece() {
    let model = Model::of(&String::from_iter((0..FANS).map(|at| format!("u{at} hub,"))));
    let (_folder, store) = build(&model, Options::default().on_demand(true));
    let each = |op: fn(&mut Batch, &str)| {
        for at in (0..FANS).step_by(100) {
            let mut batch = Batch::new();
            op(&mut batch, &format!("u{at}"));
            store.apply(batch).unwrap();
        }
    };
    each(|batch, user| _ = batch.add_amount(user, "hub", 1e30));
    store.compact().unwrap();
    each(|batch, user| _ = batch.subtract_amount(user, "hub", 1e30));
    assert_eq!(Model::stored(&store.snapshot()), model);
}

fn log_bytes(folder: &Path) -> u64 {
    let files = std::fs::read_dir(folder).unwrap().map(Result::unwrap);
    let logs = files.filter(|it| it.path().extension().is_some_and(|it| it == "log"));
    logs.map(|it| it.metadata().unwrap().len()).sum()
}

#[test]
fn a_click_on_a_hub_writes_little() {
    let (mut edges, folder) = (EdgeList::new(), tempfile::tempdir().unwrap());
    for user in 0..50_000 {
        edges.add_weighted_edge(&user.to_string(), "hub", 2.0).unwrap();
    }
    let options = Options::default().bipartite(true).on_demand(true);
    let store = Store::build(folder.path(), &edges, options).unwrap();
    let [rare, hub] = ["rare", "hub"].map(|item| {
        let before = log_bytes(folder.path());
        for user in (49_000..51_000).step_by(100) {
            store.enqueue(Batch::new().add_amount(&user.to_string(), item, 1.0)).unwrap();
            store.drain().unwrap();
        }
        log_bytes(folder.path()) - before
    });
    assert!(rare > 0 && hub < 10 * rare, "{hub} against {rare}");
}

#[test]
fn expired_events_count_for_nothing_while_they_wait_to_be_deleted() {
    let (mut edges, folder) = (EdgeList::new(), tempfile::tempdir().unwrap());
    let at = Time::from_unix_seconds;
    for time in 0..70_000 {
        edges.record(&format!("u{}", time % 7), "tent", 1.0, at(time)).unwrap();
    }
    let options = Options::default().window(Duration::from_secs(70_000)).prune(true);
    let store = Store::build(folder.path(), &edges, options.undirected(true)).unwrap();
    assert_eq!(store.advance(at(139_997)).unwrap().events_expired, 69_998);
    // The new node takes the id of one whose events are still on disk.
    store.record("new", "tent", 1.0, at(139_997)).unwrap();
    store.merge("u6", "new").unwrap();
    let mut model = Model { undirected: true, ..Model::default() };
    [add("u5", "tent", 1.0), add("new", "tent", 2.0)].iter().for_each(|it| model.apply(it));
    let copy = tempfile::tempdir().unwrap();
    store.backup(copy.path()).unwrap();
    let check = |store: &Store| {
        model.check(&store.snapshot());
        assert_eq!(store.snapshot().events().unwrap().count(), 3 + 1);
        assert_eq!(store.verify(None).unwrap().faults, [""; 0]);
    };
    let copy = Store::open(copy.path()).unwrap();
    [&store, &copy].into_iter().for_each(check);
    store.erase(["u0"]).unwrap();
    copy.compact().unwrap();
    [&store, &copy].into_iter().for_each(check);
}

#[test]
fn the_most_linked_and_a_search_agree_with_a_look_at_every_node() {
    let random = &mut Rng::with_seed(1);
    let mut model = Model::random(random, 4000, 9000);
    let (_folder, store) = build(&model, Options::default().on_demand(true));
    for _ in 0..4 {
        let changes = Vec::from_iter((0..50).map(|_| model.vary(random, 4200, 9000)));
        store.apply(Batch::from_iter(changes)).unwrap();
        let mut nodes = Vec::from_iter(model.nodes.iter().map(|node| (node.clone(), 0)));
        for (_, target) in model.edges.keys() {
            let at = nodes.binary_search_by_key(&target, |it| &it.0).unwrap();
            nodes[at].1 += 1;
        }
        nodes.sort_by_key(|it| Reverse(it.1));
        let first = |keep: &dyn Fn(&(String, usize)) -> bool| {
            Vec::from_iter(nodes.iter().filter(|it| keep(it)).take(10).cloned())
        };
        let search = store.snapshot().query(Query::default());
        for text in ["", "7", "399", "N 41"] {
            let holds = |name: &str| text.to_lowercase().split(' ').all(|it| name.contains(it));
            assert_eq!(search.find_nodes(text).unwrap(), first(&|it| holds(&it.0)));
        }
        let few = Vec::from_iter((0..30).map(|_| name(random, 4200)));
        let filled = search.among(&few).fill_popular().recommend("stranger", 10).unwrap();
        let truth = first(&|it| it.1 > 0 && few.contains(&it.0));
        assert!(filled.iter().map(|it| &it.node).eq(truth.iter().map(|it| &it.0)));
    }
}

#[test]
fn a_search_finds_titles_as_people_type_them() {
    let model = Model { undirected: true, ..Model::of("a 1, b 1, a 2, a 3, a 4, a 5") };
    let (_folder, store) = build(&model, Options::default().bipartite(true));
    let titles =
        ["Little Women (1994)", "It (2017)", "Spider-Man (2002)", "WALL·E", "Schindler's List"];
    let titles = (1..).zip(titles).map(|(id, title)| (format!("right:{id}"), title.into()));
    store.show_titles(std::collections::HashMap::from_iter(titles)).unwrap();
    store.add_edge("c", "1").unwrap();
    for (text, id) in [
        ("it", 2),
        ("It (2017)", 2),
        ("2", 2),
        ("right:2", 2),
        ("spiderman", 3),
        ("spider man", 3),
        ("wall-e", 4),
        ("schindlers list", 5),
    ] {
        assert_eq!(store.search().find_nodes(text).unwrap()[0].0, format!("right:{id}"), "{text}");
    }
}

#[test]
fn a_quick_snapshot_refuses_only_what_walks_the_graph() {
    let (_folder, store) = store_of("me a, u1 a, u1 b", Options::default().on_demand(true));
    let quick = store.snapshot().quick();
    assert_eq!(quick.recommend("me", 1).unwrap()[0].node, "b");
    for answer in [quick.recommend("me", 2), quick.similar("a", 1), quick.top("a", 1)] {
        assert!(matches!(answer, Err(Error::Costly)));
    }
    let (_folder, stored) = store_of("me a, u1 a, u1 b", Options::default());
    assert_eq!(stored.snapshot().quick().similar("a", 1).unwrap()[0].node, "b");
}
