//! What waits in the queue: how much, why, and how to be rid of it.

use std::path::Path;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::graph::{Change, ChangeList, Time};
use crate::storage::{Folder, Queued, Write, open};
use crate::store::options::duration;
use crate::store::{Store, Ticket};
use crate::wording::Message;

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
    /// Why the last try to apply them failed, as the message of [`Error::QueueStopped`].
    pub stopped: Option<Message>,
}

/// A batch that is durable and not yet applied.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QueuedBatch {
    /// Its place in line.
    pub ticket: Ticket,
    /// When it was queued.
    pub since: Time,
    /// The number of its changes.
    pub len: usize,
    list: ChangeList,
}

impl QueuedBatch {
    /// Its changes, in order and with full names.
    pub fn changes(&self) -> impl Iterator<Item = Change> {
        self.list.changes()
    }
}

impl Store {
    /// How far behind the scores are now. For a read-only handle, that is as of its last refresh.
    pub fn backlog(&self) -> Result<Backlog> {
        let view = self.view();
        let (mut applied, mut batches, mut changes, mut oldest) =
            (view.head().last_ticket, 0, 0, None);
        let stopped = if view.database().is_writable() {
            let state = self.shared.pending.state();
            (applied, batches, changes) = (state.applied, state.waiting.len(), state.changes);
            oldest = state.waiting.front().map(|batch| batch.since);
            state.why_stopped().map(|cause| Error::QueueStopped(cause).message())
        } else {
            for (ticket, bytes) in (applied + 1..).zip(view.queue()) {
                let batch = decode(ticket, &bytes?)?;
                (batches, changes) = (batches + 1, changes + batch.steps.len().max(1));
                oldest = oldest.or(Some(batch.since));
            }
            view.database().folder().why_stopped()?.filter(|_| batches > 0)
        };
        let age = duration(oldest.map_or(0, |since| Time::now().since(since).max(0)));
        let (applied, batches, changes) = (Ticket(applied), batches as u64, changes as u64);
        Ok(Backlog { applied, batches, changes, age, stopped })
    }

    /// The batches that wait, oldest first. For a read-only handle, that is as of its last refresh.
    pub fn queued(&self) -> Result<Vec<QueuedBatch>> {
        let view = self.view_with_queue()?;
        let batch = |(ticket, bytes): (u64, Result<Vec<u8>>)| {
            let (Queued { since, names, steps, attributes, .. }, mut list) =
                (decode(ticket, &bytes?)?, ChangeList::default());
            list.extend(&names, &steps, &attributes);
            Ok(QueuedBatch { ticket: Ticket(ticket), since, len: list.len, list })
        };
        (view.head().last_ticket + 1..).zip(view.queue()).map(batch).collect()
    }

    /// Drops the changes of these queued batches, in a store that no writer has open. It applies
    /// nothing, so it works whatever is queued.
    ///
    /// Each batch stays in line, empty, and keeps its cursor, so that a feed does not send it again.
    pub fn drop_queued(path: impl AsRef<Path>, tickets: &[Ticket]) -> Result<()> {
        let view = open::to_write(&Folder::open(path.as_ref())?, |_| Ok(()))?;
        let mut write = Write::new(view.database(), *view.head());
        for &Ticket(ticket) in tickets {
            let waits = (view.head().last_ticket + 1..u64::MAX).contains(&ticket);
            let bytes = waits.then(|| view.queue_after(ticket - 1).next()).flatten().transpose()?;
            let bytes = bytes.ok_or_else(|| {
                Error::invalid(format!("no queued batch has the ticket {ticket}"))
            })?;
            write.set_queued(ticket, &Queued::emptied(&bytes).encode()?)?;
        }
        write.commit(true).map(drop)
    }
}

fn decode(ticket: u64, bytes: &[u8]) -> Result<Queued> {
    Queued::decode(bytes)
        .map_err(|_| Error::Corrupt(format!("the queued batch {ticket} is malformed")))
}
