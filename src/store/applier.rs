//! Applies the queue: on a thread of its own, and ahead of every direct commit.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use super::line::Waiting;
use super::{Shared, Store, Turn};
use crate::error::{Error, Result};
use crate::graph::ChangeList;
use crate::interrupt::Interrupt;
use crate::simrank::give_way;
use crate::storage::Queued;
use crate::update::Request;

/// The background thread, once there is one. It ends with the caller's last handle.
pub(super) struct Applier {
    shared: Arc<Shared>,
    thread: Mutex<Option<JoinHandle<()>>>,
    interrupt: Interrupt,
}

impl Applier {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, thread: Mutex::default(), interrupt: Interrupt::new() }
    }

    pub fn start(&self) -> Result<()> {
        let mut thread = self.thread.lock().unwrap_or_else(PoisonError::into_inner);
        if thread.is_none() {
            // A handle that does not keep this value alive.
            let store = Store { shared: self.shared.clone(), applier: None };
            let interrupt = self.interrupt.clone();
            let started = thread::Builder::new()
                .name("simrank-queue".into())
                .spawn(move || interrupt.run(|| run(&store)));
            let action = "cannot start the queue's thread".into();
            *thread = Some(started.map_err(|cause| Error::Io { action, cause })?);
        }
        Ok(())
    }
}

impl Drop for Applier {
    fn drop(&mut self) {
        self.shared.line.close();
        let thread = self.thread.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        // A progress callback can drop the last handle on that very thread.
        if let Some(thread) = thread.filter(|thread| thread.thread().id() != thread::current().id())
        {
            let last = self.shared.line.state().last_ticket();
            if self.shared.line.wait_for_ticket(last, None).is_err() {
                self.interrupt.trigger();
            }
            _ = thread.join();
        }
    }
}

fn run(store: &Store) {
    give_way();
    while store.shared.line.wait_for_work() {
        match catch_unwind(AssertUnwindSafe(|| store.drain())) {
            Ok(Ok(())) => {}
            Ok(Err(error)) => store.shared.line.fail(error.to_string()),
            Err(_) => store.shared.line.fail("its thread panicked, perhaps in a callback".into()),
        }
    }
}

impl Store {
    /// Applies the batches that are waiting now, in as few commits as their options allow.
    pub(super) fn apply_queue(&self, turn: &mut Turn) -> Result<()> {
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
            last_ticket: Some(self.latest().head().last_ticket + count as u64),
            sync: true,
            dry_run: false,
        };
        self.commit(turn, request).map(|_| count)
    }
}
