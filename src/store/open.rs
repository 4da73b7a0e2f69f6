//! Opens and builds a store.

use std::borrow::Cow;
use std::path::Path;
use std::time::Instant;

use super::{Options, Store};
use crate::build::{Estimate, NumberedGraph};
use crate::error::{Error, Result};
use crate::graph::EdgeList;
use crate::interrupt::Interrupt;
use crate::query::sufficient_tolerance;
use crate::storage::folder::marker;
use crate::storage::{Database, Folder, Follower, Head, UnfinishedStore, open};

impl Store {
    /// Opens an existing store as its one writer.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, Options::default())
    }

    /// Opens an existing store to read, beside its writer if it has one. The handle stays at the
    /// commit it found until [`refresh`](Self::refresh), and writes no file in the store.
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, Options::default().read_only(true))
    }

    /// Opens an existing store. Any damping, tolerance or undirectedness set in `options` must be
    /// the store's.
    pub fn open_with(path: impl AsRef<Path>, options: Options) -> Result<Self> {
        let folder = Folder::open(path.as_ref())?;
        let agrees = |settings| options.check_against(settings);
        if options.read_only {
            let (follower, view) = Follower::open(&folder)?;
            return agrees(view.head().settings)
                .map(|()| Self::new(view, Some(follower), &options));
        }
        let store = Self::new(open::to_write(&folder, agrees)?, None, &options);
        store.resume_queue()?;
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
        let numbered = options.numbered_graph_of(edges)?.solved(&options.resources)?;
        Self::create(path, &numbered, &options, |database, blank| {
            numbered.write(database, blank, &options.resources)
        })
    }

    /// Makes a store of this graph, which `write` puts into the empty database.
    pub(super) fn create(
        path: &Path,
        numbered: &NumberedGraph,
        options: &Options,
        write: impl FnOnce(&Database, &Head) -> Result<Head>,
    ) -> Result<Self> {
        let blank = Head::blank(numbered.settings);
        let view = open::create(UnfinishedStore::claim(path)?, |database| write(database, &blank))?;
        Ok(Self::new(view.with_graph(numbered.graph().clone()), None, options))
    }

    /// [`estimate_at`](Self::estimate_at) for a store in the working folder.
    pub fn estimate(edges: &EdgeList, options: Options) -> Result<Estimate> {
        Self::estimate_at(".", edges, options)
    }

    /// Predicts what [`build`](Self::build) would take at this path, by computing some of the columns.
    pub fn estimate_at(
        path: impl AsRef<Path>,
        edges: &EdgeList,
        options: Options,
    ) -> Result<Estimate> {
        let path = std::path::absolute(&path).map_err(Error::io("find", path.as_ref()))?;
        let nearest = path.ancestors().find(|folder| folder.is_dir()).unwrap_or(&path);
        let room = options.resources.room_in(&*Folder::open(nearest)?)?;
        let started = Instant::now();
        let numbered = options.numbered_graph_of(Cow::Borrowed(edges))?;
        let breadths =
            (0..numbered.graph().len() as u32).map(|node| numbered.graph().breadth(node));
        let sufficient =
            sufficient_tolerance(&numbered.settings.budget(), breadths.max().unwrap_or(0));
        let estimate = numbered.estimate(room, started, sufficient, &options.resources);
        Interrupt::check().map(|()| estimate)
    }
}
