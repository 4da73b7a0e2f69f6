//! Sizes that a file declares are checked, and never trusted.

use crate::formats::graph::builder::Builder;
use crate::graph::{MAX_NODES, Side};
use crate::wording::excerpt;

/// How many nodes a size line may add that no row mentions, beyond ten for each edge.
const MAX_UNSEEN_NODES: u64 = 1_000_000;

/// Checks the node count of a size line against the limit, before anything is read.
pub(super) fn check_size(declared: u64) -> Result<(), String> {
    if declared > MAX_NODES as u64 {
        return Err(format!("the file declares {declared} nodes; the limit is {MAX_NODES}"));
    }
    Ok(())
}

/// Checks that what was read justifies making as many nodes as a size line declares.
pub(super) fn check_unseen(graph: &Builder, declared: u64) -> Result<(), String> {
    let unseen = declared.saturating_sub(graph.names.len() as u64);
    let limit = MAX_UNSEEN_NODES + 10 * graph.rows;
    if unseen > limit {
        return Err(format!(
            "the file declares {declared} nodes, but {unseen} of them appear nowhere and the \
             limit for that is {limit}; correct the size"
        ));
    }
    Ok(())
}

/// Adds whichever of the nodes from 1 to each side's size are still missing.
pub(in crate::formats::graph) fn fill(graph: &mut Builder, sizes: [u64; 2]) -> Result<(), String> {
    let sizes = if graph.is_bipartite() { sizes } else { [sizes[0].max(sizes[1]), 0] };
    check_unseen(graph, sizes[0].saturating_add(sizes[1]))?;
    for (side, size) in Side::BOTH.into_iter().zip(sizes) {
        (1..=size).try_for_each(|number| graph.numbered(side, number).map(drop))?;
    }
    Ok(())
}

/// Parses the number of a node, of which there are `size`.
pub(super) fn node_number(text: &str, size: u64) -> Result<u64, String> {
    match text.parse() {
        Ok(number) if (1..=size).contains(&number) => Ok(number),
        _ if text.is_empty() => Err("an endpoint is missing".into()),
        _ => Err(format!("{} is not a node number from 1 to the declared {size}", excerpt(text))),
    }
}
