//! A batch with an idempotency key counts once.

use simrank_store::{Batch, IdempotencyKey, Options, Store};

use crate::common::{assert_fails, copy_of, store_of, tables_of};

fn click(name: &str, content: &str) -> Batch {
    Batch::new().add_amount("r", "a", 1.0).set_key(IdempotencyKey::new(name, content)).clone()
}

fn clicks(store: &Store) -> f64 {
    store.latest().unwrap().in_edges("a").unwrap()[0].weight - 1.0
}

#[test]
fn threads_that_send_the_same_keys_get_the_same_tickets() {
    let (_folder, store) = store_of("r a", Options::default());
    let send =
        || Vec::from_iter((0..40).map(|at| store.enqueue(click(&at.to_string(), "")).unwrap()));
    let tickets = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(send)).map(|it| it.join().unwrap())
    });
    assert!(tickets.iter().all(|own| *own == tickets[0]));
    assert_eq!(clicks(&store), 40.0);
    assert_fails(store.enqueue(click("0", "other")), "used for other changes");
    assert_fails(store.apply(click("new", "")), "only a queued batch");
}

#[test]
fn a_key_outlives_a_crash_a_compaction_a_backup_and_a_repair() {
    let (folder, store) = store_of("r a, r b", Options::default());
    let ticket = store.enqueue(click("once", "")).unwrap();
    store.drain().unwrap();
    let (crashed, backup) = (copy_of(folder.path()), tempfile::tempdir().unwrap());
    store.compact().unwrap();
    store.backup(backup.path()).unwrap();
    drop(store);
    let repaired = ["scores", "meta"].map(|family| {
        let damaged = copy_of(folder.path());
        tables_of(damaged.path(), family).iter().for_each(|it| std::fs::remove_file(it).unwrap());
        assert!(!Store::repair(damaged.path(), Options::default()).unwrap().faults.is_empty());
        damaged
    });
    for folder in [folder, crashed, backup].into_iter().chain(repaired) {
        let store = Store::open(folder.path()).unwrap();
        assert_eq!((store.enqueue(click("once", "")).unwrap(), clicks(&store)), (ticket, 1.0));
        assert!(store.verify(None).unwrap().faults.is_empty());
    }
}

#[test]
fn a_queued_merge_moves_every_click_that_came_before_it() {
    let (_folder, store) = store_of("r guest", Options::default().watch(["guest"]));
    std::thread::scope(|scope| {
        scope.spawn(|| (0..200).for_each(|at| _ = store.enqueue(guest_click(at)).unwrap()));
        for key in (0..40).map(|at| IdempotencyKey::new(format!("{at}"), "")) {
            store.enqueue(Batch::new().add_node("guest")).unwrap();
            let merge = || store.try_enqueue_merge("guest", "ann", Some(key)).unwrap();
            assert_eq!(merge(), merge());
        }
    });
    store.drain().unwrap();
    assert_eq!(store.stats().unwrap().edges, 201);
    assert_eq!(store.snapshot().watched().unwrap(), ["ann"]);
}

fn guest_click(item: usize) -> Batch {
    Batch::new().add_edge("guest", &item.to_string()).clone()
}
