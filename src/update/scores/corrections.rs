//! Clears debts in a store that keeps every column, by checking columns against the graph.

use super::draft::{Draft, Stop, fetch_work};
use super::patch::Row;
use crate::error::Result;
use crate::graph::{Entry, NodeId, among};
use crate::simrank::{BLOCK, Budget, Column, NODES_IN_CACHE, ONE_BY_ONE, twins};

/// Columns are chosen for so many cores. It is fixed, so that a patch does not depend on the machine.
const CORES: usize = 2;
/// Enough to fill the lanes, even if many are twins.
const NEXT_IN_LINE: usize = 8 * BLOCK;

/// Nodes that share a lane, and the largest of their debts.
struct Twins<'a> {
    nodes: &'a [NodeId],
    debt: f64,
}

/// The nodes whose debt has passed its [grace](Draft::grace), and as many of the next in line as fit
/// in the lanes or on the core that would be left idle.
pub(super) fn due(draft: &mut Draft) -> Vec<NodeId> {
    let overdue = draft.ledger.overdue();
    let is_urgent = |&node: &NodeId| draft.ledger.is_over(node, draft.grace());
    if !overdue.iter().any(is_urgent) {
        return Vec::new();
    }
    let mut nodes = [overdue, draft.ledger.nearly_due(NEXT_IN_LINE)].concat();
    draft.graph.gather_twins(&mut nodes);
    let debt = |run: &[NodeId]| run.iter().map(|&node| draft.ledger.debt(node)).fold(0.0, f64::max);
    let runs = twins::runs(&draft.graph, &nodes).map(|nodes| Twins { nodes, debt: debt(nodes) });
    let mut runs = Vec::from_iter(runs);
    runs.sort_by(|a, b| b.debt.total_cmp(&a.debt));
    let needed =
        runs.iter().rposition(|run| run.nodes.iter().any(is_urgent)).map_or(0, |at| at + 1);
    // Outside the cache, a block takes four or five times as long as one column.
    let are_few = needed <= ONE_BY_ONE && draft.graph.len() >= NODES_IN_CACHE;
    runs.truncate(needed.next_multiple_of(if are_few { CORES } else { CORES * BLOCK }));
    // Near ids have similar walks.
    runs.sort_by_key(|run| run.nodes[0]);
    runs.into_iter().flat_map(|run| run.nodes).copied().collect()
}

/// Brings these columns and their mirrored entries close to the graph's, and clears their debts.
pub(super) fn correct_columns(draft: &mut Draft, nodes: &[NodeId]) -> Result<(), Stop> {
    draft.in_rounds(nodes, |draft, nodes| {
        let Draft { view, budget, graph, patch, solver, .. } = &*draft;
        let mut peers = nodes.to_vec();
        peers.sort_unstable();
        let compare = |computed: &Column| {
            let stored = patch.column(view, computed.node)?;
            let (node, mut entries) = (computed.node, corrections(budget, &stored, computed));
            // A pair of these nodes is left to the lower one.
            let mut is_lower = among(&peers[..peers.partition_point(|&peer| peer < node)]);
            entries.retain(|entry| !is_lower(entry.id));
            let mirrored = entries.iter().copied().filter(|entry| entry.id != node).collect();
            Ok((fetch_work(&stored), Row::new(node, &entries, mirrored)))
        };
        let mut found = Vec::with_capacity(nodes.len());
        solver.columns(graph, nodes, budget.accuracy(), compare, |_, result: Result<_>| {
            result.map(|row| found.push(row))
        })?;
        let (work, rows): (Vec<_>, _) = found.into_iter().unzip();
        draft.accumulator.work += work.iter().sum::<u64>();
        draft.add_both_ways(rows)
    })
}

/// What to add to a stored column, changing as few entries as it can.
fn corrections(budget: &Budget, mut stored: &[Entry], computed: &Column) -> Vec<Entry> {
    let (slack, mut corrections) = (budget.slack(computed.rounding), Vec::new());
    // Not `join`, which showed in profiles: nearly all ids are in both lists.
    for (id, score) in computed.scores.iter() {
        let mut old = None;
        while let Some((&entry, rest)) = stored.split_first().filter(|(entry, _)| entry.id <= id) {
            stored = rest;
            if entry.id == id {
                old = Some(entry.value);
                break;
            }
            corrections.push(entry.negated());
        }
        let change = budget.quanta(score).saturating_sub(old.unwrap_or(0));
        if old.is_none() || change.unsigned_abs() > slack {
            corrections.push(Entry::new(id, change));
        }
    }
    corrections.extend(stored.iter().map(|entry| entry.negated()));
    corrections
}
