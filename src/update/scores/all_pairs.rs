//! Updates a store that keeps every column: the paper's Inc-SR, under the error ledger.

use std::ops::RangeInclusive;

use super::corrections::{correct_columns, due};
use super::draft::{Changes, Draft, Stop, fetch_work};
use super::new_diagonal::NewDiagonal;
use super::patch::Row;
use crate::error::Result;
use crate::graph::{Entry, NodeId, among};
use crate::simrank::{Iteration, Load, Paged, RowChange, Series, Sparse, gamma_rounding};
use crate::update::edges::{NetChanges, NewRow};

/// Targets that are changed together. Their costs differ widely, so it takes several to keep two cores
/// busy. The number does not depend on the machine, so that a patch does not.
const WAVE: RangeInclusive<usize> = 2..=16;
/// Columns that are fetched between two looks at the cost.
const FETCHED_AT_ONCE: usize = 32;

pub(super) fn update(
    draft: &mut Draft,
    net: &NetChanges,
    new_diagonal: Option<&NewDiagonal>,
) -> Result<(), Stop> {
    for node in net.added_ids() {
        let own_score = draft.budget.quanta(draft.budget.equation.diagonal(&draft.graph, node));
        draft.patch.replace_column(node, &[Entry::new(node, own_score)]);
    }
    let wave = draft.series_that_fit().clamp(*WAVE.start(), *WAVE.end());
    draft.each_wave(net, wave, |draft, rows| {
        change_rows(draft, rows)?;
        draft.shift_diagonal(new_diagonal, draft.budget.floor(), add_series)?;
        let due = due(draft);
        correct_columns(draft, &due)
    })?;
    // They are isolated by now, so this clears every trace of them and their ids can be reused.
    let removed: Vec<_> = net.removed_ids().collect();
    correct_columns(draft, &removed)?;
    removed.iter().try_for_each(|&node| Ok(draft.patch.fold_inbox(draft.view, node)?))
}

fn change_rows(draft: &mut Draft, rows: &[&NewRow]) -> Result<(), Stop> {
    let change = |row: &&NewRow| RowChange::from_differences(&draft.graph, row.target, row.links());
    let changes = Vec::from_iter(rows.iter().map(change));
    let gammas = find_gammas(draft, rows, &changes)?;
    let errors = draft
        .ledger
        .charge_row_changes(&changes, gamma_rounding(&draft.graph, draft.budget.equation));

    let (damping, floor) = (draft.budget.equation.damping, draft.budget.floor());
    let iterations = changes.iter().zip(gammas).zip(errors).map(|((change, gamma), error)| {
        Iteration::new(damping, change.target, gamma, error, floor)
    });
    add_series(draft, iterations.collect())
}

fn add_series(draft: &mut Draft, iterations: Vec<Iteration>) -> Result<(), Stop> {
    let all = draft.iterate(iterations)?;
    defer(draft, &all)?;
    patch_rows(draft, &all)
}

/// Changes the graph, and gives each change its γ as if the first terms of the earlier ones had been
/// written.
fn find_gammas(
    draft: &mut Draft,
    rows: &[&NewRow],
    changes: &[RowChange],
) -> Result<Vec<Paged>, Stop> {
    let columns = fetch_columns(draft, changes)?;
    let graphs = Vec::from_iter(rows.iter().map(|row| {
        let before = draft.graph.clone();
        draft.graph.replace_rows([(row.target, row.links())]);
        before
    }));
    let inputs = changes.iter().zip(graphs).zip(columns);
    let mut gammas = draft.in_parallel(
        inputs,
        draft.graph.incoming.edges,
        |draft, ((change, graph), Fetched { own, z }), sums| {
            change.gamma(&graph, draft.budget.equation, &z, &own, sums)
        },
    );
    for (at, change) in changes.iter().enumerate() {
        let (earlier, later) = gammas.split_at_mut(at);
        changes
            .iter()
            .zip(earlier)
            .for_each(|(other, gamma)| change.follow(&mut later[0], other, gamma));
    }
    Ok(gammas)
}

