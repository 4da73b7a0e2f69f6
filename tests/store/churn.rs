//! Nothing grows without bound under endless changes.

use fastrand::Rng;
use simrank_store::{Batch, Options, Store};

use crate::common::*;

#[test]
fn the_log_and_the_folder_stay_small_for_a_writer_that_never_closes() {
    let random = &mut Rng::with_seed(1);
    let mut model = Model::random(random, 60, 150);
    let (folder, store) = build(&model, Options::default().tolerance(1e-8));
    // These write more than the limit below: a long run by its scores, a short one with its cursors.
    let (steps, cursor_bytes) =
        if is_long("SIMRANK_HISTORY_ROUNDS") { (6000, 0) } else { (1200, 12_000) };
    for step in 0..steps {
        let mut batch = Batch::from_iter([model.vary(random, 60, 150)]);
        store.apply(batch.set_cursor(vec![step as u8; cursor_bytes]).set_durable(false)).unwrap();
        if step % 100 == 0 {
            assert!(store.stats().unwrap().bytes < 30 << 20);
            assert!(files_ending(folder.path(), "").len() < 60);
        }
    }
    model.check(&store.snapshot());
}

#[test]
fn short_lived_writers_and_passing_nodes_leave_nothing_behind() {
    let (folder, store) = store_of("r a, r 0", Options::default());
    drop(store);
    for step in 1..100 {
        let store = Store::open(folder.path()).unwrap();
        store
            .apply(
                Batch::new().add_edge("r", &step.to_string()).remove_node(&(step - 1).to_string()),
            )
            .unwrap();
        assert!(store.stats().unwrap().bytes < 200_000);
        assert!(files_ending(folder.path(), "").len() < 40);
    }
    Model::of("r a, r 99").check(&Store::open(folder.path()).unwrap().snapshot());
}
