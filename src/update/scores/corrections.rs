//! Clears debts in a store that keeps every column, by checking columns against the graph.

use super::draft::{Draft, Stop, WRITE_WORK, fetch_work};
use crate::error::Result;
use crate::graph::{Entry, NodeId, join};
use crate::simrank::{BLOCK, Budget, Column, twins};

/// Columns that are worth computing together: a block for each of two cores. It is fixed, so that
/// the stored scores do not depend on the machine.
const ROUND: usize = 2 * BLOCK;

/// Nodes that share a lane, and the largest of their debts.
struct Twins<'a> {
    nodes: &'a [NodeId],
    debt: f64,
}

/// The nodes whose debt has passed its [grace](Draft::grace), and as many of the next in line as fit
/// in the lanes that would be left empty.
pub(super) fn due(draft: &mut Draft) -> Vec<NodeId> {
    let overdue = draft.ledger.overdue();
    let is_urgent = |&node: &NodeId| draft.ledger.is_over(node, draft.grace());
    if !overdue.iter().any(is_urgent) {
        return Vec::new();
    }
    let mut nodes = [overdue, draft.ledger.nearly_due()].concat();
    draft.graph.gather_twins(&mut nodes);
    let debt = |run: &[NodeId]| run.iter().map(|&node| draft.ledger.debt(node)).fold(0.0, f64::max);
    let runs = twins::runs(&draft.graph, &nodes).map(|nodes| Twins { nodes, debt: debt(nodes) });
    let mut runs = Vec::from_iter(runs);
    runs.sort_by(|a, b| b.debt.total_cmp(&a.debt));
    let needed =
        runs.iter().rposition(|run| run.nodes.iter().any(is_urgent)).map_or(0, |at| at + 1);
    runs.truncate(needed.next_multiple_of(ROUND));
    // Near ids have similar walks.
    runs.sort_by_key(|run| run.nodes[0]);
    runs.into_iter().flat_map(|run| run.nodes).copied().collect()
}

/// Brings these columns and their mirrored entries close to the graph's, and clears their debts.
pub(super) fn correct_columns(draft: &mut Draft, nodes: &[NodeId]) -> Result<(), Stop> {
    draft.in_rounds(nodes, |draft, nodes| {
        let Draft { view, budget, graph, patch, solver, .. } = &*draft;
        let compare = |computed: &Column| {
            let stored = patch.column(view, computed.node)?;
            Ok((fetch_work(&stored), corrections(budget, &stored, computed)))
        };
        let mut found = Vec::with_capacity(nodes.len());
        solver.columns(graph, nodes, budget.accuracy(), compare, |node, result: Result<_>| {
            result.map(|(work, corrections)| found.push((node, work, corrections)))
        })?;
        let mut peers = nodes.to_vec();
        peers.sort_unstable();
        for (node, work, corrections) in found {
            draft.accumulator.work += work + WRITE_WORK * corrections.len() as u64;
            draft.patch.add_both_ways(draft.view, node, corrections, &peers)?;
        }
        Ok(())
    })
}

/// What to add to a stored column, changing as few entries as it can.
fn corrections(budget: &Budget, stored: &[Entry], computed: &Column) -> Vec<Entry> {
    let slack = budget.slack(computed.rounding);
    let correction = |(id, old, new): (NodeId, Option<i64>, Option<f64>)| {
        let new = new.map(|score| budget.quanta(score));
        let is_close = old.zip(new).is_some_and(|(old, new)| old.abs_diff(new) <= slack);
        (!is_close).then(|| Entry::new(id, new.unwrap_or(0).saturating_sub(old.unwrap_or(0))))
    };
    join(stored.iter().copied(), computed.scores.iter()).filter_map(correction).collect()
}
