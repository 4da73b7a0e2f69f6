//! The diagonal D of the Jeh-Widom measure, and how well it does its job of making each own score 1.

use serde::{Deserialize, Serialize};

use super::{NodeId, SharedVec};

/// No entry of D is larger. The true ones are at most 1, and this leaves room for their error.
pub(crate) const MOST_DIAGONAL: f64 = 1.01;

/// One node's numbers. They are all 0 for a new id. `simrank/jeh_widom/` keeps them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Account {
    /// `1 - D[a]`: what the node's in-edges should add to its own score.
    pub inherited: f64,
    /// By how much the own score is above 1,
    pub excess: f64,
    /// give or take this.
    pub doubt: f64,
    /// Error that has yet to spread along the edges.
    pub pending: f64,
}

impl Account {
    /// `D[a]`
    #[inline(always)]
    pub fn diagonal(self) -> f64 {
        1.0 - self.inherited
    }

    /// The most that the own score is away from 1, pending error aside.
    pub fn error(self) -> f64 {
        self.excess.abs() + self.doubt
    }
}

/// Cheap to clone.
#[derive(Clone)]
pub(crate) struct Accounts {
    all: SharedVec<Account>,
    /// No score is higher. Infinite from a change to the graph until the accounts have followed it.
    pub most_score: f64,
}

impl Accounts {
    pub fn new(all: Vec<Account>, most_score: f64) -> Self {
        Self { all: SharedVec::new(all, &Account::default()), most_score }
    }

    #[inline(always)]
    pub fn get(&self, node: NodeId) -> Account {
        *self.all.get(node as usize)
    }

    pub fn get_mut(&mut self, node: NodeId) -> &mut Account {
        self.all.get_mut(node as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = Account> {
        self.all.iter().copied()
    }

    /// Each node that differs from an earlier clone, with its account there and here. In order.
    pub fn changes_since<'a>(
        &'a self,
        earlier: &'a Self,
    ) -> impl Iterator<Item = (NodeId, Account, Account)> {
        let old =
            |at| if at < earlier.all.len() { *earlier.all.get(at) } else { Account::default() };
        let both = move |at| (at as NodeId, old(at), *self.all.get(at));
        self.all.unshared_with(&earlier.all).map(both).filter(|(_, old, new)| old != new)
    }

    pub(super) fn grow(&mut self, len: usize) {
        self.all.grow(len, Account::default);
    }
}
