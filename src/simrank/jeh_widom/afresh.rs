//! Finds D from the graph alone.

use std::time::{Duration, Instant};

use super::limits::Limits;
use super::meetings::{Meetings, walk};
use super::mixed::Mixed;
use super::system::corrected;
use crate::error::{Error, Result};
use crate::graph::{Account, Accounts, Graph, NodeId, careful_sum};
use crate::simrank::{BLOCK, Budget, Measure, Solver};

/// Each round gains at least a digit, and two or three are usual.
pub(super) const MOST_ROUNDS: usize = 40;
/// The first round's walks are off by this much. After rougher ones, the second is seldom the last.
const ROUGH: f64 = 0.008;
/// Blocks of walks that predict the time.
const TIMED_BLOCKS: usize = 32;

/// Gives the graph the D that would be right if walks met only at their first step. The scores that
/// follow from it have about the true sizes, and no bound.
fn guess(graph: &mut Graph, budget: &Budget) {
    let limits = Limits::new(budget);
    let account = |node| {
        let diagonal = limits.allowed(1.0 - budget.equation.damping * graph.square_of_row(node));
        Account { inherited: 1.0 - diagonal, doubt: f64::INFINITY, ..Account::default() }
    };
    let all = (0..graph.len() as NodeId).map(account).collect();
    graph.set_accounts(Accounts::new(all, budget.most_own_score()));
}

/// Gives the graph its D, if the measure is Jeh-Widom's.
///
/// A round walks the nodes whose own score is in doubt, and corrects all of D by the entries of B that
/// the walks have given. What the others do with the correction is the new doubt.
pub(crate) fn solve(graph: &mut Graph, solver: &Solver, budget: &Budget) -> Result<()> {
    if budget.measure == Measure::Linear {
        return Ok(());
    }
    let (limits, equation) = (Limits::new(budget), budget.equation);
    guess(graph, budget);
    let mut all = Vec::from_iter(graph.accounts().into_iter().flat_map(Accounts::iter));
    let (nodes, mut rows) = (0..all.len() as NodeId, vec![Meetings::default(); all.len()]);
    for round in 0..MOST_ROUNDS {
        let worst = all.iter().map(|account| account.error()).fold(0.0, f64::max);
        let unsure = nodes.clone().filter(|&node| all[node as usize].doubt > limits.doubt());
        let unsure = Vec::from_iter(unsure);
        if worst <= limits.error() {
            let all = all.into_iter().map(|account| limits.rounded(account)).collect();
            graph.set_accounts(Accounts::new(all, budget.most_own_score()));
            return Ok(());
        }
        graph.set_accounts(Accounts::new(all.clone(), 1.0 + worst));
        let error = if round == 0 { ROUGH } else { limits.walk() };
        for (&node, row) in unsure.iter().zip(walk(solver, graph, equation, &unsure, error)?) {
            let (account, (middle, doubt)) = (&mut all[node as usize], row.estimate());
            // A rough walk's bound is far above what it has really left out.
            let shift = if round == 0 { doubt } else { 0.0 };
            (account.excess, account.doubt) = (middle - shift - account.inherited, doubt + shift);
            rows[node as usize] = row;
        }
        let excess = nodes.clone().zip(all.iter().map(|account| account.excess)).collect();
        let new = corrected(graph, equation, limits, &excess, |node| &rows[node as usize])?;
        correct(graph, &mut all, &new, &mut rows);
    }
    Err(Error::invalid(format!(
        "rounding keeps the own scores of this graph from coming within {:.1e} of 1; \
         choose a larger tolerance or a smaller damping",
        budget.own_error
    )))
}

/// Moves the accounts to a new D.
fn correct(graph: &Graph, all: &mut [Account], new: &[f64], rows: &mut [Meetings]) {
    let shifts = Vec::from_iter(all.iter().zip(new).map(|(old, new)| new - old.diagonal()));
    let largest = shifts.iter().fold(0.0, |most, shift| shift.abs().max(most));
    let shares = shifts.iter().zip(&*all).map(|(shift, old)| shift.abs() / old.diagonal());
    let largest_share = shares.fold(0.0, f64::max);
    let of_mixed = Mixed::times(graph, || (0..).zip(shifts.iter().copied()));
    for ((account, row), &shift) in all.iter_mut().zip(rows).zip(&shifts) {
        let by_others =
            careful_sum(row.listed.iter().map(|(id, value)| value * shifts[id as usize]));
        let rounding = 4.0 * f64::EPSILON * (1.0 + row.listed.mass());
        account.inherited -= shift;
        account.excess += shift + by_others + of_mixed(row.mixed);
        account.doubt += largest * (row.unlisted + rounding) + largest_share * row.unwalked;
        // The row may serve again, under the new D.
        row.unwalked *= 1.0 + largest_share;
    }
}

/// Predicts the time of [`solve`], and gives the graph a D that is good enough to predict sizes by.
pub(crate) fn rehearse(graph: &mut Graph, solver: &Solver, budget: &Budget) -> Duration {
    if budget.measure == Measure::Linear {
        return Duration::ZERO;
    }
    guess(graph, budget);
    let all = Vec::from_iter(0..graph.len() as NodeId);
    let blocks = all.chunks(BLOCK);
    let some =
        Vec::from_iter(blocks.clone().step_by(blocks.len() / TIMED_BLOCKS + 1).flatten().copied());
    let start = Instant::now();
    for error in [ROUGH, Limits::new(budget).walk()] {
        // The caller looks for an interrupt too.
        _ = walk(solver, graph, budget.equation, &some, error);
    }
    start.elapsed().mul_f64(all.len() as f64 / some.len().max(1) as f64)
}
