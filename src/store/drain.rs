//! Applies the queue: in the background, and ahead of every direct commit.

use std::sync::MutexGuard;

use super::Store;
use super::handle::Turn;

use crate::error::Result;

use crate::update::Request;

impl Store {
    pub(super) fn start_applier(&self) -> Result<()> {
        // A handle that does not keep the applier alive.
        let store = Self { shared: self.shared.clone(), applier: None };
        self.applier.as_ref().map_or(Ok(()), |applier| applier.start(move || store.drain()))
    }

    /// For a commit, which comes after all that was queued before it.
    pub(super) fn take_turn_after_queue(&self) -> Result<MutexGuard<'_, Turn>> {
        let mut turn = self.take_turn()?;
        self.apply_queue(&mut turn)?;
        Ok(turn)
    }

    /// Applies the batches that are waiting now, in as few commits as their options allow.
    fn apply_queue(&self, turn: &mut Turn) -> Result<()> {
        let waiting = Vec::from_iter(
            self.shared.line.state().waiting.iter().map(|batch| batch.bytes.clone()),
        );
        let mut rest = &waiting[..];
        while !rest.is_empty() {
            let (request, count) = Request::queued(self.view().head().last_ticket, rest)?;
            self.commit(turn, request)?;
            self.shared.line.pop(count);
            rest = &rest[count..];
        }
        Ok(())
    }
}
