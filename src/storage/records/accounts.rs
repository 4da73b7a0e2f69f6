//! The accounts of a Jeh-Widom store, as one vector of whole numbers for each page of nodes.

use crate::error::Result;
use crate::graph::{Account, Accounts, Entry, NodeId};
use crate::simrank::jeh_widom::Limits;
use crate::storage::codec::{column, keys};
use crate::storage::{DIAGONAL_PAGE, Head, View, corrupt};

const NUMBERS: usize = 4;

fn numbers(Account { inherited, excess, doubt, pending }: Account) -> [f64; NUMBERS] {
    [inherited, excess, doubt, pending]
}

/// The first node of each page, and what to add to it. The changes must be ascending.
pub(crate) fn encode_pages(
    head: &Head,
    changes: impl Iterator<Item = (NodeId, Account, Account)>,
) -> Vec<(NodeId, Vec<u8>)> {
    let units = numbers(Limits::new(&head.settings.budget()).units());
    let changes = Vec::from_iter(changes.filter(|(_, old, new)| old != new));
    let page = |changes: &[(NodeId, Account, Account)]| {
        // Numbers of one kind stand together, since they pack best so.
        let entries = (0..NUMBERS).flat_map(|kind| {
            changes.iter().map(move |&(node, old, new)| {
                let change = (numbers(new)[kind] - numbers(old)[kind]) / units[kind];
                Entry::new(kind as NodeId * DIAGONAL_PAGE + node % DIAGONAL_PAGE, change as i64)
            })
        });
        let entries = Vec::from_iter(entries.filter(|entry| entry.value != 0));
        (changes[0].0 / DIAGONAL_PAGE * DIAGONAL_PAGE, column::encode(&entries))
    };
    changes.chunk_by(|a, b| a.0 / DIAGONAL_PAGE == b.0 / DIAGONAL_PAGE).map(page).collect()
}

impl View {
    /// The whole page that starts at `first`.
    pub fn accounts(&self, first: NodeId) -> Result<Vec<Account>> {
        let limits = Limits::new(&self.head().settings.budget());
        let (units, mut page) =
            (numbers(limits.units()), vec![[0.0; NUMBERS]; DIAGONAL_PAGE as usize]);
        self.get(keys::ACCOUNTS, first, |bytes| {
            column::decode(bytes)?.into_iter().try_for_each(|Entry { id, value }| {
                let (kind, slot) = ((id / DIAGONAL_PAGE) as usize, (id % DIAGONAL_PAGE) as usize);
                *page[slot].get_mut(kind)? = value as f64 * units.get(kind)?;
                Some(())
            })
        })?;
        let account = |(node, [inherited, excess, doubt, pending]): (NodeId, [f64; NUMBERS])| {
            let account = Account { inherited, excess, doubt, pending };
            let is_sound =
                limits.allow(account) && (node < self.head().ids || account == Account::default());
            let fault =
                || corrupt(format!("the own score of node {node} is over its error budget"));
            is_sound.then_some(account).ok_or_else(fault)
        };
        (first..).zip(page).map(account).collect()
    }

    /// Those of all nodes: `known`, with these pages read again.
    pub(crate) fn accounts_over(
        &self,
        known: Option<&Accounts>,
        pages: impl Iterator<Item = NodeId>,
    ) -> Result<Accounts> {
        let (ids, most_score) = (self.head().ids, self.head().settings.budget().most_own_score());
        let blank = || Accounts::new(vec![Account::default(); ids as usize], most_score);
        let mut all = known.cloned().unwrap_or_else(blank);
        for first in pages {
            for (node, account) in (first..ids).zip(self.accounts(first)?) {
                *all.get_mut(node) = account;
            }
        }
        all.most_score = most_score;
        Ok(all)
    }
}
