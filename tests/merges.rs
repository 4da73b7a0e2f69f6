//! Merging one node into another, against a model in which it had that name all along.

use fastrand::Rng;
use simrank_store::{Batch, Options, Repeats, Store};

use crate::common::*;

#[test]
fn edges_move_and_add_up_only_where_repeats_do() {
    let edges = "guest tent, guest lamp, fan guest, guest guest, guest ann, ann tent, bob lamp";
    for (repeats, both) in [(Repeats::Last, 1.0), (Repeats::Sum, 2.0)] {
        let (folder, mut edges) = (tempfile::tempdir().unwrap(), Model::of(edges).edge_list());
        let store =
            Store::build(folder.path(), edges.set_repeats(repeats), Options::default()).unwrap();
        assert_eq!(store.merge("guest", "ann").unwrap().number, 1);
        let mut model = Model::of("ann lamp, fan ann, ann ann, bob lamp");
        model.apply(&add("ann", "tent", both));
        model.check(&store.snapshot());
    }
}

#[test]
fn a_new_name_is_a_rename_that_stays_watched() {
    let (_folder, store) = store_of("r a, r b, a c", Options::default().watch(["a"]));
    store.merge("a", "z").unwrap();
    Model::of("r z, r b, z c").check(&store.snapshot());
    assert_eq!(store.snapshot().watched().unwrap(), ["z"]);
    assert_fails(store.merge("a", "z"), "\"a\"");
    assert_fails(store.merge("z", "two\nlines"), "control");
    assert_eq!(store.merge("z", "z").unwrap().number, 1);
    Model::of("r z, r b, z c").check(&store.snapshot());
}

#[test]
fn events_keep_their_times() {
    let ageings = [(Some(100), None), (None, Some(20)), (Some(100), Some(20))];
    for (seed, (window, half_life)) in (0..).zip([ageings, ageings].concat()) {
        let mut log = EventLog { window, half_life, undirected: seed >= 3, ..EventLog::default() };
        let (random, folder) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let store = Store::open_or_create(folder.path(), log.options()).unwrap();
        let mut record = |log: &mut EventLog| {
            let mut batch = Batch::new();
            for _ in 0..30 {
                let click = log.next_click(random, 6);
                log.record(&click);
                batch.record(&click.source, &click.target, click.amount(), click.at());
            }
            // Still queued, perhaps, when the merge begins.
            store.enqueue(&batch).unwrap();
        };
        record(&mut log);
        store.merge("n1", "n2").unwrap();
        log.remove_edge("n1", "n2");
        log.remove_edge("n2", "n1");
        let ends = log.clicks.iter_mut().flat_map(|it| [&mut it.source, &mut it.target]);
        ends.filter(|end| *end == "n1").for_each(|end| *end = "n2".into());
        log.nodes.remove("n1");
        log.nodes.insert("n2".into());
        log.check(&store.snapshot());
        record(&mut log);
        log.check(&store.latest().unwrap());
    }
}
