//! Applies the queue: in the background, and ahead of every direct commit.

use std::borrow::Cow;
use std::sync::MutexGuard;

use super::Store;
use super::handle::Turn;
use super::line::Waiting;
use crate::error::Result;
use crate::graph::ChangeList;
use crate::storage::Queued;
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
        let waiting = Vec::from_iter(self.shared.line.state().waiting.iter().cloned());
        let mut rest = &waiting[..];
        while !rest.is_empty() {
            let count = self.apply_alike(turn, rest)?;
            self.shared.line.pop(count);
            rest = &rest[count..];
        }
        Ok(())
    }

    /// Commits the first batch with those after it that have the same options, and counts them.
    fn apply_alike(&self, turn: &mut Turn, waiting: &[Waiting]) -> Result<usize> {
        let (mut changes, mut cursor, mut options, mut count) =
            (ChangeList::default(), None, None, 0);
        for batch in waiting {
            let batch = Queued::decode(&batch.bytes)?;
            if *options.get_or_insert((batch.far_times, batch.prune))
                != (batch.far_times, batch.prune)
            {
                break;
            }
            changes.extend(&batch.names, &batch.steps);
            (cursor, count) = (batch.cursor.or(cursor), count + 1);
        }
        let (far_times, prune) = options.unwrap_or_default();
        let request = Request {
            changes: Cow::Owned(changes),
            cursor: cursor.as_deref(),
            report: None,
            far_times,
            prune,
            last_ticket: Some(self.view().head().last_ticket + count as u64),
            sync: true,
            dry_run: false,
        };
        self.commit(turn, request).map(|_| count)
    }
}
