//! What a batch would do, and the paths behind a score.

use std::collections::BTreeSet;

use simrank_store::{Batch, Options, Store};

use crate::common::{Model, add, build, store_of};

/// The moves that it gives, checked against the dense solver's scores before and after.
#[track_caller]
fn assert_moves_hold(store: &Store, model: &Model, (source, target): (&str, &str)) -> bool {
    let (change, mut after) = (add(source, target, 1.0), model.clone());
    after.apply(&change);
    let (old, new) = (model.solve(0.6), after.solve(0.6));
    let (stats, found) = (store.stats().unwrap(), store.what_if(Batch::new().push(&change), 0.01));
    let (found, mut listed) = (found.unwrap(), BTreeSet::new());
    let was = |a: &str, b: &str| match model.nodes.contains(a) && model.nodes.contains(b) {
        true => old.get(a, b),
        false => 0.0,
    };
    for moved in &found.moves {
        assert!((moved.old - was(&moved.a, &moved.b)).abs() <= 1e-4, "{moved:?}");
        assert!((moved.new - new.get(&moved.a, &moved.b)).abs() <= 1e-4, "{moved:?}");
        assert!(listed.insert([moved.a.clone(), moved.b.clone()]));
    }
    assert!(!listed.is_empty());
    assert!(
        found.moves.is_sorted_by(|a, b| (a.new - a.old).abs() + 1e-12 >= (b.new - b.old).abs())
    );
    for (a, b) in after.nodes.iter().flat_map(|a| after.nodes.iter().map(move |b| (a, b))) {
        let moves = a < b && (new.get(a, b) - was(a, b)).abs() > 0.0102;
        let is_near = found.is_complete || a == target || b == target;
        assert!(!(moves && is_near) || listed.contains(&[a.clone(), b.clone()]), "{a} {b}");
    }
    assert_eq!(store.stats().unwrap().commit, stats.commit);
    found.is_complete
}

#[test]
fn moves_are_the_true_ones_whichever_columns_are_stored() {
    let small = Model::of("r a, r b, s b, a c, b c, b d, c r");
    for options in
        [Options::default(), Options::default().on_demand(true), Options::default().watch(["a"])]
    {
        let (_folder, store) = build(&small, options);
        assert!(assert_moves_hold(&store, &small, ("s", "a")));
        assert!(assert_moves_hold(&store, &small, ("r", "new")));
        let gone = store.what_if(Batch::new().remove_node("a"), 0.01).unwrap().moves;
        assert!(gone.iter().any(|it| (&*it.a, &*it.b, it.new) == ("a", "b", 0.0)));
    }
}

#[test]
fn without_columns_a_wide_change_says_that_it_is_incomplete() {
    // Each of the many nodes that 9 points to becomes like b.
    let fan = Vec::from_iter((0..40).map(|at| format!("9 leaf{at}")));
    let model = Model::of(&format!("0 a, a b, {}", fan.join(", ")));
    for on_demand in [false, true] {
        let (_folder, store) = build(&model, Options::default().on_demand(on_demand));
        assert_eq!(assert_moves_hold(&store, &model, ("0", "9")), !on_demand);
    }
}

#[test]
fn a_path_is_the_likeliest_of_its_length() {
    // From r, a is reached through x or y, and y has another in-edge.
    let (_folder, store) = store_of("r x, r y, o y, x a, y a, r z, z b", Options::default());
    let snapshot = store.snapshot();
    let shares = snapshot.explain("a", "b").unwrap();
    assert_eq!(snapshot.paths_to("a", &shares).unwrap(), [["r", "x", "a"]]);
    assert_eq!(snapshot.paths_to("b", &shares).unwrap(), [["r", "z", "b"]]);
    assert!(snapshot.paths_to("o", &shares).is_err());
    let nodes = snapshot.search().except(["a"]).find_nodes("").unwrap();
    assert_eq!((nodes.len(), &nodes[0], &nodes[5]), (6, &("y".into(), 2), &("r".into(), 0)));
}
