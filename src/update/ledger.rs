//! The error ledger: two accounts for each node, which bound how far its scores may be off.
//!
//! Let X be the stored scores. There is a symmetric T such that, for all a and b,
//!
//! ```text
//! T = C·Q·T·Qᵀ + (1-C)·I - R      |R(a,b)| ≤ pending[a] + pending[b]
//! |X(a,b) - T(a,b)| ≤ θ + debt[a] + debt[b]
//! ```
//!
//! Pending error has yet to spread along the edges; debt has arrived. Both accounts are local, so
//! an update charges only nodes near it.

use crate::build::Budget;
use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::simrank::{RowChange, Sparse, Spread};
use crate::storage::{Entry, FULL_ACCOUNT, View};

const DEBT: usize = 0;
const PENDING: usize = 1;
const PARTS: f64 = FULL_ACCOUNT as f64;

/// From this share of its limit, a debt is worth clearing in a lane that would be left empty.
pub(super) const NEARLY_DUE: f64 = 0.5;

/// Work to change one account.
const CHARGE_WORK: u64 = 15;

pub(super) struct Ledger {
    budget: Budget,
    /// In parts of the limit. Whole numbers between commits.
    accounts: Vec<[f64; 2]>,
    /// The stored accounts of the nodes that have been charged since the last commit.
    stored: Vec<(NodeId, [f64; 2])>,
    /// Whether each node is among those.
    is_charged: Vec<bool>,
    /// Nodes whose debt, and whose pending error, has passed the limit. Debts may have been cleared since.
    over: [Vec<NodeId>; 2],
    /// Parts in an error of 1.
    parts: [f64; 2],
}

impl Ledger {
    pub fn load(view: &View) -> Result<Self> {
        let budget = Budget::new(view.head().settings);
        let mut accounts = vec![[0.0; 2]; view.head().ids as usize];
        for (at, parts) in view.ledger()? {
            accounts[at as usize / 2][at as usize % 2] = parts as f64;
        }
        let parts = [PARTS / budget.debt_limit(), PARTS / budget.pending_limit()];
        let is_charged = vec![false; accounts.len()];
        Ok(Self {
            budget,
            accounts,
            stored: Vec::new(),
            is_charged,
            over: Default::default(),
            parts,
        })
    }

    /// Forgets charges that were never committed, and makes room for new nodes.
    pub fn begin(&mut self, ids: usize) {
        self.stored.iter().for_each(|&(node, old)| self.accounts[node as usize] = old);
        self.accept();
        self.over = Default::default();
        self.accounts.resize(ids, [0.0; 2]);
        self.is_charged.resize(ids, false);
    }

    /// What to add to the stored accounts.
    pub fn changes(&mut self) -> Vec<Entry> {
        let mut changes = Vec::with_capacity(self.stored.len());
        // The stable sort is the one that profits from sorted runs.
        self.stored.sort_by_key(|charged| charged.0);
        for &(node, old) in &self.stored {
            let new = &mut self.accounts[node as usize];
            *new = new.map(f64::ceil);
            let change = |account: usize| {
                (2 * node + account as NodeId, (new[account] - old[account]) as i64)
            };
            changes.extend([DEBT, PENDING].map(change).into_iter().filter(|change| change.1 != 0));
        }
        changes
    }

    /// The changes have been committed.
    pub fn accept(&mut self) {
        self.stored.drain(..).for_each(|(node, _)| self.is_charged[node as usize] = false);
    }

    /// Every column has been computed afresh.
    pub fn reset(&mut self) {
        self.accept();
        self.accounts.fill([0.0; 2]);
    }

    pub fn debt(&self, node: NodeId) -> f64 {
        self.balance(node, DEBT)
    }

    pub fn charge(&mut self, node: NodeId, amount: f64) {
        self.add(node, DEBT, amount);
    }

    /// The node's column has been recomputed.
    pub fn forgive(&mut self, node: NodeId) {
        *self.account(node, DEBT) = 0.0;
    }

    /// The nodes that must be recomputed before the commit, in order.
    pub fn overdue(&mut self) -> Vec<NodeId> {
        let mut nodes = self.take_over(DEBT);
        nodes.dedup();
        nodes.retain(|&node| self.is_over(node, 1.0));
        self.over[DEBT].clone_from(&nodes);
        nodes
    }

