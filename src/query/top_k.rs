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
        self.best_of_all(self.column(id)?.into_iter().filter(|entry| entry.value > 0), usize::MAX)
    }

    /// Best first, in one pass and with no filter.
    pub fn best_of_all(
        &self,
        mut candidates: impl Iterator<Item = Entry>,
        k: usize,
    ) -> Result<Vec<Ranked<'_>>> {
        let mut best = Best::new(self, k, &|_, _| true);
        candidates.try_for_each(|it| best.offer(it)).map(|()| best.into_list())
    }

    /// Best first. It looks at few more names than it must.
    pub fn best(
        &self,
        mut candidates: Vec<Entry>,
        k: usize,
        allowed: Allowed,
    ) -> Result<Vec<Ranked<'_>>> {
        // A second pass over the candidates costs more than a few names too many.
        let (mut best, mut wanted) = (Best::new(self, k, allowed), k.saturating_mul(4));
        while !best.is_full() && !candidates.is_empty() {
            let mut highest = Highest::new(wanted);
            if wanted < candidates.len() {
                candidates.iter().for_each(|entry| highest.offer(entry.value));
            }
            let least = highest.least().unwrap_or(i64::MIN);
            // Ties with the last place stay in until their names are known.
            candidates.extract_if(.., |it| it.value >= least).try_for_each(|it| best.offer(it))?;
            wanted = wanted.saturating_mul(FILTER_GROWTH);
        }
        Ok(best.into_list())
    }
}

/// The best `k` of the allowed nodes so far.
pub(super) struct Best<'a, 'f> {
    source: &'a Source,
    k: usize,
    allowed: Allowed<'f>,
    /// The last one is on top.
    kept: BinaryHeap<((Reverse<i64>, &'a str), NodeId)>,
}

impl<'a, 'f> Best<'a, 'f> {
    pub fn new(source: &'a Source, k: usize, allowed: Allowed<'f>) -> Self {
        Self { source, k, allowed, kept: BinaryHeap::new() }
    }

    fn is_full(&self) -> bool {
        self.kept.len() == self.k
    }

    /// The fewest units with which a node could enter.
    pub fn bar(&self) -> i64 {
        if self.is_full() { self.kept.peek().map_or(i64::MAX, |last| last.0.0.0) } else { i64::MIN }
    }

    #[inline]
    pub fn offer(&mut self, Entry { id, value: units }: Entry) -> Result<()> {
        if units >= self.bar()
            && let Some(name) = self.source.name(id)?
            && let order = (Reverse(units), name)
            && (!self.is_full() || self.kept.peek().is_some_and(|last| order < last.0))
            && (self.allowed)(id, name)
        {
            if self.is_full() {
                self.kept.pop();
            }
            self.kept.push((order, id));
        }
        Ok(())
    }

    pub fn into_list(self) -> Vec<Ranked<'a>> {
        let mut list = self.kept.into_vec();
        list.sort_unstable();
        list.into_iter().map(|((Reverse(units), name), id)| Ranked { id, name, units }).collect()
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
