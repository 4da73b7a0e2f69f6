//! Updates that reach so many columns that their mirrored entries fill the inboxes.

use fastrand::Rng;
use simrank_store::{Batch, Options, Store};

use crate::common::*;

/// More than one stripe of columns.
const NODES: usize = 300;
const FULL_INBOX: usize = 16_384;

#[test]
fn scores_stay_right_while_inboxes_fill_and_fold() {
    let random = &mut Rng::with_seed(8);
    let mut model = Model { undirected: true, ..Model::default() };
    for node in 1..NODES {
        model.apply(&add(&format!("n{node}"), &name(random, node), 1.0));
    }
    let (folder, mut store) = build(&model, Options::default().tolerance(1e-6));
    for round in 0..6 {
        let (old_model, old_snapshot, mut moved) = (model.clone(), store.snapshot(), 0);
        while moved < 3 * FULL_INBOX {
            let mut batch = Batch::from_iter([model.vary(random, NODES, 2 * NODES)]);
            let commit = store.apply(batch.report_moves(1e-7)).unwrap();
            moved += if commit.rebuilt { 0 } else { commit.moves.len() };
        }
        // The next new node takes this one's id, and must inherit nothing that waited for it.
        let gone = model.nodes.iter().nth(round).unwrap().clone();
        let changes =
            [simrank_store::Change::RemoveNode(gone), add(&format!("new{round}"), "n7", 1.0)];
        for change in changes {
            model.apply(&change);
            store.apply(Batch::from_iter([change])).unwrap();
        }
        model.check(&store.snapshot());
        old_model.check(&old_snapshot);
        drop((old_snapshot, store));
        store = Store::open(folder.path()).unwrap();
        model.check(&store.snapshot());
        assert!(store.verify(None).unwrap().faults.is_empty());
    }
}
