//! Writes that never wait for scores.

use std::borrow::Borrow;
use std::fmt;
use std::sync::{MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::intake::{Intake, check_in_graph, huge_amount};
use super::pending::Waiting;
use crate::error::{Error, Result};
use crate::graph::Time;
use crate::storage::{Receipt, View};
use crate::store::{Batch, IdempotencyKey, Snapshot, Store};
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
    /// clock, since those may get it going again. A batch that reports moves cannot be queued.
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

    /// [`try_enqueue`](Self::try_enqueue) for one [`Batch::merge`].
    pub fn try_enqueue_merge(
        &self,
        from: &str,
        into: &str,
        key: Option<IdempotencyKey>,
    ) -> Result<Ticket> {
        let mut batch = Batch::new();
        batch.merge(from, into).key = key;
        self.try_enqueue(batch).map_err(Error::without_index)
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
        if ticket.0 > self.shared.pending.state().last_ticket() {
            return Err(Error::invalid(format!("ticket {ticket} has not been given out")));
        }
        self.shared.pending.wait_for_ticket(ticket.0, Instant::now().checked_add(timeout))
    }

    /// The ticket of the batch that was queued with this key, once that is durable. It needs the intake,
    /// because a receipt is written before its batch is in line.
    fn ticket_of(&self, _: &Intake, key: Option<IdempotencyKey>) -> Result<Option<Ticket>> {
        let Some(key) = key else { return Ok(None) };
        let Some(receipt) = self.view().database().receipt(key.name)? else { return Ok(None) };
        if receipt.content != key.content {
            return Err(Error::KeyReused(receipt.ticket));
        }
        self.sync_queue(receipt.ticket).map_err(unconfirmed).map(|()| Some(Ticket(receipt.ticket)))
    }

    fn enqueue_by(&self, batch: &Batch, deadline: Option<Instant>) -> Result<Ticket> {
        self.check_writable()?;
        // A retry gets its ticket even if the queue is full by now, or its changes no longer fit.
        if batch.key.is_some()
            && let Some(ticket) = self.ticket_of(&self.intake(), batch.key)?
        {
            return Ok(ticket);
        }
        // As much of the work as can be is done before the intake is held.
        let prepared = match batch.depends_on_graph(&self.view()) {
            true => self.front().map(|_| None)?,
            false => Some(prepare(batch, &self.view())?),
        };
        let pending = &self.shared.pending;
        loop {
            let mut intake = self.intake();
            if let Some(ticket) = self.ticket_of(&intake, batch.key)? {
                return Ok(ticket);
            }
            let in_turn;
            let (request, waiting) = match &prepared {
                Some(prepared) => prepared,
                None => {
                    in_turn = prepare(batch, self.after_all_writes(&mut intake)?.view())?;
                    &in_turn
                }
            };
            if pending.wait_for_room(waiting, Some(Instant::now()))? {
                return self.take_in(intake, request, waiting.clone(), batch.key);
            }
            // One caller's wait must not hold up another's try.
            drop(intake);
            if !pending.wait_for_room(waiting, deadline)? {
                return Err(Error::QueueFull);
            }
        }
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
        match request.sync {
            true => self.sync_queue(ticket),
            false => self.view().database().acknowledge().map(|()| self.acknowledge(ticket)),
        }
        .map_err(unconfirmed)?;
        self.check_path().map(|()| Ticket(ticket))
    }

    /// The caller holds the intake.
    fn append(&self, batch: Waiting, receipt: impl Fn(u64) -> Option<Receipt>) -> Result<u64> {
        self.start_applier()?;
        let ticket = self.shared.pending.state().last_ticket() + 1;
        self.view().database().enqueue(ticket, &batch.bytes, receipt(ticket))?;
        self.shared.pending.push(batch);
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
    pub(crate) fn after_all_writes(&self, intake: &mut Intake) -> Result<Snapshot> {
        self.queue_direct_commit(intake)?;
        let state = self.shared.pending.state();
        let (last, seen) = (state.last_ticket(), state.acknowledged);
        drop(state);
        if seen < last {
            self.sync_queue(last)?;
        }
        self.front().map(Snapshot::of)
    }

    /// Returns once this ticket's batch is durable. Threads that wait together share one sync.
    pub(crate) fn sync_queue(&self, ticket: u64) -> Result<()> {
        let mut synced = self.shared.synced.lock().unwrap_or_else(PoisonError::into_inner);
        if *synced < ticket {
            // A batch is in the log before it is in line.
            let written = self.shared.pending.state().last_ticket();
            if !self.commit_at_once(written) {
                self.view().database().sync_queue()?;
                self.acknowledge(written);
            }
            *synced = written;
        }
        Ok(())
    }

    /// Takes up the batches that an earlier writer left.
    pub(crate) fn resume_queue(&self) -> Result<()> {
        let view = self.view();
        let mut intake = self.intake();
        for bytes in view.queue() {
            let (bytes, mut changes, mut since) = (bytes?.into(), 1, Time::now());
            // A bad batch stops the queue when its turn comes, and must not keep the store shut.
            if let Ok(request) = Request::merged(std::slice::from_ref(&bytes), 0) {
                (changes, since) = (request.changes.len.max(1), request.rules_at(0).given);
                intake.clock = intake.clock_after(&view, &request).unwrap_or(intake.clock);
            }
            self.shared.pending.push(Waiting { bytes, changes, since, takes_away: false });
        }
        let last = self.shared.pending.state().last_ticket();
        self.shared.pending.acknowledge(last);
        let has_work = !self.shared.pending.state().waiting.is_empty();
        if has_work { self.start_applier() } else { Ok(()) }
    }
}

fn unconfirmed(cause: Error) -> Error {
    Error::Unconfirmed(cause.into())
}

/// Encodes a batch, unless it could fail when its turn comes.
fn prepare<'a>(batch: &'a Batch, view: &View) -> Result<(Request<'a>, Waiting)> {
    let request = batch.request(view, false)?;
    if request.report.is_some() {
        return Err(Error::invalid("a queued batch cannot report moves; subscribe to them"));
    }
    request.changes.check()?;
    if let Some(step) = huge_amount(&request) {
        let index = request.change_at(step);
        return Err(Error::bad_change(index, "a queued amount must be at most 1e200"));
    }
    check_in_graph(&request, view)?;
    Waiting::of(&request).map(|waiting| (request, waiting))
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
            while store.shared.pending.state().last_ticket() < 2 {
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
    fn a_retry_waits_until_its_first_try_is_in_line() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open_or_create(folder.path(), Options::default()).unwrap();
        let mut batch = Batch::new();
        batch.add_node("a").set_key_name("key");
        store.enqueue(&batch).unwrap();
        std::thread::scope(|scope| {
            let first_try = store.intake();
            let retry = scope.spawn(|| store.enqueue(&batch).unwrap());
            std::thread::sleep(std::time::Duration::from_millis(100));
            assert!(!retry.is_finished());
            drop(first_try);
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
            while store.shared.pending.state().last_ticket() < 4 {
                std::thread::yield_now();
            }
            enqueue(false);
            assert!(callers.iter().all(|caller| !caller.is_finished()));
            drop(slow_sync);
        });
        assert_eq!(*store.shared.synced.lock().unwrap(), 5);
    }
}
