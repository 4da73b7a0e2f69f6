//! `changed`, against the dense solver's lists at both points.

use std::collections::BTreeSet;

use fastrand::Rng;
use simrank_store::{Batch, Change, History, Measure, Options};

use crate::common::*;

const K: usize = 3;
/// Twice the usual error of a score.
const TIE: f64 = 0.002;

#[test]
fn it_names_every_clear_change_and_no_other() {
    for (seed, options) in
        (0..).zip([Options::default(), Options::default().on_demand(true), Options::default()])
    {
        // Like citations: each node points to a few of those just before it, so changes stay local.
        let (random, mut model) = (&mut Rng::with_seed(seed), Model::default());
        model.measure = if seed == 2 { Measure::JehWidom } else { Measure::Linear };
        let edge = |random: &mut Rng, at: usize| {
            add(&format!("n{}", at + random.usize(1..25)), &format!("n{at}"), 1.0)
        };
        (0..900).for_each(|at| model.apply(&edge(random, at / 3)));
        let ((_folder, store), before) =
            (build(&model, options.history(History::All)), model.clone());
        let changes = [
            edge(random, 9),
            edge(random, 30),
            Change::RemoveNode("n20".into()),
            add("n40", "new", 1.0),
        ];
        changes.iter().for_each(|change| model.apply(change));
        store.apply(Batch::from_iter(changes)).unwrap();

        let found = store.snapshot().changed(0, K, None).unwrap();
        let (cosines, mut clear) = ([&before, &model].map(|it| Cosines::of(it, 0.6)), 0);
        for node in before.nodes.union(&model.nodes) {
            // Those that are surely in the list, and those that may be.
            let [was, is] = [0, 1].map(|at| {
                let has_node = [&before, &model][at].nodes.contains(node);
                let all = if has_node {
                    cosines[at].means(&[node.as_str()].into(), |_| true)
                } else {
                    Default::default()
                };
                [TIE, -TIE].map(|margin| {
                    let is_in = |(name, score): &(&String, &f64)| {
                        **score > margin
                            && all
                                .iter()
                                .filter(|it| it.0 != *name && *it.1 > **score - margin)
                                .count()
                                < K
                    };
                    BTreeSet::from_iter(all.iter().filter(is_in).map(|it| it.0.clone()))
                })
            });
            for (has_entered, [from, to]) in [(true, [&was, &is]), (false, [&is, &was])] {
                let named =
                    found.iter().filter(|it| it.node == *node && it.has_entered == has_entered);
                let named = BTreeSet::from_iter(named.map(|it| it.other.clone()));
                assert!(
                    (&to[0] - &from[1]).is_subset(&named) && named.is_subset(&(&to[1] - &from[0])),
                    "{node}"
                );
                clear += (&to[0] - &from[1]).len();
            }
        }
        assert!(clear > 10);
        let own = store.snapshot().changed(0, K, Some(&["n20".into()])).unwrap();
        assert!(own.len() == K && own.iter().all(|it| found.contains(it) && !it.has_entered));
    }
}
