//! The one place that answers a query: it finds the asked nodes, filters, ranks and fills.

use std::collections::{BTreeMap, BTreeSet};

use super::taken::Taken;
use super::{
    About, Allowed, Fill, Filters, LinkRules, List, Match, Precision, Query, Question, Ranked,
    Ranker, Source, in_proportion,
};
use crate::error::{Error, Result};
use crate::graph::{NodeId, Side, check_weight};
use crate::simrank::Sparse;

pub(crate) struct Answerer<'a> {
    pub source: &'a Source,
    pub precision: Precision,
    pub query: &'a Query,
    pub filters: Filters<'a>,
    pub ranker: Box<dyn Ranker + 'a>,
}

/// An [`About`] with its nodes looked up.
struct Subject {
    /// The nodes that the list is to be like.
    set: Sparse,
    /// Of its members, if they are in order.
    ranks: Vec<u32>,
    /// Those that the caller named, unless they may be listed.
    asked: Vec<NodeId>,
    /// The node that asks for itself.
    asker: Option<NodeId>,
    /// In a recommendation, its full name, even if the store lacks it.
    name: Option<String>,
    /// The side that fills the list, if it is to be filled and the store is bipartite.
    side: Option<Side>,
}

impl Query {
    /// The length of the list up to the end of this page.
    fn end(&self) -> usize {
        self.offset.saturating_add(self.k)
    }

    fn includes_own(&self) -> bool {
        self.include_own && self.list == List::Recommend
    }

    /// In a bipartite store, the side of a bare id that is asked about.
    pub(crate) fn plain_side(&self, about: &About) -> Option<Side> {
        match (self.list, about) {
            (List::Recommend, About::Node(_)) => Some(Side::Left),
            (List::Recommend, _) => Some(Side::Right),
            // Where an id may be unknown, finding it on one side says nothing: a new item would be
            // taken for the user with its id.
            _ => (self.fill.is_some() || self.skip_unknown).then_some(Side::Right),
        }
    }
}

