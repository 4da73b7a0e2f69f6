//! Compacts, verifies and backs up.

use std::path::Path;

use crate::build::{NumberedGraph, Verification, check_structure, verify};
use crate::error::{Error, Result};
use crate::graph::Reading;
use crate::settings::Settings;
use crate::storage::{Touched, UnfinishedStore, View, Write, copy_all, open};
use crate::store::Store;

/// What [`Store::compact`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compaction {
    /// The store's size before.
    pub bytes_before: u64,
    /// Its size after.
    pub bytes_after: u64,
}

impl Store {
    /// Rewrites the store as small as a fresh build, without pending patches, negligible scores or
    /// removed nodes.
    ///
    /// Accuracy never needs this. It takes about as long as a build and needs room for two more
    /// copies. It first applies the queue. Reads go on meanwhile, and later writes wait for their scores.
    /// It is no commit, and subscribers are not told: scores move only within the tolerance.
    pub fn compact(&self) -> Result<Compaction> {
        self.rewrite(None)
    }

    /// Compacts, and changes the store's tolerance.
    pub fn compact_to(&self, tolerance: f64) -> Result<Compaction> {
        self.rewrite(Some(tolerance))
    }

    /// Checks every checksum of the files and the structure of the last commit, and compares its scores with ones
    /// computed from the graph: in `sample` evenly spread columns, or in all.
    pub fn verify(&self, sample: Option<usize>) -> Result<Verification> {
        verify(&self.view(), sample, &self.shared.resources)
    }

    /// Copies the last commit and the queue to a new store, and returns that commit's number.
    ///
    /// Commits can go on meanwhile, and a read-only handle can do it. `destination` must be missing
    /// or empty; an interrupted backup leaves no store there. A store whose files or structure
    /// [`verify`](Self::verify) would fault is refused.
    pub fn backup(&self, destination: impl AsRef<Path>) -> Result<u64> {
        let view = self.view_with_queue()?;
        let unfinished = UnfinishedStore::claim(destination.as_ref())?;
        check_structure(&view)?;
        Ok(open::create(unfinished, |copy| copy_all(&view, copy))?.head().commit)
    }

    /// Replaces what [`Snapshot::reading`](crate::Snapshot::reading) returns, durably. The commit
    /// number stays.
    pub fn set_reading(&self, reading: &Reading) -> Result<()> {
        self.amend(|view| {
            let mut write = Write::new(view.database(), *view.head());
            write.set_reading(reading).map(|()| write)
        })
    }

    /// Makes a durable write that changes neither the graph nor the scores.
    pub(crate) fn amend(&self, write: impl FnOnce(&View) -> Result<Write>) -> Result<()> {
        let _turn = self.take_turn()?;
        let before = self.view();
        let after = View::at(before.database().clone(), write(&before)?.commit(true)?);
        let nothing = Touched::default();
        self.publish(after.with_loaded_parts_of(&before, &nothing)?, Some(&nothing));
        self.check_path()
    }

    fn rewrite(&self, tolerance: Option<f64>) -> Result<Compaction> {
        let mut turn = self.take_turn()?;
        // A queue that has stopped for lack of room may need this very compaction.
        if let Err(error @ Error::Interrupted) = self.apply_queue(&mut turn) {
            return Err(error);
        }
        let before = self.view();
        let (database, stored) = (before.database().clone(), before.head().settings);
        database.check_writable()?;
        let settings = Settings { tolerance: tolerance.unwrap_or(stored.tolerance), ..stored };
        let bytes_before = database.folder().bytes()?;

        let numbered = NumberedGraph::of_store(&before, settings.check().map_err(Error::invalid)?)?;
        let numbered = numbered.solved(&self.shared.resources)?;
        let head = numbered.write(&database, before.head(), &self.shared.resources)?;
        drop(before);
        // The nodes have new ids.
        turn.writer = None;
        self.publish(View::at(database.clone(), head).with_graph(numbered.graph().clone()), None);

        database.compact_tables()?;
        self.check_path()?;
        Ok(Compaction { bytes_before, bytes_after: database.folder().bytes()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::storage::Head;

    #[test]
    fn a_node_without_a_side_from_an_earlier_release_keeps_its_name() {
        let folder = tempfile::tempdir().unwrap();
        let store =
            Store::open_or_create(folder.path(), Options::default().undirected(true)).unwrap();
        store.add_edge("ann", "left:1").unwrap();
        store.add_edge("left:ann", "right:1").unwrap();
        let with_sides =
            |head: &Head| Head { settings: Settings { bipartite: true, ..head.settings }, ..*head };
        store.amend(|view| Ok(Write::new(view.database(), with_sides(view.head())))).unwrap();
        assert_eq!(store.snapshot().in_edges("ann").unwrap()[0].source, "left:1");
        store.remove_node("ann").unwrap();
        assert_eq!(store.snapshot().full_name("ann").unwrap(), "left:ann");
    }
}
