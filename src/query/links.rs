//! Filters that look at a node's edges.

use super::Source;
use crate::error::Result;
use crate::graph::{Graph, NodeId};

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
