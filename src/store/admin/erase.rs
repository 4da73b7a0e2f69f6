//! Removes nodes, and every trace of them from the store's folder.

use std::time::Duration;

use foldhash::HashMap;

use crate::error::{Error, Result};
use crate::events::Fact;
use crate::graph::Side;
use crate::storage::recovery::{replacement, traces};
use crate::storage::{View, Write};
use crate::store::{Batch, Commit, Store};

/// Queries end sooner. A snapshot that lasts longer may be held for good.
const PATIENCE: Duration = Duration::from_secs(5);
/// Of the records of expired events, some of which may be the nodes'.
const SWEPT_AT_ONCE: usize = 1 << 16;

impl Store {
    /// Removes these nodes after all that is queued, also from any history, and rewrites the files so that none holds their
    /// names. It also deletes the old files that a repair or restore has kept. In a bipartite store,
    /// a bare id is on the left side.
    ///
    /// A node that was removed earlier can still be erased.
    ///
    /// ```
    /// # use simrank_store::{Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.add_edge("zoe", "tent")?;
    /// assert_eq!(store.erase(["zoe"])?.edges_removed, 1);
    /// assert!(store.erase(["zoe"]).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::UnknownNode`] if no file has one of the names, and then nothing changes.
    /// [`Error::NotErased`] with the names that something keeps in the files. Erase those again.
    pub fn erase(&self, nodes: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Commit> {
        self.erase_within(nodes, PATIENCE)
    }

    /// [`erase`](Self::erase), which waits this long in place of five seconds for earlier snapshots to end.
    pub fn erase_within(
        &self,
        nodes: impl IntoIterator<Item = impl AsRef<str>>,
        patience: Duration,
    ) -> Result<Commit> {
        let (view, mut names, mut gone) = (self.front()?.view, Vec::new(), Vec::new());
        let database = view.database().clone();
        database.check_writable()?;
        for node in nodes {
            let name = view.full_name(node.as_ref(), Some(Side::Left))?.into_owned();
            gone.extend((!view.has_node(&name)?).then(|| name.clone()));
            names.push(name);
        }
        drop(view);
        let traced = traces::find(&database, &gone)?;
        if let Some(name) = gone.into_iter().find(|name| !traced.contains(name)) {
            return Err(Error::UnknownNode(name));
        }

        let mut batch = Batch::new();
        names.iter().for_each(|name| _ = batch.remove_node(name));
        let commit = self.apply_one(&batch)?;
        if names.is_empty() {
            return Ok(commit);
        }
        while self.view().head().expired.is_some() {
            self.amend(|view| {
                let mut write = Write::new(view.database(), *view.head());
                write.sweep(view, SWEPT_AT_ONCE).map(|()| write)
            })?;
        }
        if self.view().head().history.is_some() {
            self.amend(|view| without_past_of(&names, view))?;
        }
        let _turn = self.take_turn()?;
        replacement::delete_old_files(database.folder())?;
        database.wait_for_earlier_views(patience)?;
        database.compact_tables()?;
        let left = Vec::from_iter(traces::find(&database, &names)?);
        self.check_path()?;
        if left.is_empty() { Ok(commit) } else { Err(Error::NotErased(left)) }
    }
}

/// Takes these nodes out of the history, also under the names that were merged into them.
fn without_past_of<'a>(names: &[String], view: &'a View) -> Result<Write<'a>> {
    let mut merges = Vec::new();
    for found in view.past(0) {
        let ((commit, _), record) = found?;
        for (_, fact) in record.entries {
            let Fact::Merge(ends) = fact else { continue };
            merges.push((commit, ends.map(|node| record.names[node as usize].clone())));
        }
    }
    // The last commit in which each name is theirs.
    let mut until = HashMap::from_iter(names.iter().map(|name| (name.clone(), u64::MAX)));
    for (commit, [from, into]) in merges.into_iter().rev() {
        if until.get(&into) >= Some(&commit) {
            until.entry(from).or_insert(commit);
        }
    }
    let mut write = Write::new(view.database(), *view.head());
    for found in view.past(0) {
        let (place, record) = found?;
        let rest = record.without(|name| until.get(name) >= Some(&place.0));
        rest.map_or(Ok(()), |rest| write.set_past(place, Some(&rest)))?;
    }
    Ok(write)
}
