//! Updates a store that keeps only its watched columns: the paper's Inc-SR-All-P.
//!
//! γ comes from the graph, since its columns are not stored. A watched column answers for all its
//! entries itself, and each is within θ + 2·debt of the truth.

use super::draft::{Changes, Draft, Stop};
use super::ledger::NEARLY_DUE;
use super::new_diagonal::NewDiagonal;
use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::simrank::{BLOCK, Column, Iteration, RowChange, Sparse};
use crate::update::edges::{NetChanges, NewRow};

/// The errors of γ and of the series fall on every watched column, so they are kept tiny.
/// These are shares of the tolerance.
const GAMMA_ERROR: f64 = 2e-4;
const FLOOR: f64 = 2e-5;
/// For the same reason, only terms this many times below a skipped change are left out of a row.
const NEGLIGIBLE: f64 = 1000.0;
/// One target's γ, ξ and η cost about as much as computing this many columns afresh.
const COLUMNS_PER_TARGET: usize = 8;

/// `watched` is the list after the changes.
pub(super) fn update(
    draft: &mut Draft,
    net: &NetChanges,
    watched: &[NodeId],
    new_diagonal: Option<&NewDiagonal>,
) -> Result<(), Stop> {
    let is_new = |node: &NodeId| net.watch.get(node) == Some(&true);
    let mut fresh: Vec<_> = net.newly_watched(true).collect();
    let shifts = new_diagonal.map_or(&[][..], |new| &new.shifts);
    let mut kept = within_reach(draft, net, shifts, watched);
    kept.retain(|node| !is_new(node));
    if kept.len() <= COLUMNS_PER_TARGET * net.rows.len() + shifts.len() {
        draft.skip_rows(net, new_diagonal);
        fresh.extend(kept);
        fresh.sort_unstable();
    } else {
        draft.each_wave(net, 1, |draft, rows| {
            change_row(draft, &kept, rows[0])?;
            draft.shift_diagonal(new_diagonal, floor(draft), |draft, iterations| {
                add_series(draft, &kept, iterations, 0.0)
            })?;
            let due = due(draft, &kept);
            draft.in_rounds(&due, replace_columns)
        })?;
    }
    draft.in_rounds(&fresh, replace_columns)?;
    clear_removed(draft, net, watched)
}

/// The watched nodes whose columns the changes can move. It looks no further than there are
/// watched nodes, so the cost is no more than that of taking them all.
fn within_reach(
    draft: &Draft,
    net: &NetChanges,
    shifts: &[(NodeId, f64)],
    watched: &[NodeId],
) -> Vec<NodeId> {
    let ends =
        net.new_rows().flat_map(|(target, row)| row.iter().map(|link| link.id).chain([target]));
    let ends = ends.chain(shifts.iter().map(|&(node, _)| node));
    let Some(component) = draft.graph.component(ends.collect(), watched.len()) else {
        return watched.to_vec();
    };
    let mut reached: Vec<_> =
        component.into_iter().filter(|node| watched.binary_search(node).is_ok()).collect();
    reached.sort_unstable();
    reached
}

/// Leaves no trace of a removed node, for the next one with its id to inherit.
fn clear_removed(draft: &mut Draft, net: &NetChanges, watched: &[NodeId]) -> Result<(), Stop> {
    let start = draft.work();
    for (done, &node) in (1u32..).zip(watched).take_while(|_| !net.removed.is_empty()) {
        let traces = draft.fetch(node)?.into_iter().filter(|entry| net.removes(entry.id));
        let undone: Vec<_> = traces.map(Entry::negated).collect();
        draft.patch.add_to_column(node, &undone);
        draft.check_share(start, f64::from(done) / watched.len() as f64)?;
    }
    Ok(())
}

fn change_row(draft: &mut Draft, watched: &[NodeId], new: &NewRow) -> Result<(), Stop> {
    let (target, row) = (new.target, new.links());
    let (budget, damping) = (draft.budget, draft.budget.equation.damping);
    let change = RowChange::as_one_vector(&draft.graph, target, row);
    let accuracy = budget.fine_accuracy(GAMMA_ERROR * (1.0 - damping));
    let z = draft.times_s(&change.sources, accuracy)?;
    let gamma =
        change.gamma(&draft.graph, budget.equation, &z, &Sparse::default(), draft.accumulator);
    draft.graph.replace_rows([(target, row)]);
    let gamma_error = change.gamma_error(&draft.graph, budget.equation, accuracy.error);
    let iteration = Iteration::new(damping, target, gamma, 0.0, floor(draft));
    add_series(draft, watched, vec![iteration], gamma_error)
}

fn floor(draft: &Draft) -> f64 {
    FLOOR * (1.0 - draft.budget.equation.damping) * draft.budget.tolerance
}

fn add_series(
    draft: &mut Draft,
    watched: &[NodeId],
    iterations: Vec<Iteration>,
    gamma_error: f64,
) -> Result<(), Stop> {
    let (budget, all) = (draft.budget, draft.iterate(iterations)?);
    let residue = Sparse::sum(all.iter().map(|series| series.residue.clone()).collect());
    // For each of M and Mᵀ.
    let shared_error = (gamma_error + residue.peak()) / (1.0 - budget.equation.damping);
    watched.iter().for_each(|&node| draft.ledger.charge(node, shared_error));

    let write = |draft: &mut Draft, rows| {
        for Changes { node, entries, error } in rows {
            draft.ledger.charge(node, error / 2.0);
            draft.patch.add_to_column(node, &entries);
        }
        Ok(())
    };
    let rows = Vec::from_iter(all.iter().map(|series| (&series.terms, watched)));
    draft.each_row_of(&rows, budget.skip() / NEGLIGIBLE, |row, _| row, write)
}

/// The overdue columns, and one block of those that are getting there. Otherwise the error that
/// all share would make them all fall due in the same commit.
fn due(draft: &mut Draft, watched: &[NodeId]) -> Vec<NodeId> {
    let (overdue, ledger) = (draft.ledger.overdue(), &draft.ledger);
    let mut due =
        Vec::from_iter(watched.iter().copied().filter(|&n| ledger.is_over(n, NEARLY_DUE)));
    due.sort_by(|&a, &b| ledger.debt(b).total_cmp(&ledger.debt(a)));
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

fn replace_columns(draft: &mut Draft, nodes: &[NodeId]) -> Result<()> {
    let Draft { budget, graph, patch, solver, .. } = draft;
    let quantise = |column: &Column| budget.quantised(&column.scores);
    solver.columns(graph, nodes, budget.accuracy(), quantise, |node, column| {
        patch.replace_column(node, &column);
        Ok(())
    })
}
