//! A build in steps that other processes and machines can take.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use crate::build::{Parts, Planned, Step};
use crate::error::{Error, Result};
use crate::graph::EdgeList;
use crate::storage::UnfinishedStore;
use crate::store::{Options, Store};

/// A build that is split into parts, and kept in a folder until they are assembled into a store.
///
/// Any number of processes may [`open`](Self::open) the folder and [`run`](Self::run) steps. Every
/// part must be computed before any is mirrored. A step that is killed leaves no part, and finished
/// parts are kept. For workers that cannot reach the folder, see [`Plan`].
///
/// ```
/// use simrank_store::{EdgeList, Options, SplitBuild, Step};
///
/// # let folder = tempfile::tempdir()?;
/// # let (parts, path) = (folder.path().join("parts"), folder.path().join("scores.db"));
/// let mut edges = EdgeList::new();
/// edges.add_edge("survey", "paper-a")?.add_edge("survey", "paper-b")?;
/// let build = SplitBuild::plan(&parts, &edges, 64, Options::default())?;
/// for part in build.missing(Step::Compute) {
///     // On any machine that has the folder.
///     SplitBuild::open(&parts, Options::default())?.run(Step::Compute, part)?;
/// }
/// let store = build.assemble(&path)?;
/// build.remove()?;
/// assert_eq!(store.score("paper-a", "paper-b")?, 0.24);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct SplitBuild {
    parts: Parts,
    options: Options,
}

impl SplitBuild {
    /// Cuts the work into at most this many parts, from 1 to 1,000, which a sample predicts to be
    /// about equal. One step holds about two parts' scores in memory.
    ///
    /// The folder must be missing or empty, or hold a plan for the same settings and the same edges in
    /// the same order. That plan is then kept, with its number of parts and those that are finished.
    pub fn plan(
        folder: impl AsRef<Path>,
        edges: &EdgeList,
        parts: usize,
        options: Options,
    ) -> Result<Self> {
        if options.read_only {
            return Err(Error::ReadOnly);
        }
        let numbered = options.numbered_graph_of(Cow::Borrowed(edges))?;
        Ok(Self {
            parts: Parts::plan(folder.as_ref(), numbered, parts, &options.resources)?,
            options,
        })
    }

    /// Opens a folder that has a plan. Any setting in `options` must be the plan's.
    pub fn open(folder: impl AsRef<Path>, options: Options) -> Result<Self> {
        if options.read_only {
            return Err(Error::ReadOnly);
        }
        let parts = Parts::open(folder.as_ref())?;
        options.check_against(parts.plan.numbered.settings)?;
        Ok(Self { parts, options })
    }

    /// Fails if [`assemble`](Self::assemble) would find this path taken. Ask before the work starts.
    pub fn check_destination(path: impl AsRef<Path>) -> Result<()> {
        UnfinishedStore::check(path.as_ref())
    }

    /// How many parts there are. They are numbered from 0.
    pub fn parts(&self) -> usize {
        self.parts.plan.parts()
    }

    /// The parts on which this step is still to be run.
    pub fn missing(&self, step: Step) -> Vec<usize> {
        self.parts.missing(step)
    }

    /// Runs a step on one part, and keeps the result. Returns `false` if that was there already.
    pub fn run(&self, step: Step, part: usize) -> Result<bool> {
        self.parts.run(step, part, &self.options.resources)
    }

    /// Makes the store, as [`Store::build`] does. It mirrors any parts that are only computed.
    pub fn assemble(&self, path: impl AsRef<Path>) -> Result<Store> {
        UnfinishedStore::check(path.as_ref())?;
        for part in self.missing(Step::Mirror) {
            self.run(Step::Mirror, part)?;
        }
        self.parts.check_mirrored()?;
        Store::create(path.as_ref(), &self.parts.plan.numbered, &self.options, |database, blank| {
            self.parts.write(database, blank, &self.options.resources)
        })
    }

    /// Removes the plan and the parts, and the folder unless it holds anything else.
    pub fn remove(&self) -> Result<()> {
        self.parts.remove()
    }

    /// What a worker needs for [`Plan::from_bytes`].
    pub fn plan_bytes(&self) -> Result<Vec<u8>> {
        self.parts.plan_bytes()
    }

    /// What a worker needs to [`mirror`](Plan::mirror) this part.
    pub fn gather(&self, part: usize) -> Result<Vec<u8>> {
        self.parts.gather(part)
    }

    /// Checks and keeps what a worker's step gave.
    pub fn keep(&self, step: Step, part: usize, result: &[u8]) -> Result<()> {
        self.parts.keep(step, part, result)
    }
}

/// A [`SplitBuild`]'s steps for a worker that shares no disk with it. Bytes go in, and bytes come out.
///
/// ```
/// use simrank_store::{EdgeList, Options, Plan, SplitBuild, Step};
///
/// # let folder = tempfile::tempdir()?;
/// # let mut edges = EdgeList::new();
/// # edges.add_edge("survey", "paper-a")?.add_edge("survey", "paper-b")?;
/// let build = SplitBuild::plan(folder.path(), &edges, 64, Options::default())?;
/// let worker = Plan::from_bytes(&build.plan_bytes()?)?;
/// for part in build.missing(Step::Compute) {
///     build.keep(Step::Compute, part, &worker.compute(part, &Options::default())?)?;
/// }
/// for part in build.missing(Step::Mirror) {
///     build.keep(Step::Mirror, part, &worker.mirror(&build.gather(part)?)?)?;
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Plan(Planned);

impl Plan {
    /// From [`SplitBuild::plan_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Planned::from_bytes(bytes).map(Self)
    }

    /// [`Step::Compute`], with the threads and the progress callback of `options`.
    pub fn compute(&self, part: usize, options: &Options) -> Result<Vec<u8>> {
        self.0.compute(part, &options.resources)
    }

    /// [`Step::Mirror`], from what [`SplitBuild::gather`] gave.
    pub fn mirror(&self, gathered: &[u8]) -> Result<Vec<u8>> {
        self.0.mirror(gathered)
    }
}

impl fmt::Debug for SplitBuild {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SplitBuild").field("parts", &self.parts()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("parts", &self.0.parts()).finish_non_exhaustive()
    }
}
