//! Attributes and hidden items against a plain model, through every kind of change and upkeep.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use simrank_store::formats::{Input, OutputFormat, ReadOptions, read_attributes, read_changes};
use simrank_store::{Attributes, Batch, Change, Export, Options, Snapshot, Store, Time, Value};

use crate::common::*;

#[derive(Debug, Default, PartialEq)]
struct Facts {
    attributes: BTreeMap<String, Attributes>,
    hidden: BTreeSet<[String; 2]>,
}

impl Facts {
    fn apply(&mut self, change: &Change) {
        match change.clone() {
            Change::SetAttributes { node, attributes } => {
                self.attributes.entry(node).or_default().extend(attributes)
            }
            Change::Hide { source, target } => _ = self.hidden.insert([source, target]),
            Change::Unhide { source, target } => _ = self.hidden.remove(&[source, target]),
            Change::RemoveNode(node) => {
                self.attributes.remove(&node);
                self.hidden.retain(|ends| !ends.contains(&node));
            }
            Change::Merge { from, into } if from != into => {
                let mut all = self.attributes.remove(&from).unwrap_or_default();
                all.extend(self.attributes.remove(&into).unwrap_or_default());
                self.attributes.insert(into.clone(), all);
                let renamed =
                    |ends: [String; 2]| ends.map(|it| if it == from { into.clone() } else { it });
                self.hidden = std::mem::take(&mut self.hidden).into_iter().map(renamed).collect();
            }
            _ => {}
        }
        self.attributes.values_mut().for_each(|all| all.retain(|_, it| *it != Value::Missing));
        self.attributes.retain(|_, all| !all.is_empty());
    }

    fn stored(snapshot: &Snapshot) -> Self {
        let own = |node: String| (node.clone(), snapshot.attributes(&node).unwrap());
        let attributes =
            snapshot.nodes().map(Result::unwrap).map(own).filter(|it| !it.1.is_empty()).collect();
        let hidden = |user: String| {
            snapshot.hidden(&user).unwrap().into_iter().map(move |it| [user.clone(), it])
        };
        Self { attributes, hidden: (0..8).map(|it| format!("n{it}")).flat_map(hidden).collect() }
    }
}

fn random_changes(random: &mut Rng) -> Vec<Change> {
    let (source, target) = (name(random, 8), name(random, 8));
    let values = [
        ("price", Value::Number(random.i32(-9..9) as f64 / 4.0)),
        ("price", Value::Missing),
        ("tags", ["a|b", "{\"c\"}"].into()),
        ("title", "Tab\there, \"quoted\"".into()),
        ("sold", random.bool().into()),
    ];
    let attributes =
        random.choose_multiple(values, 2).into_iter().map(|(name, it)| (name.into(), it)).collect();
    match random.u8(..12) {
        0 => vec![Change::RemoveNode(source)],
        1 => vec![Change::AddNode(source.clone()), Change::Merge { from: source, into: target }],
        2 => vec![Change::Unhide { source, target }],
        3..6 => vec![Change::Hide { source, target }],
        6 | 7 => vec![add(&source, &target, 1.0)],
        _ => vec![Change::SetAttributes { node: source, attributes }],
    }
}

fn exported(snapshot: &Snapshot, what: Export) -> Input {
    let mut file = Vec::new();
    snapshot.export(what, OutputFormat::Tsv, &mut file).unwrap();
    Input::from_reader("export", std::io::Cursor::new(file))
}

#[test]
fn they_follow_every_change_and_survive_upkeep() {
    for (seed, options) in (0..).zip(kinds_of_store("n0")) {
        let (random, mut facts) = (&mut Rng::with_seed(seed), Facts::default());
        let (folder, store) = store_of("n0 n1, n1 n2", options);
        let reader = Store::open_read_only(folder.path()).unwrap();
        for step in 0..40 {
            let changes = Vec::from_iter((0..4).flat_map(|_| random_changes(random)));
            changes.iter().for_each(|change| facts.apply(change));
            // Through a changes file, so that each change also reads back as it displays.
            let text = String::from_iter(changes.iter().map(|it| format!("{it}\n")));
            let read = read_changes(
                Input::from_reader("changes", std::io::Cursor::new(text)),
                &ReadOptions::default(),
            );
            let batch = Batch::from_iter(read.unwrap().map(|it| it.unwrap().1));
            if step % 2 == 0 {
                _ = store.enqueue(batch).unwrap()
            } else {
                _ = store.apply(batch).unwrap()
            }
            assert_eq!(Facts::stored(&store.latest().unwrap()), facts);
            assert_eq!(Facts::stored(&reader.latest().unwrap()), facts);
            let titled = facts.attributes.values().filter(|it| it.contains_key("title")).count();
            let latest = reader.latest().unwrap();
            assert_eq!(latest.search().find_nodes("quoted").unwrap().len(), titled);
            assert_eq!(
                latest.attribute_counts().unwrap().get("title").copied().unwrap_or(0),
                titled as u64
            );
        }
        assert!(store.verify(None).unwrap().is_sound());
        store.compact().unwrap();
        let copy = tempfile::tempdir().unwrap();
        store.backup(copy.path()).unwrap();
        std::fs::remove_file(copy.path().join("CURRENT")).unwrap();
        Store::repair(copy.path(), Options::default()).unwrap();
        let repaired = Store::open(copy.path()).unwrap();
        assert_eq!(Facts::stored(&repaired.snapshot()), facts);
        assert!(repaired.verify(None).unwrap().is_sound());

        let ((_other, empty), plain) = (store_of("", Options::default()), ReadOptions::default());
        let mut batch = Batch::from_iter(
            read_attributes(exported(&store.snapshot(), Export::Attributes), &plain).unwrap(),
        );
        batch.extend(
            read_changes(exported(&store.snapshot(), Export::Hidden), &plain)
                .unwrap()
                .map(|it| it.unwrap().1),
        );
        empty.apply(batch).unwrap();
        assert_eq!(Facts::stored(&empty.snapshot()), facts);
    }
}

