//! Updates a store that keeps every column: the paper's Inc-SR, under the error ledger.

use super::budget::{ROUNDING, gamma_rounding};
use super::draft::{Draft, Stop, WRITE_WORK};
use super::net::Net;
use crate::error::Result;
use crate::graph::{Link, NodeId, join};
use crate::simrank::{Iteration, Load, RowChange, Series, Sparse};
use crate::storage::Entry;

pub(super) fn update(draft: &mut Draft, net: &Net) -> Result<(), Stop> {
    let own_score = draft.budget.quanta(1.0 - draft.budget.damping);
    for &(node, _) in &net.added {
        draft.patch.replace_column(node, &[(node, own_score)]);
    }
    draft.each_row(net, change_row)?;
    // They are isolated by now, so this clears every trace of them and their ids can be reused.
    let removed: Vec<_> = net.removed.iter().map(|removed| removed.0).collect();
    draft.recompute(&removed, correct_column)?;
    removed.iter().try_for_each(|&node| Ok(draft.patch.fold_inbox(draft.view, node)?))
}

fn change_row(draft: &mut Draft, target: NodeId, row: &[Link]) -> Result<(), Stop> {
    let change = RowChange::from_differences(&draft.graph, target, row);
    let gamma = fetch_gamma(draft, &change)?;
    draft.graph.replace_rows([(target, row)]);
    let gamma_error = draft.ledger.charge_row_change(&change, gamma_rounding(&draft.graph));

    let (damping, floor) = (draft.budget.damping, draft.budget.floor());
    let series = draft.iterate(Iteration::new(damping, target, gamma, gamma_error, floor))?;
    defer(draft, &series.residue)?;
    patch_rows(draft, series)?;

    let overdue = draft.ledger.take_overdue();
    draft.recompute(&overdue, correct_column)
}

/// For one edge, this fetches two columns: its source's and its target's.
fn fetch_gamma(draft: &mut Draft, change: &RowChange) -> Result<Sparse, Stop> {
    let budget = draft.budget;
    let scores = |column: Vec<Entry>| {
        column.into_iter().map(|(id, quanta)| (id, budget.raw(quanta))).collect()
    };
    let own_column = scores(draft.fetch(change.target)?);
    let (start, all) = (draft.work(), change.sources.len() as f64);
    let mixed = (1..).zip(change.sources.iter()).try_for_each(|(done, (source, share))| {
        let column = scores(draft.fetch(source)?);
        draft.spread.add_scaled(&column, share);
        draft.check_share(start, f64::from(done) / all)
    });
    // Taken even after a failure, so that the accumulator is left clear.
    let mixed_sources = draft.spread.take();
    mixed?;
    Ok(change.gamma(&draft.graph, budget.damping, &mixed_sources, &own_column, draft.spread))
}

/// Charges what the series left out, and passes it along the edges until every account can hold it.
fn defer(draft: &mut Draft, residue: &Sparse) -> Result<(), Stop> {
    let start = draft.work();
    draft.ledger.defer(residue);
    while draft.ledger.pass_on(&draft.graph, draft.spread) {
        draft.check_iteration(start, Load::default())?;
    }
    Ok(())
}

/// Adds each row of M to its column and to the mirrored entries, or charges it as debt.
fn patch_rows(draft: &mut Draft, mut series: Series) -> Result<(), Stop> {
    let (skip, limit) = (draft.budget.skip(), draft.budget.debt_limit());
    let mut rows = Vec::new();
    for (node, bound) in series.row_bounds(draft.spread).iter() {
        // A row that is about to be recomputed is not worth patching.
        if bound <= skip || draft.ledger.debt(node) + skip > limit {
            draft.ledger.charge(node, bound);
        } else {
            rows.push((node, bound));
        }
    }
    // The smaller a row, the fewer entries of η can matter to it.
    rows.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (start, all) = (draft.work(), rows.iter().map(|row| row.1).sum::<f64>());
    let (mut done, mut left_out) = (0.0, 0.0);
    for (at, &(node, bound)) in rows.iter().enumerate() {
        if skip / bound > 4.0 * left_out + 0.005 && rows.len() - at > 2 {
            left_out = skip / bound;
            series.narrow(left_out, draft.spread);
        }
        let (mut entries, error) = draft.combine(series.row(node), skip / 16.0);

        draft.ledger.charge(node, error.max(left_out * bound + ROUNDING));
        // M and Mᵀ both hold the diagonal.
        if let Ok(own) = entries.binary_search_by_key(&node, |entry| entry.0) {
            entries[own].1 = entries[own].1.saturating_mul(2);
        }
        draft.patch.add_both_ways(draft.view, node, entries)?;
        done += bound;
        draft.check_share(start, done / all)?;
    }
    Ok(())
}

/// Brings a column and its mirrored entries close to `computed`, changing as few as it can.
fn correct_column(draft: &mut Draft, node: NodeId, computed: Vec<Entry>) -> Result<()> {
    let budget = draft.budget;
    let mut corrections = Vec::new();
    for (id, stored, computed) in join(draft.fetch(node)?, computed) {
        if !stored.zip(computed).is_some_and(|(stored, computed)| budget.is_close(stored, computed))
        {
            corrections.push((id, computed.unwrap_or(0).saturating_sub(stored.unwrap_or(0))));
        }
    }
    draft.spread.work += WRITE_WORK * corrections.len() as u64;
    draft.patch.add_both_ways(draft.view, node, corrections)
}
