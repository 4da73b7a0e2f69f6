//! Keeps D right through changes to the graph, at a cost that follows the affected area.
//!
//! The accounts are a ledger of the own scores alone. For some symmetric R and `T = S - L⁻¹(R)`,
//!
//! ```text
//! |R(a,b)| ≤ pending[a] + pending[b]        |T(a,a) - 1 - excess[a]| ≤ doubt[a]
//! ```
//!
//! It reads no stored score, so it serves every kind of store, and queued changes too.

use std::collections::BTreeMap;

use super::afresh::{MOST_ROUNDS, solve};
use super::limits::Limits;
use super::meetings::walk;
use super::system::corrected;
use crate::error::Result;
use crate::graph::{Accounts, Graph, Link, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::incremental::series::{Iteration, OwnChanges};
use crate::simrank::{Accuracy, Budget, RowChange, Solver, Sparse};

/// Following one target costs about as much as finding this many entries of D afresh.
const NODES_PER_TARGET: usize = 24;
/// Likewise for correcting one node.
const NODES_PER_CORRECTION: usize = 4;
/// A graph counts as having at least this many nodes, since either way is quick on a smaller one.
const FEWEST_NODES: usize = 1024;
/// Walks that are off by this much serve to choose corrections.
const ROUGH: f64 = 0.03;
/// Series that run between two looks for an interrupt.
const AT_ONCE: usize = 64;

/// The graph with these new rows of in-edges, and with its D if it has accounts.
pub(crate) fn follow(
    mut graph: Graph,
    rows: &[(NodeId, &[Link])],
    solver: &Solver,
    budget: &Budget,
) -> Result<Graph> {
    let size = graph.len().max(FEWEST_NODES);
    let Some(before) = graph.accounts().cloned() else {
        graph.replace_rows(rows.iter().copied());
        return Ok(graph);
    };
    if rows.len() * NODES_PER_TARGET > size {
        graph.replace_rows(rows.iter().copied());
    } else {
        let (limits, accounts) = (Limits::new(budget), before.clone());
        let mut update = DiagonalUpdate { solver, budget, limits, graph, before, accounts };
        rows.chunks(AT_ONCE).try_for_each(|rows| update.change_rows(rows))?;
        if update.settle(size / NODES_PER_CORRECTION)? {
            return Ok(update.finish());
        }
        graph = update.graph;
    }
    solve(&mut graph, solver, budget).map(|()| graph)
}

struct DiagonalUpdate<'a> {
    solver: &'a Solver,
    budget: &'a Budget,
    limits: Limits,
    /// Its own accounts lag behind these.
    graph: Graph,
    before: Accounts,
    accounts: Accounts,
}

