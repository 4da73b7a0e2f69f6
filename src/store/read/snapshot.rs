//! One commit, and the graph in it.

use std::fmt;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::graph::{Link, NodeId, Reading, Repeats, Time};
use crate::interrupt::Interrupt;
use crate::query::{Precision, Source};
use crate::settings::{Ranking, Votes};
use crate::simrank::Measure;
use crate::storage::View;
use crate::store::Store;
use crate::store::options::duration;

const MOST_PRELOADED_EDGES: u64 = 200_000_000;

/// One commit of a [`Store`]. Later commits do not change what it reads.
///
/// It is cheap to take and to clone. While it lives, the store stays open and keeps its data.
///
/// ```
/// # use simrank_store::{Options, Store};
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::open_or_create(folder.path(), Options::default())?;
/// store.add_edge("survey", "a")?;
/// store.add_edge("survey", "b")?;
/// let before = store.snapshot();
/// store.remove_edge("survey", "b")?;
/// assert_eq!(before.score("a", "b")?, 0.24);
/// assert_eq!(store.score("a", "b")?, 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) source: Source,
    pub(crate) precision: Precision,
}

/// A store's size and settings at one commit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// The commit's number.
    pub commit: u64,
    /// Nodes, isolated ones included.
    pub nodes: u64,
    /// Directed edges; an undirected one counts twice.
    pub edges: u64,
    /// The size of the store's files now.
    pub bytes: u64,
    /// Which SimRank the scores are.
    pub measure: Measure,
    /// The damping factor C.
    pub damping: f64,
    /// The most that any score is off.
    pub tolerance: f64,
    /// Whether every edge runs both ways.
    pub undirected: bool,
    /// Whether every name has a side.
    pub bipartite: bool,
    /// Whether only watched columns are stored.
    pub watching: bool,
    /// What repeated edges did in the build, and do in [`Store::sync`].
    pub repeats: Repeats,
    /// How long an event counts.
    pub window: Option<Duration>,
    /// How long an event takes to count half as much.
    pub half_life: Option<Duration>,
    /// Whether nodes are removed as they lose their last edge.
    pub prunes: bool,
    /// The latest time that a store of events has seen.
    pub clock: Option<Time>,
    /// Events inside the window. Without a window none are kept.
    pub events: u64,
    /// Events that were ever dropped, as too late or too far ahead.
    pub events_dropped: u64,
    /// How recommendations are ranked.
    pub ranking: Ranking,
    /// The settings for a ranking by votes.
    pub votes: Votes,
    /// The version of the stored format.
    pub format_version: u32,
}

/// A directed edge.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// Where it starts.
    pub source: String,
    /// Where it ends.
    pub target: String,
    /// Positive and finite. Under a half-life, it is what the events are worth at the store's clock.
    pub weight: f64,
}

impl Store {
    /// The last commit, for any number of reads that must agree with each other.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::of(self.committed().source)
    }

    /// [`Snapshot::stats`] at the last commit.
    pub fn stats(&self) -> Result<Stats> {
        self.snapshot().stats()
    }
}

impl Snapshot {
    /// The commit's number.
    pub fn commit_number(&self) -> u64 {
        self.view().head().commit
    }

    /// The same commit, for a server that keeps its long queries apart from the others. Whatever must
    /// walk the whole graph, or read many columns, fails at once with [`Error::Costly`].
    #[must_use]
    pub fn quick(&self) -> Self {
        Self { source: Source { is_quick: true, ..self.source.clone() }, ..*self }
    }

    /// Loads the graph and the names, which the first query that needs them would do otherwise.
    /// Later commits keep them. A graph of over 200 million edges is left on disk.
    pub fn preload(&self) -> Result<()> {
        if self.view().head().edges > MOST_PRELOADED_EDGES { Ok(()) } else { self.source.preload() }
    }

    /// What [`Batch::set_cursor`](crate::Batch::set_cursor) last stored.
    pub fn cursor(&self) -> Result<Option<Vec<u8>>> {
        self.view().cursor()
    }

    /// Counts and settings. They are at hand, unlike [`count_scores`](Self::count_scores).
    pub fn stats(&self) -> Result<Stats> {
        let head = self.view().head();
        Ok(Stats {
            commit: head.commit,
            nodes: head.nodes,
            edges: head.edges,
            bytes: self.view().database().folder().bytes()?,
            measure: head.settings.measure,
            damping: head.settings.damping,
            tolerance: head.settings.tolerance,
            undirected: head.settings.undirected,
            bipartite: head.settings.bipartite,
            watching: head.settings.watching,
            repeats: head.settings.counting.repeats,
            window: head.settings.counting.ageing.window.map(duration),
            half_life: head.settings.counting.ageing.half_life.map(duration),
            prunes: head.settings.counting.prunes,
            clock: head.timeline.clock,
            events: head.timeline.live,
            events_dropped: head.timeline.dropped,
            ranking: head.settings.ranking.unwrap_or_default(),
            votes: head.settings.votes,
            format_version: head.format,
        })
    }

