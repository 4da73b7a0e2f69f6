//! One open store with all that depends on it, so that closing it frees everything.

use std::any::Any;
use std::cell::Cell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use pyo3::prelude::*;
use simrank_store::formats::Reading;
use simrank_store::{Error, Interrupt, Store, Ticket};

use super::fork::Local;
use crate::failure::{Failure, Outcome};

thread_local!(static IS_IN_CALLBACK: Cell<bool> = const { Cell::new(false) });

pub struct Session {
    open: Local<Mutex<Option<Arc<Open>>>>,
    is_free: Arc<AtomicBool>,
    is_writer: bool,
    path: PathBuf,
    /// Shared with subscriptions, which must not keep the store open.
    pub has_integer_ids: Arc<AtomicBool>,
    is_bipartite: AtomicBool,
}

/// Each call under way holds one `Arc` of this, and the last to end frees the store.
pub struct Open {
    /// Snapshots and iterators, by address. Python has only weak references to them.
    held: Mutex<HashMap<usize, Arc<dyn Any + Send + Sync>>>,
    /// Held while the ids are looked at, so that an earlier look cannot undo a later one.
    looking: Mutex<()>,
    pub store: Store,
    /// Last, because fields are dropped in order.
    _last: LastHandle,
}

/// Frees the store without waiting for its queue, which only [`Session::close`] does.
struct LastHandle {
    store: Option<Store>,
    is_free: Arc<AtomicBool>,
}

impl Drop for LastHandle {
    fn drop(&mut self) {
        let interrupt = Interrupt::new();
        interrupt.trigger();
        interrupt.run(|| self.store = None);
        self.is_free.store(true, Ordering::Release);
    }
}

/// Runs Python code in the middle of a call, which therefore cannot end before that code does.
pub fn call_back<T>(job: impl FnOnce(Python) -> T) -> T {
    let outer = IS_IN_CALLBACK.replace(true);
    let result = Python::attach(job);
    IS_IN_CALLBACK.set(outer);
    result
}

#[pyfunction]
pub fn is_in_callback() -> bool {
    IS_IN_CALLBACK.get()
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Names with a side are strings, whatever follows the side.
pub fn has_integer_ids(reading: Option<&Reading>) -> bool {
    reading.is_some_and(|reading| reading.integer_ids && !reading.bipartite)
}

impl Session {
    pub fn new(store: Store, path: PathBuf, is_writer: bool) -> Outcome<Arc<Self>> {
        let (held, looking, has_integer_ids, is_bipartite) = Default::default();
        let is_free = Arc::new(AtomicBool::new(false));
        let _last = LastHandle { store: Some(store.clone()), is_free: is_free.clone() };
        let open = Local::new(Mutex::new(Some(Arc::new(Open { held, looking, store, _last }))));
        let session = Self { open, is_free, is_writer, path, has_integer_ids, is_bipartite };
        session.look_at_ids()?;
        Ok(Arc::new(session))
    }

    pub fn enter(&self) -> Outcome<Arc<Open>> {
        lock(self.open.get()?).clone().ok_or_else(Failure::closed)
    }

    /// Refuses new calls and applies the queue. With `waits`, it returns once the calls under way have
    /// ended and the store is free.
    pub fn close(&self, waits: bool) -> Outcome {
        let wait_until = |is_met: &dyn Fn() -> bool| {
            while waits && !is_met() {
                std::thread::sleep(Duration::from_millis(1));
            }
        };
        // A forked child leaves its parent's store alone.
        let Ok(open) = self.open.get().map(|open| lock(open).take()) else { return Ok(()) };
        let applied = open.filter(|_| self.is_writer).map_or(Ok(()), |open| {
            wait_until(&|| Arc::strong_count(&open) == 1);
            // An interrupt asks to leave the queue to the next writer.
            let applied = apply_queue(&open.store);
            if Interrupt::check().is_ok() { applied } else { Ok(()) }
        });
        wait_until(&|| self.is_free.load(Ordering::Acquire));
        Ok(applied?)
    }

    pub fn has_integer_ids(&self) -> bool {
        self.has_integer_ids.load(Ordering::Relaxed)
    }

    pub fn is_bipartite(&self) -> bool {
        self.is_bipartite.load(Ordering::Relaxed)
    }

    /// Learns again what the store says of its ids.
    pub fn look_at_ids(&self) -> Outcome {
        let open = self.enter()?;
        let _looking = lock(&open.looking);
        let reading = open.store.snapshot().reading()?;
        self.has_integer_ids.store(has_integer_ids(reading.as_ref()), Ordering::Relaxed);
        self.is_bipartite.store(reading.is_some_and(|it| it.bipartite), Ordering::Relaxed);
        Ok(())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        Python::try_attach(|py| {
            if let Err(failure) = py.detach(|| self.close(false)) {
                failure.report(py, &self.path);
            }
        });
    }
}

/// A queue that has stopped gets one more try, and otherwise keeps its first cause.
fn apply_queue(store: &Store) -> Result<(), Error> {
    let backlog = store.backlog()?;
    match store.wait(Ticket(backlog.applied.0 + backlog.batches)) {
        Err(stopped @ Error::QueueStopped(_)) => store.drain().map_err(|_| stopped),
        waited => waited,
    }
}

/// A value that lives until it is dropped or its store is closed.
pub struct Held<T> {
    session: Arc<Session>,
    value: Weak<T>,
}

impl<T: Send + Sync + 'static> Held<T> {
    pub fn new(session: &Arc<Session>, open: &Open, value: T) -> Self {
        let value = Arc::new(value);
        let held = Self { session: session.clone(), value: Arc::downgrade(&value) };
        lock(&open.held).insert(held.value.as_ptr().addr(), value);
        held
    }

    pub fn with<R>(&self, job: impl FnOnce(&T) -> Outcome<R>) -> Outcome<R> {
        let _open = self.session.enter()?;
        let value = self.value.upgrade().ok_or_else(Failure::closed)?;
        job(&value)
    }
}

impl<T> Drop for Held<T> {
    fn drop(&mut self) {
        if let Ok(open) = self.session.enter() {
            let value = lock(&open.held).remove(&self.value.as_ptr().addr());
            drop(value);
        }
    }
}
