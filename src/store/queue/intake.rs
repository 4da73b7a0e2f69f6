//! Puts all writes into one order, which the commits and `latest` both follow.
//!
//! A direct commit is in no log while its scores are computed. A batch that is queued meanwhile comes
//! after it, and `latest` could not show that batch alone. So the commit is then queued too.

use super::pending::Waiting;
use crate::error::Result;
use crate::graph::{EdgeChange, Op, Step, Time};
use crate::storage::{View, has_new_attribute};
use crate::update::{Request, Timing, preview};

/// No number of amounts up to this can make a weight overflow.
const LARGEST_AMOUNT: f64 = 1e200;

#[derive(Default)]
pub(crate) struct Intake {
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

/// The first amount that could make a weight overflow, after whatever comes before it.
pub(super) fn huge_amount(request: &Request) -> Option<usize> {
    request.changes.steps.iter().position(|step| {
        matches!(*step, Step::Edge(EdgeChange { op: Op::Add(amount, _), .. }) if amount > LARGEST_AMOUNT)
    })
}

/// Tries the changes on the graph that they will find, if they could fail there.
pub(super) fn check_in_graph(request: &Request, view: &View) -> Result<()> {
    if request.changes.edits_watch_list()
        || huge_amount(request).is_some()
        || has_new_attribute(&request.changes, view)?
    {
        preview(view, request)?;
    }
    Ok(())
}
