//! Works out one node's in-edges after some edits, for a commit and for a build alike.

use super::faded::{FAINTEST, Faded};
use super::row::noted;
use super::{Ageing, Amount, Weighed};
use crate::error::{Error, Result};
use crate::graph::{EdgeChange, Link, NodeId, Op, Time, join};

/// What is left of an edge once some of its events have expired.
pub(crate) enum Left {
    /// The last one had this time.
    Nothing(Time),
    /// Its sum, less this.
    Less(Amount),
    /// Under a half-life. Taking floats away would leave specks, so the others are added up afresh.
    Faded(Faded),
}

impl Left {
    /// From the amount and time of each event that stays, under a half-life.
    pub fn faded(ageing: Ageing, events: &[(f64, Time)]) -> Option<Self> {
        let terms = events.iter().map(|&(amount, time)| ageing.weight(amount, time));
        Faded::sum(&Vec::from_iter(terms)).map(Self::Faded)
    }
}

pub(crate) struct Weigher {
    ageing: Ageing,
    /// The first edit that took more than there was.
    pub overdrawn: Option<EdgeChange>,
}

impl Weigher {
    pub fn new(ageing: Ageing) -> Self {
        Self { ageing, overdrawn: None }
    }

    /// `expired` and the edits are those of one target, by ascending source. One edge's edits are in
    /// the order that they count in.
    pub fn weigh(
        &mut self,
        old: &Weighed,
        expired: &[(NodeId, &Left)],
        edits: &[EdgeChange],
    ) -> Result<Weighed> {
        let by_source = edits.chunk_by(|a, b| a.source == b.source).map(|own| (own[0].source, own));
        let changes = join(expired.iter().copied(), by_source).map(|(id, a, b)| (id, (a, b)));
        let edges = join(old.links.iter().copied(), changes);
        let mut new = Weighed::default();
        if self.ageing.half_life.is_some() {
            let mut faded = Vec::new();
            for (source, weight, changes) in edges {
                let own = || weight.map(|weight| Faded::new(old.notes.era, weight));
                let mut weight = noted(&old.notes.faint, source).copied().or_else(own);
                if let Some((left, edits)) = changes {
                    weight = self.fade(weight, left, edits.unwrap_or_default());
                }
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
        for (source, mut weight, changes) in edges {
            let mut exact = noted(&old.notes.exact, source).cloned();
            if let Some((left, edits)) = changes {
                (weight, exact) = self.count(weight, exact, left, edits.unwrap_or_default());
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
        left: Option<&Left>,
        edits: &[EdgeChange],
    ) -> (Option<f64>, Option<Amount>) {
        // `sum` counts if there is one, so that setting weights needs no decimals.
        let start = |weight: Option<f64>| weight.map(Amount::of).unwrap_or_default();
        match left {
            Some(Left::Less(amount)) => *sum.get_or_insert_with(|| start(weight)) -= amount,
            Some(_) => (weight, sum) = (None, None),
            None => {}
        }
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
            }
        }
        match sum {
            None => (weight, None),
            Some(sum) if !sum.is_positive() => (None, None),
            Some(sum) => {
                let weight = sum.weight();
                (Some(weight), (weight.is_finite() && Amount::of(weight) != sum).then_some(sum))
            }
        }
    }

    /// One edge's weight under a half-life.
    fn fade(&self, old: Option<Faded>, left: Option<&Left>, edits: &[EdgeChange]) -> Option<Faded> {
        let (removed, added) = after_removal(edits);
        let old = match left {
            Some(&Left::Faded(rest)) => Some(rest),
            Some(_) => None,
            None => old,
        };
        let added = added.map(|(amount, time)| self.ageing.weight(amount, time));
        Faded::sum(&Vec::from_iter(old.filter(|_| !removed).into_iter().chain(added)))
    }
}

/// Whether one edge's edits remove it, and the amount and time of each event since they last did.
pub(crate) fn after_removal(edits: &[EdgeChange]) -> (bool, impl Iterator<Item = (f64, Time)>) {
    let removal = edits.iter().rposition(|edit| matches!(edit.op, Op::Remove));
    let events = edits[removal.unwrap_or(0)..].iter().filter_map(|edit| match edit.op {
        Op::Add(amount, Some(time)) => Some((amount, time)),
        _ => None,
    });
    (removal.is_some(), events)
}
