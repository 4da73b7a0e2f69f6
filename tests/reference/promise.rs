//! Holds normalised scores and lists to their promise, by the dense solver.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fastrand::Rng;
use simrank_store::{Match, Measure, Snapshot};

use super::{Dense, Model, assert_near};

/// The true normalised scores.
pub struct Cosines<'a> {
    model: &'a Model,
    dense: Rc<Dense>,
    lengths: BTreeMap<&'a str, f64>,
}

impl<'a> Cosines<'a> {
    pub fn of(model: &'a Model, damping: f64) -> Self {
        let dense = model.solve(damping);
        let length = |node: &'a str| (node, dense.squared_lengths[dense.index[node]].sqrt());
        let lengths = model.edges.keys().map(|(_, target)| length(target)).collect();
        Self { model, dense, lengths }
    }

    pub fn get(&self, a: &str, b: &str) -> f64 {
        match (self.lengths.get(a), self.lengths.get(b)) {
            _ if a == b => 1.0,
            (Some(first), Some(second)) => self.dense.get(a, b) / (first * second),
            _ => 0.0,
        }
    }

    /// The mean score of each node that is outside the set and passes `keep`.
    pub fn means(
        &self,
        set: &BTreeSet<&str>,
        keep: impl Fn(&str) -> bool,
    ) -> BTreeMap<String, f64> {
        let others = self.model.nodes.iter().filter(|node| !set.contains(&node[..]) && keep(node));
        let sum = |node| set.iter().map(|member| self.get(member, node)).sum::<f64>();
        others.map(|node| (node.clone(), sum(node) / set.len().max(1) as f64)).collect()
    }

