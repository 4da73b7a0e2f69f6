//! Changes that commit together.

use std::borrow::Cow;

use super::commit::check_least_move;
use crate::error::{Error, Result};
use crate::events::FarTimes;
use crate::graph::{Change, ChangeList, EdgeList, Op, Positions, Time, Value};
use crate::storage::{View, has_new_attribute};
use crate::store::IdempotencyKey;
use crate::update::{Merge, Request, Rules, spell_out};

const MOST_CURSOR_BYTES: usize = 1 << 20;

/// Changes that are committed together, or not at all.
///
/// They count in order, and only their net effect is computed. Names and weights are checked by
/// [`Store::apply`](crate::Store::apply), where one bad change rejects the batch.
///
/// ```
/// use simrank_store::{Batch, Options, Store};
///
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::open_or_create(folder.path(), Options::default())?;
/// let mut batch = Batch::new();
/// batch.add_edge("survey", "a").add_edge("survey", "b").set_cursor("offset 4711").report_moves(0.01);
/// let commit = store.apply(batch)?;
///
/// assert_eq!((commit.number, commit.edges_added), (1, 2));
/// assert_eq!((commit.moves[0].old, commit.moves[0].new), (0.0, 0.24));
/// assert_eq!(store.cursor()?.as_deref(), Some(&b"offset 4711"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Batch {
    merges: Vec<Merge>,
    /// The changes up to the last merge, and that merge.
    merged_len: usize,
    /// Those that follow it.
    changes: ChangeList,
    cursor: Option<Vec<u8>>,
    pub(crate) positions: Positions,
    report: Option<f64>,
    far_times: FarTimes,
    prune: bool,
    no_sync: bool,
    /// Its times are made up, to order its edges.
    pub(super) restates: bool,
    pub(crate) key: Option<IdempotencyKey>,
}

impl Batch {
    /// A batch that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edge of weight 1 and its nodes. An edge that exists keeps its weight.
    /// To count one more, use [`add_amount`](Self::add_amount). A store of events refuses this.
    pub fn add_edge(&mut self, source: &str, target: &str) -> &mut Self {
        self.changes.edge(source, target, Op::Set(None));
        self
    }

    /// Adds an edge and its nodes, or sets its weight, which must be positive and finite.
    pub fn add_weighted_edge(&mut self, source: &str, target: &str, weight: f64) -> &mut Self {
        self.changes.edge(source, target, Op::Set(Some(weight)));
        self
    }

    /// Adds a positive amount to an edge's weight, and adds the edge and its nodes if they are
    /// missing. Sums are exact, in decimals. In a store of events, this is an event at its clock.
    pub fn add_amount(&mut self, source: &str, target: &str, amount: f64) -> &mut Self {
        self.changes.edge(source, target, Op::Add(amount, None));
        self
    }

    /// Takes a positive amount from an edge's weight, and removes the edge if nothing is left.
    /// A store of events refuses this.
    pub fn subtract_amount(&mut self, source: &str, target: &str, amount: f64) -> &mut Self {
        self.changes.edge(source, target, Op::Subtract(amount));
        self
    }

