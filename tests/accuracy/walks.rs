//! Lists on graphs that are large enough for the shortest walks, against the dense solver.

use std::collections::BTreeSet;

use fastrand::Rng;
use simrank_store::{Batch, Error, Match, Measure, Options, Store};
use tempfile::TempDir;

use crate::common::*;

/// Skewed clicks in a few loose communities, beside a star and a chain.
fn clicks(random: &mut Rng, communities: usize, weighted: bool) -> Model {
    let mut model = Model { undirected: true, ..Model::default() };
    while model.edges.len() < if communities > 3 { 1500 } else { 10_400 } {
        let (user, skewed) = (random.usize(..200), (random.f64().powi(2) * 200.0) as usize);
        let own =
            if random.u8(..20) == 0 { random.usize(..communities) } else { user % communities };
        let weight = if weighted { 0.01 + random.f64().powi(4) * 50.0 } else { 1.0 };
        model.apply(&add(
            &format!("u{user}"),
            &format!("n{}", skewed - skewed % communities + own),
            weight,
        ));
    }
    (0..25).for_each(|leaf| model.apply(&add("hub", &format!("leaf{leaf}"), 1.0)));
    (0..12).for_each(|at| {
        model.apply(&add(&format!("n{}", 199 + at), &format!("n{}", 200 + at), 1.0))
    });
    model
}

/// A store on demand that also has many edges elsewhere, since a small graph gets longer walks.
fn build_large(model: &Model, options: Options) -> (TempDir, Store) {
    let (folder, mut edges) = (tempfile::tempdir().unwrap(), model.edge_list());
    for at in 0..50_000 {
        edges.add_edge(&format!("~a{}", at % 250), &format!("~b{}", at / 250)).unwrap();
    }
    let options = options.undirected(model.undirected).measure(model.measure).on_demand(true);
    let store = Store::build(folder.path(), &edges, options).unwrap();
    (folder, store)
}

#[test]
fn lists_keep_their_promise_alone_and_in_lanes() {
    for seed in 0..4 * rounds("SIMRANK_HISTORY_ROUNDS", 1) as u64 {
        let random = &mut Rng::with_seed(seed);
        let (communities, damping) = [(1, 0.6), (4, 0.6), (3, 0.8)][seed as usize % 3];
        let measure = if seed % 4 == 3 { Measure::JehWidom } else { Measure::Linear };
        let model = Model { measure, ..clicks(random, communities, seed % 2 == 1) };
        let (_folder, store) = build_large(&model, Options::default().damping(damping));
        let (cosines, snapshot) = (Cosines::of(&model, damping), store.snapshot());
        (0..25).for_each(|_| cosines.spot_check(&snapshot, random));
        (0..15).for_each(|_| cosines.check_weighted_set(&snapshot, random));

        let (search, nodes) = (snapshot.search().ranking(simrank_store::Ranking::Mean), || {
            model.nodes.iter().step_by(5)
        });
        let mut errors = Vec::new();
        for (node, list) in search.similar_each(nodes(), 10) {
            let list = list.unwrap();
            errors.extend(list.iter().map(|it| (it.score - cosines.get(node, &it.node)).abs()));
            check_list(&list, &cosines.means(&BTreeSet::from([&node[..]]), |_| true), 10, 0.05);
            // Other lanes, and what is remembered, change no answer.
            assert_eq!(list, store.similar(node, 10).unwrap());
        }
        let far = errors.iter().filter(|&&error| error > 0.001).count();
        assert!(100 * far <= errors.len(), "{seed}: {far} of {} scores", errors.len());
        for (node, list) in search.recommend_each(nodes(), 10) {
            let truth = cosines.means(&cosines.items(node), |other| other != node);
            check_list(&list.unwrap(), &truth, 10, 0.05);
        }
        let lists =
            Vec::from_iter(search.similar_each(["n1", "nobody", "n2"], 3).map(|(_, list)| list));
        assert!(matches!(lists[..], [Ok(_), Err(Error::UnknownNode(_)), Ok(_)]));
    }
}

/// The two nodes meet only after ten steps, and there all their paths do.
#[test]
fn a_score_that_lies_beyond_the_first_depth_is_found() {
    let mut model = Model::of("x near, x a0.8");
    for (node, path) in ["a", "b"].into_iter().flat_map(|it| (0..20).map(move |path| (it, path))) {
        let inner = (0..9).map(|step| format!("{node}{path}.{step}"));
        let names = Vec::from_iter(["root".into()].into_iter().chain(inner).chain([node.into()]));
        names.windows(2).for_each(|ends| model.apply(&add(&ends[0], &ends[1], 1.0)));
    }
    let (truth, (_folder, store)) =
        (Cosines::of(&model, 0.6).get("a", "b"), build_large(&model, Options::default()));
    assert!(truth > 0.06);
    let found = store.search().among(["b"]).similar("a", 1).unwrap();
    assert_near(found[0].score, truth, 0.01);
    assert_eq!(found[0].score, store.normalised_score("b", "a").unwrap());
}

#[test]
fn a_pair_has_one_score_and_a_list_one_order() {
    let random = &mut Rng::with_seed(7);
    let (log, directed) = (clicks(random, 4, true), Model::random(random, 150, 700));
    // At this tolerance stored scores settle some pairs of a list, and not others.
    let stored = Options::default().tolerance(1e-3);
    let stores = [&log, &directed]
        .map(|it| [build_large(it, Options::default()), build(it, stored.clone())]);
    for (model, (folder, store)) in
        [&log, &log, &directed, &directed].into_iter().zip(stores.as_flattened())
    {
        store.apply(Batch::new().add_edge("new user", "n1").add_edge("new user", "n2")).unwrap();
        let (nodes, own) =
            (Vec::from_iter(model.nodes.iter().step_by(9)), |it: &str| !it.starts_with('~'));
        let pairs = store.search().filter(own).normalised_pairs(0.1, None).unwrap();
        let pairs = Vec::from_iter(pairs.map(Result::unwrap));
        for (node, list) in store.search().similar_each(nodes, 20) {
            // A handle of its own remembers nothing.
            let (list, reader) = (list.unwrap(), Store::open_read_only(folder.path()).unwrap());
            let page = |offset| reader.search().offset(offset).similar(node, 7).unwrap();
            let pages = [0, 7, 14].map(page).concat();
            assert_eq!(pages[..pages.len().min(20)], list);
            for Match { node: other, score, .. } in list.iter().step_by(4) {
                assert_eq!(reader.normalised_score(other, node).unwrap(), *score);
                assert_eq!(
                    reader.search().among([node]).similar(other, 1).unwrap()[0].score,
                    *score
                );
                let pair =
                    pairs.iter().find(|it| [&it.a, &it.b] == [node.min(other), node.max(other)]);
                assert_eq!(pair.map(|it| it.score), Some(*score).filter(|&it| it >= 0.1));
            }
        }
    }
}

#[test]
fn pages_go_on_into_the_nodes_that_fill_a_list() {
    let (_folder, store) = store_of("r a, r b, s c, t c, s d", Options::default());
    let page = |offset| {
        let list = store.search().fill_popular().offset(offset).similar("a", 2).unwrap();
        Vec::from_iter(list.into_iter().map(|it| it.node)).join(" ")
    };
    assert_eq!([0, 1, 2, 3, usize::MAX].map(page), ["b c", "c d", "d", "", ""]);
}
