//! Inputs at the edge of what is accepted: rounding, and what an update may cost.

use simrank_store::{Batch, EdgeList, Options, Store};
use tempfile::TempDir;

use crate::common::*;

const DAMPING: f64 = 0.99;
const TOLERANCE: f64 = 1e-10;
/// Each is lost when it is added to 1, and together they are not.
const SPECKS: usize = 9000;
const SPECK: f64 = 1.1e-16;

fn store_from(edges: &EdgeList, options: Options) -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::build(folder.path(), edges, options).unwrap();
    (folder, store)
}

/// Node j has a self-loop, and specks of weight from nodes without in-edges.
fn specks() -> EdgeList {
    let mut edges = EdgeList::new();
    edges.add_edge("j", "j").unwrap();
    (0..SPECKS).for_each(|at| _ = edges.add_weighted_edge(&format!("s{at}"), "j", SPECK).unwrap());
    edges
}

/// Solves `S = C·(q²·S + (1-C)·Σ p²) + (1-C)`, with `1 - q` kept apart so that nothing cancels.
fn own_score(self_loop: f64) -> f64 {
    let total = self_loop + SPECKS as f64 * SPECK;
    let (rest, squares) = (SPECKS as f64 * SPECK / total, SPECKS as f64 * (SPECK / total).powi(2));
    (1.0 - DAMPING) * (1.0 + DAMPING * squares) / (1.0 - DAMPING + DAMPING * rest * (2.0 - rest))
}

#[test]
fn specks_of_weight_are_not_rounded_away() {
    let finest = Options::default().damping(DAMPING).tolerance(TOLERANCE);
    let others = (0..20).map(|at| format!("s{at}"));
    for options in [finest.clone(), finest.watch(others.chain(["j".into()]))] {
        let (_folder, store) = store_from(&specks(), options);
        for self_loop in [1.0, 1.25, 0.5, 1.0] {
            store.add_weighted_edge("j", "j", self_loop).unwrap();
            for snapshot in [store.snapshot(), store.snapshot().exact()] {
                assert_near(snapshot.score("j", "j").unwrap(), own_score(self_loop), TOLERANCE);
            }
        }
        assert!(store.verify(None).unwrap().is_sound());
    }
}

/// The specks of a row are lost on the way down, even where its total is right.
#[test]
fn specks_of_score_are_not_rounded_away() {
    let mut edges = EdgeList::new();
    edges.add_edge("j", "j").unwrap();
    for node in (0..40_000).map(|at| format!("s{at}")) {
        edges.add_edge("j", &node).unwrap().add_weighted_edge(&node, "j", 5e-17).unwrap();
    }
    let options = Options::default().damping(DAMPING).tolerance(TOLERANCE).watch(["j"]);
    let (_folder, store) = store_from(&edges, options);
    // With x = S(j,j), y = S(j,s), and r the specks' share of j's row:
    // y = C·((1-r)·x + r·y) and x = C·((1-r)²·x + 2·r·(1-r)·y + about r²) + (1-C).
    let r = 2e-12;
    let expected = (1.0 - DAMPING) / (1.0 - DAMPING + 2.0 * DAMPING * r * (1.0 - DAMPING));
    assert_near(store.score("j", "j").unwrap(), expected, TOLERANCE / 2.0);
}

#[test]
fn verify_sees_the_score_that_plain_sums_would_give() {
    let options = Options::default().damping(DAMPING).tolerance(TOLERANCE).watch(["j"]);
    let (folder, store) = store_from(&specks(), options);
    let quanta = (1.0 - store.score("j", "j").unwrap()) * 25.0 / TOLERANCE;
    drop(store);
    plant(folder.path(), &[(0, 0)], quanta.round() as u8);
    let store = Store::open_read_only(folder.path()).unwrap();
    assert_eq!(store.score("j", "j").unwrap(), 1.0);
    let found = store.verify(None).unwrap();
    assert_near(found.worst_error, 1.0 - own_score(1.0), TOLERANCE / 10.0);
    assert!(!found.is_sound());
}

/// The watched nodes hang off one parent, apart from a tree whose ξ and η take 2,000 steps to fade.
#[test]
fn a_long_iteration_gives_way_to_a_rebuild_before_it_takes_much_memory() {
    let watched: Vec<_> = (0..24).map(|at| format!("w{at}")).collect();
    // With edges both ways it is the walk for γ that is wide, and otherwise the series.
    for both_ways in [false, true] {
        let mut edges = EdgeList::new();
        watched.iter().for_each(|node| _ = edges.add_edge("parent", node).unwrap());
        for node in 2..20_000 {
            let (parent, node) = ((node / 2).to_string(), node.to_string());
            edges.add_edge(&parent, &node).unwrap();
            if both_ways {
                edges.add_edge(&node, &parent).unwrap();
            }
        }
        let options = Options::default().damping(DAMPING).threads(1).watch(&watched);
        let (_folder, store) = store_from(&edges, options);
        let used = allocation_counter::measure(|| _ = store.add_edge("1", "1").unwrap());
        assert!(used.bytes_max < 150 << 20, "{used:?}");
        assert_near(store.score("w0", "w1").unwrap(), DAMPING * (1.0 - DAMPING), 1e-4);
    }
}

#[test]
fn a_commit_takes_no_more_memory_beside_twenty_times_as_many_other_nodes() {
    let allocated = |chains: usize, watching: bool| {
        let (mut edges, mut ends) = (EdgeList::new(), Vec::new());
        for chain in 0..chains {
            let [a, b, c] = ["a", "b", "c"].map(|node| format!("{node}{chain}"));
            edges.add_edge(&a, &b).unwrap().add_edge(&b, &c).unwrap();
            ends.push(c);
        }
        let options = Options::default().threads(1);
        let (_folder, store) =
            store_from(&edges, if watching { options.watch(ends) } else { options });
        let commit = |chain: usize| {
            let mut batch = Batch::new();
            batch.remove_edge(&format!("a{chain}"), &format!("b{chain}"));
            batch.add_edge(&format!("new{chain}"), &format!("c{chain}")).set_durable(false);
            store.apply(batch).unwrap();
        };
        // The first ones load the graph, and make room for more nodes.
        (0..100).for_each(commit);
        allocation_counter::measure(|| (100..300).for_each(commit)).bytes_total as f64
    };
    for watching in [false, true] {
        // Both fill more than one of the groups of pages that a commit copies.
        assert_near(allocated(200_000, watching) / allocated(10_000, watching), 1.0, 0.25);
    }
}
