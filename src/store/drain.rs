//! Applies the queue: in the background, and ahead of every direct commit.

use std::borrow::Borrow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::handle::Turn;
use super::{Batch, Commit, Snapshot, Store};
use crate::error::{Error, Result};
use crate::update::{Request, preview};

impl Store {
    /// Applies all that has been queued so far, which also retries a queue that has stopped.
    /// After a restart, call this before you resume from the [`cursor`](Self::cursor).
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
        let commit = match self.apply_queue(&mut turn) {
            Ok(()) => {
                let batch = batch(&self.snapshot())?;
                let request = batch.borrow().request(&self.view(), false)?;
                self.commit(&mut turn, request)?
            }
            Err(error @ Error::Interrupted) => return Err(error),
            Err(error) if self.view().database().check_writable().is_err() => return Err(error),
            // The batch may undo what the queue has failed at, so the two are tried as one.
            Err(_) => {
                let request = self.with_queue(batch)?;
                self.commit_queued(&mut turn, request)?
            }
        };
        self.check_path().map(|()| commit)
    }

    fn with_queue<B: Borrow<Batch>>(
        &self,
        batch: impl FnOnce(&Snapshot) -> Result<B>,
    ) -> Result<Request<'static>> {
        let latest = self.latest()?;
        let (batch, ticket) = (batch(&latest)?, latest.view().head().last_ticket);
        let own = batch.borrow().request(latest.view(), false)?;
        // Checked alone, so that an error counts its changes from its own start.
        preview(latest.view(), &own)?;
        let mut batches = self.waiting(ticket);
        batches.push(own.encode()?.into());
        Ok(Request { report: own.report, ..Request::merged(&batches, ticket)? })
    }

    /// Applies the batches that are waiting now, as one commit.
    fn apply_queue(&self, turn: &mut Turn) -> Result<()> {
        let (ticket, started) = (self.shared.line.state().last_ticket(), Instant::now());
        let batches = self.waiting(ticket);
        if batches.is_empty() {
            return Ok(());
        }
        let request = Request::merged(&batches, ticket);
        match request.and_then(|request| self.commit_queued(turn, request)) {
            Err(error) if !matches!(error, Error::Interrupted | Error::Poisoned) => {
                self.stop_queue(error.to_string(), ticket, started.elapsed());
                Err(error)
            }
            other => other.map(drop),
        }
    }

    fn commit_queued(&self, turn: &mut Turn, request: Request) -> Result<Commit> {
        let commit = self.commit(turn, request)?;
        if self.shared.line.state().why_stopped().is_some() {
            self.view().database().folder().note_stop(None);
        }
        self.shared.line.pop(self.view().head().last_ticket);
        Ok(commit)
    }

    fn waiting(&self, up_to: u64) -> Vec<Arc<[u8]>> {
        let state = self.shared.line.state();
        state.batches(state.applied, up_to).unwrap_or_default()
    }
}
