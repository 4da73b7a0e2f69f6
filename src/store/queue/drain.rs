//! Applies the queue: in the background, and ahead of every direct commit.

use std::borrow::Borrow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::intake::check_in_graph;
use super::pending::Waiting;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::store::handle::Turn;
use crate::store::write::changes::Order;
use crate::store::{Batch, Commit, Snapshot, Store};
use crate::update::Request;

impl Store {
    /// Applies all that has been queued so far, which also retries a queue that has stopped.
    pub fn drain(&self) -> Result<()> {
        let applied = self.take_turn().and_then(|mut turn| self.apply_queue(&mut turn));
        match (applied, self.shared.pending.state().why_stopped()) {
            (Err(Error::Poisoned), Some(first_failure)) => Err(Error::QueueStopped(first_failure)),
            (applied, _) => applied,
        }
    }

    pub(crate) fn start_applier(&self) -> Result<()> {
        // A handle that does not keep the applier alive.
        let store = Self { shared: self.shared.clone(), applier: None };
        self.applier
            .as_ref()
            .map_or(Ok(()), |applier| applier.start(move || store.drain_in_background()))
    }

    /// Says whether a later try could succeed.
    fn drain_in_background(&self) -> bool {
        let drain = || self.apply_queue(&mut *self.take_turn()?);
        let cause = match catch_unwind(AssertUnwindSafe(drain)) {
            Ok(Err(Error::Interrupted)) => return false,
            Ok(Err(error @ Error::Poisoned)) => error,
            Err(_) => Error::invalid("its thread panicked, perhaps in a callback"),
            // Any other failure was noted during the turn, so that none outlives its batches.
            Ok(_) => return true,
        };
        let earlier = self.shared.pending.state().why_stopped();
        self.stop_queue(earlier.unwrap_or(cause.into()), u64::MAX, Duration::ZERO);
        false
    }

    fn stop_queue(&self, cause: Arc<Error>, tried: u64, took: Duration) {
        let earlier = self.shared.pending.state().why_stopped();
        if earlier.is_none_or(|earlier| earlier.message() != cause.message()) {
            let stopped = Error::QueueStopped(cause.clone());
            self.view().database().folder().note_stop(Some(&stopped.message()));
        }
        self.shared.pending.stop(cause, tried, took);
    }

    /// Commits a batch after all that was queued before it. `batch` gets the graph at that point.
    pub(crate) fn commit_after_queue<B: Borrow<Batch>>(
        &self,
        batch: impl FnOnce(&Snapshot) -> Result<B>,
    ) -> Result<Commit> {
        self.check_path()?;
        let mut turn = self.take_turn()?;
        self.view().database().check_writable()?;
        // Most of a long queue is worked through here, so that the intake is held for less time.
        drop(self.front()?);

        let mut intake = self.intake();
        let latest = self.after_all_writes(&mut intake)?;
        let batch = batch(&latest)?;
        let request = batch.borrow().request(latest.view(), false)?;
        let clock = intake.clock_after(latest.view(), &request)?;
        check_in_graph(&request, latest.view())?;
        let (own, earlier) = (Waiting::of(&request)?, latest.view().head().last_ticket);
        let bytes = own.bytes.clone();
        intake.direct = Some((own, clock));
        drop((intake, latest));

        let committed = self.commit_after(&mut turn, earlier, request, bytes);
        let mut intake = self.intake();
        intake.direct = None;
        match (committed, intake.direct_ticket.take()) {
            (Err(cause), Some(ticket)) if self.view().database().check_writable().is_ok() => {
                self.sync_queue(ticket)?;
                Err(Error::LeftInQueue { ticket, cause: cause.into() })
            }
            (committed, _) => committed.and_then(|commit| self.check_path().map(|()| commit)),
        }
    }

    /// Applies the queue up to the `earlier` ticket, and then the request, which is encoded in `bytes`.
    fn commit_after(
        &self,
        turn: &mut Turn,
        earlier: u64,
        request: Request,
        bytes: Arc<[u8]>,
    ) -> Result<Commit> {
        match self.apply_up_to(turn, earlier) {
            Ok(()) => self.commit(turn, request, Order::Direct),
            Err(error @ Error::Interrupted) => Err(error),
            Err(error) if self.view().database().check_writable().is_err() => Err(error),
            // The batch may undo what the queue has failed at, so the two are tried as one.
            Err(stopped) => {
                let batches = [self.waiting(earlier), vec![bytes]].concat();
                let both =
                    Request { report: request.report, ..Request::merged(&batches, earlier)? };
                self.commit(turn, both, Order::Direct).map_err(|error| match error {
                    Error::Interrupted | Error::Io { .. } | Error::Poisoned => error,
                    _ => stopped,
                })
            }
        }
    }

    /// Applies the batches that have been acknowledged, as one commit.
    pub(in crate::store) fn apply_queue(&self, turn: &mut Turn) -> Result<()> {
        let last = self.shared.pending.state().acknowledged;
        self.apply_up_to(turn, last)
    }

    /// Where no score is stored, a commit costs no more than moving the front would, and its sync
    /// serves the queue too. Says whether the batches up to this ticket have been committed so.
    pub(super) fn commit_at_once(&self, ticket: u64) -> bool {
        let is_wanted = self.shared.has_readers.load(Relaxed) && !self.view().head().keeps_all();
        let Some(mut turn) = is_wanted.then(|| self.try_turn()).flatten() else { return false };
        let batches = self.waiting(ticket);
        let mut commit = || -> Result<bool> {
            let request = Request::merged(&batches, ticket)?;
            if turn.subscribers.least_move().is_some() || request.needs_scores(&self.view())? {
                return Ok(false);
            }
            self.commit(&mut turn, request, Order::Queued).map(|_| true)
        };
        // After a failure they stay queued, and the applier reports it.
        !batches.is_empty() && Interrupt::new().run(&mut commit).unwrap_or(false)
    }

    pub(super) fn apply_up_to(&self, turn: &mut Turn, ticket: u64) -> Result<()> {
        let (batches, started) = (self.waiting(ticket), Instant::now());
        if batches.is_empty() {
            return Ok(());
        }
        let request = Request::merged(&batches, ticket);
        match request.and_then(|request| self.commit(turn, request, Order::Queued)) {
            Err(error) if !matches!(error, Error::Interrupted | Error::Poisoned) => {
                let cause = Arc::new(error);
                self.stop_queue(cause.clone(), ticket, started.elapsed());
                Err(Error::QueueStopped(cause))
            }
            other => other.map(drop),
        }
    }

    fn waiting(&self, up_to: u64) -> Vec<Arc<[u8]>> {
        let state = self.shared.pending.state();
        state.batches(state.applied, up_to).unwrap_or_default()
    }
}