    /// How to read more files for this store: as its own was read, and with its sides.
    pub fn reading(&self) -> Result<Option<Reading>> {
        let (head, bipartite) = (self.view().head(), self.view().is_bipartite());
        let reading = self.view().reading()?.or_else(|| bipartite.then(Reading::default));
        Ok(reading.map(|reading| Reading {
            bipartite,
            repeats: Some(head.settings.counting.repeats),
            has_events: head.settings.counting.ageing.is_timed(),
            counts_seconds: head.timeline.clock.is_some_and(Time::is_early),
            ..reading
        }))
    }

    /// The positive scores in all stored columns. This reads them all.
    pub fn count_scores(&self) -> Result<u64> {
        self.source.check_costly(true)?;
        self.view()
            .columns()
            .map(|column| {
                Interrupt::check()?;
                Ok(column?.1.iter().filter(|entry| entry.value > 0).count() as u64)
            })
            .sum()
    }

    /// Whether the graph has this node. For a bare id in a bipartite store: on either side.
    pub fn contains(&self, node: &str) -> Result<bool> {
        match self.source.id(node) {
            Ok(_) | Err(Error::AmbiguousNode(_)) => Ok(true),
            Err(Error::UnknownNode(_)) => Ok(false),
            Err(other) => Err(other),
        }
    }

    /// A node's name as the store has it: in a bipartite store, a bare id with its side.
    pub fn full_name(&self, node: &str) -> Result<String> {
        self.view().live_name(self.source.id(node)?)
    }

    /// A full name without its side. `None` unless the store is bipartite.
    pub fn bare_id<'a>(&self, name: &'a str) -> Option<&'a str> {
        self.view().bare_id(name)
    }

    /// Up to three names that a mistyped one may stand for, nearest first. This reads every name.
    pub fn near_names(&self, name: &str) -> Result<Vec<String>> {
        self.source.near_names(name)
    }

    /// Every node, in order of name.
    pub fn nodes(&self) -> impl Iterator<Item = Result<String>> {
        self.view().ids().map(|node| Ok(node?.0))
    }

    /// Every directed edge, grouped by target. An undirected store gives both directions.
    pub fn edges(&self) -> impl Iterator<Item = Result<Edge>> {
        self.view().rows().flat_map(|row| {
            match row.and_then(|(target, row)| self.named_edges(target, row)) {
                Ok(edges) => edges.into_iter().map(Ok).collect(),
                Err(error) => vec![Err(error)],
            }
        })
    }

    /// The edges that point to a node. Its scores come from these alone.
    pub fn in_edges(&self, node: &str) -> Result<Vec<Edge>> {
        let target = self.source.id(node)?;
        self.named_edges(target, self.view().in_edges(target)?)
    }

    /// The watch list, in order of name. Empty in a store that keeps every column.
    pub fn watched(&self) -> Result<Vec<String>> {
        let mut names = self
            .view()
            .kept()?
            .watch_list()
            .iter()
            .map(|&id| self.view().live_name(id))
            .collect::<Result<Vec<_>>>()?;
        names.sort_unstable();
        Ok(names)
    }

    pub(crate) fn of(source: Source) -> Self {
        Self { precision: Precision::usual(&source.budget()), source }
    }

    pub(crate) fn view(&self) -> &View {
        &self.source.view
    }

    /// As callers see them.
    pub(super) fn true_weights(
        &self,
        target: NodeId,
        mut row: Vec<Link>,
    ) -> Result<(NodeId, Vec<Link>)> {
        let (head, era) = (self.view().head(), self.view().era(target)?);
        for link in &mut row {
            link.weight =
                head.settings.counting.ageing.weight_at(head.timeline.clock, link.weight, era);
        }
        Ok((target, row))
    }

    pub(super) fn named_edges(&self, target: NodeId, row: Vec<Link>) -> Result<Vec<Edge>> {
        let (row, target) = (self.true_weights(target, row)?.1, self.source.live_name(target)?);
        let edge = |Link { id, weight }| {
            Ok(Edge { source: self.source.live_name(id)?, target: target.clone(), weight })
        };
        row.into_iter().map(edge).collect()
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.view().database().folder().given();
        f.debug_struct("Snapshot")
            .field("path", &path)
            .field("commit", &self.commit_number())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.snapshot()).finish()
    }
}
