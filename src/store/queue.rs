//! Writes that never wait for scores.

use std::borrow::Borrow;
use std::fmt;
use std::sync::PoisonError;
use std::time::{Duration, Instant};

use super::line::Waiting;
use super::options::duration;
use super::{Batch, Snapshot, Store};
use crate::error::{Error, Result};
use crate::events::FarTimes;
use crate::graph::{ChangeList, EdgeChange, Op, Step, Time};
use crate::storage::{Queued, View};
use crate::update::{Request, Timing};

/// No number of amounts up to this can make a weight overflow.
const LARGEST_AMOUNT: f64 = 1e200;

/// A queued batch's place in line. Tickets count from 1 over a store's whole life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ticket(pub u64);

impl fmt::Display for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// How far the scores are behind the queue.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Backlog {
    /// The last ticket that has been applied, or 0.
    pub applied: Ticket,
    /// Batches that are yet to be applied, those in the commit under way included.
    pub batches: u64,
    /// The changes in them, where a batch without any counts as one.
    pub changes: u64,
    /// How long the oldest has waited.
    pub age: Duration,
}

impl Backlog {
    fn new(applied: u64, batches: usize, changes: usize, oldest: Option<Time>) -> Self {
        let age = duration(oldest.map_or(0, |since| Time::now().since(since).max(0)));
        Self { applied: Ticket(applied), batches: batches as u64, changes: changes as u64, age }
    }
}

impl Store {
    /// Checks a batch, makes it durable, and returns without waiting for its scores.
    ///
    /// A thread applies whatever has gathered, in order and in whole batches, each exactly once
    /// even across a crash. If the queue is full this waits: see [`Options::queue_limit`].
    /// A direct commit comes after all that was queued before it, and closing the store waits for
    /// the queue to empty. A batch that edits the watch list or reports moves cannot be queued.
    ///
    /// [`Options::queue_limit`]: crate::Options::queue_limit
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.enqueue(Batch::new().add_edge("survey", "a"))?;
    /// let ticket = store.enqueue(Batch::new().add_edge("survey", "b"))?; // on disk by now
    /// store.wait(ticket)?;
    /// assert_eq!(store.score("a", "b")?, 0.24);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn enqueue(&self, batch: impl Borrow<Batch>) -> Result<Ticket> {
        self.enqueue_by(batch.borrow(), None)
    }

    /// [`enqueue`](Self::enqueue), but a full queue is [`Error::QueueFull`].
    pub fn try_enqueue(&self, batch: impl Borrow<Batch>) -> Result<Ticket> {
        self.enqueue_by(batch.borrow(), Some(Instant::now()))
    }

    /// Waits until this ticket's batch has been applied, so that reads from then on include it.
    pub fn wait(&self, ticket: Ticket) -> Result<()> {
        self.wait_for(ticket, Duration::MAX).map(drop)
    }

    /// [`wait`](Self::wait) for at most this long. Says whether the batch has been applied.
    pub fn wait_for(&self, ticket: Ticket, timeout: Duration) -> Result<bool> {
        if !self.view().database().is_writable() {
            return Err(Error::ReadOnly);
        }
        if ticket.0 > self.shared.line.state().last_ticket() {
            return Err(Error::Invalid(format!("ticket {ticket} has not been given out")));
        }
        self.shared.line.wait_for_ticket(ticket.0, Instant::now().checked_add(timeout))
    }

    /// Applies all that has been queued so far, which also retries a queue that has stopped.
    /// After a restart, call this before you resume from the [`cursor`](Self::cursor).
    pub fn drain(&self) -> Result<()> {
        self.take_turn_after_queue().map(drop)
    }

    /// How far behind the scores are now. For a read-only handle, that is as of its last refresh.
    pub fn backlog(&self) -> Result<Backlog> {
        if !self.view().database().is_writable() {
            return self.snapshot().stored_backlog();
        }
        let state = self.shared.line.state();
        let oldest = state.waiting.front().map(|batch| batch.since);
        Ok(Backlog::new(state.applied, state.waiting.len(), state.changes, oldest))
    }

    fn enqueue_by(&self, batch: &Batch, deadline: Option<Instant>) -> Result<Ticket> {
        let (mut view, line) = (self.view(), &self.shared.line);
        view.database().check_writable()?;
        if batch.changes.has_lone_id() && view.is_bipartite()? {
            // Which side has such a node may depend on what is queued.
            view = self.latest()?.source.view;
        }
        let request = batch.request(&view, false)?;
        drop(view);
        let waiting = prepare(&request)?;
        loop {
            // Not while holding the intake, or one caller's wait would hold up another's try.
            if !line.wait_for_room(&waiting, deadline)? {
                return Err(Error::QueueFull);
            }
            let mut clock = self.shared.intake.lock().unwrap_or_else(PoisonError::into_inner);
            if line.wait_for_room(&waiting, Some(Instant::now()))? {
                let view = self.view();
                let after = clock_after(&view, *clock, &request.changes, request.far_times)?;
                self.start_applier()?;
                let ticket = line.state().last_ticket() + 1;
                view.database().enqueue(ticket, &waiting.bytes, request.sync)?;
                line.push(waiting);
                *clock = after;
                return Ok(Ticket(ticket));
            }
        }
    }

    /// Takes up the batches that an earlier writer left.
    pub(super) fn resume_queue(&self) -> Result<()> {
        let view = self.view();
        let mut clock = self.shared.intake.lock().unwrap_or_else(PoisonError::into_inner);
        for bytes in view.queue() {
            let (bytes, mut changes) = (bytes?, ChangeList::default());
            let batch = Queued::decode(&bytes)?;
            changes.extend(&batch.names, &batch.steps);
            let after = clock_after(&view, *clock, &changes, batch.far_times);
            *clock =
                after.map_err(|cause| Error::Corrupt(format!("a queued batch is bad: {cause}")))?;
            self.shared.line.push(Waiting {
                bytes: bytes.into(),
                changes: changes.len.max(1),
                since: batch.since,
            });
        }
        let has_work = !self.shared.line.state().waiting.is_empty();
        if has_work { self.start_applier() } else { Ok(()) }
    }
}

