//! The order of a source's edges, as votes show it.

use std::time::Duration;

use fastrand::Rng;
use simrank_store::formats::{Input, OutputFormat, ReadOptions, read_edges};
use simrank_store::{Batch, Change, EdgeList, Export, Options, Store, Time, Trial};

use super::votes::{check_node, names};
use crate::common::*;

const FORMATS: [(&str, OutputFormat); 5] = [
    ("tsv", OutputFormat::Tsv),
    ("csv", OutputFormat::Csv { raw: false }),
    ("json", OutputFormat::Json),
    ("graphml", OutputFormat::GraphMl { undirected: false }),
    ("parquet", OutputFormat::Parquet),
];

/// Twelve users' clicks with ties in time, as the rows of a file in no order.
fn clicks(random: &mut Rng, model: &mut Model, times: &mut Times) -> String {
    let mut rows = String::from("user,item,time\n");
    for _ in 0..70 {
        let (user, item, at) =
            (random.u8(..12), random.u8(..15), 1_600_000_000 + random.i64(0..30));
        rows += &format!("{user},{item},{at}\n");
        let edge = (format!("left:{user}"), format!("right:{item}"));
        model.apply(&add(&edge.0, &edge.1, 1.0));
        times.entry(edge).and_modify(|it| *it = at.max(*it)).or_insert(at);
    }
    rows
}

fn read(text: &[u8]) -> EdgeList {
    read_edges(
        Input::from_reader("file", std::io::Cursor::new(text.to_vec())),
        &ReadOptions::default(),
    )
    .unwrap()
    .0
}

#[track_caller]
fn check(model: &Model, times: &Times, store: &Store) {
    let users = model.nodes.iter().filter(|it| it.starts_with("left:"));
    users.for_each(|user| check_node(model, times, &store.snapshot(), user));
    assert!(store.verify(None).unwrap().is_sound());
}

#[test]
fn the_order_comes_from_times_and_arrival_and_survives_upkeep() {
    let (random, mut times) = (&mut Rng::with_seed(1), Times::new());
    let (mut model, folder) =
        (Model { undirected: true, ..Model::default() }, tempfile::tempdir().unwrap());
    let edges = read(clicks(random, &mut model, &mut times).as_bytes());
    let store = Store::build(folder.path().join("a"), &edges, Options::default()).unwrap();
    check(&model, &times, &store);
    model.check(&store.snapshot());

    let mut batch = Batch::new();
    for step in 0..30 {
        let edge = (format!("left:{}", random.u8(..5)), format!("right:{}", random.u8(..15)));
        let change =
            if step % 5 == 0 { remove(&edge.0, &edge.1) } else { add(&edge.0, &edge.1, 1.0) };
        // To set the weight that an edge has is no change.
        if !model.edges.contains_key(&edge) {
            times.insert(edge, 1_700_000_000 + step);
        }
        model.apply(&change);
        batch.push(&change);
    }
    store.apply(&batch).unwrap();
    check(&model, &times, &store);

    store.merge("left:1", "left:0").unwrap();
    for item in model.targets("left:1").into_keys() {
        let (moved, edge) = (times[&("left:1".into(), item.clone())], ("left:0".into(), item));
        let own = model.edges.contains_key(&edge).then(|| times[&edge]);
        model.apply(&add(&edge.0, &edge.1, 1.0));
        times.insert(edge, moved.max(own.unwrap_or(0)));
    }
    model.apply(&Change::RemoveNode("left:1".into()));
    check(&model, &times, &store);

    store.compact().unwrap();
    store.backup(folder.path().join("b")).unwrap();
    drop(store);
    std::fs::remove_file(folder.path().join("b/CURRENT")).unwrap();
    Store::repair(folder.path().join("b"), Options::default()).unwrap();
    check(&model, &times, &Store::open(folder.path().join("b")).unwrap());
    let store = Store::open(folder.path().join("a")).unwrap();
    check(&model, &times, &store);

    for (name, format) in FORMATS {
        let mut file = Vec::new();
        store.snapshot().export(Export::Edges, format, &mut file).unwrap();
        let copy = Store::build(folder.path().join(name), &read(&file), Options::default());
        check(&model, &times, &copy.unwrap());
    }

    let (mut model, mut times) = (Model { undirected: true, ..Model::default() }, Times::new());
    store.sync(&read(clicks(random, &mut model, &mut times).as_bytes())).unwrap();
    check(&model, &times, &store);
}

#[test]
fn edges_without_a_time_stay_equally_old_in_an_export() {
    let (mut model, mut times) = (Model::of("me a, me b, u a, u c, u d, v b, v e"), Times::new());
    let (folder, store) = build(&model, Options::default());
    for (at, (user, item)) in (0..).zip([("u", "f"), ("me", "d"), ("u", "g")]) {
        store.add_edge(user, item).unwrap();
        model.apply(&add(user, item, 1.0));
        times.insert((user.into(), item.into()), at);
    }
    for (name, format) in FORMATS {
        let mut file = Vec::new();
        store.snapshot().export(Export::Edges, format, &mut file).unwrap();
        let copy = Store::build(folder.path().join(name), &read(&file), Options::default());
        check_node(&model, &times, &copy.unwrap().snapshot(), "me");
    }
}

