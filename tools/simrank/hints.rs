//! Suggestions for when a query finds nothing.

use simrank_store::{Error, Result, Search, Snapshot};

use super::lists::Kind;
use crate::common::Failure;

/// Adds up to three similar names to an unknown node's error.
pub fn with_near_names(error: Error, snapshot: &Snapshot) -> Failure {
    let Error::UnknownNode(wanted) = &error else { return error.into() };
    let wanted = wanted.trim().to_lowercase();
    let (length, mut near) = (wanted.chars().count(), Vec::new());
    let most_edits = (length / 3).clamp(1, 3);
    for name in snapshot.nodes().map_while(Result::ok) {
        let lower = name.to_lowercase();
        let edits = if lower.split_once(':').is_some_and(|(_, id)| id == wanted) {
            0
        } else if lower.chars().count().abs_diff(length) <= most_edits {
            strsim::osa_distance(&lower, &wanted)
        } else if length >= 3 && lower.contains(&wanted) {
            most_edits
        } else {
            continue;
        };
        if edits <= most_edits && edits < length {
            near.push((edits, name));
            near.sort();
            near.truncate(3);
        }
    }
    if near.is_empty() {
        return error.into();
    }
    let names: Vec<_> = near.iter().map(|(_, name)| format!("{name:?}")).collect();
    Failure::Other(format!("{error}; did you mean {}?", names.join(" or ")))
}

pub fn why_no_matches(
    snapshot: &Snapshot,
    search: &Search,
    node: &str,
    kind: Kind,
) -> Result<String> {
    let unfiltered = match kind {
        Kind::Top => search.top(node, 1)?,
        Kind::Similar => search.similar(node, 1)?,
        Kind::Recommend | Kind::Basket => search.recommend(node, 1)?,
    };
    let why = match (snapshot.in_edges(node)?.is_empty(), snapshot.stats()?.undirected) {
        _ if !unfiltered.is_empty() => "the filters leave none",
        (true, true) => "it has no edges",
        _ if kind == Kind::Recommend => "it points to nothing that another node is like",
        (true, false) => {
            "nothing points to this node; --reverse or --undirected may be what you want when you build"
        }
        (false, _) => "no other node shares enough ancestors with it to score above the tolerance",
    };
    Ok(format!("no matches for {node:?}: {why}"))
}
