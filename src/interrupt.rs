//! Stops a long call from another thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};

// By thread and not by store, because it stops one call, which may have no store yet.
thread_local!(static CURRENT: RefCell<Option<Interrupt>> = const { RefCell::new(None) });

/// A switch that stops the calls made under it. Clones share it.
///
/// Once it is triggered, reading a graph, building, committing, waiting for the queue and the other
/// long calls fail with [`Error::Interrupted`], and the store stays as it was. A call that has
/// begun its last write completes, and a commit that others have queued behind fails with
/// [`Error::LeftInQueue`]. Closing a store no longer waits for the queue, which keeps its
/// batches.
///
/// ```
/// use simrank_store::{Error, Interrupt, Options, Store};
///
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::open_or_create(folder.path(), Options::default())?;
/// let interrupt = Interrupt::new();
/// interrupt.trigger(); // usually on another thread
/// let added = interrupt.run(|| store.add_edge("survey", "a"));
/// assert!(matches!(added, Err(Error::Interrupted)));
/// assert_eq!(store.stats()?.edges, 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// One that has not been triggered.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the calls under it, now and from now on.
    pub fn trigger(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Runs `job`, and puts the calls that it makes on this thread under this switch.
    pub fn run<T>(&self, job: impl FnOnce() -> T) -> T {
        let _outer = Outer(CURRENT.replace(Some(self.clone())));
        job()
    }

    /// The switch that this thread runs under, for the threads that work for it.
    pub(crate) fn current() -> Self {
        CURRENT.with_borrow(Clone::clone).unwrap_or_default()
    }

    /// Fails if this thread runs under a switch that has been triggered.
    pub fn check() -> Result<()> {
        let is_triggered = |interrupt: &Self| interrupt.0.load(Ordering::Relaxed);
        match CURRENT.try_with(|current| current.borrow().as_ref().is_some_and(is_triggered)) {
            Ok(true) => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }
}

/// Puts the earlier switch back, also after a panic.
struct Outer(Option<Interrupt>);

impl Drop for Outer {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}