impl Snapshot {
    fn stored_backlog(&self) -> Result<Backlog> {
        let (mut batches, mut changes, mut oldest) = (0, 0, None);
        for bytes in self.view().queue() {
            let batch = Queued::decode(&bytes?)?;
            (batches, changes, oldest) =
                (batches + 1, changes + batch.steps.len().max(1), oldest.or(Some(batch.since)));
        }
        Ok(Backlog::new(self.view().head().last_ticket, batches, changes, oldest))
    }
}

/// Encodes a batch, unless it could fail for a reason that shows only when its turn comes.
fn prepare(request: &Request) -> Result<Waiting> {
    if request.report.is_some() {
        return Err(Error::Invalid("a queued batch cannot report moves; subscribe to them".into()));
    }
    let ChangeList { names, steps, fault, .. } = &*request.changes;
    if let Some((index, cause)) = fault.clone() {
        return Err(Error::bad_change(index, cause));
    }
    for (index, step) in steps.iter().enumerate() {
        let cause = match *step {
            Step::Watch { .. } => "the watch list cannot be changed through the queue",
            Step::Edge(EdgeChange { op: Op::Add(amount, _), .. }) if amount > LARGEST_AMOUNT => {
                "a queued amount must be at most 1e200"
            }
            _ => continue,
        };
        return Err(Error::bad_change(index, cause));
    }
    let queued = Queued {
        since: Time::now(),
        names: names.iter().map(str::to_owned).collect(),
        steps: steps.clone(),
        cursor: request.cursor.as_deref().map(Vec::from),
        // What passes the check now must not be refused later.
        far_times: if request.far_times == FarTimes::Refuse {
            FarTimes::Accept
        } else {
            request.far_times
        },
        prune: request.prune,
    };
    Ok(Waiting { bytes: queued.encode()?.into(), changes: steps.len().max(1), since: queued.since })
}

/// Checks changes against the clock that the queue will have reached before them.
fn clock_after(
    view: &View,
    queued: Option<Time>,
    changes: &ChangeList,
    far_times: FarTimes,
) -> Result<Option<Time>> {
    let mut head = *view.head();
    head.timeline.clock = head.timeline.clock.max(queued);
    Ok(Timing::of(changes, &head, far_times)?.clock)
}
