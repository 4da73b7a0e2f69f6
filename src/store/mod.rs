//! The public face. This file opens a store; its siblings each add one group of methods.

mod admin;
mod applier;
mod batch;
mod changes;
mod commit;
mod line;
mod matrices;
mod normalised;
mod options;
mod pairs;
mod queries;
mod queue;
mod recovery;
mod search;
mod snapshot;
mod split;
mod subscribers;
mod sync;

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::Instant;

pub use admin::Compaction;
pub use batch::Batch;
pub use commit::Commit;
pub use matrices::Matrices;
pub use normalised::Reason;
pub use options::{Options, Progress};
pub use pairs::Pair;
pub use queries::{Match, Share};
pub use queue::{Backlog, Ticket};
pub use recovery::{Repair, Restoration};
pub use search::Search;
pub use snapshot::{Edge, Snapshot, Stats};
pub use split::{Plan, SplitBuild};
pub use subscribers::Event;

use crate::build::{Estimate, NumberedGraph, Resources};
use crate::error::{Error, Result};
use crate::graph::{EdgeList, Time};
use crate::interrupt::Interrupt;
use crate::query::{Cache, Precision, Source, sufficient_tolerance};
use crate::simrank::Solver;
use crate::storage::{Database, Folder, Head, UnfinishedStore, View, marker, open};
use crate::update::{Touched, Writer};

/// A graph and its SimRank scores, kept in a folder.
///
/// Clones share one open store, and can be sent to other threads. Commits take turns; reads never
/// wait for one and never see part of one. The store closes, and frees its writer's lock, when the
/// last clone and the last [`Snapshot`] are dropped.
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
    shared: Arc<Shared>,
    /// `None` in the applier's own handle.
    applier: Option<Arc<applier::Applier>>,
}

struct Shared {
    /// The last commit. Locked only to clone or swap its pointers.
    latest: RwLock<Source>,
    turn: Mutex<Turn>,
    /// Held while waiting for the turn, so that a busy queue cannot take it again and again.
    next_in_turn: Mutex<()>,
    line: line::Line,
    /// Held while a batch gets its ticket. It has the clock that the queue will reach.
    intake: Mutex<Option<Time>>,
    resources: Resources,
    /// Where a refresh looks. It is absolute, because the process may change its working folder.
    path: PathBuf,
}

/// What belongs to the thread that is changing the store.
#[derive(Default)]
struct Turn {
    /// Loaded by the first change, so that reading alone never loads the graph.
    writer: Option<Writer>,
    subscribers: subscribers::Subscribers,
}

