//! The RocksDB instance: its one way in, its writes, and its upkeep.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rocksdb::{
    BottommostLevelCompaction, Cache, ColumnFamily, ColumnFamilyDescriptor, CompactOptions, DB,
    FlushOptions, Options, WaitForCompactOptions, WriteBatch, WriteOptions, properties,
};

use super::keys::Family;
use super::milestone::Milestone;
use super::{Folder, Head, Lock, corrupt, failed, tuning};
use crate::error::{Error, Result};

/// A reader that is stuck must not keep old files for ever.
const LONGEST_CALM: Duration = Duration::from_secs(60);

pub(super) enum Access {
    Create(Arc<Lock>),
    Write(Arc<Lock>),
    Read,
    /// Reading while no writer can delete a file.
    Look,
}

pub(crate) struct Database {
    pub(super) db: Arc<DB>,
    /// In the order of `Family::ALL`.
    pub(super) family_options: [Options; 4],
    /// A failed write may be on disk all the same, so nothing may be built on the state before it.
    poisoned: AtomicBool,
    state: Mutex<State>,
    // Last, so that they are freed after the database has closed.
    folder: Arc<Folder>,
    lock: Option<Arc<Lock>>,
}

#[derive(Default)]
struct State {
    /// The number of the last commit written, once this is the writer of a finished store.
    commit: Option<u64>,
    /// Since when old files have been kept for a reader that is opening.
    calm_since: Option<Instant>,
}

impl Database {
    /// The one place that opens RocksDB: replaying the log without the merge operator loses it.
    pub(super) fn open(folder: &Arc<Folder>, access: Access) -> Result<Arc<Self>> {
        let cache = Cache::new_lru_cache(tuning::CACHE_BYTES);
        let family_options = Family::ALL.map(|family| tuning::family(family, &cache));
        let families = (Family::ALL.iter().zip(&family_options))
            .map(|(family, options)| ColumnFamilyDescriptor::new(family.name(), options.clone()));
        let mut options = tuning::database();
        options.create_if_missing(matches!(access, Access::Create(_)));
        options.create_missing_column_families(matches!(access, Access::Create(_)));
        if matches!(access, Access::Read) {
            // Open files stay readable when the writer deletes them.
            options.set_max_open_files(-1);
        }
        // Not as a secondary, which falls back to an older state when a table will not open.
        let (db, lock) = match access {
            Access::Read | Access::Look => {
                (DB::open_cf_descriptors_read_only(&options, folder.path(), families, false), None)
            }
            Access::Create(lock) | Access::Write(lock) => {
                lock.check_in_place()?;
                (DB::open_cf_descriptors(&options, folder.path(), families), Some(lock))
            }
        };
        Ok(Arc::new(Self {
            db: Arc::new(db.map_err(failed("open the store"))?),
            family_options,
            poisoned: AtomicBool::new(false),
            state: Mutex::default(),
            folder: folder.clone(),
            lock,
        }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Everything up to `head` is in the tables.
    pub(super) fn take_charge(&self, head: &Head) {
        self.state().commit = Some(head.commit);
        Milestone { commit: head.commit, closed: false }.note(&self.folder);
        self.lock.iter().for_each(|lock| lock.hand_over_files());
    }

    /// RocksDB's own count of the writes that it synced.
    #[cfg(test)]
    pub fn synced_writes(&self) -> u64 {
        let stats = self.db.property_value("rocksdb.dbstats").unwrap().unwrap();
        let line = stats.lines().find(|line| line.starts_with("Cumulative WAL")).unwrap();
        line.split(' ').nth(4).unwrap().parse().unwrap()
    }

    pub fn folder(&self) -> &Arc<Folder> {
        &self.folder
    }

    pub fn is_writable(&self) -> bool {
        self.lock.is_some()
    }

    pub(super) fn family(&self, family: Family) -> Result<&ColumnFamily> {
        let missing = || corrupt(format!("the {} family is missing", family.name()));
        self.db.cf_handle(family.name()).ok_or_else(missing)
    }

    pub fn check_writable(&self) -> Result<()> {
        let lock = self.lock.as_ref().ok_or(Error::ReadOnly)?;
        lock.check_in_place().inspect_err(|_| {
            // The files here may be another store's now, and RocksDB deletes those it does not know.
            self.poisoned.store(true, Ordering::Relaxed);
            _ = self.db.disable_file_deletions();
            self.db.cancel_all_background_work(false);
        })?;
        if self.poisoned.load(Ordering::Relaxed) { Err(Error::Poisoned) } else { Ok(()) }
    }

    /// Every change to the database goes through here.
    pub(super) fn change(
        &self,
        change: impl FnOnce(&DB) -> Result<(), rocksdb::Error>,
    ) -> Result<()> {
        self.check_writable()?;
        self.keep_files_for_readers();
        let changed = change(&self.db);
        // A write to a log that was deleted meanwhile succeeds, and must not be acknowledged.
        self.check_writable()?;
        changed.map_err(|error| {
            self.poisoned.store(true, Ordering::Relaxed);
            failed("write to the store")(error)
        })
    }

    /// Opening a large store can take longer than a busy writer keeps a log.
    fn keep_files_for_readers(&self) {
        let (asked, mut state) = (self.folder.is_asked_for_calm(), self.state());
        match state.calm_since {
            None if asked && self.db.disable_file_deletions().is_ok() => {
                state.calm_since = Some(Instant::now());
            }
            Some(since) if !asked || since.elapsed() > LONGEST_CALM => {
                _ = self.db.enable_file_deletions();
                state.calm_since = None;
            }
            _ => {}
        }
    }

    pub(super) fn write(&self, batch: WriteBatch, sync: bool) -> Result<()> {
        let mut options = WriteOptions::default();
        options.set_sync(sync);
        // Patches come in order of key.
        options.set_memtable_insert_hint_per_batch(true);
        self.change(|db| db.write_opt(batch, &options))
    }

    pub(super) fn note_commit(&self, commit: u64) {
        let mut state = self.state();
        state.commit = state.commit.and(Some(commit));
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
        if self.db.property_int_value(properties::NUM_SNAPSHOTS) == Ok(Some(1)) {
            let [from, to] = [0, head.score_generation].map(u64::to_be_bytes);
            let scores = self.family(Family::Scores)?;
            self.change(|db| db.delete_file_in_range_cf(scores, from, to))?;
        }
        self.compact_range(Family::Scores, Some([0, head.score_generation].map(u64::to_be_bytes)))
    }

    /// Rewrites every table, leaving only what a live view can still read.
    pub fn compact_tables(&self) -> Result<()> {
        self.flush()?;
        Family::ALL.into_iter().try_for_each(|family| self.compact_range(family, None))?;
        self.folder.remove_old_options()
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
        let commit = self.state().commit;
        if self.check_writable().is_ok()
            && let Some(commit) = commit
            && self.flush().is_ok()
        {
            Milestone { commit, closed: true }.note(&self.folder);
            _ = self.db.wait_for_compact(&WaitForCompactOptions::default());
        }
        // RocksDB writes as it closes, so among another store's files it must stay open and idle.
        let is_displaced = self.lock.as_ref().is_some_and(|lock| lock.check_in_place().is_err());
        if is_displaced && self.folder.names().is_ok_and(|names| !names.is_empty()) {
            std::mem::forget((self.db.clone(), self.folder.clone()));
        }
    }
}