    /// Adds an event, and moves the clock on to its time. One that is older than the window is
    /// dropped. In a store without a window or half-life, the time only places the edge in its source's order.
    ///
    /// ```
    /// use std::time::Duration;
    /// use simrank_store::{Batch, Options, Store, Time};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let store = Store::open_or_create(folder.path(), Options::default().window(Duration::from_secs(60)))?;
    /// let at = Time::from_unix_seconds;
    /// store.apply(Batch::new().record("ann", "tent", 1.0, at(0)).record("ann", "stove", 1.0, at(30)))?;
    /// assert_eq!(store.score("tent", "stove")?, 0.24);
    ///
    /// assert_eq!(store.advance(at(60))?.events_expired, 1);
    /// assert_eq!(store.score("tent", "stove")?, 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn record(&mut self, source: &str, target: &str, amount: f64, time: Time) -> &mut Self {
        self.changes.edge(source, target, Op::Add(amount, Some(time)));
        self
    }

    /// Adds each edge of a list as an event, or as an amount if the list has no times.
    pub fn record_all(&mut self, edges: &EdgeList) -> &mut Self {
        for at in 0..edges.rows.len() {
            let ([source, target], (amount, time)) = (edges.ends(at), edges.rows.values(at));
            self.changes.edge(source, target, Op::Add(amount, time));
        }
        edges.hidden.hidden().for_each(|[source, target]| _ = self.hide(source, target));
        self
    }

    /// Moves the clock of a store of events on to this time, unless it is there already.
    pub fn advance(&mut self, time: Time) -> &mut Self {
        self.changes.advance(time);
        self
    }

    /// Says what happens to times that are so far ahead that they are probably mistakes.
    pub fn set_far_times(&mut self, far_times: FarTimes) -> &mut Self {
        self.far_times = far_times;
        self
    }

    /// With `true`, also removes the nodes that this batch leaves without edges, unless they are
    /// watched or have attributes. [`Options::prune`](crate::Options::prune) does so for every batch.
    pub fn set_prune(&mut self, prune: bool) -> &mut Self {
        self.prune = prune;
        self
    }

    /// Removes an edge and any events that it has, if it exists. Its nodes stay.
    pub fn remove_edge(&mut self, source: &str, target: &str) -> &mut Self {
        self.changes.edge(source, target, Op::Remove);
        self
    }

    /// Adds a node without edges, unless it exists.
    pub fn add_node(&mut self, name: &str) -> &mut Self {
        self.changes.node(name, true);
        self
    }

    /// Removes a node and all its edges, if it exists. It also leaves the watch list. In a bipartite
    /// store, a bare id is on the left side.
    pub fn remove_node(&mut self, name: &str) -> &mut Self {
        self.changes.node(name, false);
        self
    }

    /// Moves a node's edges, live events, hidden items and place on the watch list to another node, and removes it.
    /// That node also gets the attributes which it lacks.
    /// If `into` is new, that is a rename. An unknown `from` rejects the batch.
    ///
    /// Where both have an edge with the same node, the weights add up if the store's repeats do.
    /// Otherwise the heavier stays. An edge between the two is dropped. In a bipartite store, a bare
    /// `from` is on the left side.
    pub fn merge(&mut self, from: &str, into: &str) -> &mut Self {
        self.merged_len = self.len() + 1;
        let earlier = std::mem::take(&mut self.changes);
        self.merges.push(Merge { earlier, from: from.into(), into: into.into() });
        self
    }

    /// Sets some of a node's attributes, and adds the node if it is missing. The others stay, and
    /// [`Value::Missing`] removes one. In a bipartite store, a bare id is on the right side.
    ///
    /// ```
    /// use simrank_store::{Batch, Options, Store, Value};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// let mut batch = Batch::new();
    /// batch.add_edge("ann", "tent").add_edge("ann", "stove").add_edge("ann", "mug");
    /// batch.set_attributes("stove", [("price", Value::from(45.0)), ("tags", ["gas", "camp"].into())]);
    /// batch.set_attributes("mug", [("price", 8.0)]);
    /// store.apply(batch)?;
    /// assert_eq!(store.search().matching("price>20".parse()?).similar("tent", 10)?[0].node, "stove");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set_attributes(
        &mut self,
        node: &str,
        attributes: impl IntoIterator<Item = (impl Into<String>, impl Into<Value>)>,
    ) -> &mut Self {
        let attributes = attributes.into_iter().map(|(name, value)| (name.into(), value.into()));
        self.changes.set_attributes(node, attributes.collect());
        self
    }

    /// Never recommends this target to this source. It adds no node, and lasts until either is removed.
    pub fn hide(&mut self, source: &str, target: &str) -> &mut Self {
        self.changes.hide(source, target, true);
        self
    }

    /// Undoes [`hide`](Self::hide).
    pub fn unhide(&mut self, source: &str, target: &str) -> &mut Self {
        self.changes.hide(source, target, false);
        self
    }

    /// Starts to keep a node's column, in a store made with [`Options::watch`](crate::Options::watch).
    pub fn watch(&mut self, name: &str) -> &mut Self {
        self.changes.watch(name, true);
        self
    }

    /// Stops keeping a node's column.
    pub fn unwatch(&mut self, name: &str) -> &mut Self {
        self.changes.watch(name, false);
        self
    }

    /// Adds a change, such as one from [`read_changes`](crate::formats::read_changes).
    pub fn push(&mut self, change: &Change) -> &mut Self {
        match change {
            Change::AddEdge { source, target, weight } => {
                self.changes.edge(source, target, Op::Set(*weight));
                self
            }
            Change::RemoveEdge { source, target } => self.remove_edge(source, target),
            Change::AddAmount { source, target, amount } => {
                self.add_amount(source, target, *amount)
            }
            Change::SubtractAmount { source, target, amount } => {
                self.subtract_amount(source, target, *amount)
            }
            Change::Record { source, target, amount, time } => {
                self.record(source, target, *amount, *time)
            }
            Change::AddNode(name) => self.add_node(name),
            Change::RemoveNode(name) => self.remove_node(name),
            Change::Advance(time) => self.advance(*time),
            Change::Merge { from, into } => self.merge(from, into),
            Change::Watch(name) => self.watch(name),
            Change::Unwatch(name) => self.unwatch(name),
            Change::SetAttributes { node, attributes } => {
                self.set_attributes(node, attributes.clone())
            }
            Change::Hide { source, target } => self.hide(source, target),
            Change::Unhide { source, target } => self.unhide(source, target),
        }
    }

    /// Stores up to 1 MiB of your own with the commit, such as a position in a queue.
    /// [`Store::cursor`](crate::Store::cursor) returns it until another batch sets it.
    pub fn set_cursor(&mut self, cursor: impl AsRef<[u8]>) -> &mut Self {
        self.cursor = Some(cursor.as_ref().to_vec());
        self
    }

    /// Makes [`Store::enqueue`](crate::Store::enqueue) take this batch only once. Sent again, it gets
    /// its first ticket. A direct commit refuses a batch with a key.
    pub fn set_key(&mut self, key: IdempotencyKey) -> &mut Self {
        self.key = Some(key);
        self
    }

    /// [`set_key`](Self::set_key) with a key whose content is the batch as it is now: its changes, its
    /// cursor, and its choices on pruning and far times.
    pub fn set_key_name(&mut self, name: impl AsRef<[u8]>) -> &mut Self {
        let mut content = Vec::from([u8::from(self.prune), self.far_times as u8]);
        self.changes().for_each(|change| content.extend(format!("{change}\n").bytes()));
        content.extend(self.cursor.iter().flatten());
        self.set_key(IdempotencyKey::new(name, content))
    }

    /// Asks for [`Commit::moves`](crate::Commit::moves): the pairs whose score moves by `least` or more.
    #[doc(alias = "show_changes")]
    pub fn report_moves(&mut self, least: f64) -> &mut Self {
        self.report = Some(least);
        self
    }

    /// With `false`, the commit is acknowledged without waiting for the disk. It is still atomic
    /// and survives a crash of the process, but a power cut may undo it until the next synced
    /// commit or [`Store::flush`](crate::Store::flush).
    #[doc(alias = "no_sync")]
    pub fn set_durable(&mut self, durable: bool) -> &mut Self {
        self.no_sync = !durable;
        self
    }

    /// The number of changes.
    pub fn len(&self) -> usize {
        self.merged_len + self.changes.len
    }

    /// Whether there are no changes. There may still be a cursor.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Its good changes, in order.
    pub(crate) fn changes(&self) -> impl Iterator<Item = Change> {
        let merged = self.merges.iter().flat_map(|Merge { earlier, from, into }| {
            earlier.changes().chain([Change::Merge { from: from.clone(), into: into.clone() }])
        });
        merged.chain(self.changes.changes())
    }

    /// Whether its meaning or its success depends on the changes before it.
    pub(crate) fn depends_on_graph(&self, view: &View) -> bool {
        !self.merges.is_empty()
            || self.changes.edits_watch_list()
            || has_new_attribute(&self.changes, view).unwrap_or(true)
            || view.is_bipartite() && self.changes.has_lone_id()
    }

    pub(crate) fn request(&self, view: &View, dry_run: bool) -> Result<Request<'_>> {
        if let Some(len) = self.cursor.as_ref().map(Vec::len).filter(|&len| len > MOST_CURSOR_BYTES)
        {
            return Err(Error::invalid(format!(
                "the cursor has {len} bytes; the limit is {MOST_CURSOR_BYTES}"
            )));
        }
        let rules = Rules {
            restates: self.restates,
            ..Rules::new(self.far_times, self.prune, Time::now())
        };
        let report = self.report.map(check_least_move).transpose()?;
        Ok(Request {
            cursor: self.cursor.as_deref().map(Cow::Borrowed),
            positions: self.positions.clone(),
            report,
            sync: !self.no_sync,
            dry_run,
            ..spell_out(&self.merges, &self.changes, rules, view)?
        })
    }
}

impl Extend<Change> for Batch {
    fn extend<I: IntoIterator<Item = Change>>(&mut self, changes: I) {
        changes.into_iter().for_each(|change| _ = self.push(&change));
    }
}

impl FromIterator<Change> for Batch {
    fn from_iter<I: IntoIterator<Item = Change>>(changes: I) -> Self {
        let mut batch = Self::new();
        batch.extend(changes);
        batch
    }
}
