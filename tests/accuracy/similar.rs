//! Normalised scores, sets, recommendations and filters. `random_changes` checks them after updates.

use std::collections::BTreeSet;

use fastrand::Rng;
use simrank_store::{About, Batch, EdgeList, Match, Options, Query, Result, Store};

use crate::common::*;

fn names(list: Result<Vec<Match>>) -> String {
    list.unwrap().into_iter().map(|found| found.node).collect::<Vec<_>>().join(" ")
}

#[test]
fn two_items_with_the_same_twenty_thousand_users_find_each_other() {
    let mut edges = EdgeList::new();
    for user in (0..20_000).map(|user| format!("u{user}")) {
        edges.add_edge(&user, "a").unwrap().add_edge(&user, "b").unwrap();
    }
    edges.add_edge("u0", "rare").unwrap().add_edge("fan", "a").unwrap();
    let twins = (20_000.0f64 / 20_001.0).sqrt();
    for options in kinds_of_store("a") {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::build(folder.path(), &edges, options).unwrap();
        assert_eq!(store.top("a", 10).unwrap(), []);
        for (list, other) in [
            (store.similar("a", 1), "b"),
            (store.similar("b", 1), "a"),
            (store.search().ranking(simrank_store::Ranking::Mean).recommend("fan", 1), "b"),
        ] {
            let best = list.unwrap().remove(0);
            assert_eq!(best.node, other);
            assert_near(best.score, twins, 0.05);
        }
        let fine = store.snapshot().within(1e-6).unwrap();
        assert_near(fine.normalised_score("a", "b").unwrap(), twins, 1e-6);
        assert_near(fine.normalised_score("rare", "b").unwrap(), 20_000f64.sqrt().recip(), 1e-6);
    }
}

/// At this tolerance the stored scores answer for the rare items, and not for the popular ones.
#[test]
fn lists_keep_the_promise_where_popularity_is_skewed() {
    let random = &mut Rng::with_seed(1);
    let mut model = Model { undirected: true, ..Model::default() };
    let rating = |random: &mut Rng| {
        let item = (80.0 * random.f64().powi(4)) as usize;
        add(&format!("u{}", random.usize(..150)), &format!("n{item}"), f64::from(random.u8(1..6)))
    };
    (0..900).for_each(|_| model.apply(&rating(random)));
    for options in kinds_of_store("n0") {
        let mut model = model.clone();
        let (folder, store) = build(&model, options.tolerance(5e-4));
        for change in (0..40).map(|_| rating(random)) {
            model.apply(&change);
            store.apply(Batch::new().push(&change).set_durable(false)).unwrap();
            store.similar("n0", 3).unwrap();
        }
        let cosines = Cosines::of(&model, 0.6);
        let reader = Store::open_read_only(folder.path()).unwrap();
        for node in &model.nodes {
            let list = store.similar(node, 5).unwrap();
            check_list(&list, &cosines.means(&BTreeSet::from([&node[..]]), |_| true), 5, 0.05);
            // What a handle remembers from earlier commits and questions changes no answer.
            assert_eq!(list, reader.similar(node, 5).unwrap());
        }
        (0..40).for_each(|_| cosines.spot_check(&reader.snapshot(), random));
        (0..30).for_each(|_| cosines.check_weighted_set(&reader.snapshot(), random));
        [20, 100_000].into_iter().for_each(|limit| cosines.check_pairs(&reader.snapshot(), limit));
    }
}

#[test]
fn ties_are_broken_by_name_and_filters_come_before_the_cut() {
    for options in kinds_of_store("c") {
        let (_folder, store) = store_of("r d, r b, r e, r a, r c, x e, x y", options);
        let similar = |k| names(store.similar("c", k));
        assert_eq!([0, 1, 2, 4, usize::MAX].map(similar), ["", "a", "a b", "a b d e", "a b d e"]);
        let wanted = String::from("e");
        for (search, expected) in [
            (store.search().except(["a", "b", "absent"]), "d"),
            (store.search().among(["e", "y", "c"]), "e"),
            (store.search().among(["a", "b"]).except(["a"]), "b"),
            (store.search().filter(|name| name == wanted), "e"),
            (store.search().prefix("nothing"), ""),
            (store.search().among([""; 0]), ""),
        ] {
            assert_eq!(names(search.similar("c", 1)), expected);
            assert_eq!(names(search.top("c", 1)), expected);
        }
    }
}

