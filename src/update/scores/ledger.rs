//! The error ledger: two accounts for each node, which bound how far its scores may be off.
//!
//! Let X be the stored scores. There is a symmetric T such that, for all a and b,
//!
//! ```text
//! T = C·Q·T·Qᵀ + D - R       |R(a,b)| ≤ pending[a] + pending[b]
//! |X(a,b) - T(a,b)| ≤ θ + debt[a] + debt[b]
//! ```
//!
//! Pending error has yet to spread along the edges; debt has arrived. Both accounts are local, so
//! an update charges only nodes near it.

use crate::error::Result;
use crate::graph::{Entry, Graph, NodeId};
use crate::simrank::{Accumulator, Budget, RowChange, Sparse};
use crate::storage::{FULL_ACCOUNT, View};

const PARTS: f64 = FULL_ACCOUNT as f64;

/// From this share of its limit, a debt is worth clearing in a lane that would be left empty.
pub(super) const NEARLY_DUE: f64 = 0.5;

/// Work to change one account.
const CHARGE_WORK: u64 = 15;

/// One node's, in parts of their limits. Whole numbers between commits.
#[derive(Clone, Copy, Default)]
struct Accounts {
    debt: f64,
    pending: f64,
}

/// A node that has been charged since the last commit.
struct Charged {
    node: NodeId,
    stored: Accounts,
}

pub(super) struct Ledger {
    budget: Budget,
    accounts: Vec<Accounts>,
    charged: Vec<Charged>,
    /// Whether each node is among those.
    is_charged: Vec<bool>,
    /// Nodes whose debt has passed the limit. It may have been cleared since.
    overdue: Vec<NodeId>,
    /// Nodes whose pending error has.
    overflowing: Vec<NodeId>,
    /// Parts in an error of 1.
    parts: Accounts,
}

/// Adds to an account, and says whether that took it over its limit.
fn raise(account: &mut f64, parts: f64) -> bool {
    let was_within = *account <= PARTS;
    *account += parts;
    was_within && *account > PARTS
}

impl Ledger {
    pub fn load(view: &View) -> Result<Self> {
        let budget = view.head().settings.budget();
        let mut accounts = vec![Accounts::default(); view.head().ids as usize];
        for Entry { id: at, value: parts } in view.ledger()? {
            let Accounts { debt, pending } = &mut accounts[at as usize / 2];
            *(if at % 2 == 0 { debt } else { pending }) = parts as f64;
        }
        Ok(Self {
            budget,
            is_charged: vec![false; accounts.len()],
            accounts,
            charged: Vec::new(),
            overdue: Vec::new(),
            overflowing: Vec::new(),
            parts: Accounts {
                debt: PARTS / budget.debt_limit(),
                pending: PARTS / budget.pending_limit(),
            },
        })
    }

    /// Forgets charges that were never committed, and makes room for new nodes.
    pub fn begin(&mut self, ids: usize) {
        for &Charged { node, stored } in &self.charged {
            self.accounts[node as usize] = stored;
        }
        self.accept();
        self.overdue.clear();
        self.overflowing.clear();
        self.accounts.resize(ids, Accounts::default());
        self.is_charged.resize(ids, false);
    }

    /// What to add to the stored accounts.
    pub fn changes(&mut self) -> Vec<Entry> {
        let mut changes = Vec::with_capacity(self.charged.len());
        // The stable sort is the one that profits from sorted runs.
        self.charged.sort_by_key(|charged| charged.node);
        for &Charged { node, stored } in &self.charged {
            let new = &mut self.accounts[node as usize];
            *new = Accounts { debt: new.debt.ceil(), pending: new.pending.ceil() };
            for (at, change) in
                (2 * node..).zip([new.debt - stored.debt, new.pending - stored.pending])
            {
                if change != 0.0 {
                    changes.push(Entry::new(at, change as i64));
                }
            }
        }
        changes
    }

    /// The changes have been committed.
    pub fn accept(&mut self) {
        self.charged.drain(..).for_each(|charged| self.is_charged[charged.node as usize] = false);
    }

    /// Every column has been computed afresh.
    pub fn reset(&mut self) {
        self.accept();
        self.accounts.fill(Accounts::default());
    }

    pub fn debt(&self, node: NodeId) -> f64 {
        self.accounts[node as usize].debt / self.parts.debt
    }

    pub fn charge(&mut self, node: NodeId, amount: f64) {
        let parts = amount * self.parts.debt;
        if amount > 0.0 && raise(&mut self.open(node).debt, parts) {
            self.overdue.push(node);
        }
    }

    /// The node's column has been recomputed.
    pub fn forgive(&mut self, node: NodeId) {
        self.open(node).debt = 0.0;
    }

    /// The nodes that must be recomputed before the commit, in order.
    pub fn overdue(&mut self) -> Vec<NodeId> {
        self.overdue.sort_unstable();
        self.overdue.dedup();
        self.overdue.retain(|&node| self.accounts[node as usize].debt > PARTS);
        self.overdue.clone()
    }

