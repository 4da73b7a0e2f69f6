//! `evaluate` and `tune`.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use simrank_store::{Batch, Method, Options, Ranking, Store, Time, Trial, Votes};

use crate::common::*;

/// Users in four circles, who mostly take their own circle's items.
fn circles(seed: u64, clicks: usize) -> Model {
    let (mut random, mut model) = (Rng::with_seed(seed), Model::default());
    for _ in 0..clicks {
        let user = random.usize(..60);
        let circle = if random.u8(..5) == 0 { random.usize(..4) } else { user % 4 };
        let item = format!("i{circle}-{}", random.usize(..15).min(random.usize(..15)));
        model.apply(&add(&format!("u{user}"), &item, 1.0));
    }
    model
}

/// Recall, NDCG and precision of one list of `k`.
fn figures(list: &[String], wanted: &BTreeSet<String>, k: usize) -> [f64; 3] {
    let gain = |place: usize| 1.0 / (place as f64 + 2.0).log2();
    let hits = Vec::from_iter((0..list.len()).filter(|&at| wanted.contains(&list[at])));
    let ideal: f64 = (0..k.min(wanted.len())).map(gain).sum();
    let (count, gained) = (hits.len() as f64, hits.into_iter().map(gain).sum::<f64>());
    [count / wanted.len() as f64, gained / ideal, count / k as f64]
}

#[test]
fn the_figures_on_a_test_file_are_those_of_plain_loops() {
    let (model, mut test, k) = (circles(1, 420), circles(2, 200), 3);
    test.apply(&add("stranger", "i0-0", 1.0));
    test.apply(&add("u1", "never seen", 1.0));
    let (_folder, store) = build(&model, Options::default().ranking(Ranking::Votes));
    let found = store.evaluate(Trial::default().k(k).test(&test.edge_list())).unwrap();
    let methods = Vec::from_iter(found.methods.iter().map(|it| it.method.to_string()));
    assert_eq!(methods, ["votes", "mean", "popular", "cosine"]);

    let mut cosine = Votes::default();
    (cosine.voters, cosine.shared_discount, cosine.popularity_discount) = (100, 0.0, 0.0);
    let items = BTreeSet::from_iter(model.edges.keys().map(|edge| edge.1.clone()));
    for (row, votes) in [(0, Some(Votes::default())), (2, None), (3, Some(cosine))] {
        let (mut all, mut few, mut listed) = (Vec::new(), Vec::new(), BTreeSet::new());
        for user in &model.nodes {
            let own = model.targets(user);
            let is_new = |item: &String| !own.contains_key(item);
            let wanted = BTreeSet::from_iter(test.targets(user).into_keys());
            if own.is_empty() || wanted.is_empty() {
                continue;
            }
            let degree = |item: &String| (item.clone(), model.sources(item).len() as f64);
            let mut ranked = match votes {
                Some(votes) => Vec::from_iter(model.votes(Some(user), &own, votes)),
                None => items.iter().filter(|item| is_new(item)).map(degree).collect(),
            };
            ranked.sort_by_key(|(_, score)| -(score * 1e9).round() as i64);
            let list = Vec::from_iter(ranked.into_iter().take(k).map(|it| it.0));
            all.push(figures(&list, &wanted, k));
            few.extend(all.last().filter(|_| own.len() <= 5).copied());
            listed.extend(list);
        }
        let mean = |of: &[[f64; 3]], at| of.iter().map(|it| it[at]).sum::<f64>() / of.len() as f64;
        let quality = &found.methods[row];
        assert_eq!(found.askers as usize, all.len());
        assert_near(quality.recall, mean(&all, 0), 1e-12);
        assert_near(quality.ndcg, mean(&all, 1), 1e-12);
        assert_near(quality.precision, mean(&all, 2), 1e-12);
        assert_near(quality.few_recall.unwrap(), mean(&few, 0), 1e-12);
        assert_near(quality.coverage, listed.len() as f64 / items.len() as f64, 1e-12);
    }
    assert_eq!(found.strangers, 1);
}

