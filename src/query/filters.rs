//! Tests nodes against a query's filters: by their names, their attributes and their edges.

use std::sync::Arc;

use super::attributes::AttributeTable;
use super::condition::Test;
use super::{Filter, Source};
use crate::error::{Error, Result};
use crate::graph::{Graph, NodeId, Side};
use crate::storage::View;

const MOST_LOOKED_UP: usize = 1000;

/// A caller's own filter. It takes a name, and in a bipartite store its bare id.
pub(crate) type Predicate<'a> = Arc<dyn Fn(&str, Option<&str>) -> bool + Send + Sync + 'a>;

/// A query's filters, sorted by what they look at.
pub(crate) struct Filters<'a> {
    all: &'a [Filter],
    predicates: &'a [Predicate<'a>],
    view: &'a View,
    tests: Vec<Test<'a>>,
    /// The most matches for each value of an attribute.
    pub caps: Vec<(&'a str, usize)>,
    /// Empty unless a test or a cap needs it.
    pub(super) attributes: AttributeTable<'a>,
    pub links: LinkRules,
    pub min: f64,
}

impl<'a> Filters<'a> {
    pub fn new(
        all: &'a [Filter],
        predicates: &'a [Predicate<'a>],
        source: &'a Source,
    ) -> Result<Self> {
        let (mut links, mut min) = (LinkRules::default(), 0.0);
        let (mut tests, mut caps) = (Vec::new(), Vec::new());
        for filter in all {
            match *filter {
                Filter::Where(ref condition) => {
                    tests.push(Test::new(condition, source.kinds_of(&condition.attribute)?)?)
                }
                Filter::AtMost(ref attribute, most) => {
                    caps.push(source.kinds_of(attribute).map(|_| (attribute.as_str(), most))?)
                }
                Filter::Unlinked => links.unlinked = true,
                Filter::Min(score) => min = check_min(score)?,
                Filter::MinDegree(edges) => links.min_degree = edges,
                Filter::MinShared(sources) => links.min_shared = sources,
                Filter::Prefix(_) | Filter::Among(_) | Filter::Except(_) => {}
            }
        }
        let attributes = match tests.is_empty() && caps.is_empty() {
            true => AttributeTable::default(),
            false => source.attribute_table()?,
        };
        Ok(Self { all, predicates, view: &source.view, tests, caps, attributes, links, min })
    }

    /// The only nodes that can pass, ascending, if a filter names few enough to look each up.
    pub fn few_nodes(&self) -> Result<Option<Vec<NodeId>>> {
        let few = self.all.iter().find_map(|filter| match filter {
            Filter::Among(names) if names.len() <= MOST_LOOKED_UP => Some(names),
            _ => None,
        });
        let (Some(names), mut ids) = (few, Vec::new()) else { return Ok(None) };
        for name in names.iter() {
            let sides = Side::BOTH.into_iter().filter(|_| self.view.is_bipartite());
            for name in sides.map(|side| side.name(name)).chain([name.clone()]) {
                ids.extend(self.view.id(&name)?);
            }
        }
        ids.sort_unstable();
        ids.dedup();
        Ok(Some(ids))
    }

    /// All that is the same for every asked node.
    pub fn pass(&self, id: NodeId, name: &str) -> bool {
        // A list is of one side, so a bare id is not ambiguous here.
        let bare = self.view.bare_id(name);
        let names = || [name].into_iter().chain(bare);
        let passes = |filter: &Filter| match filter {
            Filter::Prefix(prefix) => names().any(|name| name.starts_with(prefix)),
            Filter::Among(nodes) => names().any(|name| nodes.contains(name)),
            Filter::Except(nodes) => !names().any(|name| nodes.contains(name)),
            _ => true,
        };
        self.tests.iter().all(|test| test.passes(self.attributes.get(id, test.attribute)))
            && self.all.iter().all(passes)
            && self.predicates.iter().all(|keep| keep(name, bare))
    }
}

pub(crate) fn check_min(score: f64) -> Result<f64> {
    match score.is_nan() {
        true => Err(Error::invalid("the least score to list is not a number")),
        false => Ok(score),
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LinkRules {
    /// No edge may join the node to one that is asked about.
    pub unlinked: bool,
    pub min_degree: usize,
    /// In-neighbours that the node must have in common with the set.
    pub min_shared: usize,
}

/// The rules for one question.
pub(crate) struct LinkTest<'a> {
    rules: LinkRules,
    /// `None` if no rule needs it.
    graph: Option<&'a Graph>,
    barred: Vec<NodeId>,
    /// The in-neighbours of the set's members.
    sources: Vec<NodeId>,
}

impl Source {
    /// For a list of nodes like `set`. The nodes that are `asked` about never pass.
    pub fn link_test(
        &self,
        rules: LinkRules,
        asked: &[NodeId],
        set: &[NodeId],
    ) -> Result<LinkTest<'_>> {
        let (mut barred, mut sources) = (asked.to_vec(), Vec::new());
        for &id in asked.iter().filter(|_| rules.unlinked) {
            barred.extend(self.sources(id)?);
            barred.extend(self.targets(id)?);
        }
        let graph =
            (rules.min_degree.max(rules.min_shared) > 0).then(|| self.view.graph()).transpose()?;
        if let Some(graph) = graph.filter(|_| rules.min_shared > 0) {
            sources.extend(set.iter().flat_map(|&id| graph.incoming.row(id).ids));
        }
        barred.sort_unstable();
        sources.sort_unstable();
        Ok(LinkTest { rules, graph, barred, sources })
    }
}

impl LinkTest<'_> {
    pub fn passes(&self, id: NodeId) -> bool {
        let has_enough = |graph: &Graph| {
            let (own, LinkRules { min_degree, min_shared, .. }) =
                (graph.incoming.row(id).ids, self.rules);
            let shared = own.iter().filter(|source| self.sources.binary_search(source).is_ok());
            own.len() >= min_degree && shared.take(min_shared).count() == min_shared
        };
        self.barred.binary_search(&id).is_err() && self.graph.is_none_or(has_enough)
    }
}
