//! An open store: what its clones share, and the locks around that.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

use super::Options;
use super::queue::applier::Applier;
use super::queue::intake::Intake;
use super::queue::pending::Pending;
use super::write::subscribers::Subscribers;
use crate::build::Resources;
use crate::error::{Error, Result};
use crate::query::Source;
use crate::simrank::Solver;
use crate::storage::{Follower, View};
use crate::update::Writer;

/// A graph and its SimRank scores, kept in a folder.
///
/// Clones share one open store, and can be sent to other threads. Commits take turns; reads never
/// wait for one and never see part of one. The store closes, and frees its writer's lock, when the
/// last clone and the last [`Snapshot`](crate::Snapshot) are dropped.
///
/// ```
/// use simrank_store::{Options, Store};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("scores.db");
/// let store = Store::open_or_create(&path, Options::default())?;
/// store.add_edge("survey", "paper-a")?;
/// store.add_edge("survey", "paper-b")?;
/// drop(store);
///
/// let store = Store::open(&path)?;
/// assert_eq!(store.score("paper-a", "paper-b")?, 0.24);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Store {
    pub(super) shared: Arc<Shared>,
    /// `None` in the applier's own handle.
    pub(super) applier: Option<Arc<Applier>>,
}

pub(super) struct Shared {
    /// The last commit. Locked only to clone or swap its pointers.
    committed: RwLock<Committed>,
    turn: Mutex<Turn>,
    /// Held while waiting for the turn, so that a busy queue cannot take it again and again.
    next_in_turn: Mutex<()>,
    /// Held while the front moves, so that only writers wait for that.
    pub(super) advancing: Mutex<()>,
    /// Someone has asked for the front. From then on, writers move it before they acknowledge.
    pub(super) has_readers: AtomicBool,
    pub(super) pending: Arc<Pending>,
    /// Held while a batch gets its place.
    pub(super) intake: Mutex<Intake>,
    /// Held during a sync of the queue. It has the last ticket that is known to be durable.
    pub(super) synced: Mutex<u64>,
    pub(super) resources: Resources,
    /// Where a refresh looks. It is absolute, because the process may change its working folder.
    pub(super) path: PathBuf,
}

#[derive(Clone)]
pub(super) struct Committed {
    pub source: Source,
    /// The same with as much of the queue as has been worked out.
    pub front: Source,
}

/// What belongs to the thread that is changing the store.
#[derive(Default)]
pub(super) struct Turn {
    /// Loaded by the first change, so that reading alone never loads the graph.
    pub(super) writer: Option<Writer>,
    pub(super) subscribers: Subscribers,
    /// `None` in a writer.
    pub(super) follower: Option<Follower>,
}

impl Store {
    pub(super) fn new(view: View, follower: Option<Follower>, options: &Options) -> Self {
        let resources = options.resources.clone();
        let pending = Pending::new(view.head().last_ticket, options.most_queued_changes()).into();
        let given = view.database().folder().given();
        let path = std::path::absolute(given).unwrap_or_else(|_| given.into());
        let source = Source::new(view, Solver::new(resources.threads));
        let (advancing, has_readers, next_in_turn, intake, synced) = Default::default();
        let committed = RwLock::new(Committed { front: source.clone(), source });
        let turn = Mutex::new(Turn { follower, ..Turn::default() });
        let shared = Arc::new(Shared {
            committed,
            turn,
            next_in_turn,
            advancing,
            has_readers,
            pending,
            intake,
            synced,
            resources,
            path,
        });
        Self { applier: Some(Applier::new(shared.pending.clone()).into()), shared }
    }

    pub(super) fn view(&self) -> Arc<View> {
        self.shared.committed.read().unwrap_or_else(PoisonError::into_inner).source.view.clone()
    }

    /// A writer's last commit lacks what has been queued since.
    pub(super) fn view_with_queue(&self) -> Result<Arc<View>> {
        let view = self.view();
        match view.database().is_writable() {
            true => Ok(View::load(view.database().clone())?.into()),
            false => Ok(view),
        }
    }

    /// The caller holds [`Shared::advancing`].
    pub(super) fn set_committed(&self, after: Committed) {
        let mut committed = self.shared.committed.write().unwrap_or_else(PoisonError::into_inner);
        let replaced = std::mem::replace(&mut *committed, after);
        // Releasing a view can take a while, and readers are waiting.
        drop(committed);
        drop(replaced);
    }

    pub(super) fn intake(&self) -> MutexGuard<'_, Intake> {
        self.shared.intake.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for other changes to finish.
    pub(super) fn take_turn(&self) -> Result<MutexGuard<'_, Turn>> {
        let _next = self.shared.next_in_turn.lock();
        self.shared.turn.lock().map_err(|_| Error::Poisoned)
    }

    /// The turn, unless another has it or waits for it.
    pub(super) fn try_turn(&self) -> Option<MutexGuard<'_, Turn>> {
        let _next = self.shared.next_in_turn.try_lock().ok()?;
        self.shared.turn.try_lock().ok()
    }

    /// Fails as every write to this handle would: because it is read-only, an earlier write has
    /// failed, or its path leads to another store by now. Opening the store again mends the last two.
    pub fn check_writable(&self) -> Result<()> {
        self.view().database().check_writable()?;
        self.check_path()?;
        if self.shared.turn.is_poisoned() { Err(Error::Poisoned) } else { Ok(()) }
    }

    /// Nothing may be acknowledged into a store that its readers no longer find.
    pub(super) fn check_path(&self) -> Result<()> {
        let view = self.view();
        if view.database().is_writable() && view.database().folder().has_rival_at(&self.shared.path)
        {
            let cause =
                std::io::Error::other("that path leads to another store by now; open it again");
            return Err(view.database().folder().cannot("write to")(cause));
        }
        Ok(())
    }

    pub(super) fn committed(&self) -> Committed {
        self.shared.committed.read().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
