//! Reads that keep up: with a writer in another process, and with the queue.

use std::sync::atomic::Ordering::Relaxed;

use crate::error::Result;
use crate::storage::{Folder, Follower, Queued};
use crate::store::{Snapshot, Store};

impl Store {
    /// Moves a read-only handle on to the writer's last commit, and returns that commit's number.
    /// It reads the store that is at the path by now, and costs about as much as has changed.
    /// Snapshots stay where they are. A writer's handle is always up to date.
    pub fn refresh(&self) -> Result<u64> {
        if !self.view().database().is_writable() {
            // One at a time, so that a slow refresh cannot undo a later one.
            let mut turn = self.take_turn()?;
            let (old, folder) = (self.view(), Folder::open(&self.shared.path)?);
            // Taken, so that after a failure the next refresh starts afresh.
            let (follower, new) = Follower::catch_up(turn.follower.take(), &old, &folder)?;
            if let Some(mut new) = new {
                let touched = new.touched_since(old.head())?;
                if let Some(touched) = &touched {
                    new = new.with_loaded_parts_of(&old, touched)?;
                }
                self.publish(new, touched.as_ref());
                turn.writer = None;
            }
            turn.follower = Some(follower);
        }
        Ok(self.view().head().commit)
    }

    /// A snapshot with every write that has been acknowledged, queued ones too. A read-only handle
    /// [refreshes](Self::refresh) first.
    ///
    /// From the first call on, a writer's handle acknowledges a batch only once this includes it, so
    /// that no read waits for a large write.
    ///
    /// It never waits for the stored scores. While they lag, its answers come from the graph, with
    /// the same bounds, and its commit number is still the last commit's. In a Jeh-Widom store, its
    /// first score also brings the measure's diagonal up to date: see docs/choosing.md.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.enqueue(Batch::new().add_edge("ann", "tent").add_edge("ann", "stove"))?;
    /// assert_eq!(store.latest()?.similar("tent", 10)?[0].node, "stove");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn latest(&self) -> Result<Snapshot> {
        self.refresh()?;
        self.with_queue()
    }

    /// [`latest`](Self::latest) without a refresh. Export from this, so that no write is missing.
    pub fn with_queue(&self) -> Result<Snapshot> {
        self.shared.has_readers.store(true, Relaxed);
        self.front().map(Snapshot::of)
    }

    /// What [`Batch::set_cursor`](crate::Batch::set_cursor) last stored, in a commit or in the queue.
    pub fn cursor(&self) -> Result<Option<Vec<u8>>> {
        loop {
            let acknowledged = self.shared.pending.state().acknowledged;
            let view = self.view();
            let Some(batches) = self.batches(&view, view.head().last_ticket, acknowledged)? else {
                continue;
            };
            for bytes in batches.iter().rev() {
                if let Some(cursor) = Queued::decode(bytes)?.cursor {
                    return Ok(Some(cursor));
                }
            }
            return view.cursor();
        }
    }
}
