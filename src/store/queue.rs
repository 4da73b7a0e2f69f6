//! Writes that never wait for scores.

use std::borrow::Borrow;
use std::fmt;
use std::sync::PoisonError;
use std::time::{Duration, Instant};

use super::line::Waiting;
use super::{Batch, Store};
use crate::error::{Error, Result};

use crate::graph::{ChangeList, EdgeChange, Op, Step, Time};
use crate::storage::View;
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

impl Store {
    /// Checks a batch, makes it durable, and returns without waiting for its scores. Threads that
    /// call this together share a sync.
    ///
    /// A thread applies whatever has gathered, in order and in whole batches, each exactly once
    /// even across a crash. If the queue is full this waits: see [`Options::queue_limit`].
    /// A direct commit comes after all that was queued before it, and closing the store waits for
    /// the queue to empty. A queue that has stopped takes only batches that remove things or move the
    /// clock, since those may get it going again. A batch that edits the watch list or reports moves cannot be queued.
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

    fn enqueue_by(&self, batch: &Batch, deadline: Option<Instant>) -> Result<Ticket> {
        let (mut view, line) = (self.view(), &self.shared.line);
        view.database().check_writable()?;
        self.check_path()?;
        // A retry gets its ticket even if the queue is full by now, or its changes no longer fit.
        let earlier = || batch.key.map_or(Ok(None), |key| self.ticket_of(key));
        if let Some(ticket) = earlier()? {
            return Ok(ticket);
        }
        if batch.changes.has_lone_id() && view.is_bipartite()? {
            // Which side has such a node may depend on what is queued.
            view = self.latest()?.source.view;
        }
        let request = batch.request(&view, false)?;
        drop(view);
        let waiting = prepare(&request)?;
        let ticket = loop {
            // Not while holding the intake, or one caller's wait would hold up another's try.
            if !line.wait_for_room(&waiting, deadline)? {
                return Err(Error::QueueFull);
            }
            let mut clock = self.shared.intake.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(ticket) = earlier()? {
                return Ok(ticket);
            } else if line.wait_for_room(&waiting, Some(Instant::now()))? {
                let view = self.view();
                let after = clock_after(&view, *clock, &request)?;
                self.start_applier()?;
                let ticket = line.state().last_ticket() + 1;
                let receipt = batch.key.map(|key| key.receipt(ticket));
                view.database().enqueue(ticket, &waiting.bytes, receipt)?;
                line.push(waiting);
                *clock = after;
                break ticket;
            }
        };
        if request.sync {
            self.sync_queue(ticket)?;
        }
        self.check_path().map(|()| Ticket(ticket))
    }

    /// Returns once this ticket's batch is durable. Threads that wait together share one sync.
    pub(super) fn sync_queue(&self, ticket: u64) -> Result<()> {
        let mut synced = self.shared.synced.lock().unwrap_or_else(PoisonError::into_inner);
        if *synced < ticket {
            // A batch is in the log before it is in the line.
            let written = self.shared.line.state().last_ticket().max(ticket);
            self.flush()?;
            *synced = written;
        }
        Ok(())
    }

    /// Takes up the batches that an earlier writer left.
    pub(super) fn resume_queue(&self) -> Result<()> {
        let view = self.view();
        let mut clock = self.shared.intake.lock().unwrap_or_else(PoisonError::into_inner);
        for bytes in view.queue() {
            let (bytes, mut changes, mut since) = (bytes?.into(), 1, Time::now());
            // A bad batch stops the queue when its turn comes, and must not keep the store shut.
            if let Ok(request) = Request::merged(std::slice::from_ref(&bytes), 0) {
                (changes, since) = (request.changes.len.max(1), request.rules_at(0).given);
                *clock = clock_after(&view, *clock, &request).unwrap_or(*clock);
            }
            self.shared.line.push(Waiting { bytes, changes, since, takes_away: false });
        }
        let has_work = !self.shared.line.state().waiting.is_empty();
        if has_work { self.start_applier() } else { Ok(()) }
    }
}

/// Encodes a batch, unless it could fail for a reason that shows only when its turn comes.
fn prepare(request: &Request) -> Result<Waiting> {
    if request.report.is_some() {
        return Err(Error::Invalid("a queued batch cannot report moves; subscribe to them".into()));
    }
    let ChangeList { steps, fault, .. } = &*request.changes;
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
    let (since, takes_away) = (request.rules_at(0).given, request.changes.only_takes_away());
    Ok(Waiting { bytes: request.encode()?.into(), changes: steps.len().max(1), since, takes_away })
}

/// Checks changes against the clock that the queue will have reached before them.
fn clock_after(view: &View, queued: Option<Time>, request: &Request) -> Result<Option<Time>> {
    let mut head = *view.head();
    head.timeline.clock = head.timeline.clock.max(queued);
    Ok(Timing::of(request, &head)?.clock)
}
