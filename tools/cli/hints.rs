//! Suggestions for when a query finds nothing.

use simrank_store::{Error, List, Query, Result, Snapshot};

use crate::common::Failure;

/// Adds up to three similar names to an unknown node's error.
pub fn with_near_names(error: Error, snapshot: &Snapshot) -> Failure {
    let Error::UnknownNode(wanted) = &error else { return error.into() };
    let near = snapshot.near_names(wanted).unwrap_or_default();
    if near.is_empty() {
        return error.into();
    }
    let names: Vec<_> = near.iter().map(|name| format!("{name:?}")).collect();
    Failure::Other(format!("{error}; did you mean {}?", names.join(" or ")))
}

pub fn why_no_matches(snapshot: &Snapshot, query: &Query, node: &str) -> Result<String> {
    let unfiltered = Query { k: 1, ranking: query.ranking, ..Query::new(query.list, node) };
    let unfiltered = snapshot.query(unfiltered).list()?;
    let why = match (snapshot.in_edges(node)?.is_empty(), snapshot.stats()?.undirected) {
        _ if !unfiltered.is_empty() => "the filters leave none",
        (true, true) if query.fill.is_none() && !snapshot.attributes(node)?.is_empty() => {
            "it has no edges; --fill attributes lists the nodes whose attributes are most like its own"
        }
        (true, true) => "it has no edges",
        _ if query.list == List::Recommend && !snapshot.hidden(node)?.is_empty() => {
            "its edges lead only to items that it has, or that are hidden from it"
        }
        _ if query.list == List::Recommend => "it points to nothing that another node is like",
        (true, false) => {
            "nothing points to this node; --reverse or --undirected may be what you want when you build"
        }
        (false, _) => "no other node shares enough ancestors with it to score above the tolerance",
    };
    Ok(format!("no matches for {node:?}: {why}"))
}
