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
/// A stopped queue is tried again after this, and the time that the last try took.
const PAUSE: Duration = Duration::from_secs(1);

/// One durable batch, still encoded.
#[derive(Clone)]
pub(crate) struct Waiting {
    pub bytes: Arc<[u8]>,
    pub changes: usize,
    pub since: Time,
    /// It only removes things or moves the clock, and so may undo what has stopped the queue.
    pub takes_away: bool,
}

pub(crate) struct Pending {
    most_changes: usize,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
pub(crate) struct State {
    /// The last ticket that has been applied. Those of `waiting` follow it.
    pub applied: u64,
    /// The last that is durable, or has opted out of that. Readers and the applier see no later one.
    pub acknowledged: u64,
    pub waiting: VecDeque<Waiting>,
    pub changes: usize,
    bytes: usize,
    stop: Option<Stop>,
    closing: bool,
}

struct Stop {
    cause: Arc<Error>,
    /// The last ticket of the commit that failed.
    tried: u64,
    next_try: Instant,
}

impl State {
    pub fn last_ticket(&self) -> u64 {
        self.applied + self.waiting.len() as u64
    }

    /// The waiting batches after one ticket, up to another. `None` if some have been applied.
    pub fn batches(&self, after: u64, up_to: u64) -> Option<Vec<Arc<[u8]>>> {
        let later = self.waiting.iter().skip(after.checked_sub(self.applied)? as usize);
        Some((after..up_to).zip(later).map(|(_, batch)| batch.bytes.clone()).collect())
    }

    pub fn why_stopped(&self) -> Option<Arc<Error>> {
        self.stop.as_ref().map(|stop| stop.cause.clone())
    }
}

impl Pending {
    pub fn new(applied: u64, most_changes: usize) -> Self {
        Self {
            most_changes,
            state: Mutex::new(State { applied, acknowledged: applied, ..State::default() }),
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

    /// Says whether `is_met` came true before the deadline. A failure ends the wait, if the commit
    /// that failed reached as far as `ticket`.
    fn wait_until(
        &self,
        deadline: Option<Instant>,
        ticket: u64,
        is_met: impl Fn(&State) -> bool,
    ) -> Result<bool> {
        let mut state = self.state();
        while !is_met(&state) {
            if let Some(stop) = state.stop.as_ref().filter(|stop| stop.tried >= ticket) {
                return Err(Error::QueueStopped(stop.cause.clone()));
            }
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

    /// An empty queue has room for any batch. A stopped one takes only batches that take things away,
    /// and counts only those, since it may be full.
    pub fn wait_for_room(&self, next: &Waiting, deadline: Option<Instant>) -> Result<bool> {
        let fits = |(changes, bytes): (usize, usize)| {
            changes == 0
                || changes + next.changes <= self.most_changes && bytes + next.size() <= MOST_BYTES
        };
        self.wait_until(deadline, 0, |state| {
            let undoing = state.waiting.iter().filter(|batch| batch.takes_away);
            let add = |sum: (usize, usize), batch: &Waiting| {
                (sum.0 + batch.changes, sum.1 + batch.size())
            };
            match state.stop {
                None => fits((state.changes, state.bytes)),
                Some(_) => next.takes_away && fits(undoing.fold((0, 0), add)),
            }
        })
    }

    pub fn wait_for_ticket(&self, ticket: u64, deadline: Option<Instant>) -> Result<bool> {
        // A batch that has come since a failure gets its try first.
        let last = self.state().acknowledged;
        self.wait_until(deadline, last, |state| state.applied >= ticket)
    }

    /// For the background thread. `false` once the store is closing and nothing more can be done.
    pub fn wait_for_work(&self) -> bool {
        let mut state = self.state();
        loop {
            let stop = state.stop.as_ref().filter(|stop| stop.tried >= state.acknowledged);
            let pause = stop.map(|stop| stop.next_try.saturating_duration_since(Instant::now()));
            state = match pause {
                None if state.applied < state.acknowledged => return true,
                _ if state.closing => return false,
                Some(Duration::ZERO) => return true,
                Some(pause) => {
                    self.changed
                        .wait_timeout(state, pause)
                        .unwrap_or_else(PoisonError::into_inner)
                        .0
                }
                None => self.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }

    pub fn push(&self, batch: Waiting) {
        let mut state = self.state();
        (state.changes, state.bytes) = (state.changes + batch.changes, state.bytes + batch.size());
        state.waiting.push_back(batch);
    }

    pub fn acknowledge(&self, ticket: u64) {
        self.change(|state| state.acknowledged = state.acknowledged.max(ticket));
    }

    /// The batches up to this ticket have been applied.
    pub fn pop(&self, ticket: u64) {
        self.change(|state| {
            for batch in state.waiting.drain(..(ticket - state.applied) as usize) {
                (state.changes, state.bytes) =
                    (state.changes - batch.changes, state.bytes - batch.size());
            }
            (state.applied, state.stop) = (ticket, None);
            state.acknowledged = state.acknowledged.max(ticket);
        });
    }

    /// The commit of the batches up to `tried` has failed, after this long.
    pub fn stop(&self, cause: Arc<Error>, tried: u64, took: Duration) {
        let next_try = Instant::now() + PAUSE + took;
        self.change(|state| state.stop = Some(Stop { cause, tried, next_try }));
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
