//! Updates a store that keeps every column: the paper's Inc-SR, under the error ledger.

use super::corrections::{correct_columns, due};
use super::draft::{Draft, Stop};
use crate::error::Result;
use crate::graph::{Entry, Link, NodeId};
use crate::simrank::{Iteration, Load, RowChange, Series, Sparse, gamma_rounding};
use crate::update::edges::NetChanges;

pub(super) fn update(draft: &mut Draft, net: &NetChanges) -> Result<(), Stop> {
    let own_score = draft.budget.quanta(draft.budget.equation.diagonal());
    for node in net.added_ids() {
        draft.patch.replace_column(node, &[Entry::new(node, own_score)]);
    }
    draft.each_row(net, change_row)?;
    // They are isolated by now, so this clears every trace of them and their ids can be reused.
    let removed: Vec<_> = net.removed_ids().collect();
    correct_columns(draft, &removed)?;
    removed.iter().try_for_each(|&node| Ok(draft.patch.fold_inbox(draft.view, node)?))
}

fn change_row(draft: &mut Draft, target: NodeId, row: &[Link]) -> Result<(), Stop> {
    let change = RowChange::from_differences(&draft.graph, target, row);
    let gamma = fetch_gamma(draft, &change)?;
    draft.graph.replace_rows([(target, row)]);
    let gamma_error = draft.ledger.charge_row_change(&change, gamma_rounding(&draft.graph));

    let (damping, floor) = (draft.budget.equation.damping, draft.budget.floor());
    let series = draft.iterate(Iteration::new(damping, target, gamma, gamma_error, floor))?;
    defer(draft, &series.residue)?;
    patch_rows(draft, &series)?;

    let due = due(draft);
    correct_columns(draft, &due)
}

/// For one edge, this fetches two columns: its source's and its target's.
fn fetch_gamma(draft: &mut Draft, change: &RowChange) -> Result<Sparse, Stop> {
    let budget = draft.budget;
    let scores = |column: Vec<Entry>| {
        column.into_iter().map(|entry| (entry.id, budget.raw(entry.value))).collect()
    };
    let own_column = scores(draft.fetch(change.target)?);
    let (start, all) = (draft.work(), change.sources.len() as f64);
    let mixed = (1..).zip(change.sources.iter()).try_for_each(|(done, (source, share))| {
        let column = scores(draft.fetch(source)?);
        draft.accumulator.add_scaled(&column, share);
        draft.check_share(start, f64::from(done) / all)
    });
    // Taken even after a failure, so that the accumulator is left clear.
    let mixed_sources = draft.accumulator.take();
    mixed?;
    Ok(change.gamma(&draft.graph, budget.equation, &mixed_sources, &own_column, draft.accumulator))
}

/// Charges what the series left out, and passes it along the edges until every account can hold it.
fn defer(draft: &mut Draft, residue: &Sparse) -> Result<(), Stop> {
    let start = draft.work();
    draft.ledger.defer(residue);
    while draft.ledger.pass_on(&draft.graph, draft.accumulator) {
        draft.check_iteration(start, Load::default())?;
    }
    Ok(())
}

/// Adds the large rows of ΔS to their columns and to the mirrored entries, and charges the rest.
fn patch_rows(draft: &mut Draft, series: &Series) -> Result<(), Stop> {
    let (skip, limit) = (draft.budget.skip(), draft.budget.debt_limit());
    let (grace, mut rows) = (limit * draft.grace(), Vec::new());
    for (node, bound) in series.bounds(draft.accumulator).iter() {
        // A row that will be recomputed is not worth patching, unless that puts the recompute off.
        let debt = draft.ledger.debt(node);
        let is_urgent = debt + skip > grace;
        let can_wait = debt > limit && debt + bound < limit.midpoint(grace);
        if bound <= skip || is_urgent || can_wait {
            draft.ledger.charge(node, bound);
        } else {
            rows.push(node);
        }
    }
    draft.each_row_of(series, &rows, skip, |draft, node, entries, error| {
        draft.ledger.charge(node, error);
        draft.patch.add_both_ways(draft.view, node, entries, &rows)
    })
}