impl DiagonalUpdate<'_> {
    /// Each γ comes from the graph as the earlier rows leave it, so they can all be found at once.
    fn change_rows(&mut self, rows: &[(NodeId, &[Link])]) -> Result<()> {
        Interrupt::check()?;
        let steps = Vec::from_iter(rows.iter().map(|&(target, row)| {
            let (change, old) =
                (RowChange::as_one_vector(&self.graph, target, row), self.graph.clone());
            self.graph.replace_rows([(target, row)]);
            (change, old, self.graph.clone())
        }));
        let Self { solver, budget, limits, .. } = *self;
        let found = solver.map(&steps, |(change, old, new)| {
            let (equation, mass) = (budget.equation, change.sources.mass());
            let error = limits.column() * mass.max(limits.column());
            let accuracy = Accuracy::uncut(equation, error);
            let z = solver.times_s_while(old, &change.sources, accuracy, &mut |_| true);
            // γ is wanted for T, and comes from S.
            let error = change.gamma_error(old, equation, error + limits.spread_pending() * mass);
            let own = solver.with_sums(new, |sums: &mut [_; 3]| {
                let gamma = change.gamma(old, equation, &z, &Sparse::default(), &mut sums[0]);
                Iteration::new(equation.damping, change.target, gamma, error, limits.floor())
                    .on_own_scores(new, sums)
            });
            (own, error)
        });
        for ((change, _, new), (own, error)) in steps.iter().zip(found) {
            self.accounts.get_mut(change.target).doubt += 2.0 * error;
            self.charge(new, &own);
        }
        Ok(())
    }

    /// Notes what a series did. Pending error that passes its limit becomes doubt, and moves one step on.
    fn charge(&mut self, graph: &Graph, OwnChanges { changes, residue }: &OwnChanges) {
        for (node, change) in changes.iter() {
            let account = self.accounts.get_mut(node);
            account.excess += change;
            account.doubt += f64::EPSILON * account.excess.abs();
        }
        let mut moving = self.defer(residue);
        while !moving.is_empty() {
            let arriving = self.solver.with_sums(graph, |[sums]| sums.forward(graph, &moving));
            moving = self.defer(&arriving);
        }
    }

    /// Returns what must move on.
    fn defer(&mut self, residue: &Sparse) -> Sparse {
        let (limit, mut moving) = (self.limits.pending(), Sparse::default());
        for (node, amount) in residue.iter() {
            let account = self.accounts.get_mut(node);
            account.pending += amount;
            if account.pending > limit {
                account.doubt += 2.0 * account.pending;
                moving.push(node, self.budget.equation.damping * account.pending);
                account.pending = 0.0;
            }
        }
        moving
    }

    /// Corrects D until every account is within its limit. Gives up if that takes over `most` nodes.
    fn settle(&mut self, most: usize) -> Result<bool> {
        let (limits, equation) = (self.limits, self.budget.equation);
        // A node stays in the system once it has entered, so that corrections cannot chase each other.
        let mut rows = BTreeMap::new();
        for _ in 0..MOST_ROUNDS {
            let changes = self.accounts.changes_since(&self.before);
            let over = Vec::from_iter(changes.filter(|(.., new)| new.error() > limits.error()));
            let Some(worst) = over.iter().map(|(.., new)| new.error()).reduce(f64::max) else {
                return Ok(true);
            };
            let (mut unsure, mut new) = (Vec::new(), Vec::new());
            for (node, _, account) in over {
                if account.doubt > limits.doubt() {
                    unsure.push(node);
                } else if !rows.contains_key(&node) {
                    new.push(node);
                }
            }
            if rows.len() + unsure.len() + new.len() > most {
                break;
            }
            self.accounts.most_score = self.budget.most_own_score() + worst;
            self.graph.set_accounts(self.accounts.clone());
            let walks = |nodes, error| walk(self.solver, &self.graph, equation, nodes, error);
            rows.extend(new.iter().copied().zip(walks(&new, ROUGH)?));
            for (&node, row) in unsure.iter().zip(walks(&unsure, limits.walk())?) {
                let (account, (inherited, doubt)) = (self.accounts.get_mut(node), row.estimate());
                account.excess = inherited - account.inherited;
                account.doubt = doubt + limits.spread_pending();
                rows.insert(node, row);
            }
            let excess: Sparse =
                rows.keys().map(|&it| (it, self.accounts.get(it).excess)).collect();
            let diagonals = corrected(&self.graph, equation, limits, &excess, |node| &rows[&node])?;
            self.correct(excess.ids.into_iter().zip(diagonals))?;
        }
        Ok(false)
    }

    /// Sets these entries of D.
    fn correct(&mut self, diagonals: impl Iterator<Item = (NodeId, f64)>) -> Result<()> {
        let Self { solver, budget, limits, .. } = *self;
        let (graph, damping) = (self.graph.clone(), budget.equation.damping);
        let shifts = diagonals.map(|(node, new)| (node, new - self.accounts.get(node).diagonal()));
        let shifts = Vec::from_iter(shifts.filter(|(_, by)| by.abs() > limits.least_correction()));
        for shifts in shifts.chunks(AT_ONCE) {
            Interrupt::check()?;
            let found = solver.map(shifts, |&(node, by)| {
                let iteration = Iteration::of_diagonal(damping, node, by, limits.floor());
                solver.with_sums(&graph, |sums| iteration.on_own_scores(&graph, sums))
            });
            for (&(node, by), own) in shifts.iter().zip(found) {
                self.accounts.get_mut(node).inherited -= by;
                self.charge(&graph, &own);
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Graph {
        for (node, _, account) in Vec::from_iter(self.accounts.changes_since(&self.before)) {
            *self.accounts.get_mut(node) = self.limits.rounded(account);
        }
        self.accounts.most_score = self.budget.most_own_score();
        self.graph.set_accounts(self.accounts);
        self.graph
    }
}