#[test]
fn an_expired_edge_leaves_the_order() {
    let (_folder, store) = store_of("", Options::default().window(Duration::from_secs(100)));
    let (mut model, mut times) = (Model::default(), Times::new());
    let clicks = [("u", "x", 0), ("u", "a", 50), ("u", "b", 60), ("u", "c", 70), ("me", "b", 120)];
    for (user, item, at) in clicks {
        store.record(user, item, 1.0, Time::from_unix_seconds(at)).unwrap();
        model.apply(&add(user, item, 1.0));
        times.insert((user.into(), item.into()), at);
    }
    model.apply(&remove("u", "x"));
    check_node(&model, &times, &store.snapshot(), "me");
    assert!(store.verify(None).unwrap().is_sound());
}

#[test]
fn own_items_are_listed_only_on_request() {
    let (_folder, store) =
        store_of("me milk, me rare, u milk, u bread, v milk, v bread", Options::default());
    assert_eq!(names(store.recommend("me", 5)), "bread");
    assert_eq!(names(store.search().include_own().recommend("me", 5)), "bread milk rare");
    let recent = store.search().include_own().recommend_recent(["rare", "milk"], 5).unwrap();
    assert!(recent.iter().any(|it| it.node == "rare"));
    let again = Model::of("me milk").edge_list();
    let trial = Trial::default().test(&again).include_own(true);
    assert_eq!(store.evaluate(trial).unwrap().methods[0].recall, 1.0);
}

#[test]
fn a_trial_hides_each_users_last_item() {
    let (random, mut rows) = (&mut Rng::with_seed(2), String::from("user,item,time\n"));
    for user in 0..1500 {
        let mut item = random.u32(..300);
        for at in 0..6 {
            rows += &format!("{user},{},{}\n", item % 300, 1_600_000_000 + at);
            item += random.u32(1..4);
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let store =
        Store::build(folder.path(), &read(rows.as_bytes()), Options::default().on_demand(true))
            .unwrap();
    let found = store.evaluate(Trial::default().k(3).sample(300)).unwrap();
    // Each user's last item is one of the three after its latest, and only the order shows which that is.
    assert!(found.methods[0].recall > 1.5 * found.methods[3].recall, "{found:?}");
    assert_near(found.methods[0].precision * 3.0, found.methods[0].recall, 1e-12);
}

/// Each of the items a, b and c leads to one other.
const FOLLOWERS: &str = "user,item,weight,time\nv1,a,1,2024-01-01\nv1,a2,1,2024-01-02\nv2,b,1,2024-01-01\n\
    v2,b2,1,2024-01-02\nv3,c,1,2024-01-01\nv3,c2,1,2024-01-02\n";

fn listed(folder: &std::path::Path, user: &str) -> String {
    let rows = run(folder, &format!("simrank recommend s {user}"));
    rows.lines().map(|row| row.split('\t').nth(1).unwrap().trim_start_matches("right:")).collect()
}

#[test]
fn clicks_without_times_keep_their_order_through_a_merge_and_after_a_wrong_year() {
    for options in ["--window 30d", "--half-life 30d", "--repeats sum"] {
        let folder = built(FOLLOWERS, options);
        feed(0, folder.path(), "simrank apply s input", "+= me b\n+= me a\n+= me c\n");
        run(folder.path(), "simrank merge s me account");
        assert_eq!(listed(folder.path(), "account"), "c2a2b2", "{options}");
    }
    let (folder, soon) =
        (built(FOLLOWERS, ""), Time::from_unix_micros(Time::now().unix_micros() + 3_600_000_000));
    let record = |row: &str| {
        feed(0, folder.path(), "simrank record s input", &format!("user,item,weight,time\n{row}\n"))
    };
    record("x,z,1,2299-01-01");
    run(folder.path(), "simrank add s you a");
    record(&format!("you,b,1,{soon}"));
    assert_eq!(listed(folder.path(), "you"), "b2a2");
}

#[test]
fn a_sync_without_times_makes_the_edges_that_it_reweighs_equally_new() {
    let rows = |weight| {
        format!(
            "user,item,weight\nv1,a,1\nv1,a2,1\nv2,b,1\nv2,b2,1\nme,a,{weight}\nme,b,{weight}\n"
        )
    };
    let folder = built(&rows(1), "");
    feed(0, folder.path(), "simrank sync s input", &rows(2));
    let list = run(folder.path(), "simrank recommend s me");
    let scores = Vec::from_iter(list.lines().map(|row| row.rsplit('\t').next()));
    assert!(scores.len() == 2 && scores[0] == scores[1], "{list}");
}
