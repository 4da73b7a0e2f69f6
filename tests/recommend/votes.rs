//! The ranking by votes and the filters on edges, against plain loops.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use simrank_store::{About, Batch, Match, Options, Query, Ranking, Snapshot, Store, Time};

use crate::common::*;

/// Scores are rounded to this, and never to 0.
const ROUNDING: f64 = 2e-6;

fn by_votes() -> Options {
    Options::default().ranking(Ranking::Votes)
}

pub fn names(list: simrank_store::Result<Vec<Match>>) -> String {
    Vec::from_iter(list.unwrap().into_iter().map(|found| found.node)).join(" ")
}

/// A whole list has every node with a vote, and then related ones that score no more.
#[track_caller]
fn check_whole(list: &[Match], truth: &BTreeMap<String, f64>, means: &BTreeMap<String, f64>) {
    let (voted, deeper) = list.split_at(truth.len());
    assert!(list.is_sorted_by(|a, b| a.score >= b.score), "{list:?}");
    voted.iter().for_each(|found| assert_near(found.score, truth[&found.node], ROUNDING));
    assert!(deeper.iter().all(|it| !truth.contains_key(&it.node) && means[&it.node] > 0.0));
}

pub fn check_node(model: &Model, times: &Times, snapshot: &Snapshot, node: &str) {
    let (items, votes) = (model.targets(node), snapshot.stats().unwrap().votes);
    let set = items.keys().map(String::as_str).collect();
    let means = Cosines::of(model, 0.6).means(&set, |_| true);
    let list = snapshot.recommend(node, usize::MAX).unwrap();
    let truth = model.votes_in_order(Some(node), &items, times, votes);
    check_whole(&list, &truth, &means);
    assert_eq!(
        snapshot.recommend(node, 2).unwrap()[..truth.len().min(2)],
        list[..truth.len().min(2)]
    );
    for (other, &score) in truth.iter().take(2) {
        let reasons = snapshot.explain_recommendation(node, other).unwrap();
        assert_near(reasons.iter().map(|reason| reason.share).sum(), score, 1e-12);
        assert!(reasons.iter().all(|reason| items.contains_key(&reason.item)));
    }
    let basket = snapshot
        .query(Query { k: usize::MAX, ..Query::recommend(About::weighted(items.clone())) })
        .list();
    check_whole(&basket.unwrap(), &model.votes_in_order(None, &items, times, votes), &means);
    let (mut times, recent) = (times.clone(), items.keys().cloned());
    times.extend((0..).zip(recent.clone()).map(|(at, item)| ((String::new(), item), at)));
    let truth =
        model.votes_in_order(None, &recent.clone().map(|it| (it, 1.0)).collect(), &times, votes);
    check_whole(&snapshot.recommend_recent(recent, usize::MAX).unwrap(), &truth, &means);
}

#[test]
fn votes_follow_their_definition_at_every_commit_and_ahead_of_it() {
    for seed in 0..4 {
        let random = &mut Rng::with_seed(seed);
        let mut model = Model { undirected: seed % 2 == 1, ..Model::default() };
        (0..40).for_each(|_| model.apply(&add(&name(random, 20), &name(random, 20), 1.0)));
        let (_folder, store) = build(&model, by_votes().on_demand(seed >= 2));
        let mut times = Times::new();
        for step in 0..20 {
            let change = match model.toggle(random, 20, 50) {
                simrank_store::Change::AddEdge { source, target, .. } => {
                    times
                        .extend(model.undirected.then(|| ((target.clone(), source.clone()), step)));
                    times.insert((source.clone(), target.clone()), step);
                    add(&source, &target, f64::from(random.u8(1..6)))
                }
                other => other,
            };
            model.apply(&change);
            match step % 2 {
                0 => _ = store.enqueue(Batch::from_iter([change])).unwrap(),
                _ => _ = store.apply(Batch::from_iter([change])).unwrap(),
            }
            check_node(
                &model,
                &times,
                &store.latest().unwrap(),
                random.choice(&model.nodes).unwrap(),
            );
        }
    }
}

#[test]
fn only_the_most_alike_vote() {
    let (random, mut model) = (&mut Rng::with_seed(1), Model::of("me hub, me i0"));
    for user in (0..400).map(|user| format!("u{user}")) {
        model.apply(&add(&user, "hub", 1.0 + random.f64()));
        model.apply(&add(&user, &format!("i{}", random.u8(..200)), 1.0));
    }
    let (_folder, store) = build(&model, by_votes().on_demand(true));
    let truth = model.votes(Some("me"), &model.targets("me"), store.stats().unwrap().votes);
    let reached = BTreeSet::from_iter(model.edges.keys().map(|edge| &edge.1));
    assert!(truth.len() + 10 < reached.len(), "every source voted");
    check_list(&store.recommend("me", truth.len()).unwrap(), &truth, truth.len(), ROUNDING);
}

#[test]
fn deeper_terms_fill_a_short_list() {
    // Nobody has both a and far, but their buyers are alike.
    let mut model = Model { undirected: true, ..Model::default() };
    for (user, item) in [("me", "a"), ("u1", "a"), ("u1", "b"), ("u2", "b"), ("u2", "far")] {
        model.apply(&add(user, item, 1.0));
    }
    let (_folder, store) = build(&model, by_votes());
    let list = store.recommend("me", 10).unwrap();
    assert_eq!([&list[0].node, &list[1].node], ["b", "far"]);
    assert!(list[0].score > list[1].score && list[1].score > 0.0);
    let reasons = store.snapshot().explain_recommendation("me", "far").unwrap();
    assert_eq!(reasons[0].item, "a");
    assert_near(reasons[0].share, list[1].score, 0.1 * list[0].score);
}

