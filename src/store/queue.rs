//! Writes that never wait for scores.

use std::borrow::Borrow;
use std::fmt;
use std::sync::{MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::intake::{Intake, check_needs_no_graph};
use super::line::Waiting;
use super::merge::Merge;
use super::{Batch, IdempotencyKey, Snapshot, Store};
use crate::error::{Error, Result};
use crate::graph::Time;
use crate::storage::Receipt;
use crate::update::Request;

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

    /// Queues a [`merge`](Self::merge) of all that has been queued before it. A full queue is
    /// [`Error::QueueFull`]. If `from` is watched, `into` is first watched by a direct commit.
    pub fn try_enqueue_merge(
        &self,
        from: &str,
        into: &str,
        key: Option<IdempotencyKey>,
    ) -> Result<Ticket> {
        // First, because a merge that has been made cannot be worked out again.
        if let Some(ticket) = self.earlier(key)? {
            return Ok(ticket);
        }
        // The same request on another thread may have removed the node by now.
        if let Ok(Merge { into, is_watched: true, .. }) = self.latest()?.merge(from, into) {
            self.apply(Batch::new().add_node(&into).watch(&into))?;
        }
        let mut intake = self.intake();
        if let Some(ticket) = self.earlier(key)? {
            return Ok(ticket);
        }
        let latest = self.after_all_writes(&mut intake)?;
        let batch = latest.moving(&latest.merge(from, into)?)?;
        let request = batch.request(latest.view(), false)?;
        let waiting = prepare(&request)?;
        match self.shared.line.wait_for_room(&waiting, Some(Instant::now()))? {
            true => self.take_in(intake, &request, waiting, key),
            false => Err(Error::QueueFull),
        }
    }

    /// The ticket of the batch that was queued with this key, once that is durable.
    /// [`enqueue`](Self::enqueue) looks this up by itself.
    ///
    /// # Errors
    ///
    /// [`Error::KeyReused`] if the key's name was used with another content.
    pub fn ticket_of(&self, key: IdempotencyKey) -> Result<Option<Ticket>> {
        let view = self.view();
        view.database().check_writable()?;
        let Some(receipt) = view.database().receipt(key.name)? else { return Ok(None) };
        if receipt.content != key.content {
            return Err(Error::KeyReused(receipt.ticket));
        }
        self.sync_queue(receipt.ticket).map(|()| Some(Ticket(receipt.ticket)))
    }

    fn enqueue_by(&self, batch: &Batch, deadline: Option<Instant>) -> Result<Ticket> {
        // A retry gets its ticket even if the queue is full by now, or its changes no longer fit.
        if let Some(ticket) = self.earlier(batch.key)? {
            return Ok(ticket);
        }
        let (mut view, line) = (self.view(), &self.shared.line);
        if batch.changes.has_lone_id() && view.is_bipartite()? {
            // Which side has such a node may depend on what is queued.
            view = self.latest()?.source.view;
        }
        let request = batch.request(&view, false)?;
        drop(view);
        let waiting = prepare(&request)?;
        // Not while holding the intake, or one caller's wait would hold up another's try.
        while line.wait_for_room(&waiting, deadline)? {
            let intake = self.intake();
            if let Some(key) = batch.key
                && let Some(ticket) = self.ticket_of(key)?
            {
                return Ok(ticket);
            } else if line.wait_for_room(&waiting, Some(Instant::now()))? {
                return self.take_in(intake, &request, waiting, batch.key);
            }
        }
        Err(Error::QueueFull)
    }

    /// The ticket that this key has already. Fails if the store cannot be written to.
    fn earlier(&self, key: Option<IdempotencyKey>) -> Result<Option<Ticket>> {
        self.view().database().check_writable()?;
        self.check_path()?;
        key.map_or(Ok(None), |key| self.ticket_of(key))
    }

    /// Gives a batch that has room its ticket, and frees the intake before it syncs.
    fn take_in(
        &self,
        mut intake: MutexGuard<Intake>,
        request: &Request,
        waiting: Waiting,
        key: Option<IdempotencyKey>,
    ) -> Result<Ticket> {
        self.queue_direct_commit(&mut intake)?;
        let after = intake.clock_after(&self.view(), request)?;
        let ticket = self.append(waiting, |ticket| key.map(|key| key.receipt(ticket)))?;
        intake.clock = after;
        drop(intake);
        if request.sync {
            self.sync_queue(ticket)?;
        } else {
            self.view().database().acknowledge()?;
            self.shared.line.acknowledge(ticket);
        }
        self.check_path().map(|()| Ticket(ticket))
    }

    /// The caller holds the intake.
    fn append(&self, batch: Waiting, receipt: impl Fn(u64) -> Option<Receipt>) -> Result<u64> {
        self.start_applier()?;
        let ticket = self.shared.line.state().last_ticket() + 1;
        self.view().database().enqueue(ticket, &batch.bytes, receipt(ticket))?;
        self.shared.line.push(batch);
        Ok(ticket)
    }

    fn queue_direct_commit(&self, intake: &mut Intake) -> Result<()> {
        if let Some((batch, clock)) = intake.direct.clone() {
            // It is under way already, so it takes no room from those that wait.
            let direct_ticket = Some(self.append(Waiting { changes: 1, ..batch }, |_| None)?);
            *intake = Intake { clock, direct: None, direct_ticket };
        }
        Ok(())
    }

    /// The graph that the next batch to get a place will find.
    pub(super) fn after_all_writes(&self, intake: &mut Intake) -> Result<Snapshot> {
        self.queue_direct_commit(intake)?;
        let state = self.shared.line.state();
        let (last, seen) = (state.last_ticket(), state.acknowledged.max(state.applied));
        drop(state);
        if seen < last {
            self.sync_queue(last)?;
        }
        self.latest()
    }

    /// Returns once this ticket's batch is durable. Threads that wait together share one sync.
    pub(super) fn sync_queue(&self, ticket: u64) -> Result<()> {
        let mut synced = self.shared.synced.lock().unwrap_or_else(PoisonError::into_inner);
        if *synced < ticket {
            // A batch is in the log before it is in the line.
            let written = self.shared.line.state().last_ticket().max(ticket);
            self.flush()?;
            *synced = written;
            self.shared.line.acknowledge(written);
        }
        Ok(())
    }

    /// Takes up the batches that an earlier writer left.
    pub(super) fn resume_queue(&self) -> Result<()> {
        let view = self.view();
        let mut intake = self.intake();
        for bytes in view.queue() {
            let (bytes, mut changes, mut since) = (bytes?.into(), 1, Time::now());
            // A bad batch stops the queue when its turn comes, and must not keep the store shut.
            if let Ok(request) = Request::merged(std::slice::from_ref(&bytes), 0) {
                (changes, since) = (request.changes.len.max(1), request.rules_at(0).given);
                intake.clock = intake.clock_after(&view, &request).unwrap_or(intake.clock);
            }
            self.shared.line.push(Waiting { bytes, changes, since, takes_away: false });
        }
        let last = self.shared.line.state().last_ticket();
        self.shared.line.acknowledge(last);
        let has_work = !self.shared.line.state().waiting.is_empty();
        if has_work { self.start_applier() } else { Ok(()) }
    }
}

