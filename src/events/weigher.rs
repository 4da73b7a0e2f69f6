//! Works out one node's in-edges after some edits, for a commit and for a build alike.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::faded::{FAINTEST, Faded};
use super::{Ageing, Amount, Tally};
use crate::error::{Error, Result};
use crate::graph::{EdgeChange, Link, NodeId, Op, Time, join};

/// What a row's `f64` weights do not say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct RowNotes {
    /// Under a half-life, the weights are as of the start of this era.
    pub era: i64,
    /// The sums that have more digits than their weight, by ascending source.
    pub exact: Vec<(NodeId, Amount)>,
    /// Likewise the weights that are too faint for the row's era. They count again if the others go.
    pub faint: Vec<(NodeId, Faded)>,
}

/// One node's in-edges.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Weighed {
    pub links: Vec<Link>,
    pub notes: RowNotes,
}

impl Weighed {
    /// Under a half-life, the weight of the edge from this source, if there is one.
    pub fn faded(&self, source: NodeId) -> Option<Faded> {
        let link = self.links[self.links.binary_search_by_key(&source, |link| link.id).ok()?];
        let own = || Faded::new(self.notes.era, link.weight);
        Some(noted(&self.notes.faint, source).copied().unwrap_or_else(own))
    }

    /// The exact weight of the edge from this source, if there is one.
    pub fn sum(&self, source: NodeId) -> Option<Amount> {
        let link = self.links[self.links.binary_search_by_key(&source, |link| link.id).ok()?];
        Some(noted(&self.notes.exact, source).cloned().unwrap_or_else(|| Amount::of(link.weight)))
    }
}

fn noted<T>(notes: &[(NodeId, T)], source: NodeId) -> Option<&T> {
    Some(&notes[notes.binary_search_by_key(&source, |note| note.0).ok()?].1)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct EventKey {
    pub target: NodeId,
    pub source: NodeId,
    pub time: Time,
}

impl EventKey {
    /// An undirected edge keeps its events once, under its lower id as the source.
    pub fn new(target: NodeId, source: NodeId, time: Time, undirected: bool) -> Self {
        match undirected && source > target {
            true => Self { target: source, source: target, time },
            false => Self { target, source, time },
        }
    }
}

/// Reads the stored events from one key to another of the same edge.
type StoredEvents<'a> = &'a dyn Fn(RangeInclusive<EventKey>) -> Result<Vec<(EventKey, Tally)>>;

/// Weighs rows, and gathers what else their edits do.
pub(crate) struct Weigher<'a> {
    ageing: Ageing,
    undirected: bool,
    stored: StoredEvents<'a>,
    /// The times that stored events can have, and the first that counts after the edits.
    stored_times: RangeInclusive<Time>,
    first_live: Time,
    /// Events to store, or to delete.
    pub events: Vec<(EventKey, Option<Tally>)>,
    /// Stored events that left the window, and that went with their edge.
    pub expired: u64,
    pub forgotten: u64,
    /// New events that are stored.
    pub added: u64,
    /// The first edit that took more than there was.
    pub overdrawn: Option<EdgeChange>,
}

impl<'a> Weigher<'a> {
    /// `clocks` holds the clock before the edits and after them.
    pub fn new(
        ageing: Ageing,
        undirected: bool,
        clocks: [Option<Time>; 2],
        stored: StoredEvents<'a>,
    ) -> Self {
        Self {
            ageing,
            undirected,
            stored,
            stored_times: ageing.first_live(clocks[0])..=clocks[0].unwrap_or(Time::MIN),
            first_live: ageing.first_live(clocks[1]),
            events: Vec::new(),
            expired: 0,
            forgotten: 0,
            added: 0,
            overdrawn: None,
        }
    }

    /// The edits are those of one target, by ascending source and then in the order they count in.
    pub fn weigh(&mut self, old: &Weighed, edits: &[EdgeChange]) -> Result<Weighed> {
        let by_source = edits.chunk_by(|a, b| a.source == b.source).map(|own| (own[0].source, own));
        let edges = join(old.links.iter().copied(), by_source);
        let mut new =
            Weighed { links: Vec::with_capacity(old.links.len() + 1), ..Weighed::default() };
        if self.ageing.half_life.is_some() {
            let mut faded = Vec::with_capacity(new.links.capacity());
            for (source, weight, edits) in edges {
                let own = || weight.map(|weight| Faded::new(old.notes.era, weight));
                let weight = noted(&old.notes.faint, source).copied().or_else(own);
                let weight = edits.map_or(Ok(weight), |edits| self.fade(weight, edits))?;
                faded.extend(weight.map(|weight| (source, weight)));
            }
            new.notes.era = faded.iter().map(|(_, weight)| weight.era).max().unwrap_or(0);
            for (source, faded) in faded {
                let weight = faded.in_era(new.notes.era);
                new.links.push(Link { id: source, weight: weight.max(FAINTEST) });
                new.notes.faint.extend((weight < FAINTEST).then_some((source, faded)));
            }
            return Ok(new);
        }
        for (source, mut weight, edits) in edges {
            let mut exact = noted(&old.notes.exact, source).cloned();
            if let Some(edits) = edits {
                (weight, exact) = self.count(weight, exact, edits)?;
            }
            if weight.is_some_and(f64::is_infinite) {
                return Err(Error::invalid(format!(
                    "an edge's weight would pass the limit of {:e}",
                    f64::MAX
                )));
            }
            new.links.extend(weight.map(|weight| Link { id: source, weight }));
            new.notes.exact.extend(exact.map(|exact| (source, exact)));
        }

        Ok(new)
    }

