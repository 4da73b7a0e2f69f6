//! The ranking by votes, as the manual defines it, in plain loops over the edges.

use std::collections::{BTreeMap, BTreeSet};

use simrank_store::Votes;

use super::Model;

/// When each edge that has a time last changed. A visitor's items have the source "".
pub type Times = BTreeMap<(String, String), i64>;

impl Model {
    /// The nodes that this one points to, with the weights of those edges.
    pub fn targets(&self, node: &str) -> BTreeMap<String, f64> {
        let own = self.edges.iter().filter(|((source, _), _)| source == node);
        own.map(|((_, target), &weight)| (target.clone(), weight)).collect()
    }

    pub fn sources(&self, node: &str) -> BTreeMap<String, f64> {
        let own = self.edges.iter().filter(|((_, target), _)| target == node);
        own.map(|((source, _), &weight)| (source.clone(), weight)).collect()
    }

    /// The score of each node that gets a vote, and is neither the asker nor one of its items.
    pub fn votes(
        &self,
        asker: Option<&str>,
        items: &BTreeMap<String, f64>,
        votes: Votes,
    ) -> BTreeMap<String, f64> {
        self.votes_in_order(asker, items, &Times::new(), votes)
    }

    pub fn votes_in_order(
        &self,
        asker: Option<&str>,
        items: &BTreeMap<String, f64>,
        times: &Times,
        votes: Votes,
    ) -> BTreeMap<String, f64> {
        let time = |source: &str, item: &str| times.get(&(source.into(), item.into())).copied();
        let own_time = |item: &str| time(asker.unwrap_or(""), item);
        let place = |item: &str| {
            let newer = items.keys().filter(|it| own_time(it) > own_time(item)).count();
            let ties = items.keys().filter(|it| own_time(it) == own_time(item)).count();
            newer as f64 + (ties + 1) as f64 / 2.0
        };
        let first = items.keys().map(|it| place(it)).fold(f64::MAX, f64::min);
        let recency = |item: &str| (place(item) / first).powf(-votes.recency);
        let anchor = |voter: &str| {
            let shared = self.targets(voter).into_keys().filter(|it| items.contains_key(it));
            shared.max_by_key(|it| (own_time(it), time(voter, it))).unwrap()
        };
        let nearness = |voter: &str, item: &str| {
            let all =
                BTreeSet::from_iter(self.targets(voter).keys().filter_map(|it| time(voter, it)));
            let rank =
                |item: &str| all.iter().filter(|&&it| Some(it) <= time(voter, item)).count() as f64;
            let places = rank(item) - rank(&anchor(voter));
            let near = (3.0 / (2.0 + places.abs().clamp(1.0, 255.0))).powf(votes.distance_discount);
            if places < 0.0 { near * votes.backward } else { near }
        };
        let discount = |edges: usize, power: f64| (edges as f64).powf(-power);
        let mut likeness = BTreeMap::<String, f64>::new();
        for (item, wish) in items {
            let sources = self.sources(item);
            let mean = sources.values().sum::<f64>() / sources.len() as f64;
            for (voter, weight) in sources.iter().filter(|(it, _)| Some(it.as_str()) != asker) {
                *likeness.entry(voter.clone()).or_default() += wish * recency(item) * weight / mean
                    * discount(sources.len(), votes.shared_discount)
                    * discount(self.targets(voter).len(), votes.voter_discount);
            }
        }
        let beaten_by = |own: f64| likeness.values().filter(|&&it| it > own * (1.0 + 1e-9)).count();
        let voters = likeness.iter().filter(|&(_, &it)| beaten_by(it) < votes.voters as usize);
        let mut voters =
            Vec::from_iter(voters.map(|(voter, it)| (voter, it.powf(votes.sharpness))));
        let tally = |voters: &[(&String, f64)], power: f64, in_order: bool| {
            let (total, mut scores) = (voters.iter().map(|it| it.1).sum::<f64>(), BTreeMap::new());
            for (voter, vote) in voters {
                let ballot = self.targets(voter);
                let heaviest = ballot.values().copied().fold(0.0, f64::max);
                for (item, weight) in ballot {
                    let rarity = discount(self.sources(&item).len(), power);
                    let weight = if in_order { weight * nearness(voter, &item) } else { weight };
                    *scores.entry(item).or_insert(0.0) += vote / total * weight / heaviest * rarity;
                }
            }
            scores
        };
        let crowd = tally(&voters, votes.shared_discount, false);
        for (voter, vote) in &mut voters {
            let own = self.targets(voter);
            let with_crowd = own.keys().map(|item| crowd[item]).sum::<f64>()
                * discount(own.len(), votes.voter_discount);
            *vote *= (likeness[*voter] / with_crowd).powf(votes.crowd_discount)
                * recency(&anchor(voter));
        }
        let mut scores = tally(&voters, votes.popularity_discount, true);
        scores.retain(|item, _| !items.contains_key(item) && Some(item.as_str()) != asker);
        scores
    }
}