/// Encodes a batch, unless it could fail for a reason that shows only when its turn comes.
fn prepare(request: &Request) -> Result<Waiting> {
    if request.report.is_some() {
        return Err(Error::Invalid("a queued batch cannot report moves; subscribe to them".into()));
    }
    check_needs_no_graph(request).and_then(|()| Waiting::of(request))
}

#[cfg(test)]
mod tests {
    use crate::{Batch, Options, Store};

    #[test]
    fn no_reader_sees_a_batch_before_its_sync() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open_or_create(folder.path(), Options::default()).unwrap();
        let follower = Store::open_read_only(folder.path()).unwrap();
        let _no_commit = store.take_turn().unwrap();
        store.enqueue(Batch::new().add_node("early")).unwrap();
        let nodes = |store: &Store| store.latest().unwrap().nodes().count();
        std::thread::scope(|scope| {
            let slow_sync = store.shared.synced.lock().unwrap();
            let caller = scope.spawn(|| store.enqueue(Batch::new().add_node("late")).unwrap());
            while store.shared.line.state().last_ticket() < 2 {
                std::thread::yield_now();
            }
            let newcomer = Store::open_read_only(folder.path()).unwrap();
            assert_eq!([&store, &follower, &newcomer].map(nodes), [1; 3]);
            drop(slow_sync);
            caller.join().unwrap();
            assert_eq!([&store, &follower, &newcomer].map(nodes), [2; 3]);
        });
    }

    #[test]
    fn callers_wait_for_a_sync_and_one_serves_all_that_were_written() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open_or_create(folder.path(), Options::default()).unwrap();
        let enqueue = |is_durable| store.enqueue(Batch::new().set_durable(is_durable)).unwrap();
        std::thread::scope(|scope| {
            let slow_sync = store.shared.synced.lock().unwrap();
            let callers = [(); 4].map(|()| scope.spawn(|| enqueue(true)));
            while store.shared.line.state().last_ticket() < 4 {
                std::thread::yield_now();
            }
            enqueue(false);
            assert!(callers.iter().all(|caller| !caller.is_finished()));
            drop(slow_sync);
        });
        assert_eq!(*store.shared.synced.lock().unwrap(), 5);
    }
}
