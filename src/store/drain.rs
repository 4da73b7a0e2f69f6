//! Applies the queue: in the background, and ahead of every direct commit.

use std::borrow::Borrow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::changes::Order;
use super::handle::Turn;
use super::intake::check_needs_no_graph;
use super::line::Waiting;
use super::{Batch, Commit, Snapshot, Store};
use crate::error::{Error, Result};
use crate::update::{Request, preview};

impl Store {
    /// Applies all that has been queued so far, which also retries a queue that has stopped.
    pub fn drain(&self) -> Result<()> {
        self.apply_queue(&mut *self.take_turn()?)
    }

    pub(super) fn start_applier(&self) -> Result<()> {
        // A handle that does not keep the applier alive.
        let store = Self { shared: self.shared.clone(), applier: None };
        self.applier
            .as_ref()
            .map_or(Ok(()), |applier| applier.start(move || store.drain_in_background()))
    }

    /// Says whether a later try could succeed.
    fn drain_in_background(&self) -> bool {
        let cause = match catch_unwind(AssertUnwindSafe(|| self.drain())) {
            Ok(Err(Error::Interrupted)) => return false,
            Ok(Err(error @ Error::Poisoned)) => error.to_string(),
            Err(_) => "its thread panicked, perhaps in a callback".into(),
            // Any other failure was noted during the turn, so that none outlives its batches.
            Ok(_) => return true,
        };
        let earlier = self.shared.line.state().why_stopped();
        self.stop_queue(earlier.unwrap_or(cause), u64::MAX, Duration::ZERO);
        false
    }

    fn stop_queue(&self, cause: String, tried: u64, took: Duration) {
        if self.shared.line.state().why_stopped().as_ref() != Some(&cause) {
            self.view().database().folder().note_stop(Some(&cause));
        }
        self.shared.line.stop(cause, tried, took);
    }

    /// Commits a batch after all that was queued before it. `batch` gets the graph at that point.
    pub(super) fn commit_after_queue<B: Borrow<Batch>>(
        &self,
        batch: impl FnOnce(&Snapshot) -> Result<B>,
    ) -> Result<Commit> {
        self.check_path()?;
        let mut turn = self.take_turn()?;
        self.view().database().check_writable()?;
        // Most of a long queue is worked through here, so that the intake is held for less time.
        drop(self.latest()?);

        let mut intake = self.intake();
        let latest = self.after_all_writes(&mut intake)?;
        let batch = batch(&latest)?;
        let request = batch.borrow().request(latest.view(), false)?;
        let clock = intake.clock_after(latest.view(), &request)?;
        if check_needs_no_graph(&request).is_err() {
            preview(latest.view(), &request)?;
        }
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
            Err(_) => {
                let batches = [self.waiting(earlier), vec![bytes]].concat();
                let both =
                    Request { report: request.report, ..Request::merged(&batches, earlier)? };
                self.commit(turn, both, Order::Direct)
            }
        }
    }

    /// Applies the batches that are waiting now, as one commit.
    pub(super) fn apply_queue(&self, turn: &mut Turn) -> Result<()> {
        let last = self.shared.line.state().last_ticket();
        self.apply_up_to(turn, last)
    }

    fn apply_up_to(&self, turn: &mut Turn, ticket: u64) -> Result<()> {
        let (batches, started) = (self.waiting(ticket), Instant::now());
        if batches.is_empty() {
            return Ok(());
        }
        let request = Request::merged(&batches, ticket);
        match request.and_then(|request| self.commit(turn, request, Order::Queued)) {
            Err(error) if !matches!(error, Error::Interrupted | Error::Poisoned) => {
                self.stop_queue(error.to_string(), ticket, started.elapsed());
                Err(error)
            }
            other => other.map(drop),
        }
    }

    fn waiting(&self, up_to: u64) -> Vec<Arc<[u8]>> {
        let state = self.shared.line.state();
        state.batches(state.applied, up_to).unwrap_or_default()
    }
}
