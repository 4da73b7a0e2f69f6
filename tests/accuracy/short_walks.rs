//! Lists on undirected graphs that are large enough for short walks, against the dense solver.

use std::collections::BTreeSet;

use fastrand::Rng;
use simrank_store::{Error, Measure, Options};

use crate::common::*;

/// Skewed clicks in a few loose communities, beside a star and a chain.
fn clicks(random: &mut Rng, communities: usize, weighted: bool) -> Model {
    let mut model = Model { undirected: true, ..Model::default() };
    while model.edges.len() < 10_400 {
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

#[test]
fn lists_keep_their_promise_alone_and_in_lanes() {
    for seed in 0..4 * rounds("SIMRANK_HISTORY_ROUNDS", 1) as u64 {
        let random = &mut Rng::with_seed(seed);
        let (communities, damping) = [(1, 0.6), (4, 0.6), (3, 0.8)][seed as usize % 3];
        let measure = if seed % 4 == 3 { Measure::JehWidom } else { Measure::Linear };
        let model = Model { measure, ..clicks(random, communities, seed % 2 == 1) };
        let (_folder, store) = build(&model, Options::default().damping(damping).watch([""; 0]));
        let (cosines, snapshot) = (Cosines::of(&model, damping), store.snapshot());
        (0..25).for_each(|_| cosines.spot_check(&snapshot, random));
        (0..15).for_each(|_| cosines.check_weighted_set(&snapshot, random));

        let (search, nodes) = (snapshot.search().ranking(simrank_store::Ranking::Mean), || {
            model.nodes.iter().step_by(5)
        });
        for (node, list) in search.similar_each(nodes(), 10) {
            let list = list.unwrap();
            check_list(&list, &cosines.means(&BTreeSet::from([&node[..]]), |_| true), 10, 0.05);
            // Other lanes, and what is remembered, change no answer.
            assert_eq!(list, store.similar(node, 10).unwrap());
        }
        for (node, list) in search.recommend_each(nodes(), 10) {
            let truth = cosines.means(&cosines.items(node), |other| other != node);
            check_list(&list.unwrap(), &truth, 10, 0.05);
        }
        let lists =
            Vec::from_iter(search.similar_each(["n1", "nobody", "n2"], 3).map(|(_, list)| list));
        assert!(matches!(lists[..], [Ok(_), Err(Error::UnknownNode(_)), Ok(_)]));
    }
}