impl Answerer<'_> {
    /// The query's list for each of these, in place of its own [`About`].
    pub fn lists(&self, about: &[About]) -> Result<Vec<Vec<Match>>> {
        let subjects = about.iter().map(|about| self.subject(about)).collect::<Result<Vec<_>>>()?;
        let allowed = subjects.iter().map(|subject| self.allowed(subject, self.filters.links));
        let allowed = allowed.collect::<Result<Vec<_>>>()?;
        let k = Taken::new(&self.filters, self.query.end()).wanted();
        let asked = subjects.iter().zip(&allowed);
        let questions =
            Vec::from_iter(asked.map(|(subject, allowed)| self.question(subject, k, allowed)));
        let lists = self.ranker.lists(&questions)?;
        let all = lists.iter().zip(&subjects).zip(&allowed);
        all.map(|((list, subject), allowed)| self.completed(list, subject, allowed)).collect()
    }

    fn question<'q>(&self, subject: &'q Subject, k: usize, allowed: Allowed<'q>) -> Question<'q> {
        let (Subject { set, ranks, asker, .. }, min) = (subject, self.filters.min);
        let include_own = self.query.includes_own();
        Question {
            ranks,
            include_own,
            asker: *asker,
            min,
            ..Question::new(set, k, allowed, self.precision)
        }
    }

    fn subject(&self, about: &About) -> Result<Subject> {
        let (query, plain) = (self.query, self.query.plain_side(about));
        let find = |name: &str, may_lack: bool| match self.source.id_on(plain, name) {
            Err(Error::UnknownNode(_)) if may_lack || query.skip_unknown => Ok(None),
            found => found.map(Some),
        };
        match about {
            About::Node(name) => {
                let asker = find(name, query.fill.is_some())?;
                let set = asker.map(|id| self.ranker.set_of(id)).transpose()?.unwrap_or_default();
                let own = self.side_of(asker, Side::of(name).or(plain))?;
                let side = if query.list == List::Recommend { own.map(Side::other) } else { own };
                let name = match (query.list, asker) {
                    (List::Recommend, Some(id)) => Some(self.source.live_name(id)?),
                    (List::Recommend, None) => {
                        Some(self.source.view.full_name(name, plain)?.into())
                    }
                    _ => None,
                };
                Ok(Subject {
                    set,
                    ranks: Vec::new(),
                    asked: Vec::from_iter(asker),
                    asker,
                    name,
                    side,
                })
            }
            _ if query.list == List::Top => {
                Err(Error::invalid("a list by the plain score is for one node, not for a set"))
            }
            About::Set(nodes) => {
                let mut members = Vec::new();
                for (node, weight) in nodes {
                    let checked = weight.map_or(Ok(()), check_weight);
                    checked.map_err(|cause| Error::invalid(format!("{node:?}: {cause}")))?;
                    members.extend(find(node, false)?.map(|id| (id, *weight)));
                }
                self.visitor(weighted_set(members), Vec::new(), plain)
            }
            About::Recent(items) => {
                let mut ranks = BTreeMap::new();
                for (rank, item) in (1..).zip(items) {
                    ranks.extend(find(item, false)?.map(|id| (id, rank)));
                }
                let set = Sparse::ones(ranks.keys().copied().collect());
                self.visitor(set, ranks.into_values().collect(), plain)
            }
        }
    }

    fn visitor(&self, set: Sparse, ranks: Vec<u32>, plain: Option<Side>) -> Result<Subject> {
        let side = self.side_of(set.ids.first().copied(), plain)?;
        let asked = if self.query.includes_own() { Vec::new() } else { set.ids.clone() };
        Ok(Subject { set, ranks, asked, asker: None, name: None, side })
    }

    fn side_of(&self, node: Option<NodeId>, otherwise: Option<Side>) -> Result<Option<Side>> {
        if self.query.fill.is_none() || !self.source.view.is_bipartite() {
            return Ok(None);
        }
        let name = node.map(|id| self.source.live_name(id)).transpose()?;
        Ok(name.and_then(|name| Side::of(&name)).or(otherwise))
    }

    fn allowed(
        &self,
        subject: &Subject,
        links: LinkRules,
    ) -> Result<impl Fn(NodeId, &str) -> bool> {
        let links = self.source.link_test(links, &subject.asked, &subject.set.ids)?;
        let hidden = subject
            .name
            .as_ref()
            .map(|name| self.source.view.hidden_from(name))
            .transpose()?
            .unwrap_or_default();
        let is_hidden =
            move |name: &str| hidden.binary_search_by(|it| it.as_str().cmp(name)).is_ok();
        Ok(move |id, name: &str| {
            links.passes(id) && self.filters.pass(id, name) && !is_hidden(name)
        })
    }

    /// Applies the caps to the ranker's first list, fills it, and cuts off the page.
    fn completed(
        &self,
        list: &[Ranked],
        subject: &Subject,
        allowed: Allowed,
    ) -> Result<Vec<Match>> {
        let (mut taken, source) = (Taken::new(&self.filters, self.query.end()), self.source);
        let score = |units| self.ranker.score(units, self.precision);
        if taken.take(list, score) {
            let more =
                |k, allowed: Allowed| self.ranker.lists(&[self.question(subject, k, allowed)]);
            taken.fill(allowed, |k, allowed| Ok(more(k, allowed)?.concat()), score)?;
        }
        if let Some(fill) = self.query.fill.filter(|_| taken.wanted() > 0) {
            let allowed =
                self.allowed(subject, LinkRules { min_shared: 0, ..self.filters.links })?;
            let is_new = |id, name: &str| {
                subject.side.is_none_or(|side| Side::of(name) == Some(side))
                    && (self.query.includes_own() || subject.set.ids.binary_search(&id).is_err())
                    && allowed(id, name)
            };
            let few = self.filters.few_nodes()?;
            let best = |k, allowed: Allowed| match (fill, &few) {
                (Fill::Attributes, _) => source.alike_by_attributes(&subject.set, k, allowed),
                (Fill::Popular, Some(few)) => source.most_linked_among(few, k, 1, allowed),
                (Fill::Popular, None) => source.most_linked(k, 1, allowed),
            };
            taken.fill(&is_new, best, |_| 0.0)?;
        }
        Ok(taken.matches.split_off(self.query.offset.min(taken.matches.len())))
    }
}

fn weighted_set(members: Vec<(NodeId, Option<f64>)>) -> Sparse {
    // Scaled first, so that no sum overflows.
    let largest = members.iter().map(|member| member.1.unwrap_or(1.0)).fold(0.0, f64::max);
    let (mut set, mut counted) = (BTreeMap::<NodeId, f64>::new(), BTreeSet::new());
    for (id, weight) in members.into_iter().filter(|it| it.1.is_some() || counted.insert(it.0)) {
        *set.entry(id).or_default() += weight.unwrap_or(1.0) / largest;
    }
    in_proportion(Sparse::from_iter(set))
}
