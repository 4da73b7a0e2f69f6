//! Mirrored entries that wait to be added to a stripe of columns.
//!
//! An update's rows reach thousands of columns, with a few entries for each. Writing one key for
//! each column would cost more than the entries do, so they gather here and are folded in together.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use crate::graph::{Entry, NodeId};
use crate::storage::codec::column;
use crate::storage::write::pieces::{self, STRIPE};

/// Clones share their entries, and each sees only those that it had or has added itself.
#[derive(Clone, Default)]
pub(crate) struct Inbox {
    shared: Arc<RwLock<Entries>>,
    len: usize,
}

/// The columns lie apart, so that finding one column's entries reads little else.
#[derive(Default)]
struct Entries {
    columns: Vec<u8>,
    scores: Vec<Score>,
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Score {
    row: NodeId,
    quanta: i64,
}

impl Inbox {
    /// `None` if the pieces are malformed, or name a node of `ids` or more.
    pub(crate) fn decode(bytes: &[u8], first: NodeId, ids: u32) -> Option<Self> {
        let (mut inbox, mut is_sound) = (Self::default(), true);
        pieces::read(bytes, |row, entries| {
            is_sound &= row < ids && entries.last().is_some_and(|last| first + last.id < ids);
            inbox.push(row, entries);
        })?;
        is_sound.then_some(inbox)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Adds one row's entries in this stripe.
    pub fn push(&mut self, row: NodeId, entries: &[Entry]) {
        let mut shared = self.shared.write().unwrap_or_else(PoisonError::into_inner);
        if shared.columns.len() > self.len {
            // Another clone has gone on from here, such as that of a dry run.
            let (columns, scores) = (&shared.columns[..self.len], &shared.scores[..self.len]);
            let own = Entries { columns: columns.to_vec(), scores: scores.to_vec() };
            drop(shared);
            self.shared = Arc::new(own.into());
            return self.push(row, entries);
        }
        shared.columns.extend(entries.iter().map(|entry| (entry.id % STRIPE) as u8));
        shared.scores.extend(entries.iter().map(|entry| Score { row, quanta: entry.value }));
        self.len += entries.len();
    }

    /// What waits for one column, in no order.
    pub fn for_column(&self, node: NodeId) -> Vec<Entry> {
        let shared = self.read();
        let found = memchr::memchr_iter((node % STRIPE) as u8, &shared.columns[..self.len]);
        found.map(|at| Entry::new(shared.scores[at].row, shared.scores[at].quanta)).collect()
    }

    /// Shows `visit` the sum of what waits for each column of the stripe, by its place there.
    pub fn each_sum(&self, mut visit: impl FnMut(NodeId, &[Entry])) {
        let shared = self.read();
        let (mut columns, scores) = (&shared.columns[..self.len], &shared.scores[..self.len]);
        let mut starts = [0; STRIPE as usize + 1];
        columns.iter().for_each(|&slot| starts[usize::from(slot) + 1] += 1);
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        // With the rows in order, no column needs sorting.
        let rows = scores.chunk_by(|a, b| a.row == b.row);
        let mut rows = Vec::from_iter(rows.map(|row| (row, columns.split_off(..row.len()))));
        rows.sort_unstable_by_key(|(scores, _)| scores[0].row);
        let (mut all, mut ends) = (vec![Entry::default(); self.len], starts);
        for (scores, slots) in rows {
            for (score, &slot) in scores.iter().zip(slots.unwrap_or_default()) {
                all[ends[usize::from(slot)]] = Entry::new(score.row, score.quanta);
                ends[usize::from(slot)] += 1;
            }
        }
        for (slot, ends) in (0..).zip(starts.windows(2)) {
            let sum = column::add_up_sorted(&mut all[ends[0]..ends[1]]);
            if !sum.is_empty() {
                visit(slot, sum);
            }
        }
    }

    fn read(&self) -> RwLockReadGuard<'_, Entries> {
        self.shared.read().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::codec::column::tests::{entries, fuzz_rounds, mutate};

    #[test]
    fn clones_do_not_see_what_the_others_add() {
        let mut first = Inbox::default();
        first.push(9, &entries([(256, 1), (300, 2)]));
        let (mut second, mut third) = (first.clone(), first.clone());
        second.push(7, &entries([(300, 3)]));
        third.push(9, &entries([(300, -2), (511, 4)]));
        assert_eq!(first.for_column(300), entries([(9, 2)]));
        assert_eq!(second.for_column(300), entries([(9, 2), (7, 3)]));
        let mut sums = Vec::new();
        third.each_sum(|slot, sum| sums.push((256 + slot, sum.to_vec())));
        assert_eq!(sums, [(256, entries([(9, 1)])), (511, entries([(9, 4)]))]);
    }

    #[test]
    fn fuzzed_pieces_decode_soundly_or_not_at_all() {
        let (mut random, mut whole) = (fastrand::Rng::with_seed(5), Vec::new());
        pieces::append(&mut whole, 3, &entries([(256, 1), (299, -7)]), &mut Vec::new());
        pieces::append(&mut whole, 290, &entries((256..350).zip(1..)), &mut Vec::new());
        assert_eq!(
            Inbox::decode(&whole, 256, 350).unwrap().for_column(299),
            entries([(3, -7), (290, 44)])
        );
        for _ in 0..fuzz_rounds() {
            let mut bytes = whole.clone();
            mutate(&mut random, &mut bytes);
            Inbox::decode(&bytes, 256, 350).unwrap_or_default().each_sum(|slot, sum| {
                assert!(sum.iter().all(|entry| entry.id < 350 && 256 + slot < 350));
            });
        }
    }
}