    /// One edge's weight, and its exact sum if that differs. `None` if no weight is left.
    fn count(
        &mut self,
        mut weight: Option<f64>,
        mut sum: Option<Amount>,
        edits: &[EdgeChange],
    ) -> Result<(Option<f64>, Option<Amount>)> {
        // `sum` counts if there is one, so that setting weights needs no decimals.
        let start = |weight: Option<f64>| weight.map(Amount::of).unwrap_or_default();
        for &edit in edits {
            match edit.op {
                Op::Set(None) if sum.as_ref().map_or(weight.is_some(), Amount::is_positive) => {}
                Op::Set(given) => (weight, sum) = (given.or(Some(1.0)), None),
                Op::Remove => (weight, sum) = (None, None),
                Op::Add(amount, _) => {
                    *sum.get_or_insert_with(|| start(weight)) += &Amount::of(amount)
                }
                Op::Subtract(amount) => {
                    let sum = sum.get_or_insert_with(|| start(weight));
                    *sum -= &Amount::of(amount);
                    if sum.is_negative() {
                        *sum = Amount::default();
                        self.overdrawn.get_or_insert(edit);
                    }
                }
                Op::Expire => {}
            }
        }
        for (_, tally) in self.move_window(edits)? {
            *sum.get_or_insert_with(|| start(weight)) -= &tally.amount;
        }
        Ok(match sum {
            None => (weight, None),
            Some(sum) if !sum.is_positive() => (None, None),
            Some(sum) => {
                let weight = sum.weight();
                (Some(weight), (weight.is_finite() && Amount::of(weight) != sum).then_some(sum))
            }
        })
    }

    /// One edge's weight under a half-life.
    fn fade(&mut self, weight: Option<Faded>, edits: &[EdgeChange]) -> Result<Option<Faded>> {
        let (removed, added) = after_removal(edits);
        let (ageing, mut terms) = (self.ageing, Vec::new());
        if self.move_window(edits)?.is_empty() {
            terms.extend(weight.filter(|_| !removed));
        } else {
            // Taking floats away again would leave specks, so what remains is added up afresh.
            let remaining = self.stored(edits[0], self.first_live..=*self.stored_times.end())?;
            terms.extend(
                remaining.iter().map(|(key, tally)| ageing.weight(tally.amount.weight(), key.time)),
            );
        }
        terms.extend(added.map(|(amount, time)| ageing.weight(amount, time)));
        Ok(Faded::sum(&terms))
    }

    /// Notes what the edits do to one edge's stored events, and returns those that expire.
    fn move_window(&mut self, edits: &[EdgeChange]) -> Result<Vec<(EventKey, Tally)>> {
        if self.ageing.window.is_none() {
            return Ok(Vec::new());
        }
        let (edge, (removed, added)) = (edits[0], after_removal(edits));
        let expires = edits.iter().any(|edit| matches!(edit.op, Op::Expire));
        let gone = match (removed, expires) {
            (true, _) => self.stored(edge, self.stored_times.clone())?,
            (_, true) => {
                self.stored(edge, *self.stored_times.start()..=self.first_live.plus(-1))?
            }
            _ => Vec::new(),
        };
        if !self.undirected || edge.source <= edge.target {
            let mut writes: BTreeMap<_, _> = gone.iter().map(|(key, _)| (key.time, None)).collect();
            let counter = if removed { &mut self.forgotten } else { &mut self.expired };
            *counter =
                gone.iter().fold(*counter, |sum, (_, tally)| sum.saturating_add(tally.count));
            for (amount, time) in added {
                if !writes.contains_key(&time) && self.stored_times.contains(&time) {
                    writes.insert(
                        time,
                        self.stored(edge, time..=time)?.pop().map(|(_, tally)| tally),
                    );
                }
                writes
                    .entry(time)
                    .or_default()
                    .get_or_insert_with(Tally::default)
                    .add(1, &Amount::of(amount));
                self.added += 1;
            }
            let key = |time| EventKey { target: edge.target, source: edge.source, time };
            self.events.extend(writes.into_iter().map(|(time, tally)| (key(time), tally)));
        }
        Ok(if removed { Vec::new() } else { gone })
    }

    fn stored(
        &self,
        edge: EdgeChange,
        times: RangeInclusive<Time>,
    ) -> Result<Vec<(EventKey, Tally)>> {
        let key = |time: &Time| EventKey::new(edge.target, edge.source, *time, self.undirected);
        if times.is_empty() {
            Ok(Vec::new())
        } else {
            (self.stored)(key(times.start())..=key(times.end()))
        }
    }
}

/// Whether one edge's edits remove it, and the amount and time of each event since they last did.
fn after_removal(edits: &[EdgeChange]) -> (bool, impl Iterator<Item = (f64, Time)>) {
    let removal = edits.iter().rposition(|edit| matches!(edit.op, Op::Remove));
    let events = edits[removal.unwrap_or(0)..].iter().filter_map(|edit| match edit.op {
        Op::Add(amount, Some(time)) => Some((amount, time)),
        _ => None,
    });
    (removal.is_some(), events)
}
