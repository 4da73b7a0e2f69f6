//! All the events of a window, on their way into a build.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Amount, EventKey, Tally};
use crate::error::{Error, Result};
use crate::graph::{Edges, NodeId, by_target};

/// In any order. The rows of one edge at one moment add up.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct EventLog {
    /// Each has a time.
    rows: Edges,
    /// What a row stands for, where that is not one event of its weight.
    tallies: BTreeMap<EventKey, Tally>,
}

impl EventLog {
    pub fn of(mut rows: Edges, undirected: bool) -> Self {
        rows.ends.iter_mut().filter(|_| undirected).for_each(|ends| ends.sort_unstable());
        Self { rows, tallies: BTreeMap::new() }
    }

    /// No other row may have this key.
    pub fn push(&mut self, key: EventKey, tally: Tally) {
        let weight = tally.amount.weight().min(f64::MAX);
        self.rows.push([key.source, key.target], (weight, Some(key.time)));
        if tally.count != 1 || tally.amount != Amount::of(weight) {
            self.tallies.insert(key, tally);
        }
    }

    /// Gives every node a new number.
    pub fn renumber(
        &mut self,
        undirected: bool,
        number: impl Fn(NodeId) -> Result<NodeId>,
    ) -> Result<()> {
        for ends in &mut self.rows.ends {
            *ends = [number(ends[0])?, number(ends[1])?];
            if undirected {
                ends.sort_unstable();
            }
        }
        for (key, tally) in std::mem::take(&mut self.tallies) {
            let key = EventKey::new(number(key.target)?, number(key.source)?, key.time, undirected);
            self.tallies.insert(key, tally);
        }
        Ok(())
    }

    /// Whether each row has a time, a weight, and ends below `ids`.
    pub fn is_sound(&self, ids: NodeId) -> bool {
        self.rows.times().is_some()
            && self.rows.ends.as_flattened().iter().all(|&id| id < ids)
            && (0..self.rows.len()).all(|at| self.rows.weight(at).is_finite())
    }

    /// The distinct keys, in order of time.
    pub fn by_time(&self) -> Result<impl Iterator<Item = EventKey>> {
        let too_many = |_| Error::invalid(format!("a window holds at most {} events", u32::MAX));
        let mut order = Vec::from_iter(0..u32::try_from(self.rows.len()).map_err(too_many)?);
        let times = self.rows.times().unwrap_or_default();
        let key = move |at: u32| {
            let ([source, target], time) = (self.rows.ends[at as usize], times[at as usize]);
            EventKey { target, source, time }
        };
        // In two steps, since a log is mostly in order of time already.
        order.sort_unstable_by_key(|&at| times[at as usize]);
        let moments = order.chunk_by_mut(|&a, &b| times[a as usize] == times[b as usize]);
        moments.for_each(|moment| moment.sort_unstable_by_key(|&at| key(at)));
        order.dedup_by_key(|at| key(*at));
        Ok(order.into_iter().map(key))
    }

    /// Visits the distinct keys in their own order. All ends lie below `ids`.
    pub fn by_edge(
        &self,
        ids: NodeId,
        mut visit: impl FnMut(EventKey, &Tally) -> Result<()>,
    ) -> Result<()> {
        let arcs = || self.rows.arcs(0, false);
        by_target(&self.rows, ids as usize, arcs, |target, rows| {
            rows.sort_unstable_by_key(|row| (row.source, row.time));
            for rows in rows.chunk_by(|a, b| (a.source, a.time) == (b.source, b.time)) {
                let key = EventKey { target, source: rows[0].source, time: rows[0].time };
                let mut sum = Tally::default();
                rows.iter().for_each(|row| sum.add(1, &Amount::of(row.weight)));
                visit(key, self.tallies.get(&key).unwrap_or(&sum))?;
            }
            Ok(())
        })
    }
}