    pub fn items(&self, node: &str) -> BTreeSet<&'a str> {
        let edges = self.model.edges.keys();
        edges.filter(|(source, _)| source == node).map(|(_, target)| &target[..]).collect()
    }

    fn linked(&self, a: &str, b: &str) -> bool {
        [(a, b), (b, a)].iter().any(|&(a, b)| self.model.edges.contains_key(&(a.into(), b.into())))
    }

    /// The finest error that the store promises to take.
    fn finest(&self, snapshot: &Snapshot) -> f64 {
        match self.model.measure {
            Measure::Linear => 1e-6,
            _ => (2.0 * snapshot.stats().unwrap().tolerance).min(0.05),
        }
    }

    /// Asks one question of each kind, about random nodes and with random filters.
    pub fn spot_check(&self, snapshot: &Snapshot, random: &mut Rng) {
        let nodes: Vec<&str> = self.model.nodes.iter().map(String::as_str).collect();
        let Some(&node) = random.choice(&nodes) else { return };
        let within = self.finest(snapshot).max([0.05, 0.05, 0.5, 1e-3][random.usize(..4)]);
        let (snapshot, k) = (snapshot.within(within).unwrap(), [1, 3, 10, 1000][random.usize(..4)]);
        let (unlinked, prefix) = (random.u8(..3) == 0, ["", "", "n1"][random.usize(..3)]);
        let search = snapshot.search().prefix(prefix);
        let search = if unlinked { search.unlinked() } else { search };
        let passes = |asked: &BTreeSet<&str>, other: &str| {
            let is_linked = asked.iter().any(|asked| self.linked(asked, other));
            other.starts_with(prefix) && !asked.contains(other) && !(unlinked && is_linked)
        };

        let one = BTreeSet::from([node]);
        let truth = self.means(&one, |other| passes(&one, other));
        check_list(&search.similar(node, k).unwrap(), &truth, k, within);

        let basket: Vec<&str> =
            (0..random.usize(..25)).map(|_| *random.choice(&nodes).unwrap()).collect();
        let set = basket.iter().copied().collect();
        let truth = self.means(&set, |other| passes(&set, other));
        check_list(&search.together(&basket, k).unwrap(), &truth, k, within);

        let truth = self.means(&self.items(node), |other| passes(&one, other));
        let search = search.ranking(simrank_store::Ranking::Mean);
        check_list(&search.recommend(node, k).unwrap(), &truth, k, within);
        if let Some((other, &score)) = random.choice(&truth) {
            let reasons = search.explain_recommendation(node, other).unwrap();
            assert_near(reasons.iter().map(|reason| reason.share).sum(), score, within);
            for reason in reasons {
                assert!(self.items(node).contains(&reason.item[..]));
                assert_near(reason.score, self.get(&reason.item, other), within);
            }
        }

        let other = *random.choice(&nodes).unwrap();
        let score = snapshot.normalised_score(node, other).unwrap();
        assert_near(score, self.get(node, other), within);
        assert_eq!(score, snapshot.normalised_score(other, node).unwrap());
    }

    /// Asks about a random set whose weights are alike, skewed or far apart.
    pub fn check_weighted_set(&self, snapshot: &Snapshot, random: &mut Rng) {
        let nodes: Vec<&str> = self.model.nodes.iter().map(String::as_str).collect();
        let (spread, size) = ([1.0, 3.0, 100.0][random.usize(..3)], random.usize(1..25));
        let weight = |random: &mut Rng| 10f64.powf(spread * (2.0 * random.f64() - 1.0));
        let set =
            Vec::from_iter((0..size).map(|_| (*random.choice(&nodes).unwrap(), weight(random))));
        let total: f64 = set.iter().map(|(_, weight)| weight).sum();
        let mean = |node| set.iter().map(|(it, weight)| weight / total * self.get(it, node)).sum();
        let others = nodes.iter().filter(|&node| set.iter().all(|(member, _)| member != node));
        let truth = others.map(|&node| (node.into(), mean(node))).collect();
        let (within, k) = ([0.05, 0.05, 1e-3][random.usize(..3)], [1, 10, 1000][random.usize(..3)]);
        let list = snapshot.within(within).unwrap().search().weighted_together(set, k);
        check_list(&list.unwrap(), &truth, k, within);
    }

    pub fn check_pairs(&self, snapshot: &Snapshot, limit: usize) {
        let watched = snapshot.watched().unwrap();
        let nodes = &self.model.nodes;
        let all = nodes.iter().flat_map(|a| nodes.iter().map(move |b| (a, b)));
        let truth = all
            .filter(|(a, b)| a < b)
            .filter(|(a, b)| watched.is_empty() || watched.contains(a) || watched.contains(b))
            .map(|(a, b)| (format!("{a}\t{b}"), self.get(a, b)))
            .collect();
        let pairs = snapshot.normalised_pairs(0.0, Some(limit)).unwrap().map(Result::unwrap);
        let listed = pairs.map(|pair| (format!("{}\t{}", pair.a, pair.b), pair.score));
        check_scores(listed.collect(), &truth, limit, 0.05);
    }
}

/// `truth` holds every node that may be listed.
#[track_caller]
pub fn check_list(list: &[Match], truth: &BTreeMap<String, f64>, k: usize, within: f64) {
    let list = list.iter().map(|found| (found.node.clone(), found.score)).collect();
    check_scores(list, truth, k, within);
}

#[track_caller]
fn check_scores(list: Vec<(String, f64)>, truth: &BTreeMap<String, f64>, k: usize, within: f64) {
    assert!(list.len() <= k);
    assert!(list.is_sorted_by(|a, b| a.1 > b.1 || a.1 == b.1 && a.0 < b.0), "{list:?}");
    let mut left_out = truth.clone();
    for (name, score) in &list {
        let expected = left_out.remove(name).unwrap_or_else(|| panic!("{name} may not be listed"));
        assert!(expected > 0.0 && *score <= 1.0, "{name} scores {score}, and truly {expected}");
        assert_near(*score, expected, within);
    }
    let bar = match list.get(k - 1) {
        Some((name, score)) => (score + within).min(truth[name] + 2.0 * within),
        None => within,
    };
    for (name, score) in left_out {
        assert!(score <= bar, "{name} scores {score}, and is missing from {list:?}");
    }
}
