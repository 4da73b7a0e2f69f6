//! The paper's worked example and its closed forms.

use simrank_store::{Batch, Change, Options, Store};

use crate::common::*;

const GRAPH: &str =
    "o l, o m, o n, l g, m h, m k, g f, h f, h i, h j, k j, j a, c a, e a, f b, j b, c b, e b";
const CHANGES: &str = "+qi +bh -fb +lf +pf -lf +ji +rf -bh +ki";
const TABLE: [(&str, &str, [f64; 2]); 12] = [
    ("a", "b", [0.0745, 0.0809]),
    ("a", "i", [0.0, 0.0340]),
    ("b", "i", [0.0, 0.0340]),
    ("f", "i", [0.2464, 0.0516]),
    ("f", "j", [0.2064, 0.1032]),
    ("g", "h", [0.128, 0.128]),
    ("g", "k", [0.128, 0.128]),
    ("h", "k", [0.288, 0.288]),
    ("i", "j", [0.3104, 0.1552]),
    ("l", "m", [0.16, 0.16]),
    ("l", "n", [0.16, 0.16]),
    ("m", "n", [0.16, 0.16]),
];

fn lossless(damping: f64) -> Options {
    Options::default().damping(damping).tolerance(1e-10)
}

fn assert_table(store: &Store, column: usize) {
    for (a, b, printed) in TABLE {
        assert_near(store.score(a, b).unwrap(), printed[column], 0.5e-4);
    }
}

#[test]
fn the_batch_example_matches_the_printed_table() {
    let change = |text: &str| {
        if &text[..1] == "+" {
            add(&text[1..2], &text[2..], 1.0)
        } else {
            remove(&text[1..2], &text[2..])
        }
    };
    let changes: Vec<Change> = CHANGES.split(' ').map(change).collect();
    for per_commit in [1, changes.len()] {
        let (_folder, store) = store_of(GRAPH, lossless(0.8));
        assert_table(&store, 0);
        for batch in changes.chunks(per_commit) {
            store.apply(Batch::from_iter(batch.to_vec())).unwrap();
        }
        assert_table(&store, 1);
    }
}

#[test]
fn a_new_target_borders_the_matrix_as_in_case_c1() {
    let (c, model) = (0.6, Model::of("a b, b c, c a, a c, c d, a d"));
    let (old, (_folder, store)) = (model.solve(c), build(&model, lossless(c)));
    store.add_edge("c", "new").unwrap();
    assert_near(store.score("new", "new").unwrap(), c * old.get("c", "c") + 1.0 - c, 1e-10);
    for node in &model.nodes {
        let sources: Vec<_> = model
            .edges
            .keys()
            .filter(|edge| edge.1 == *node)
            .map(|edge| old.get(&edge.0, "c"))
            .collect();
        assert_near(
            store.score(node, "new").unwrap(),
            c * sources.iter().sum::<f64>() / sources.len() as f64,
            1e-10,
        );
        model.nodes.iter().for_each(|other| {
            assert_near(store.score(node, other).unwrap(), old.get(node, other), 1e-10)
        });
    }
}

#[test]
fn a_new_source_gives_the_true_scores_in_case_c2() {
    let (_folder, store) = store_of("a b, b c, c a, a c", lossless(0.6));
    store.add_edge("new", "c").unwrap();
    Model::of("a b, b c, c a, a c, new c").check(&store.snapshot());
}

#[test]
fn two_new_nodes_form_their_own_block_as_in_case_c3() {
    let (_folder, store) = store_of("a b, a c", lossless(0.7));
    store.add_edge("i", "j").unwrap();
    for (node, own) in [("i", 1.0 - 0.7), ("j", 1.0 - 0.7 * 0.7)] {
        let column = store.column(node).unwrap();
        assert_eq!((column.len(), &*column[0].node), (1, node));
        assert_near(column[0].score, own, 1e-10);
    }
}

#[test]
fn a_tree_has_the_closed_form_whether_built_or_grown() {
    let c: f64 = 0.6;
    let edges: Vec<_> = (2..32u32).map(|node| format!("{} {node}", node / 2)).collect();
    let (_built_in, built) = store_of(&edges.join(","), lossless(c));
    let (_grown_in, grown) = store_of("", lossless(c));
    for node in (2..32).rev() {
        grown.add_edge(&(node / 2).to_string(), &node.to_string()).unwrap();
    }
    for (a, b) in (1..32u32).flat_map(|a| (1..32u32).map(move |b| (a, b))) {
        let (depth, to_ancestor) =
            (a.ilog2() as i32, (a ^ b).checked_ilog2().map_or(0, |bit| bit as i32 + 1));
        let expected = if a.ilog2() == b.ilog2() {
            c.powi(to_ancestor) * (1.0 - c.powi(depth - to_ancestor + 1))
        } else {
            0.0
        };
        for store in [&built, &grown] {
            assert_near(store.score(&a.to_string(), &b.to_string()).unwrap(), expected, 1e-10);
        }
    }
}

/// "One edge, with numbers" in docs/design.md, which was worked out by hand.
#[test]
fn the_design_page_has_the_right_numbers() {
    let (_folder, store) = store_of("u a, v b, a c, b c", Options::default());
    let scores = || [("a", "a"), ("a", "b"), ("c", "c")].map(|(a, b)| store.score(a, b).unwrap());
    assert_eq!(scores(), [0.64, 0.0, 0.592]);
    assert!(!store.add_edge("v", "a").unwrap().rebuilt);
    assert_eq!(scores(), [0.52, 0.12, 0.61]);
}
