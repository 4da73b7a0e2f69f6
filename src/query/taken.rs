//! A list as it is put together, under the caps on attributes.

use foldhash::{HashMap, HashSet};

use super::{Allowed, Filters, Match, Ranked};
use crate::error::Result;
use crate::graph::NodeId;

/// Under a cap, this many times as many are asked for, since each further list costs as much as the first.
const SPARE: usize = 3;

pub(super) struct Taken<'a> {
    filters: &'a Filters<'a>,
    k: usize,
    pub matches: Vec<Match>,
    ids: HashSet<NodeId>,
    /// For each cap, how many matches have each value.
    counts: Vec<HashMap<String, usize>>,
}

impl<'a> Taken<'a> {
    pub fn new(filters: &'a Filters<'a>, k: usize) -> Self {
        let counts = vec![HashMap::default(); filters.caps.len()];
        Self { filters, k, matches: Vec::new(), ids: HashSet::default(), counts }
    }

    /// How long a list to ask for next.
    pub fn wanted(&self) -> usize {
        (self.k - self.matches.len()).saturating_mul(if self.counts.is_empty() { 1 } else { SPARE })
    }

    fn admits(&self, id: NodeId) -> bool {
        let has_room = |(&(attribute, most), counts): (&(&str, usize), &HashMap<String, usize>)| {
            let parts = self.filters.attributes.get(id, attribute).parts();
            parts.iter().all(|part| counts.get(part).copied().unwrap_or(0) < most)
        };
        !self.ids.contains(&id) && self.filters.caps.iter().zip(&self.counts).all(has_room)
    }

    /// Takes what it can of a list that was as long as [wanted](Self::wanted), or all there was. Says
    /// whether a further one could help.
    pub fn take(&mut self, list: &[Ranked], score: impl Fn(i64) -> f64) -> bool {
        let is_cut = list.len() == self.wanted();
        for found in list {
            if self.matches.len() < self.k && self.admits(found.id) {
                for (&(attribute, _), counts) in self.filters.caps.iter().zip(&mut self.counts) {
                    let parts = self.filters.attributes.get(found.id, attribute).parts();
                    parts.into_iter().for_each(|part| *counts.entry(part).or_default() += 1);
                }
                self.ids.insert(found.id);
                self.matches.push(found.with(score(found.units)));
            }
        }
        is_cut && self.wanted() > 0
    }

    /// Goes on with the `best` of the nodes that are allowed and still have room.
    pub fn fill<'r>(
        &mut self,
        allowed: Allowed,
        best: impl Fn(usize, Allowed) -> Result<Vec<Ranked<'r>>>,
        score: impl Fn(i64) -> f64,
    ) -> Result<()> {
        while self.wanted() > 0 {
            let list = best(self.wanted(), &|id, name| self.admits(id) && allowed(id, name))?;
            if !self.take(&list, &score) {
                break;
            }
        }
        Ok(())
    }
}
