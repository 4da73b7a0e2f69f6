//! Keeps the stored diagonal in step with a commit's columns and edges.

use std::collections::BTreeMap;

use super::patch::Patch;
use crate::error::Result;
use crate::graph::{NodeId, breadth};
use crate::storage::{Diagonal, View};
use crate::update::edges::NetChanges;

/// What to add to the diagonal of `before`, in order of node.
pub(super) fn changes(
    before: &View,
    net: &NetChanges,
    patch: &Patch,
) -> Result<Vec<(NodeId, Diagonal)>> {
    if !before.head().keeps_all() {
        return Ok(Vec::new());
    }
    let mut changes = BTreeMap::<NodeId, Diagonal>::new();
    for (target, row) in net.new_rows() {
        changes.entry(target).or_default().breadth = breadth(row) - before.graph()?.breadth(target);
    }
    let own_score = |node| before.entry(node, node).map(|score| score.unwrap_or(0));
    for (node, pending) in patch.columns().filter(|&(node, _)| !net.removes(node)) {
        let replaced = if pending.replaces { own_score(node)? } else { 0 };
        let change = pending.entry(node).saturating_sub(replaced);
        if change != 0 {
            changes.entry(node).or_default().own_score = change;
        }
    }
    for node in net.removed_ids() {
        changes.entry(node).or_default().own_score = own_score(node)?.saturating_neg();
    }
    Ok(changes.into_iter().filter(|(_, change)| *change != Diagonal::default()).collect())
}
