//! `nodes` and `edges`: finds nodes by name or title, and their edges.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use simrank_store::{Filter, Query, Snapshot};

use crate::server::failure::{Answer, invalid};
use crate::server::service::{Named, Service};
use crate::server::values::{At, Count, Direction, Length, Text, length};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NodesFields {
    /// Words that a name or a title must hold, whatever their case, accents and punctuation
    q: Option<Text>,
    /// In place of `q`: one node's name
    node: Option<Text>,
    /// The most nodes to give: 10 by default
    k: Option<Length>,
    /// List only names that start with this
    prefix: Option<Text>,
    /// Answer for the graph as it was at this commit or date, in a store with a history
    at: Option<At>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EdgesFields {
    /// A node's name. In a bipartite store, a bare id will do.
    node: Text,
    /// The most edges to give: 10 by default
    k: Option<Length>,
    /// How many to skip
    offset: Option<Count>,
    /// `in` for the edges that point to the node, which is the default, or `out` for those from it
    direction: Option<Direction>,
    /// Only the edge whose other end is this node
    other: Option<Text>,
    /// Answer for the graph as it was at this commit or date, in a store with a history
    at: Option<At>,
}

#[derive(Serialize, JsonSchema)]
pub struct Nodes {
    /// Most linked first
    nodes: Vec<FoundNode>,
}

/// A node, the count of its in-edges, and its attributes
#[derive(Serialize, JsonSchema)]
struct FoundNode {
    #[serde(flatten)]
    node: Named,
    in_edges: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    attributes: Option<Map<String, Value>>,
}

#[derive(Serialize, JsonSchema)]
pub struct Edges {
    edges: Vec<Edge>,
    /// All such edges, listed or not
    count: usize,
    /// Edges from a node are, where they have an order. Otherwise the heaviest come first.
    newest_first: bool,
}

#[derive(Serialize, JsonSchema)]
struct Edge {
    source: String,
    target: String,
    weight: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    source_title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target_title: Option<String>,
}

pub fn nodes(
    service: &Service,
    NodesFields { q, node, k, prefix, at }: NodesFields,
) -> Answer<Nodes> {
    let snapshot = service.snapshot(at, None, None)?;
    let found = match (q, node) {
        (text, None) => {
            let filters = Vec::from_iter(prefix.map(|it| Filter::Prefix(it.0)));
            let search = snapshot.query(Query { k: length(k, 10), filters, ..Query::default() });
            search.find_nodes(&text.map(|it| it.0).unwrap_or_default())?
        }
        (None, Some(Text(node))) => {
            vec![(snapshot.full_name(&node)?, snapshot.in_edge_page(&node, 0, 0)?.count)]
        }
        _ => return Err(invalid("give either \"q\" or \"node\"")),
    };
    let named = |(node, in_edges): (String, _)| {
        let own = Map::from_iter(
            snapshot.attributes(&node)?.into_iter().map(|(name, it)| (name, it.to_json())),
        );
        Ok(FoundNode {
            node: service.named(node),
            in_edges,
            attributes: (!own.is_empty()).then_some(own),
        })
    };
    Ok(Nodes { nodes: found.into_iter().map(named).collect::<Answer<_>>()? })
}

pub fn edges(service: &Service, fields: EdgesFields) -> Answer<Edges> {
    let EdgesFields { node: Text(node), k, offset, direction, other, at } = fields;
    let (snapshot, is_out) = (service.snapshot(at, None, None)?, direction.is_some_and(|it| it.0));
    let (count, edges, newest_first) = if let Some(Text(other)) = other {
        let edge =
            if is_out { snapshot.edge(&node, &other) } else { snapshot.edge(&other, &node) }?;
        (edge.iter().count(), Vec::from_iter(edge), false)
    } else {
        let page = if is_out { Snapshot::out_edge_page } else { Snapshot::in_edge_page };
        let page = page(&snapshot, &node, offset.map_or(0, |it| it.0), length(k, 10))?;
        (page.count, page.edges, page.is_newest_first)
    };
    let titled = |simrank_store::Edge { source, target, weight, .. }| {
        let [source_title, target_title] = [&source, &target].map(|node| service.title(node));
        Edge { source, target, weight, source_title, target_title }
    };
    Ok(Edges { edges: edges.into_iter().map(titled).collect(), count, newest_first })
}
