//! How a store is made and opened.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::build::{NumberedGraph, Progress, Resources};
use crate::error::{Error, Result};
use crate::events::{Ageing, FarTimes};
use crate::graph::{EdgeList, Repeats, Time};
use crate::settings::{Counting, History, Ranking, Settings, Votes};
use crate::simrank::Measure;

/// How a store is made and opened.
///
/// Measure, damping, tolerance, undirectedness, sides, window, half-life and pruning belong to the store. Left unset, they are the
/// defaults in a new store and whatever is stored in an existing one. Set to something else than is stored,
/// they make opening fail.
///
/// ```
/// let options = simrank_store::Options::default().damping(0.8).tolerance(1e-6).undirected(true);
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    measure: Option<Measure>,
    damping: Option<f64>,
    tolerance: Option<f64>,
    undirected: Option<bool>,
    pub(super) bipartite: Option<bool>,
    watch: Option<Vec<String>>,
    window: Option<Duration>,
    half_life: Option<Duration>,
    prune: Option<bool>,
    ranking: Option<Ranking>,
    history: Option<History>,
    pub(super) far_times: FarTimes,
    queue_limit: Option<usize>,
    pub(super) read_only: bool,
    pub(super) resources: Resources,
}

impl Options {
    /// Which SimRank to keep: the linear one by default.
    pub fn measure(self, measure: Measure) -> Self {
        Self { measure: Some(measure), ..self }
    }

    /// The factor C by which each step back counts less: above 0, at most 0.99, 0.6 by default.
    pub fn damping(self, damping: f64) -> Self {
        Self { damping: Some(damping), ..self }
    }

    /// The most that any score may be off: from 1e-10 to 0.1, and 1e-4 by default.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Makes every edge run both ways. By default a new store is undirected only if the file that
    /// it is built from says so.
    pub fn undirected(self, undirected: bool) -> Self {
        Self { undirected: Some(undirected), ..self }
    }