impl Store {
    /// Opens an existing store as its one writer.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, Options::default())
    }

    /// Opens an existing store to read, beside its writer if it has one. The handle stays at the
    /// commit it found until [`refresh`](Self::refresh), and writes no file.
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, Options::default().read_only(true))
    }

    /// Opens an existing store. Any damping, tolerance or undirectedness set in `options` must be
    /// the store's.
    pub fn open_with(path: impl AsRef<Path>, options: Options) -> Result<Self> {
        let folder = Folder::open(path.as_ref())?;
        let agrees = |view: &View| options.check_against(view.head().settings);
        let view = match options.read_only {
            true => open::to_read(&folder).and_then(|view| agrees(&view).map(|()| view))?,
            false => open::to_write(&folder, agrees)?,
        };
        let store = Self::new(view, &options);
        if !options.read_only {
            store.resume_queue()?;
        }
        Ok(store)
    }

    /// Opens the store at `path`, or makes an empty one if the folder is missing or empty. A new
    /// store starts with the nodes of [`Options::watch`], if any.
    pub fn open_or_create(path: impl AsRef<Path>, options: Options) -> Result<Self> {
        if options.read_only || Folder::open(path.as_ref()).is_ok_and(|at| marker::is_store(&at)) {
            return Self::open_with(path, options);
        }
        let mut nodes = EdgeList::new();
        options.watched().iter().try_for_each(|name| nodes.add_node(name).map(drop))?;
        Self::build(path, &nodes, options)
    }

    /// Makes a new store from a whole graph, on all cores and in bounded memory.
    ///
    /// The folder must be missing or empty. If the build fails or is killed, no store is there,
    /// and it can be run again.
    ///
    /// ```
    /// use simrank_store::{EdgeList, Options, Store};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("scores.db");
    /// let mut edges = EdgeList::new();
    /// edges.add_edge("survey", "paper-a")?.add_edge("survey", "paper-b")?;
    /// let options = Options::default().on_progress(|at| eprintln!("{} of {}", at.done, at.total));
    /// let store = Store::build(&path, &edges, options)?;
    /// assert_eq!(store.top("paper-a", 10)?[0].node, "paper-b");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn build(path: impl AsRef<Path>, edges: &EdgeList, options: Options) -> Result<Self> {
        Self::build_list(path.as_ref(), Cow::Borrowed(edges), options)
    }

    /// The same as [`build`](Self::build), but it frees the edges before it computes anything. For a
    /// graph of very many edges and a watch list, that halves the memory.
    pub fn build_from(path: impl AsRef<Path>, edges: EdgeList, options: Options) -> Result<Self> {
        Self::build_list(path.as_ref(), Cow::Owned(edges), options)
    }

    fn build_list(path: &Path, edges: Cow<EdgeList>, options: Options) -> Result<Self> {
        if options.read_only {
            return Err(Error::ReadOnly);
        }
        options.check()?;
        UnfinishedStore::check(path)?;
        let numbered = options.numbered_graph_of(edges)?;
        Self::create(path, &numbered, &options, |database, blank| {
            numbered.write(database, blank, &options.resources)
        })
    }

    /// Makes a store of this graph, which `write` puts into the empty database.
    fn create(
        path: &Path,
        numbered: &NumberedGraph,
        options: &Options,
        write: impl FnOnce(&Database, &Head) -> Result<Head>,
    ) -> Result<Self> {
        let blank = Head::blank(numbered.settings);
        let view = open::create(UnfinishedStore::claim(path, blank.format)?, |database| {
            write(database, &blank)
        })?;
        Ok(Self::new(view.with_graph(numbered.graph().clone()), options))
    }

    /// Predicts what [`build`](Self::build) would take, by computing some of the columns.
    pub fn estimate(edges: &EdgeList, options: Options) -> Result<Estimate> {
        let started = Instant::now();
        let numbered = options.numbered_graph_of(Cow::Borrowed(edges))?;
        let breadths =
            (0..numbered.graph().len() as u32).map(|node| numbered.graph().breadth(node));
        let sufficient =
            sufficient_tolerance(numbered.settings.budget().equation, breadths.max().unwrap_or(0));
        let estimate = numbered.estimate(started, sufficient, &options.resources);
        Interrupt::check().map(|()| estimate)
    }

    /// The last commit, for any number of reads that must agree with each other.
    pub fn snapshot(&self) -> Snapshot {
        let source = self.shared.latest.read().unwrap_or_else(PoisonError::into_inner).clone();
        Snapshot { source, precision: Precision::default() }
    }

    /// Moves a read-only handle on to the writer's last commit, and returns that commit's number.
    /// It reads the store that is at the path by now. Snapshots stay where they are. A writer's handle is always up to date.
    pub fn refresh(&self) -> Result<u64> {
        if !self.latest().database().is_writable() {
            // One at a time, so that a slow refresh cannot undo a later one.
            let mut turn = self.take_turn()?;
            turn.writer = None;
            let (old, new) = (self.latest(), open::to_read(&Folder::open(&self.shared.path)?)?);
            // The head has the graph's checksum, but not in format 1.
            if new.head() == old.head() && old.head().format > 1 {
                self.publish(new.with_graph_of(&old), Some(&Touched::default()));
            } else {
                self.publish(new, None);
            }
        }
        Ok(self.latest().head().commit)
    }

    fn new(view: View, options: &Options) -> Self {
        let resources = options.resources.clone();
        let line = line::Line::new(view.head().last_ticket, options.most_queued_changes());
        let given = view.database().folder().given();
        let path = std::path::absolute(given).unwrap_or_else(|_| given.into());
        let (cache, solver) = (Cache::new(&view).into(), Solver::new(resources.threads).into());
        let latest = RwLock::new(Source { view: view.into(), cache, solver, exact: false });
        let (turn, next_in_turn, intake) = Default::default();
        let shared = Arc::new(Shared { latest, turn, next_in_turn, line, intake, resources, path });
        Self { applier: Some(applier::Applier::new(shared.clone()).into()), shared }
    }

    fn latest(&self) -> Arc<View> {
        self.shared.latest.read().unwrap_or_else(PoisonError::into_inner).view.clone()
    }

    /// Without `touched`, anything may differ from the last view. The caller has the turn.
    fn publish(&self, view: View, touched: Option<&Touched>) {
        let before = self.snapshot().source;
        let cache = match touched {
            Some(touched) => before.cache.after(&view, touched),
            None => Cache::new(&view),
        };
        let source = Source { view: view.into(), cache: cache.into(), ..before };
        let mut latest = self.shared.latest.write().unwrap_or_else(PoisonError::into_inner);
        let replaced = std::mem::replace(&mut *latest, source);
        // Releasing a view can take a while, and readers are waiting.
        drop(latest);
        drop(replaced);
    }

    /// Waits for other changes to finish.
    fn take_turn(&self) -> Result<std::sync::MutexGuard<'_, Turn>> {
        let _next = self.shared.next_in_turn.lock();
        self.shared.turn.lock().map_err(|_| Error::Poisoned)
    }

    /// For a commit, which comes after all that was queued before it.
    fn take_turn_after_queue(&self) -> Result<std::sync::MutexGuard<'_, Turn>> {
        let mut turn = self.take_turn()?;
        self.apply_queue(&mut turn)?;
        Ok(turn)
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.snapshot()).finish()
    }
}