#[test]
fn nodes_without_in_edges_and_empty_sets_match_nothing() {
    for options in kinds_of_store("r") {
        let (_folder, store) = store_of("r a, r b, s a", options);
        assert_eq!(names(store.similar("r", 5)), "");
        assert_eq!(names(store.together([""; 0], 5)), "");
        assert_eq!(names(store.recommend("a", 5)), "");
        assert_eq!(store.snapshot().explain_recommendation("a", "b").unwrap(), []);
        let score = |a, b| store.normalised_score(a, b).unwrap();
        assert_eq!([score("r", "r"), score("r", "s"), score("a", "r")], [1.0, 0.0, 0.0]);
        // Such a node still counts towards the size of a set, and a repeated one counts once.
        let mean = store.together(["a", "r", "a"], 5).unwrap()[0].score;
        assert_near(mean, 0.5f64.sqrt() / 2.0, 1e-3);
        let weighted = |set: [_; 3]| store.search().weighted_together(set, 5).unwrap();
        let mean = weighted([("a", f64::MAX), ("r", f64::MAX), ("a", f64::MAX)])[0].score;
        assert_near(mean, 0.5f64.sqrt() * 2.0 / 3.0, 1e-3);
        let mixed =
            About::Set(vec![("a".into(), Some(3.0)), ("r".into(), None), ("r".into(), None)]);
        let mean = store.snapshot().query(Query::similar(mixed)).list().unwrap()[0].score;
        assert_near(mean, 0.5f64.sqrt() * 3.0 / 4.0, 1e-3);
        assert_eq!(weighted([("a", 5e-324), ("r", f64::MAX), ("s", 1.0)]), []);
    }
    let (_folder, empty) = store_of("", Options::default());
    assert_eq!(empty.snapshot().normalised_pairs(0.0, None).unwrap().count(), 0);
}

#[test]
fn a_name_or_id_that_is_used_again_is_not_mistaken_for_the_old_node() {
    let (_folder, store) = store_of("r a, r b", Options::default());
    let before = store.snapshot();
    assert_eq!(names(store.similar("a", 5)), "b");
    store.remove_node("b").unwrap();
    store.apply(Batch::new().add_edge("r", "new").add_edge("s", "new")).unwrap();
    assert_eq!(names(store.similar("a", 5)), "new");
    assert_near(store.similar("a", 5).unwrap()[0].score, 0.5f64.sqrt(), 1e-3);
    assert_eq!(names(before.similar("a", 5)), "b");
}

#[test]
fn a_damping_near_zero_gives_the_cosine_of_in_neighbours() {
    for damping in [1e-9, 1e-100] {
        let (_folder, store) = store_of("r a, r b, s b, a r", Options::default().damping(damping));
        assert_near(store.similar("a", 1).unwrap()[0].score, 0.5f64.sqrt(), 0.05);
    }
}

#[test]
fn bad_questions_are_named() {
    let (_folder, store) = store_of("r a, r b", Options::default());
    assert_fails(store.similar("zed", 1), "unknown node \"zed\"");
    assert_fails(store.together(["a", "zed"], 1), "zed");
    for weight in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_fails(store.search().weighted_together([("a", weight)], 1), "\"a\": a weight must");
    }
    assert_fails(store.recommend("zed", 1), "zed");
    assert_fails(store.normalised_score("zed", "zed"), "zed");
    for within in [0.0, 1e-7, 0.6, -0.05, f64::NAN] {
        assert_fails(store.snapshot().within(within), "1e-6 to 0.5");
    }
}

#[test]
fn bulk_answers_come_in_order_and_an_unknown_name_stops_nothing() {
    let (_folder, store) = store_of("r a, r b", Options::default().threads(3));
    let (snapshot, asked) = (store.snapshot(), ["a", "zed", "b"].into_iter().cycle());
    let answers =
        snapshot.each(asked, |node| snapshot.similar(node, 1).map(|list| names(Ok(list))));
    for (at, (node, answer)) in answers.take(3000).enumerate() {
        assert_eq!(
            (node, answer.ok().as_deref()),
            [("a", Some("b")), ("zed", None), ("b", Some("a"))][at % 3]
        );
    }
}