    /// The nodes that this commit has charged, and that are nearly but not yet overdue.
    pub fn nearly_due(&self) -> Vec<NodeId> {
        let near = NEARLY_DUE * PARTS..=PARTS;
        let charged = self.stored.iter().map(|charged| charged.0);
        charged.filter(|&node| near.contains(&self.accounts[node as usize][DEBT])).collect()
    }

    /// Whether the node's debt is more than so many times its limit.
    pub fn is_over(&self, node: NodeId, limits: f64) -> bool {
        self.accounts[node as usize][DEBT] > limits * PARTS
    }

    /// Charges the target for what errors in the fetched columns do to its own row, and returns
    /// their effect on `C·γ`. No pending error may be over its limit.
    pub fn charge_row_change(&mut self, change: &RowChange, rounding: f64) -> f64 {
        let (theta, c) = (self.budget.base(), self.budget.damping);
        let overdue = self.over[DEBT].iter().map(|&node| self.debt(node));
        let most_debt = overdue.fold(self.budget.debt_limit(), f64::max);
        let (j, alpha) = (change.target, change.rescale);
        let (kept, own) = (1.0 + alpha, self.debt(j));
        let z_error: f64 =
            change.sources.iter().map(|(i, p)| p.abs() * (theta + self.debt(i) + most_debt)).sum();
        let z_diagonal = c * z_error * (2.0 * kept + change.sources.mass());

        // The new row is (1+α)·old + C·Q·z, so an added edge dilutes the old error.
        let off_diagonal = kept * (theta + own) - theta + alpha.max(0.0) * most_debt + c * z_error;
        let diagonal = (kept * kept * (theta + 2.0 * own) + z_diagonal - theta) / 2.0;
        self.forgive(j);
        self.charge(j, off_diagonal.max(diagonal).max(0.0) + 2.0 * rounding);
        if alpha > 0.0 {
            // Row j of R is scaled with it.
            let growth = (kept * kept - 1.0) * self.balance(j, PENDING)
                + alpha * self.budget.pending_limit();
            self.add(j, PENDING, growth);
        }

        let off_diagonal = alpha.abs() * (theta + own + most_debt) + c * z_error;
        let diagonal = ((kept * kept - 1.0).abs() * (theta + 2.0 * own) + z_diagonal) / 2.0;
        off_diagonal.max(diagonal) + rounding
    }

    /// Adds to the pending error. [`pass_on`](Self::pass_on) must follow.
    pub fn defer(&mut self, residue: &Sparse) {
        residue.iter().for_each(|(node, amount)| self.add(node, PENDING, amount));
    }

    /// Moves pending error that is over the limit into debt and one step on. Says whether that has
    /// put more over the limit.
    pub fn pass_on(&mut self, graph: &Graph, spread: &mut Spread) -> bool {
        let mut moving = Sparse::default();
        for node in self.take_over(PENDING) {
            let amount = std::mem::take(self.account(node, PENDING)) / self.parts[PENDING];
            self.charge(node, amount);
            moving.push(node, self.budget.damping * amount);
        }
        let arriving = spread.forward(graph, moving.iter());
        spread.work += CHARGE_WORK * (moving.len() + arriving.len()) as u64;
        self.defer(&arriving);
        !self.over[PENDING].is_empty()
    }

    fn balance(&self, node: NodeId, account: usize) -> f64 {
        self.accounts[node as usize][account] / self.parts[account]
    }

    fn account(&mut self, node: NodeId, account: usize) -> &mut f64 {
        let accounts = &mut self.accounts[node as usize];
        if !std::mem::replace(&mut self.is_charged[node as usize], true) {
            self.stored.push((node, *accounts));
        }
        &mut accounts[account]
    }

    fn add(&mut self, node: NodeId, account: usize, amount: f64) {
        if amount > 0.0 {
            let parts = amount * self.parts[account];
            let balance = self.account(node, account);
            let was_within = *balance <= PARTS;
            *balance += parts;
            if was_within && *balance > PARTS {
                self.over[account].push(node);
            }
        }
    }

    fn take_over(&mut self, account: usize) -> Vec<NodeId> {
        let mut nodes = std::mem::take(&mut self.over[account]);
        nodes.sort_unstable();
        nodes
    }
}
