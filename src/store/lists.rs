//! The lists that a [`Search`] makes.

use std::sync::Arc;

use super::queries::in_groups;
use super::topic::Topic;
use super::{Match, Search};
use crate::error::Result;
use crate::graph::{NodeId, Side};
use crate::query::{LinkRules, Question, Ranked, vote_score};
use crate::simrank::Solver;

/// Stored scores answer some of a group, and the others should still fill the lanes.
const LISTS_AT_ONCE: usize = 32;

impl Search<'_> {
    /// [`Snapshot::top`](crate::Snapshot::top), filtered.
    pub fn top(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        let (source, budget) = (&self.snapshot.source, self.snapshot.source.budget());
        let (topic, min) = (self.snapshot.about_node(node, self.asking)?, self.least_score()?);
        let mut list = match topic.asked[..] {
            [id] => source.top(id, k, &self.allowed(&topic, self.links)?)?,
            _ => Vec::new(),
        };
        list.retain(|found| budget.score(found.units) >= min);
        Ok(Match::list(self.filled(list, &topic, k)?, |quanta| budget.score(quanta)))
    }

    /// [`Snapshot::similar`](crate::Snapshot::similar), filtered.
    pub fn similar(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.list(self.snapshot.about_node(node, self.asking)?, k)
    }

    /// [`Snapshot::together`](crate::Snapshot::together), filtered.
    pub fn together(
        &self,
        nodes: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        let nodes = nodes.into_iter().map(|node| (node, None));
        self.list(self.snapshot.about_set(nodes, self.asking.plain_side(), self.asking)?, k)
    }

    /// [`together`](Self::together) by a weighted mean, with the same promise. Weights are positive,
    /// only their ratios count, and those of a repeated node add up.
    pub fn weighted_together(
        &self,
        nodes: impl IntoIterator<Item = (impl AsRef<str>, f64)>,
        k: usize,
    ) -> Result<Vec<Match>> {
        let nodes = nodes.into_iter().map(|(node, weight)| (node, Some(weight)));
        self.list(self.snapshot.about_set(nodes, self.asking.plain_side(), self.asking)?, k)
    }

    /// [`Snapshot::recommend`](crate::Snapshot::recommend), filtered.
    pub fn recommend(&self, node: &str, k: usize) -> Result<Vec<Match>> {
        self.list(self.snapshot.about_targets(node, self.asking)?, k)
    }

    /// [`Snapshot::recommend_basket`](crate::Snapshot::recommend_basket), filtered.
    pub fn recommend_basket(
        &self,
        items: impl IntoIterator<Item = impl AsRef<str>>,
        k: usize,
    ) -> Result<Vec<Match>> {
        let items = items.into_iter().map(|item| (item, None));
        self.list(self.snapshot.about_basket(items, self.asking)?, k)
    }

    /// The same with weights, as for [`weighted_together`](Self::weighted_together).
    pub fn recommend_weighted_basket(
        &self,
        items: impl IntoIterator<Item = (impl AsRef<str>, f64)>,
        k: usize,
    ) -> Result<Vec<Match>> {
        let items = items.into_iter().map(|(item, weight)| (item, Some(weight)));
        self.list(self.snapshot.about_basket(items, self.asking)?, k)
    }

    /// The `k` nodes with the most in-edges, each with that count, and ties by name. Only the filters on
    /// names apply. This loads the graph.
    pub fn nodes(&self, k: usize) -> Result<Vec<(String, usize)>> {
        let has_fitting_name = self.name_test()?;
        let found = self.snapshot.source.popular(k, 0, &|_, name| has_fitting_name(name))?;
        Ok(found.into_iter().map(|it| (it.name.into(), it.units as usize)).collect())
    }

    /// Yields each node with its [`similar`](Self::similar), in order. It uses all cores, and lists that
    /// come from the graph share their passes over it.
    pub fn similar_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        self.each(nodes, k, |node| self.snapshot.about_node(node, self.asking))
    }

    /// The same for [`recommend`](Self::recommend).
    pub fn recommend_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        self.each(nodes, k, |node| self.snapshot.about_targets(node, self.asking))
    }

    /// The same for [`top`](Self::top).
    pub fn top_each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        in_groups(self.workers(), nodes, 1, move |nodes| {
            nodes.iter().map(|node| self.top(node.as_ref(), k)).collect()
        })
    }

    /// A predicate may wait for another bulk query, so it must not take up the store's threads.
    fn workers(&self) -> Arc<Solver> {
        let shared = &self.snapshot.source.solver;
        if self.has_predicate { Solver::new(shared.threads()).into() } else { shared.clone() }
    }

    fn each<N: AsRef<str> + Sync>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        k: usize,
        topic: impl Fn(&str) -> Result<Topic> + Sync,
    ) -> impl Iterator<Item = (N, Result<Vec<Match>>)> {
        in_groups(self.workers(), nodes, LISTS_AT_ONCE, move |nodes| {
            let topics = || nodes.iter().map(|node| topic(node.as_ref()));
            match topics().collect::<Result<Vec<_>>>().and_then(|topics| self.lists(&topics, k)) {
                Ok(lists) => lists.into_iter().map(Ok).collect(),
                // One by one, so that the error falls to the node that caused it.
                Err(_) => topics().map(|topic| self.list(topic?, k)).collect(),
            }
        })
    }

    fn list(&self, topic: Topic, k: usize) -> Result<Vec<Match>> {
        Ok(self.lists(&[topic], k)?.pop().unwrap_or_default())
    }

    fn lists(&self, topics: &[Topic], k: usize) -> Result<Vec<Vec<Match>>> {
        let (source, precision, min) =
            (&self.snapshot.source, self.snapshot.precision, self.least_score()?);
        let allowed = topics.iter().map(|topic| self.allowed(topic, self.links));
        let allowed = allowed.collect::<Result<Vec<_>>>()?;
        let questions = || {
            topics.iter().zip(&allowed).map(|(topic, allowed)| {
                (topic, Question { set: &topic.set, k, min, allowed, precision })
            })
        };
        let by_mean = questions().filter(|(topic, _)| topic.poll.is_none()).map(|it| it.1);
        let mut by_mean = source.similar_each(&Vec::from_iter(by_mean), 0.0)?.into_iter();
        let list = |(topic, question): (&Topic, Question)| {
            let list = match topic.poll {
                Some(poll) => source.by_votes(&question, poll)?,
                None => by_mean.next().unwrap_or_default(),
            };
            let score = |units| {
                if topic.poll.is_some() { vote_score(units) } else { precision.score(units) }
            };
            Ok(Match::list(self.filled(list, topic, k)?, score))
        };
        questions().map(list).collect()
    }

    /// With popular nodes in its empty places, if that was asked for.
    fn filled<'a>(
        &'a self,
        mut list: Vec<Ranked<'a>>,
        topic: &Topic,
        k: usize,
    ) -> Result<Vec<Ranked<'a>>> {
        if self.asking.fills && list.len() < k {
            let allowed = self.allowed(topic, LinkRules { min_shared: 0, ..self.links })?;
            let mut taken = Vec::from_iter(
                list.iter().map(|found| found.id).chain(topic.set.ids.iter().copied()),
            );
            taken.sort_unstable();
            let is_new = |id, name: &str| {
                topic.side.is_none_or(|side| Side::of(name) == Some(side))
                    && taken.binary_search(&id).is_err()
                    && allowed(id, name)
            };
            let popular = self.snapshot.source.popular(k - list.len(), 1, &is_new)?;
            list.extend(popular.into_iter().map(|found| Ranked { units: 0, ..found }));
        }
        Ok(list)
    }

    fn allowed(&self, topic: &Topic, links: LinkRules) -> Result<impl Fn(NodeId, &str) -> bool> {
        let links = self.snapshot.source.link_test(links, &topic.asked, &topic.set.ids)?;
        let has_fitting_name = self.name_test()?;
        Ok(move |id, name: &str| links.passes(id) && has_fitting_name(name))
    }
}
