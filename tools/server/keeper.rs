//! Keeps the store open: opens it again after a failed write, and follows its path to another store.
//!
//! While no writer can be had, a read-only handle stands in, so that reads go on.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::thread;
use std::time::{Duration, Instant};

use simrank_store::{Error, Interrupt, Options, Result, Store};

use crate::common::labels::Labels;
use crate::common::note;
use crate::common::wording::worded;

const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// After a try to open the store, beside twice the time that it took.
const PAUSE: Duration = Duration::from_millis(500);
/// A request that holds a failed writer for longer keeps the store from being opened again.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Keeper {
    path: PathBuf,
    options: Options,
    labels: Arc<Labels>,
    pub is_read_only: bool,
    store: RwLock<Arc<Store>>,
    /// Why writes fail, while they do.
    trouble: Mutex<Option<String>>,
    is_stuck: AtomicBool,
    upkeep: Mutex<Interrupt>,
}

impl Keeper {
    /// `store` has been opened with these options.
    pub fn new(
        store: Store,
        (path, options, is_read_only): (PathBuf, Options, bool),
        labels: Labels,
    ) -> Result<Self> {
        let labels = Arc::new(labels);
        let store = RwLock::new(prepared(store, &labels)?);
        let (trouble, is_stuck, upkeep) = Default::default();
        Ok(Self { path, options, labels, is_read_only, store, trouble, is_stuck, upkeep })
    }

    pub fn store(&self) -> Arc<Store> {
        self.store.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn trouble(&self) -> Option<String> {
        self.trouble.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// It is triggered when the store is replaced, since long work on the old one would keep that open.
    pub fn upkeep(&self) -> Interrupt {
        self.upkeep.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Whether only a restart can bring writes back.
    pub fn is_stuck(&self) -> bool {
        self.is_stuck.load(Relaxed)
    }

    /// Until it is interrupted.
    pub fn run(&self) {
        let watch = || {
            let (mut next_try, mut stopped) = (Instant::now(), None);
            while Interrupt::check().is_ok() {
                thread::sleep(BETWEEN_LOOKS);
                let checked = self.store().check_writable();
                if let Err(cause) = checked
                    && !self.is_read_only
                    && Instant::now() >= next_try
                {
                    let started = Instant::now();
                    self.mend(&cause);
                    next_try = Instant::now() + PAUSE + 2 * started.elapsed();
                }
                let store = self.store();
                preload(&store);
                if store.check_writable().is_ok() {
                    let why = store.backlog().ok().and_then(|it| it.stopped).map(|it| worded(&it));
                    report(&mut stopped, why, "the queue is being applied again");
                }
            }
        };
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(watch)).is_err() {
            self.is_stuck.store(true, Relaxed);
        }
    }

    fn mend(&self, cause: &Error) {
        if !matches!(cause, Error::ReadOnly) {
            if self.trouble().is_none() {
                self.set_trouble(Some(cause));
            }
            // This works if the path leads to another store. Otherwise the failed writer has the lock.
            if self.open(false).is_ok() {
                return self.set_trouble(None);
            }
            if let Err(error) = self.open(true) {
                return self.set_trouble(Some(&error));
            }
        }
        self.set_trouble(self.open(false).err().as_ref());
    }

    /// Serves the store that is at the path now, and closes the one before.
    fn open(&self, read_only: bool) -> Result<()> {
        let store = Store::open_with(&self.path, self.options.clone().read_only(read_only))?;
        let new = prepared(store, &self.labels)?;
        let mut store = self.store.write().unwrap_or_else(PoisonError::into_inner);
        let (old, since) = (std::mem::replace(&mut *store, new), Instant::now());
        drop(store);
        std::mem::take(&mut *self.upkeep.lock().unwrap_or_else(PoisonError::into_inner)).trigger();
        while Arc::strong_count(&old) > 1 && Interrupt::check().is_ok() {
            self.is_stuck.store(read_only && since.elapsed() > PATIENCE, Relaxed);
            thread::sleep(BETWEEN_LOOKS / 10);
        }
        self.is_stuck.store(false, Relaxed);
        close_at_once(old);
        Ok(())
    }

    fn set_trouble(&self, cause: Option<&Error>) {
        let why = cause.map(|cause| format!("writes are refused: {}", worded(&cause.message())));
        let mut trouble = self.trouble.lock().unwrap_or_else(PoisonError::into_inner);
        let over = format!("opened {} again; writes are accepted", self.path.display());
        report(&mut trouble, why, &over);
    }
}

/// Without waiting for its queue, which is on disk.
pub fn close_at_once<T>(store: T) {
    let interrupt = Interrupt::new();
    interrupt.trigger();
    interrupt.run(|| drop(store));
}

/// Says on standard error when a trouble starts, changes or ends.
fn report(known: &mut Option<String>, now: Option<String>, when_over: &str) {
    if *known != now {
        note(now.as_ref().map_or(format!("note: {when_over}"), |why| format!("error: {why}")));
        *known = now;
    }
}

fn prepared(store: Store, labels: &Arc<Labels>) -> Result<Arc<Store>> {
    store.show_titles(labels.clone())?;
    preload(&store);
    Ok(store.into())
}

/// So that no request has to. A failure here is one that requests report.
fn preload(store: &Store) {
    _ = store.latest().and_then(|latest| latest.preload());
}
