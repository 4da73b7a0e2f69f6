//! Puts all writes into one order, which the commits and `latest` both follow.
//!
//! A direct commit is in no log while its scores are computed. A batch that is queued meanwhile comes
//! after it, and `latest` could not show that batch alone. So the commit is then queued too.

use super::line::Waiting;
use crate::error::{Error, Result};
use crate::graph::{EdgeChange, Op, Step, Time};
use crate::storage::View;
use crate::update::{Request, Timing};

/// No number of amounts up to this can make a weight overflow.
const LARGEST_AMOUNT: f64 = 1e200;

#[derive(Default)]
pub(super) struct Intake {
    /// The clock that the queue will reach.
    pub clock: Option<Time>,
    /// The direct commit under way and the clock after it, until it is written or queued.
    pub direct: Option<(Waiting, Option<Time>)>,
    /// Its ticket, once it is queued.
    pub direct_ticket: Option<u64>,
}

impl Intake {
    /// Checks changes against the clock that the queue will have reached before them.
    pub fn clock_after(&self, view: &View, request: &Request) -> Result<Option<Time>> {
        let mut head = *view.head();
        head.timeline.clock = head.timeline.clock.max(self.clock);
        Ok(Timing::of(request, &head)?.clock)
    }
}

impl Waiting {
    pub fn of(request: &Request) -> Result<Self> {
        let (changes, since) = (&request.changes, request.rules_at(0).given);
        let (bytes, takes_away) = (request.encode()?.into(), changes.only_takes_away());
        Ok(Self { bytes, changes: changes.steps.len().max(1), since, takes_away })
    }
}

/// Refuses changes that could fail for a reason that shows only in the graph.
pub(super) fn check_needs_no_graph(request: &Request) -> Result<()> {
    if let Some((index, cause)) = request.changes.fault.clone() {
        return Err(Error::bad_change(index, cause));
    }
    for (index, step) in request.changes.steps.iter().enumerate() {
        let cause = match *step {
            Step::Watch { .. } => "the watch list cannot be changed through the queue",
            Step::Edge(EdgeChange { op: Op::Add(amount, _), .. }) if amount > LARGEST_AMOUNT => {
                "a queued amount must be at most 1e200"
            }
            _ => continue,
        };
        return Err(Error::bad_change(index, cause));
    }
    Ok(())
}