/// What one change's γ is made from.
#[derive(Clone, Default)]
struct Fetched {
    /// Column j.
    own: Sparse,
    /// `z = X·p`
    z: Sparse,
}

/// The sum that a column is a part of, by the place of its change.
#[derive(Clone, Copy, PartialEq)]
enum Sum {
    Own(usize),
    Z(usize),
}

/// For one edge, that takes two columns.
fn fetch_columns(draft: &mut Draft, changes: &[RowChange]) -> Result<Vec<Fetched>, Stop> {
    let wanted = Vec::from_iter(changes.iter().enumerate().flat_map(|(at, change)| {
        let sources = change.sources.iter().map(move |(id, share)| (Sum::Z(at), id, share));
        sources.chain([(Sum::Own(at), change.target, 1.0)])
    }));
    let (mut sums, start, mut done) = (vec![Fetched::default(); changes.len()], draft.work(), 0);
    for now in wanted.chunks(FETCHED_AT_ONCE) {
        let columns =
            draft.in_parallel(now, 2 * draft.graph.len(), |draft, &(_, node, share), sums| {
                let (column, scale) =
                    (draft.patch.column(draft.view, node)?, share * draft.budget.raw(1));
                sums.work += fetch_work(&column);
                Ok(Sparse::from_iter(
                    column.iter().map(|entry| (entry.id, scale * entry.value as f64)),
                ))
            });
        let mut columns = columns.into_iter();
        for parts in now.chunk_by(|a, b| a.0 == b.0) {
            let sum = match parts[0].0 {
                Sum::Own(at) => &mut sums[at].own,
                Sum::Z(at) => &mut sums[at].z,
            };
            let mut parts = columns.by_ref().take(parts.len()).collect::<Result<Vec<_>>>()?;
            parts.extend((!sum.is_empty()).then(|| std::mem::take(sum)));
            *sum = Sparse::sum(parts);
        }
        done += now.len();
        draft.check_share(start, done as f64 / wanted.len() as f64)?;
    }
    Ok(sums)
}

/// Charges what the series left out, and passes it along the edges until every account can hold it.
fn defer(draft: &mut Draft, all: &[Series]) -> Result<(), Stop> {
    let start = draft.work();
    all.iter().for_each(|series| draft.ledger.defer(&series.residue));
    while draft.ledger.pass_on(&draft.graph, draft.accumulator) {
        draft.check_iteration(start, Load::default())?;
    }
    Ok(())
}

/// Adds the large rows of ΔS to their columns and to the mirrored entries, and charges the rest.
fn patch_rows(draft: &mut Draft, all: &[Series]) -> Result<(), Stop> {
    let chosen = Vec::from_iter(all.iter().map(|series| choose_rows(draft, series)));
    let rows =
        Vec::from_iter(all.iter().map(|series| &series.terms).zip(chosen.iter().map(|it| &it[..])));
    draft.each_row_of(&rows, draft.budget.skip(), mirror, |draft, rows| {
        rows.iter().for_each(|(row, error)| draft.ledger.charge(row.node, *error));
        draft.add_both_ways(rows.into_iter().map(|(row, _)| row).collect())
    })
}

/// The rows of its `peers` are written too, and have their entries with it already.
fn mirror(Changes { node, entries, error }: Changes, peers: &[NodeId]) -> (Row, f64) {
    let mut is_peer = among(peers);
    let mirrored = entries.iter().copied().filter(|entry| !is_peer(entry.id)).collect();
    (Row::new(node, &entries, mirrored), error)
}

/// The nodes whose rows are worth writing. It charges the others.
fn choose_rows(draft: &mut Draft, series: &Series) -> Vec<NodeId> {
    let (skip, limit) = (draft.budget.skip(), draft.budget.debt_limit());
    let (grace, mut rows) = (limit * draft.grace(), Vec::new());
    for (node, bound) in series.bounds.iter() {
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
    rows
}
