//! The queue as a writer holds it in memory, and the threads that wait on it.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::graph::Time;
use crate::interrupt::Interrupt;

/// However few changes they hold, waiting batches take no more memory than about this.
const MOST_BYTES: usize = 256 << 20;
/// How often a wait looks whether it has been interrupted.
const POLL: Duration = Duration::from_millis(50);

/// One durable batch, still encoded.
#[derive(Clone)]
pub(super) struct Waiting {
    pub bytes: Arc<[u8]>,
    pub changes: usize,
    pub since: Time,
}

pub(super) struct Line {
    most_changes: usize,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
pub(super) struct State {
    /// The last ticket that has been applied. Those of `waiting` follow it.
    pub applied: u64,
    pub waiting: VecDeque<Waiting>,
    pub changes: usize,
    bytes: usize,
    failure: Option<String>,
    closing: bool,
}

impl State {
    pub fn last_ticket(&self) -> u64 {
        self.applied + self.waiting.len() as u64
    }

    fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), |cause| Err(Error::QueueStopped(cause)))
    }
}

impl Line {
    pub fn new(applied: u64, most_changes: usize) -> Self {
        Self {
            most_changes,
            state: Mutex::new(State { applied, ..State::default() }),
            changed: Condvar::new(),
        }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state());
        self.changed.notify_all();
    }

    /// Says whether `is_met` came true before the deadline. A failure ends the wait.
    fn wait_until(
        &self,
        deadline: Option<Instant>,
        is_met: impl Fn(&State) -> bool,
    ) -> Result<bool> {
        let mut state = self.state();
        while !is_met(&state) {
            state.check()?;
            let left = deadline.map_or(POLL, |at| at.saturating_duration_since(Instant::now()));
            if left.is_zero() {
                return Ok(false);
            }
            Interrupt::check()?;
            let waited = self.changed.wait_timeout(state, left.min(POLL));
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
        Ok(true)
    }

    /// An empty queue has room for any batch. A stopped one has none.
    pub fn wait_for_room(&self, next: &Waiting, deadline: Option<Instant>) -> Result<bool> {
        self.wait_until(deadline, |state| {
            let fits = state.changes + next.changes <= self.most_changes
                && state.bytes + next.size() <= MOST_BYTES;
            state.failure.is_none() && (fits || state.waiting.is_empty())
        })
    }

    pub fn wait_for_ticket(&self, ticket: u64, deadline: Option<Instant>) -> Result<bool> {
        self.wait_until(deadline, |state| state.applied >= ticket)
    }

    /// For the background thread. `false` once the store is closing and nothing more can be done.
    pub fn wait_for_work(&self) -> bool {
        let has_work = |state: &State| !state.waiting.is_empty() && state.failure.is_none();
        let waited =
            self.changed.wait_while(self.state(), |state| !has_work(state) && !state.closing);
        has_work(&waited.unwrap_or_else(PoisonError::into_inner))
    }

    pub fn push(&self, batch: Waiting) {
        self.change(|state| {
            (state.changes, state.bytes) =
                (state.changes + batch.changes, state.bytes + batch.size());
            state.waiting.push_back(batch);
        });
    }

    /// The first `count` batches have been applied.
    pub fn pop(&self, count: usize) {
        self.change(|state| {
            for batch in state.waiting.drain(..count) {
                (state.changes, state.bytes) =
                    (state.changes - batch.changes, state.bytes - batch.size());
            }
            (state.applied, state.failure) = (state.applied + count as u64, None);
        });
    }

    pub fn fail(&self, cause: String) {
        self.change(|state| state.failure = Some(cause));
    }

    pub fn close(&self) {
        self.change(|state| state.closing = true);
    }
}

impl Waiting {
    fn size(&self) -> usize {
        self.bytes.len() + 2 * size_of::<Self>()
    }
}
