//! The RocksDB instance: its one way in, its writes, and its upkeep.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use rocksdb::{
    BottommostLevelCompaction, Cache, ColumnFamily, ColumnFamilyDescriptor, CompactOptions, DB,
    DBRecoveryMode, FlushOptions, Options, WaitForCompactOptions, WriteBatch, WriteOptions,
};

use super::folder::{self, Lock};
use super::keys::Family;
use super::{Head, corrupt, failed, loss, tuning};
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Create,
    Write,
    Read,
    /// The graph alone, up to the first damage in the log. The caller holds the lock.
    Salvage,
}

pub(crate) struct Database {
    pub(super) db: DB,
    /// In the order of `Family::ALL`.
    pub(super) family_options: [Options; 4],
    folder: PathBuf,
    writable: bool,
    /// A failed write may be on disk all the same, so nothing may be built on the state before it.
    poisoned: AtomicBool,
    /// The number of the last commit written.
    commit: AtomicU64,
    /// Last, so that it is freed after the database has closed.
    lock: OnceLock<Lock>,
}

impl Database {
    /// The one place that opens RocksDB: replaying the log without the merge operator loses it.
    pub(super) fn open(folder: &Path, access: Access) -> Result<Arc<Self>> {
        if folder.to_str().is_none() {
            return Err(Error::Invalid(format!("the path {} is not UTF-8", folder.display())));
        }
        // The process may change its working folder while the store is open.
        let folder = std::path::absolute(folder).map_err(Error::io("open", folder))?;
        let cache = Cache::new_lru_cache(tuning::CACHE_BYTES);
        let family_options = Family::ALL.map(|family| tuning::family(family, &cache));
        let families = (Family::ALL.iter().zip(&family_options))
            .filter(|&(&family, _)| access != Access::Salvage || family != Family::Scores)
            .map(|(family, options)| ColumnFamilyDescriptor::new(family.name(), options.clone()));
        let mut options = tuning::database();
        options.create_if_missing(access == Access::Create);
        options.create_missing_column_families(access == Access::Create);
        let db = match access {
            Access::Create | Access::Write => DB::open_cf_descriptors(&options, &folder, families),
            Access::Read => {
                // Open files stay readable when the writer deletes them. The second path is only
                // for a LOG file, and there is none.
                options.set_max_open_files(-1);
                DB::open_cf_descriptors_as_secondary(&options, &folder, &folder, families)
            }
            Access::Salvage => {
                options.set_wal_recovery_mode(DBRecoveryMode::PointInTime);
                DB::open_cf_descriptors_read_only(&options, &folder, families, false)
            }
        };
        Ok(Arc::new(Self {
            db: db.map_err(failed("open the store"))?,
            family_options,
            folder,
            writable: matches!(access, Access::Create | Access::Write),
            poisoned: AtomicBool::new(false),
            commit: AtomicU64::new(0),
            lock: OnceLock::new(),
        }))
    }

    /// Keeps the lock until the database has closed. Everything up to `head` is in the tables.
    pub(super) fn take_charge(&self, lock: Lock, head: &Head) {
        _ = self.lock.set(lock);
        self.commit.store(head.commit, Ordering::Relaxed);
        loss::note_milestone(&self.folder, head.commit, false);
    }

    /// RocksDB's own count of the writes that it synced.
    #[cfg(test)]
    pub fn synced_writes(&self) -> u64 {
        let stats = self.db.property_value("rocksdb.dbstats").unwrap().unwrap();
        let line = stats.lines().find(|line| line.starts_with("Cumulative WAL")).unwrap();
        line.split(' ').nth(4).unwrap().parse().unwrap()
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn is_writable(&self) -> bool {
        self.writable
    }

    pub(super) fn family(&self, family: Family) -> Result<&ColumnFamily> {
        let missing = || corrupt(format!("the {} family is missing", family.name()));
        self.db.cf_handle(family.name()).ok_or_else(missing)
    }

    pub fn check_writable(&self) -> Result<()> {
        match (self.writable, self.poisoned.load(Ordering::Relaxed)) {
            (false, _) => Err(Error::ReadOnly),
            (_, true) => Err(Error::Poisoned),
            _ => Ok(()),
        }
    }

    /// Every change to the database goes through here.
    pub(super) fn change(
        &self,
        change: impl FnOnce(&DB) -> Result<(), rocksdb::Error>,
    ) -> Result<()> {
        self.check_writable()?;
        change(&self.db).map_err(|error| {
            self.poisoned.store(true, Ordering::Relaxed);
            failed("write to the store")(error)
        })
    }

    pub(super) fn write(&self, batch: WriteBatch, commit: u64, sync: bool) -> Result<()> {
        let mut options = WriteOptions::default();
        options.set_sync(sync);
        // Patches come in order of key.
        options.set_memtable_insert_hint_per_batch(true);
        self.change(|db| db.write_opt(batch, &options))?;
        self.commit.store(commit, Ordering::Relaxed);
        Ok(())
    }

    /// Makes every commit so far durable.
    pub fn sync(&self) -> Result<()> {
        self.change(|db| db.flush_wal(true))
    }

    pub(super) fn flush(&self) -> Result<()> {
        let families = Family::ALL
            .into_iter()
            .map(|family| self.family(family))
            .collect::<Result<Vec<_>>>()?;
        self.change(|db| db.flush_cfs_opt(&families, &FlushOptions::default()))
    }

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
            }
        }
        Ok(())
    }

    /// Frees the disk of the scores that a rebuild replaced, unless a view still reads them.
    pub fn free_earlier_scores(&self, head: &Head) -> Result<()> {
        self.flush()?;
        self.compact_range(Family::Scores, Some([0, head.score_generation].map(u64::to_be_bytes)))
    }

    /// Rewrites every table, leaving only what a live view can still read.
    pub fn compact_tables(&self) -> Result<()> {
        self.flush()?;
        Family::ALL.into_iter().try_for_each(|family| self.compact_range(family, None))?;
        folder::remove_old_options(&self.folder)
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

impl Drop for Database {
    /// Leaves no log to replay and no compaction undone, or a series of short-lived writers would
    /// pile up files. If this fails, the log still holds every commit.
    fn drop(&mut self) {
        if self.lock.get().is_some() && self.flush().is_ok() {
            loss::note_milestone(&self.folder, *self.commit.get_mut(), true);
            _ = self.db.wait_for_compact(&WaitForCompactOptions::default());
        }
    }
}
