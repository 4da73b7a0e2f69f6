//! Updates a store that keeps only its watched columns: the paper's Inc-SR-All-P.
//!
//! γ comes from the graph, since its columns are not stored. A watched column answers for all its
//! entries itself, and each is within θ + 2·debt of the truth.

use super::budget::ROUNDING;
use super::draft::{Draft, Stop};
use super::net::Net;
use crate::error::Result;
use crate::graph::{Link, NodeId};
use crate::simrank::{BLOCK, RowChange, Series, Sparse};
use crate::storage::Entry;

/// The errors of γ and of the series fall on every watched column, so they are kept tiny.
/// These are shares of the tolerance.
const GAMMA_ERROR: f64 = 2e-4;
const FLOOR: f64 = 2e-5;

/// `watched` is the list after the changes.
pub(super) fn update(draft: &mut Draft, net: &Net, watched: &[NodeId]) -> Result<(), Stop> {
    let is_new = |node: &NodeId| net.watch.binary_search(&(*node, true)).is_ok();
    let (mut fresh, kept): (Vec<_>, Vec<_>) = watched.iter().copied().partition(is_new);
    // A step costs about as much as a block of columns.
    if kept.len() <= BLOCK / 2 * net.rows.len() {
        draft.skip_rows(net);
        fresh = watched.to_vec();
    } else {
        draft.each_row(net, |draft, target, row| change_row(draft, &kept, target, row))?;
    }
    draft.recompute(&fresh, replace_column)
}

fn change_row(
    draft: &mut Draft,
    watched: &[NodeId],
    target: NodeId,
    row: &[Link],
) -> Result<(), Stop> {
    let (budget, damping) = (draft.budget, draft.budget.damping);
    let change = RowChange::as_one_vector(&draft.graph, target, row);
    let accuracy = budget.fine_accuracy(GAMMA_ERROR * (1.0 - damping));
    let mixed_sources = draft.solver.times_s(&draft.graph, &change.sources, accuracy);
    let gamma =
        change.gamma(&draft.graph, damping, &mixed_sources, &Sparse::default(), draft.spread);
    let gamma_error = damping * accuracy.error * (1.0 + change.sources.mass() / 2.0) + ROUNDING;
    draft.graph.replace_rows([(target, row)]);

    let floor = FLOOR * (1.0 - damping) * budget.tolerance;
    let series = Series::new(&draft.graph, damping, target, (gamma, 0.0), floor, draft.spread);
    // For each of M and Mᵀ.
    let shared_error = (gamma_error + series.residue.peak()) / (1.0 - damping);

    for &node in watched {
        let (entries, error) =
            draft.combine(series.row(node).chain(series.column(node)), budget.skip() / 1000.0);
        draft.ledger.charge(node, shared_error + error / 2.0);
        draft.patch.add_to_column(node, &entries);
        draft.check_pace(0.0)?;
    }
    let due = due(draft, watched);
    draft.recompute(&due, replace_column)
}

/// The overdue columns, and one block of those that are getting there. Otherwise the error that
/// all share would make them all fall due in the same commit.
fn due(draft: &mut Draft, watched: &[NodeId]) -> Vec<NodeId> {
    let debt = |node: &NodeId| draft.ledger.debt(*node);
    let mut due: Vec<_> = watched
        .iter()
        .copied()
        .filter(|node| debt(node) > draft.budget.debt_limit() / 2.0)
        .collect();
    due.sort_by(|a, b| debt(b).total_cmp(&debt(a)));
    let overdue = draft.ledger.take_overdue();
    due.truncate(if overdue.is_empty() && due.len() < BLOCK {
        0
    } else {
        overdue.len().max(1).next_multiple_of(BLOCK)
    });
    due.extend(overdue);
    due.sort_unstable();
    due.dedup();
    due
}

fn replace_column(draft: &mut Draft, node: NodeId, column: Vec<Entry>) -> Result<()> {
    draft.patch.replace_column(node, &column);
    Ok(())
}
