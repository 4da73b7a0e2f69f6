//! Reading scores, pairs, explanations and matrices.

use fastrand::Rng;
use simrank_store::{Batch, Options, Store};

use crate::common::*;

fn changed_store(tolerance: f64) -> (tempfile::TempDir, Store, Model) {
    let random = &mut Rng::with_seed(7);
    let mut model = Model::random(random, 40, 90);
    let (folder, store) = build(&model, Options::default().tolerance(tolerance));
    (0..60).for_each(|_| _ = store.apply(Batch::new().push(&model.vary(random, 40, 90))).unwrap());
    (folder, store, model)
}

#[test]
fn top_breaks_ties_by_name_and_gives_at_most_k() {
    let (_folder, store) = store_of("r d, r b, r e, r a, r c, x e, x y", Options::default());
    let top =
        |k| store.top("c", k).unwrap().into_iter().map(|found| found.node).collect::<String>();
    assert_eq!([0, 1, 2, 4, 100, usize::MAX].map(top), ["", "a", "ab", "abde", "abde", "abde"]);
    assert_eq!(store.top("r", 5).unwrap(), []);
}

#[test]
fn an_unknown_node_is_named() {
    let (_folder, store) = store_of("a b", Options::default());
    assert_fails(store.score("a", "A"), "unknown node \"A\"");
    assert_fails(store.top("zed", 1), "zed");
    assert_fails(store.column(""), "unknown node");
    assert_fails(store.snapshot().explain("zed", "a"), "zed");
    store.remove_node("b").unwrap();
    assert_fails(store.score("b", "a"), "unknown node \"b\"");
}

#[test]
fn score_top_column_and_pairs_agree_and_list_only_related_nodes() {
    let (_folder, store, model) = changed_store(1e-2);
    let (truth, snapshot, mut expected_pairs, mut count) =
        (model.solve(0.6), store.snapshot(), Vec::new(), 0);
    for a in &model.nodes {
        let mut column: Vec<_> =
            model.nodes.iter().map(|b| (b.clone(), store.score(a, b).unwrap())).collect();
        for (b, score) in &column {
            assert!(*score >= 0.0 && *score == store.score(b, a).unwrap());
            assert_near(*score, truth.get(a, b), 1e-2);
        }
        column.retain(|entry| entry.1 > 0.0);
        column.sort_by(|x, y| y.1.total_cmp(&x.1));
        let plain = |matches: Vec<simrank_store::Match>| {
            matches.into_iter().map(|found| (found.node, found.score)).collect::<Vec<_>>()
        };
        assert_eq!(plain(store.column(a).unwrap()), column);
        count += column.len() as u64;
        column.retain(|entry| entry.1 > 1e-2 && entry.0 != *a);
        assert_eq!(plain(store.top(a, 1000).unwrap()), column);
        assert!(column.iter().all(|entry| truth.get(a, &entry.0) > 0.0));
        expected_pairs.extend(
            column.into_iter().filter(|entry| entry.0 > *a).map(|(b, score)| (a.clone(), b, score)),
        );
    }
    assert_eq!(snapshot.count_scores().unwrap(), count);

    expected_pairs.sort_by(|x, y| y.2.total_cmp(&x.2));
    let pairs = |min, k| {
        snapshot
            .pairs(min, k)
            .unwrap()
            .map(Result::unwrap)
            .map(|pair| (pair.a, pair.b, pair.score))
            .collect::<Vec<_>>()
    };
    assert_eq!(pairs(0.0, None), expected_pairs);
    assert_eq!(pairs(0.0, Some(7)), expected_pairs[..7]);
    assert_eq!(pairs(0.0, Some(0)), []);
    let min = expected_pairs[20].2;
    expected_pairs.retain(|pair| pair.2 >= min);
    assert_eq!(pairs(min, None), expected_pairs);
    assert_fails(snapshot.pairs(f64::NAN, None), "not a number");
}

#[test]
fn explain_names_ancestors_with_their_distance_and_share() {
    let (_folder, store) = store_of("root parent, parent a, parent b, other b", Options::default());
    let shares = store.snapshot().explain("a", "b").unwrap();
    assert_eq!(
        shares.iter().map(|share| (&*share.ancestor, share.distance)).collect::<Vec<_>>(),
        [("parent", 1), ("root", 2)]
    );
    assert_near(shares[0].share, 0.4 * 0.6 / 2.0, 1e-12);
    assert_near(shares[1].share, 0.4 * 0.36 / 2.0, 1e-12);
}

#[test]
fn the_shares_add_up_to_the_score() {
    let (_folder, store, model) = changed_store(1e-4);
    let (truth, snapshot) = (model.solve(0.6), store.snapshot());
    for (a, b) in model.nodes.iter().flat_map(|a| model.nodes.iter().take(8).map(move |b| (a, b))) {
        assert_near(
            snapshot.explain(a, b).unwrap().iter().map(|share| share.share).sum(),
            truth.get(a, b),
            1e-6,
        );
    }
}

#[test]
fn the_transition_matrix_holds_each_targets_normalised_weights() {
    let (_folder, store) = store_of("b a, gone a, a c", Options::default());
    store.apply(Batch::new().add_weighted_edge("c", "a", 3.0).remove_node("gone")).unwrap();
    let matrices = store.snapshot().matrices().unwrap();
    let q = matrices.transition().unwrap();
    assert_eq!(
        (q.shape(), matrices.position("c"), matrices.position("gone")),
        ((3, 3), Some(2), None)
    );
    assert_eq!(
        q.iter().map(|(&value, at)| (at, value)).collect::<Vec<_>>(),
        [((0, 1), 0.25), ((0, 2), 0.75), ((2, 0), 1.0)]
    );
}
