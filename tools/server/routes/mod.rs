//! Each route's fields, its answer, and its call to the library.
//!
//! The comments on fields and answers become their text in the OpenAPI description.

mod changes;
mod explain;
mod lists;
mod nodes;
mod past;
mod stats;
mod upkeep;

use super::router::Api;

pub fn all() -> Api {
    Api::new()
        .read(
            "similar",
            "The nodes most like one node or a set, by the normalised score",
            lists::similar,
        )
        .read("recommend", "New targets for a node, or for a basket", lists::recommend)
        .read("top", "The nodes with the highest plain score", lists::top)
        .read("score", "The score of two nodes", explain::score)
        .read(
            "explain",
            "The shares that make up a plain score, or a recommendation's",
            explain::explain,
        )
        .read("nodes", "Searches names and titles, or looks up one node", nodes::nodes)
        .read("edges", "The edges that point to a node, or those from it", nodes::edges)
        .read("history", "The scores of two nodes over time", past::history)
        .read("changed", "Who has entered or left each node's list since a point", past::changed)
        .read("stats", "The store's size, settings and backlog", stats::stats)
        .write(
            "changes",
            "Stores a batch of changes, all or none. Every later read includes it",
            changes::write,
        )
        .what_if("The plain scores that a batch would move. It stores nothing", changes::what_if)
        .upkeep(
            "erase",
            "Removes nodes, and every trace of them from the store's files",
            upkeep::erase,
        )
        .upkeep("tune", "Finds the best ranking for recommendations, and stores it", upkeep::tune)
        .upkeep(
            "keep-history",
            "Keeps the graph's past from now on, or deletes it",
            past::keep_history,
        )
        .upkeep("compact", "Rewrites the store as small as a fresh build", upkeep::compact)
}