#[test]
fn the_askers_newer_clicks_count_more() {
    for undirected in [false, true] {
        let options = by_votes().undirected(undirected).half_life(Duration::from_secs(10));
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open_or_create(folder.path(), options).unwrap();
        let click = |user, item, at| {
            store.apply(Batch::new().record(user, item, 1.0, Time::from_unix_seconds(at))).unwrap()
        };
        click("me", "tent", 0);
        for (user, item) in [("u1", "tent"), ("u1", "stove"), ("u2", "pen"), ("u2", "ink")] {
            click(user, item, 20);
        }
        click("me", "pen", 30);
        assert_eq!(names(store.recommend("me", 2)), "ink stove");
        click("me", "tent", 90);
        assert_eq!(names(store.recommend("me", 2)), "stove ink");
    }
}

#[test]
fn a_half_life_does_not_fade_the_voters() {
    let options = by_votes().undirected(true).half_life(Duration::from_secs(1));
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open_or_create(folder.path(), options).unwrap();
    // Weights are rescaled every 256 half-lives.
    let clicks = [
        ("u", "tent", 1),
        ("u", "old", 2),
        ("v", "tent", 257),
        ("v", "new", 258),
        ("me", "tent", 258),
    ];
    for (user, item, at) in clicks {
        store.record(user, item, 1.0, Time::from_unix_seconds(at)).unwrap();
    }
    let truth = [("new".into(), 0.5), ("old".into(), 0.5)].into();
    check_list(&store.recommend("me", 2).unwrap(), &truth, 2, ROUNDING);
}

#[test]
fn votes_are_the_default_and_either_ranking_can_be_asked_for() {
    let edges = "me a, u1 a, u1 b, u2 a, u2 b, u2 c, u3 b, u4 b, u5 b, u6 b, u7 b, u8 b, u9 b";
    let (_folder, plain) = store_of(edges, Options::default().ranking(Ranking::Mean));
    let (_folder, voting) = store_of(edges, Options::default());
    assert_eq!(voting.stats().unwrap().ranking, Ranking::Votes);
    assert_eq!(names(plain.recommend("me", 2)), "c b");
    assert_eq!(names(voting.search().ranking(Ranking::Mean).recommend("me", 2)), "c b");
    assert_eq!(names(voting.recommend("me", 2)), "b c");
    assert_eq!(names(plain.search().ranking(Ranking::Votes).recommend("me", 2)), "b c");
}

#[test]
fn filters_on_edges_apply_before_the_cut() {
    let random = &mut Rng::with_seed(3);
    let model = Model::random(random, 25, 160);
    let (_folder, store) = build(&model, Options::default());
    let (snapshot, cosines) = (store.snapshot().within(1e-3).unwrap(), Cosines::of(&model, 0.6));
    let search = snapshot.search().min_degree(6).min_shared(2);
    let passes = |a: &str, b: &str| {
        let (first, second) = (model.sources(a), model.sources(b));
        second.len() >= 6 && first.keys().filter(|it| second.contains_key(*it)).count() >= 2
    };
    let mut pairs = BTreeSet::new();
    for node in &model.nodes {
        let truth = cosines.means(&[node.as_str()].into(), |other| passes(node, other));
        check_list(&search.similar(node, 3).unwrap(), &truth, 3, 1e-3);
        let high = search.clone().min(0.4).similar(node, 100).unwrap();
        assert!(high.iter().all(|found| found.score >= 0.4));
        assert!(high.len() >= truth.values().filter(|&&score| score > 0.402).count());
        let mutual = truth.into_keys().filter(|other| node < other && passes(other, node));
        pairs.extend(mutual.map(|other| (node.clone(), other)));
    }
    let listed = search.normalised_pairs(0.0, None).unwrap().map(Result::unwrap);
    assert!(pairs.len() > 10 && BTreeSet::from_iter(listed.map(|it| (it.a, it.b))) == pairs);
    assert_fails(store.search().min(f64::NAN).similar("n1", 1), "not a number");
}

#[test]
fn popular_items_fill_a_list_and_serve_a_stranger() {
    let (_folder, store) = store_of("me a, u1 a, u1 b, u2 x, u3 x, u4 x, u4 y", by_votes());
    let filling = store.search().fill_popular();
    let list = filling.recommend("me", 3).unwrap();
    let listed = Vec::from_iter(list.iter().map(|found| (found.node.as_str(), found.score > 0.0)));
    assert_eq!(listed, [("b", true), ("x", false), ("y", false)]);
    assert_eq!(names(filling.recommend("stranger", 2)), "x a");
    assert_eq!(names(filling.clone().except(["x"]).recommend_basket([""; 0], 1)), "a");
    assert_fails(store.recommend("stranger", 2), "stranger");
    assert_fails(filling.recommend_basket(["a", "new"], 2), "new");
    assert_eq!(names(store.search().skip_unknown().recommend_basket(["a", "new"], 2)), "b");
}