#[test]
fn hiding_is_seeded_and_changes_nothing() {
    let model = circles(1, 600);
    let (folder, store) = build(&model, Options::default());
    let reader = Store::open_read_only(folder.path()).unwrap();
    let (_other, on_demand) = build(&model, Options::default().on_demand(true));
    let found = |store: &Store, seed| store.evaluate(Trial::default().k(5).seed(seed)).unwrap();
    assert_eq!(found(&reader, 1), found(&on_demand, 1));
    assert_ne!(found(&store, 1), found(&store, 2));
    let [votes, mean, popular, _] = &found(&store, 1).methods[..] else { panic!() };
    assert_eq!(mean.method, Method::Ranking(Ranking::Mean));
    assert!(votes.recall.min(mean.recall) > 1.5 * popular.recall, "{votes:?} {popular:?}");
    assert_eq!(store.evaluate(Trial::default().sample(7)).unwrap().askers, 7);
    model.check(&store.snapshot());
}

#[test]
fn hidden_edges_cannot_be_seen() {
    let own: String = (0..60).map(|item| format!("u{} i{item},", item / 3)).collect();
    let (_folder, store) = store_of(&own, Options::default());
    let found = store.evaluate(Trial::default().k(100)).unwrap();
    assert_eq!(Vec::from_iter(found.methods.iter().map(|it| it.recall)), [0.0; 4]);
}

#[test]
fn a_store_of_events_hides_its_newest() {
    for ageing in [Options::window, Options::half_life] {
        let (_folder, store) = store_of("", ageing(Options::default(), Duration::from_secs(999)));
        let mut batch = Batch::new();
        // Each user ends on the item with which the next begins, and has others that nobody shares.
        for user in 0..10 {
            let items = [format!("i{user}"), format!("own{user}"), format!("i{}", (user + 1) % 10)];
            for (at, item) in (0..).zip(items) {
                batch.record(&format!("u{user}"), &item, 1.0, Time::from_unix_seconds(at));
            }
        }
        store.apply(&batch).unwrap();
        let found = store.evaluate(Trial::default().k(100)).unwrap();
        assert_eq!((found.methods[2].method, found.methods[2].recall), (Method::Popular, 1.0));
    }
}

#[test]
fn what_tuning_stores_lasts() {
    // Bestsellers, which untuned votes discount and the mean all but ignores.
    let (mut random, mut model) = (Rng::with_seed(1), Model::default());
    for click in 0..2400 {
        let item = format!("i{}", (200.0 * random.f64().powi(4)) as u32);
        model.apply(&add(&format!("u{}", click % 300), &item, 1.0));
    }
    let (folder, store) = build(&model, Options::default().ranking(Ranking::Mean));
    let (trial, reader) = (Trial::default().k(5), Store::open_read_only(folder.path()).unwrap());
    assert_fails(reader.tune(trial), "read-only");
    let dry = reader.tuning(trial).unwrap();
    assert_eq!(store.stats().unwrap().votes, Votes::default());
    let tuning = store.tune(trial).unwrap();
    assert_eq!(tuning, dry);
    assert!(tuning.after.recall + tuning.after.ndcg > tuning.before.recall + tuning.before.ndcg);
    assert_ne!(tuning.votes, Votes::default());
    assert_eq!(store.evaluate(trial).unwrap().methods[0], tuning.after);

    let again = store.tuning(trial.seed(5)).unwrap();
    assert!(again.after.recall + again.after.ndcg >= again.before.recall + again.before.ndcg);

    let is_tuned = |store: &Store| {
        let stats = store.stats().unwrap();
        assert_eq!((stats.ranking, stats.votes), (tuning.ranking, tuning.votes));
        let truth = model.votes(Some("u1"), &model.targets("u1"), tuning.votes);
        check_list(
            &store.search().ranking(Ranking::Votes).recommend("u1", 5).unwrap(),
            &truth,
            5,
            2e-6,
        );
    };
    reader.refresh().unwrap();
    is_tuned(&reader);
    store.compact_to(1e-3).unwrap();
    drop((store, reader));
    is_tuned(&Store::open(folder.path()).unwrap());
    std::fs::remove_file(folder.path().join("CURRENT")).unwrap();
    Store::repair(folder.path(), Options::default()).unwrap();
    is_tuned(&Store::open(folder.path()).unwrap());
}

#[test]
fn a_trial_without_anything_to_find_says_so() {
    let (_folder, store) = store_of("a b, c d", Options::default());
    assert_fails(store.evaluate(Trial::default()), "no edge can be hidden");
    assert_fails(store.tune(Trial::default().k(0)), "at least 1");
    let known = Model::of("a b, x y").edge_list();
    assert_fails(store.evaluate(Trial::default().test(&known)), "no test edge is new");
}