#[test]
fn setting_one_moves_no_score_and_keeps_its_node() {
    let (_folder, store) =
        store_of("", Options::default().window(Duration::from_secs(10)).prune(true));
    let mut batch = Batch::new();
    batch.record("ann", "tent", 1.0, Time::from_unix_seconds(0)).record(
        "ann",
        "mug",
        1.0,
        Time::from_unix_seconds(0),
    );
    store.apply(batch).unwrap();
    let set = || {
        store.apply(
            Batch::new()
                .set_attributes("tent", [("stock", 3.0)])
                .hide("ann", "lamp")
                .report_moves(1e-3),
        )
    };
    assert_eq!(set().map(|it| (it.changed, it.moves.len(), it.nodes_added)).unwrap(), (true, 0, 0));
    assert!(!set().unwrap().changed);
    store.advance(Time::from_unix_seconds(100)).unwrap();
    store.prune().unwrap();
    assert_eq!(Vec::from_iter(Model::stored(&store.snapshot()).nodes), ["tent"]);
    assert_eq!(store.snapshot().hidden("ann").unwrap(), ["lamp"]);

    let (_folder, store) = store_of("ann tent, tent bob, ann mug", Options::default());
    store.apply(Batch::new().set_attributes("tent", [("stock", 3.0)])).unwrap();
    store.sync(&Model::of("ann mug").edge_list()).unwrap();
    let mut model = Model::of("ann mug");
    model.nodes.insert("tent".into());
    model.check(&store.snapshot());
}

#[test]
fn erasing_takes_attributes_and_hidden_items_out_of_the_files() {
    let (folder, store) = store_of("ann tent", Options::default());
    let mut batch = Batch::new();
    batch
        .set_attributes("zoe", [("mail", "zq@example.org")])
        .hide("zoe", "tent")
        .hide("ann", "wyx-only-hidden");
    store.apply(batch).unwrap();
    let is_in_files = |text: &[u8]| {
        contents(folder.path()).values().any(|it| it.windows(text.len()).any(|it| it == text))
    };
    assert!(is_in_files(b"zq@example") && is_in_files(b"wyx-only"));
    store.erase(["zoe", "wyx-only-hidden"]).unwrap();
    assert!(!is_in_files(b"zq@example") && !is_in_files(b"wyx-only") && !is_in_files(b"zoe"));
}

#[test]
fn what_is_past_a_limit_is_refused_before_it_is_queued() {
    let (_folder, store) = store_of("ann tent", Options::default());
    let set = |name: &str, value: Value| {
        store.enqueue(Batch::new().set_attributes("tent", [(name, value)]))
    };
    assert_fails(set("text", "x".repeat(16_385).as_str().into()), "16 KiB");
    assert_fails(set("list", Value::List(vec![String::new(); 1001])), "1,000 texts");
    assert_fails(set("number", f64::NAN.into()), "finite");
    assert_fails(set("", true.into()), "1 to 256 bytes");
    store
        .enqueue(Batch::new().set_attributes("ann", (0..250).map(|it| (format!("a{it}"), true))))
        .unwrap();
    assert_fails(set("one more", true.into()), "at most 250");
    set("a7", false.into()).unwrap();
    store.drain().unwrap();
}

#[test]
fn a_store_of_an_earlier_format_gets_their_family() {
    let folder = fixture("format-3");
    let reader = Store::open_read_only(folder.path()).unwrap();
    assert_fails(
        reader.search().matching("a=1".parse().unwrap()).similar("tent", 1),
        "the store has none",
    );
    reader.dry_run(Batch::new().set_attributes("tent", [("a", 1.0)]).hide("ann", "mat")).unwrap();
    let store = Store::open(folder.path()).unwrap();
    store.apply(Batch::new().set_attributes("tent", [("a", 1.0)])).unwrap();
    assert_eq!(reader.latest().unwrap().attributes("tent").unwrap()["a"], 1.0.into());
    drop(store);
    assert!(Store::open(folder.path()).unwrap().verify(None).unwrap().is_sound());
}
