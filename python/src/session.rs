//! One open store with all that depends on it, so that closing it frees everything.

use std::any::Any;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use simrank_store::Store;
use simrank_store::formats::Reading;

use crate::failure::{Failure, Outcome};
use crate::fork::Local;

pub struct Session {
    open: Local<Mutex<Option<Arc<Open>>>>,
    has_integer_ids: AtomicBool,
    is_bipartite: AtomicBool,
}

/// Each call under way holds one `Arc` of this.
pub struct Open {
    /// Snapshots and iterators, by address. Python has only weak references to them.
    held: Mutex<HashMap<usize, Arc<dyn Any + Send + Sync>>>,
    pub store: Store,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Names with a side are strings, whatever follows the side.
pub fn has_integer_ids(reading: Option<&Reading>) -> bool {
    reading.is_some_and(|reading| reading.integer_ids && !reading.bipartite)
}

impl Session {
    pub fn new(store: Store) -> Outcome<Arc<Self>> {
        let open = Local::new(Mutex::new(Some(Arc::new(Open { held: Mutex::default(), store }))));
        let (has_integer_ids, is_bipartite) = Default::default();
        let session = Self { open, has_integer_ids, is_bipartite };
        session.look_at_ids()?;
        Ok(Arc::new(session))
    }

    pub fn enter(&self) -> Outcome<Arc<Open>> {
        lock(self.open.get()?).clone().ok_or_else(Failure::closed)
    }

    /// Waits for the calls that other threads are making.
    pub fn close(&self) {
        let Some(open) = self.open.get().ok().and_then(|open| lock(open).take()) else { return };
        while Arc::strong_count(&open) > 1 {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    pub fn has_integer_ids(&self) -> bool {
        self.has_integer_ids.load(Ordering::Relaxed)
    }

    pub fn is_bipartite(&self) -> bool {
        self.is_bipartite.load(Ordering::Relaxed)
    }

    /// Learns again what the store says of its ids.
    pub fn look_at_ids(&self) -> Outcome {
        let reading = self.enter()?.store.snapshot().reading()?;
        self.has_integer_ids.store(has_integer_ids(reading.as_ref()), Ordering::Relaxed);
        self.is_bipartite.store(reading.is_some_and(|it| it.bipartite), Ordering::Relaxed);
        Ok(())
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