    /// Keeps sources and targets apart, as `left:ID` and `right:ID`, and makes every edge run both ways.
    /// By default a new store is bipartite only if its file was read so.
    ///
    /// ```
    /// # use simrank_store::{Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// let store = Store::open_or_create(folder.path(), Options::default().bipartite(true))?;
    /// store.add_edge("7", "7")?;
    /// assert_eq!(store.snapshot().in_edges("right:7")?[0].source, "left:7");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn bipartite(self, bipartite: bool) -> Self {
        Self { bipartite: Some(bipartite), ..self }
    }

    /// Makes a new store keep only these nodes' columns, and compute others when asked. The list
    /// may be empty. An existing store keeps its own list: see [`Store::watch`](crate::Store::watch).
    pub fn watch(self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { watch: Some(nodes.into_iter().map(Into::into).collect()), ..self }
    }

    /// With `true`, makes a new store keep no columns, and compute every answer from the graph. It
    /// builds as fast as its edges are read, and commits do not wait for scores. It is an empty
    /// [`watch`](Self::watch) list, and gives way to one that is not.
    pub fn on_demand(self, on_demand: bool) -> Self {
        let watch = self.watch.or(on_demand.then(Vec::new));
        Self { watch, ..self }
    }

    /// Makes a store of events, in which an event counts while its time is later than the latest
    /// time seen less this span. Repeats add up. See [`Batch::record`](crate::Batch::record).
    pub fn window(self, span: Duration) -> Self {
        Self { window: Some(span), ..self }
    }

    /// Makes a store of events, in which an event counts half as much as one that is this much
    /// newer. Repeats add up. It may have a [`window`](Self::window) too.
    pub fn half_life(self, span: Duration) -> Self {
        Self { half_life: Some(span), ..self }
    }

    /// Leaves out the nodes of a build that have no edges, and removes every node as it loses its
    /// last, unless it is watched. Without this, a window's nodes stay after their events expire.
    pub fn prune(self, prune: bool) -> Self {
        Self { prune: Some(prune), ..self }
    }

    /// Says how a new store ranks recommendations: by votes by default. An existing one keeps its own: see
    /// [`Store::tune`](crate::Store::tune).
    pub fn ranking(self, ranking: Ranking) -> Self {
        Self { ranking: Some(ranking), ..self }
    }

    /// Makes a new store keep its graph's past, for [`Snapshot::at`](crate::Snapshot::at). Where its edges
    /// have times, that starts with their own. For an existing store, see
    /// [`Store::keep_history`](crate::Store::keep_history).
    pub fn history(self, history: History) -> Self {
        Self { history: Some(history), ..self }
    }

    /// Says what a build does with a few times that lie far ahead of all the others.
    pub fn far_times(self, far_times: FarTimes) -> Self {
        Self { far_times, ..self }
    }

    /// Opens without the right to write: see [`Store::open_read_only`](crate::Store::open_read_only).
    pub fn read_only(self, read_only: bool) -> Self {
        Self { read_only, ..self }
    }

    /// Threads that compute columns, up to 1,024. The default, 0, is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.resources.threads = threads.min(1024);
        self
    }

    /// Refuses a build or rebuild that is estimated to need more bytes than this, as it does one
    /// that would not fit the free disk.
    pub fn disk_limit(mut self, bytes: u64) -> Self {
        self.resources.disk_limit = Some(bytes);
        self
    }

    /// The most changes that may wait in the queue of [`Store::enqueue`](crate::Store::enqueue): a
    /// million by default. It is also full at 256 MB, and an empty one takes any batch.
    pub fn queue_limit(self, changes: usize) -> Self {
        Self { queue_limit: Some(changes), ..self }
    }

    /// Called as a build, rebuild, compaction, verification or repair computes columns, on the
    /// thread that started it, or the queue's. It may read the store, and must not change it.
    pub fn on_progress(mut self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.resources.progress = Some(Arc::new(callback));
        self
    }

    /// Fails if a setting is out of range, as a build would after its input is read.
    pub fn check(&self) -> Result<()> {
        self.settings_for(&EdgeList::new()).map(drop)
    }

    pub(super) fn most_queued_changes(&self) -> usize {
        self.queue_limit.unwrap_or(1_000_000)
    }

    pub(super) fn watched(&self) -> &[String] {
        self.watch.as_deref().unwrap_or_default()
    }

    pub(super) fn numbered_graph_of<'a>(
        &self,
        edges: Cow<'a, EdgeList>,
    ) -> Result<NumberedGraph<'a>> {
        let settings = self.settings_for(&edges)?;
        NumberedGraph::of_edges(edges, settings, self.watched(), self.far_times, self.history)
    }

    pub(super) fn settings_for(&self, edges: &EdgeList) -> Result<Settings> {
        let ageing =
            Ageing { window: self.window.map(micros), half_life: self.half_life.map(micros) };
        let repeats = match (edges.repeats, ageing.is_timed()) {
            (Some(Repeats::Last), true) => {
                return Err(Error::invalid("with a window or a half-life, repeats always add up"));
            }
            (_, true) => Repeats::Sum,
            (repeats, false) => repeats.unwrap_or_default(),
        };
        let bipartite = self.bipartite.unwrap_or(edges.is_read_as_bipartite());
        if (self.bipartite, self.undirected) == (Some(true), Some(false)) {
            return Err(Error::invalid("the edges of a bipartite store run both ways"));
        }
        let settings = Settings {
            counting: Counting { repeats, ageing, prunes: self.prune.unwrap_or(false) },
            measure: self.measure.unwrap_or_default(),
            damping: self.damping.unwrap_or(0.6),
            tolerance: self.tolerance.unwrap_or(1e-4),
            undirected: self.undirected.unwrap_or(edges.undirected || bipartite),
            bipartite,
            watching: self.watch.is_some(),
            ranking: self.ranking,
            votes: Votes::usual(edges.rows.times().is_some_and(|all| {
                2 * all.iter().filter(|&&it| it > Time::LONG_AGO).count() >= all.len()
            })),
        };
        settings.check().map_err(Error::invalid)
    }

    pub(super) fn check_against(&self, stored: Settings) -> Result<()> {
        fn same<T: PartialEq + fmt::Debug>(what: &str, asked: Option<T>, stored: T) -> Result<()> {
            asked.filter(|asked| *asked != stored).map_or(Ok(()), |asked| {
                Err(Error::invalid(format!("the store's {what} is {stored:?}, not {asked:?}")))
            })
        }
        same("measure", self.measure.map(|asked| asked.to_string()), stored.measure.to_string())?;
        same("damping", self.damping, stored.damping)?;
        same("tolerance", self.tolerance, stored.tolerance)?;
        same("undirected setting", self.undirected, stored.undirected)?;
        same("bipartite setting", self.bipartite, stored.bipartite)?;
        let Counting { ageing, prunes, .. } = stored.counting;
        for (what, asked, stored) in [
            ("window", self.window, ageing.window),
            ("half-life", self.half_life, ageing.half_life),
        ] {
            match stored {
                Some(stored) => same(what, asked.map(micros).map(duration), duration(stored))?,
                None if asked.is_some() => {
                    return Err(Error::invalid(format!("the store has no {what}")));
                }
                None => {}
            }
        }
        same("prune setting", self.prune, prunes)?;
        same("watch setting", self.watch.as_ref().map(|_| true), stored.watching)
    }
}

fn micros(span: Duration) -> i64 {
    span.as_micros().try_into().unwrap_or(i64::MAX)
}

pub(super) fn duration(micros: i64) -> Duration {
    Duration::from_micros(micros.unsigned_abs())
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("measure", &self.measure)
            .field("damping", &self.damping)
            .field("tolerance", &self.tolerance)
            .field("undirected", &self.undirected)
            .field("bipartite", &self.bipartite)
            .field("watch", &self.watch)
            .field("window", &self.window)
            .field("half_life", &self.half_life)
            .field("prune", &self.prune)
            .field("ranking", &self.ranking)
            .field("history", &self.history)
            .field("far_times", &self.far_times)
            .field("queue_limit", &self.queue_limit)
            .field("read_only", &self.read_only)
            .field("threads", &self.resources.threads)
            .field("disk_limit", &self.resources.disk_limit)
            .finish_non_exhaustive()
    }
}