    /// Up to `count` nodes that this commit has charged, and that come nearest to being overdue.
    pub fn nearly_due(&self, count: usize) -> Vec<NodeId> {
        let (near, debt) = (NEARLY_DUE * PARTS..=PARTS, |node| self.accounts[node as usize].debt);
        let charged = self.charged.iter().map(|charged| charged.node);
        let mut nodes = Vec::from_iter(charged.filter(|&node| near.contains(&debt(node))));
        if nodes.len() > count {
            nodes.select_nth_unstable_by(count, |&a, &b| {
                debt(b).total_cmp(&debt(a)).then(a.cmp(&b))
            });
            nodes.truncate(count);
        }
        nodes.sort_unstable();
        nodes
    }

    /// Whether the node's debt is more than so many times its limit.
    pub fn is_over(&self, node: NodeId, limits: f64) -> bool {
        self.accounts[node as usize].debt > limits * PARTS
    }

    /// Charges each target of a wave for what errors in the fetched columns do to its own row, and
    /// returns their effect on each `C·γ`.
    pub fn charge_row_changes(&mut self, changes: &[RowChange], rounding: f64) -> Vec<f64> {
        // Every z comes from the columns as they were before the wave.
        let shared = self.budget.base() + self.most_debt();
        let z_errors = Vec::from_iter(changes.iter().map(|change| {
            change.sources.iter().map(|(i, p)| p.abs() * (shared + self.debt(i))).sum::<f64>()
        }));
        let charge = |(change, z_error)| self.charge_row_change(change, z_error, rounding);
        changes.iter().zip(z_errors).map(charge).collect()
    }

    fn most_debt(&self) -> f64 {
        self.overdue.iter().map(|&node| self.debt(node)).fold(self.budget.debt_limit(), f64::max)
    }

    fn charge_row_change(&mut self, change: &RowChange, z_error: f64, rounding: f64) -> f64 {
        let (theta, c) = (self.budget.base(), self.budget.equation.damping);
        let (j, alpha, most_debt) = (change.target, change.rescale, self.most_debt());
        let (kept, own) = (1.0 + alpha, self.debt(j));
        let z_diagonal = c * z_error * (2.0 * kept + change.sources.mass());

        // The new row is (1+α)·old + C·Q·z, so an added edge dilutes the old error.
        let off_diagonal = kept * (theta + own) - theta + alpha.max(0.0) * most_debt + c * z_error;
        let diagonal = (kept * kept * (theta + 2.0 * own) + z_diagonal - theta) / 2.0;
        self.forgive(j);
        self.charge(j, off_diagonal.max(diagonal).max(0.0) + 2.0 * rounding);
        if alpha > 0.0 {
            // Row j of R is scaled with it.
            let overflowing = self.overflowing.iter().map(|&node| self.pending(node));
            let most_pending = overflowing.fold(self.budget.pending_limit(), f64::max);
            let growth = (kept * kept - 1.0) * self.pending(j) + alpha * most_pending;
            self.add_pending(j, growth);
        }

        let off_diagonal = alpha.abs() * (theta + own + most_debt) + c * z_error;
        let diagonal = ((kept * kept - 1.0).abs() * (theta + 2.0 * own) + z_diagonal) / 2.0;
        off_diagonal.max(diagonal) + rounding
    }

    /// Adds to the pending error. [`pass_on`](Self::pass_on) must follow.
    pub fn defer(&mut self, residue: &Sparse) {
        residue.iter().for_each(|(node, amount)| self.add_pending(node, amount));
    }

    /// Moves pending error that is over the limit into debt and one step on. Says whether that has
    /// put more over the limit.
    pub fn pass_on(&mut self, graph: &Graph, accumulator: &mut Accumulator) -> bool {
        let mut moving = Sparse::default();
        self.overflowing.sort_unstable();
        for node in std::mem::take(&mut self.overflowing) {
            let amount = self.pending(node);
            self.open(node).pending = 0.0;
            self.charge(node, amount);
            moving.push(node, self.budget.equation.damping * amount);
        }
        let arriving = accumulator.forward(graph, &moving);
        accumulator.work += CHARGE_WORK * (moving.len() + arriving.len()) as u64;
        self.defer(&arriving);
        !self.overflowing.is_empty()
    }

    fn pending(&self, node: NodeId) -> f64 {
        self.accounts[node as usize].pending / self.parts.pending
    }

    fn add_pending(&mut self, node: NodeId, amount: f64) {
        let parts = amount * self.parts.pending;
        if amount > 0.0 && raise(&mut self.open(node).pending, parts) {
            self.overflowing.push(node);
        }
    }

    /// A node's accounts, to be changed.
    fn open(&mut self, node: NodeId) -> &mut Accounts {
        let accounts = &mut self.accounts[node as usize];
        if !std::mem::replace(&mut self.is_charged[node as usize], true) {
            self.charged.push(Charged { node, stored: *accounts });
        }
        accounts
    }
}
