//! Changes that commit together.

use crate::error::{Error, Result};
use crate::graph::{Change, ChangeList};
use crate::maintain::Request;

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
    changes: ChangeList,
    cursor: Option<Vec<u8>>,
    report: Option<f64>,
    no_sync: bool,
}

impl Batch {
    /// A batch that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edge of weight 1 and its nodes, or sets the weight of an edge that exists to 1.
    pub fn add_edge(&mut self, source: &str, target: &str) -> &mut Self {
        self.add_weighted_edge(source, target, 1.0)
    }

    /// Adds an edge and its nodes, or sets its weight, which must be positive and finite.
    pub fn add_weighted_edge(&mut self, source: &str, target: &str, weight: f64) -> &mut Self {
        self.changes.edge(source, target, Some(weight));
        self
    }

    /// Removes an edge, if it exists. Its nodes stay.
    pub fn remove_edge(&mut self, source: &str, target: &str) -> &mut Self {
        self.changes.edge(source, target, None);
        self
    }

    /// Adds a node without edges, unless it exists.
    pub fn add_node(&mut self, name: &str) -> &mut Self {
        self.changes.node(name, true);
        self
    }

    /// Removes a node and all its edges, if it exists. It also leaves the watch list.
    pub fn remove_node(&mut self, name: &str) -> &mut Self {
        self.changes.node(name, false);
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
                self.add_weighted_edge(source, target, *weight)
            }
            Change::RemoveEdge { source, target } => self.remove_edge(source, target),
            Change::AddNode(name) => self.add_node(name),
            Change::RemoveNode(name) => self.remove_node(name),
        }
    }

    /// Stores up to 1 MiB of your own with the commit, such as a position in a queue.
    /// [`Store::cursor`](crate::Store::cursor) returns it until another batch sets it.
    pub fn set_cursor(&mut self, cursor: impl AsRef<[u8]>) -> &mut Self {
        self.cursor = Some(cursor.as_ref().to_vec());
        self
    }

    /// Asks for [`Commit::moves`](crate::Commit::moves): the pairs whose score moves by `least` or more.
    pub fn report_moves(&mut self, least: f64) -> &mut Self {
        self.report = Some(least);
        self
    }

    /// With `false`, the commit is acknowledged without waiting for the disk. It is still atomic
    /// and survives a crash of the process, but a power cut may undo it until the next synced
    /// commit or [`Store::flush`](crate::Store::flush).
    pub fn set_durable(&mut self, durable: bool) -> &mut Self {
        self.no_sync = !durable;
        self
    }

    /// The number of changes.
    pub fn len(&self) -> usize {
        self.changes.len
    }

    /// Whether there are no changes. There may still be a cursor.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn request(&self, dry_run: bool) -> Result<Request<'_>> {
        if let Some(len) = self.cursor.as_ref().map(Vec::len).filter(|&len| len > MOST_CURSOR_BYTES)
        {
            return Err(Error::Invalid(format!(
                "the cursor has {len} bytes; the limit is {MOST_CURSOR_BYTES}"
            )));
        }
        let report = self.report.map(check_least_move).transpose()?;
        Ok(Request {
            changes: &self.changes,
            cursor: self.cursor.as_deref(),
            report,
            sync: !self.no_sync,
            dry_run,
        })
    }
}

pub(super) fn check_least_move(least: f64) -> Result<f64> {
    if least >= 0.0 {
        Ok(least)
    } else {
        Err(Error::Invalid(format!("the least move to report must be 0 or more, not {least}")))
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
