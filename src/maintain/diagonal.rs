//! Keeps the stored diagonal in step with a commit's columns and edges.

use std::collections::BTreeMap;

use super::net::Net;
use super::patch::Patch;
use crate::error::Result;
use crate::graph::{NodeId, breadth};
use crate::storage::{Diagonal, View};

/// What to add to the diagonal of `before`, in order of node.
pub(super) fn changes(before: &View, net: &Net, patch: &Patch) -> Result<Vec<(NodeId, Diagonal)>> {
    let mut changes = BTreeMap::<NodeId, Diagonal>::new();
    for (target, row) in net.new_rows() {
        changes.entry(target).or_default().breadth = breadth(row) - before.graph()?.breadth(target);
    }
    if before.head().stores_diagonal() {
        for (node, pending) in patch.unordered() {
            let goes = net.removes(node);
            let old = if pending.replaces || goes { before.entry(node, node)? } else { None };
            let change =
                if goes { 0 } else { pending.entry(node) }.saturating_sub(old.unwrap_or(0));
            if change != 0 {
                changes.entry(node).or_default().own_score = change;
            }
        }
    }
    Ok(changes.into_iter().filter(|(_, change)| *change != Diagonal::default()).collect())
}
