//! Takes off the disk what no commit needs any more.

use std::time::{Duration, Instant};

use rocksdb::{
    BottommostLevelCompaction, CompactOptions, WaitForCompactOptions, WriteBatch, properties,
};

use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::storage::rocksdb_files::manifest;
use crate::storage::{Database, Family, Head, failed};

impl Database {
    /// Deletes generations that a rebuild wrote and never switched to.
    pub fn drop_later_generations(&self, head: &Head) -> Result<()> {
        for family in Family::DATA {
            let handle = self.family(family)?;
            let [from, to] = [family.generation(head) + 1, u64::MAX].map(u64::to_be_bytes);
            let mut keys = self.db.raw_iterator_cf(handle);
            keys.seek(from);
            keys.status().map_err(failed("read the store"))?;
            if keys.valid() {
                let mut batch = WriteBatch::default();
                batch.delete_range_cf(handle, from, to);
                self.change(|db| db.write(batch))?;
                // The number will be used again, and a salvage could not tell the two apart.
                drop(keys);
                self.flush()?;
                self.compact_range(family, Some([from, to]))?;
            }
        }
        Ok(())
    }

    /// Frees the disk of the scores that a rebuild replaced, unless a view still reads them.
    pub fn free_earlier_scores(&self, head: &Head) -> Result<()> {
        self.flush()?;
        // A compaction would read the tables only to drop them. Deleting them ignores snapshots,
        // so there must be none but the current view's.
        let [from, to] = [0, head.score_generation].map(u64::to_be_bytes);
        if self.has_one_view() {
            let scores = self.family(Family::Scores)?;
            self.change(|db| db.delete_file_in_range_cf(scores, from, to))?;
        }
        self.compact_range(Family::Scores, Some([from, to]))
    }

    fn has_one_view(&self) -> bool {
        self.db.property_int_value(properties::NUM_SNAPSHOTS) == Ok(Some(1))
    }

    /// Gives the views of earlier commits some time to end, since a compaction keeps what they read.
    pub fn wait_for_earlier_views(&self, patience: Duration) -> Result<()> {
        let start = Instant::now();
        while !self.has_one_view() && start.elapsed() < patience {
            Interrupt::check()?;
            std::thread::sleep(Duration::from_millis(10));
        }
        Ok(())
    }

    /// Runs a job that reads the files itself.
    pub(crate) fn without_file_deletions<T>(&self, job: impl FnOnce() -> Result<T>) -> Result<T> {
        self.db.disable_file_deletions().map_err(failed("read the store"))?;
        let result = job();
        self.db.enable_file_deletions().map_err(failed("read the store")).and(result)
    }

    /// Rewrites every table, leaving only what a live view can still read.
    pub fn compact_tables(&self) -> Result<()> {
        self.flush()?;
        Family::ALL.into_iter().try_for_each(|family| self.compact_range(family, None))?;
        self.renew_manifest()?;
        self.folder().remove_old_options()?;
        self.folder().sync()
    }

    /// The manifest quotes the first and last key of every table that there has been, and some keys
    /// are names. RocksDB starts a new one only when the old is full, so this fills it.
    fn renew_manifest(&self) -> Result<()> {
        let old = manifest::current(self.folder())?;
        while let Some(name) =
            manifest::current(self.folder())?.filter(|name| Some(name) == old.as_ref())
        {
            let size = self.folder().join(&name).metadata().map_or(0, |file| file.len());
            let filler = vec![b'~'; 1 + size as usize / 16];
            let meta = self.family(Family::Meta)?;
            self.change(|db| db.delete_cf(meta, filler))?;
            self.flush()?;
            self.compact_range(Family::Meta, None)?;
        }
        Ok(())
    }

    fn compact_range(&self, family: Family, range: Option<[[u8; 8]; 2]>) -> Result<()> {
        let mut options = CompactOptions::default();
        options.set_bottommost_level_compaction(BottommostLevelCompaction::ForceOptimized);
        let (from, to) = (range.map(|range| range[0]), range.map(|range| range[1]));
        self.db.compact_range_cf_opt(self.family(family)?, from, to, &options);
        // The call above has no result; this one reports its failure.
        self.change(|db| db.wait_for_compact(&WaitForCompactOptions::default()))
    }
}
