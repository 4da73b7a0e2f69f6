//! Picks the best k of some scored nodes: filters first, and ties by name.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Match, Source};
use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::storage::View;

/// A filter that turned some nodes down is likely to turn down more, so this many times as many
/// are tried next.
pub(super) const FILTER_GROWTH: usize = 8;

/// Whether the node of this id and name may be listed.
pub(crate) type Allowed<'a> = &'a dyn Fn(NodeId, &str) -> bool;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranked<'a> {
    pub id: NodeId,
    pub name: &'a str,
    /// The score as a whole number, so that ties are plain to see.
    pub units: i64,
}

impl Source {
    /// The best `k` of the other nodes whose score shows that they are related, in quanta.
    pub fn top(&self, id: NodeId, k: usize, allowed: Allowed) -> Result<Vec<Ranked<'_>>> {
        let noise = self.budget().noise();
        let best_of = |mut entries: Vec<Entry>| {
            entries.retain(|entry| entry.value > noise && entry.id != id);
            self.best(entries, k, allowed)
        };
        if self.has_column(id)? {
            let highest = self.view.highest(id, k)?.ok_or_else(|| View::missing_column(id))?;
            let found = best_of(highest.entries)?;
            if found.len() == k || highest.least <= noise {
                return Ok(found);
            }
        }
        best_of(self.column(id)?)
    }

    /// Every positive score of a column, in quanta.
    pub fn ranked_column(&self, id: NodeId) -> Result<Vec<Ranked<'_>>> {
        let mut entries = self.column(id)?;
        entries.retain(|entry| entry.value > 0);
        self.best(entries, usize::MAX, &|_, _| true)
    }

    /// The nodes with the most in-edges, which are their units, and with `least` or more.
    pub fn most_linked(&self, k: usize, least: i64, allowed: Allowed) -> Result<Vec<Ranked<'_>>> {
        let graph = self.view.graph()?;
        let degree = |id| Entry::new(id, graph.incoming.row(id).ids.len() as i64);
        let degrees = (0..graph.len() as NodeId).map(degree);
        self.best(degrees.filter(|entry| entry.value >= least).collect(), k, allowed)
    }

    /// Best first. It looks at few more names than it must.
    pub fn best(
        &self,
        mut candidates: Vec<Entry>,
        k: usize,
        allowed: Allowed,
    ) -> Result<Vec<Ranked<'_>>> {
        let (mut found, mut wanted) = (Vec::new(), k);
        while found.len() < k && !candidates.is_empty() {
            let mut highest = Highest::new(wanted);
            if wanted < candidates.len() {
                candidates.iter().for_each(|entry| highest.offer(entry.value));
            }
            let least = highest.least().unwrap_or(i64::MIN);
            // Ties with the last place stay in until their names are known.
            for Entry { id, value: units } in
                candidates.extract_if(.., |entry| entry.value >= least)
            {
                if let Some(name) = self.name(id)?.filter(|name| allowed(id, name)) {
                    found.push(Ranked { id, name, units });
                }
                // A list keeps its capacity, which must not grow with the ties.
                if found.len() / 2 > k {
                    keep_best(&mut found, k);
                }
            }
            wanted = wanted.saturating_mul(FILTER_GROWTH);
        }
        keep_best(&mut found, k);
        found.sort_unstable_by_key(Ranked::order);
        Ok(found)
    }
}

fn keep_best(found: &mut Vec<Ranked>, k: usize) {
    if k < found.len() {
        found.select_nth_unstable_by_key(k, Ranked::order);
        found.truncate(k);
    }
}

/// The highest few of many values.
pub(super) struct Highest<T> {
    wanted: usize,
    kept: BinaryHeap<Reverse<T>>,
}

impl<T: Copy + Ord> Highest<T> {
    pub fn new(wanted: usize) -> Self {
        Self { wanted, kept: BinaryHeap::new() }
    }

    #[inline]
    pub fn offer(&mut self, value: T) {
        if self.kept.len() < self.wanted {
            self.kept.push(Reverse(value));
        } else if let Some(mut least) = self.kept.peek_mut().filter(|least| value > least.0) {
            *least = Reverse(value);
        }
    }

    /// The least of them, once there are as many as wanted.
    pub fn least(&self) -> Option<T> {
        self.kept.peek().filter(|_| self.kept.len() == self.wanted).map(|least| least.0)
    }
}

impl<'a> Ranked<'a> {
    pub fn with(&self, score: f64) -> Match {
        Match { node: self.name.into(), score }
    }

    pub(super) fn order(&self) -> (Reverse<i64>, &'a str) {
        (Reverse(self.units), self.name)
    }
}
