//! Opens and closes the database, as its one writer or as a reader beside it.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rocksdb::{
    BottommostLevelCompaction, Cache, ColumnFamily, ColumnFamilyDescriptor, CompactOptions, DB,
    DBRecoveryMode, FlushOptions, Options, WaitForCompactOptions, WriteBatch, WriteOptions,
};

use super::folder::{self, Lock, SCRATCH, Site};
use super::keys::Family;
use super::{Head, View, corrupt, failed, tuning, wal};
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Access {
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
    /// Last, so that it is freed after the database has closed.
    lock: std::sync::OnceLock<Lock>,
}

impl Database {
    /// The one place that opens RocksDB: replaying the log without the merge operator loses it.
    fn open(folder: &Path, access: Access) -> Result<Arc<Self>> {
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
                options.set_paranoid_checks(false);
                DB::open_cf_descriptors_read_only(&options, &folder, families, false)
            }
        };
        Ok(Arc::new(Self {
            db: db.map_err(failed("open the store"))?,
            family_options,
            folder,
            writable: matches!(access, Access::Create | Access::Write),
            poisoned: AtomicBool::new(false),
            lock: std::sync::OnceLock::new(),
        }))
    }

    /// Makes a new store, which exists only once `fill` has succeeded and its writes are durable.
    pub fn create(folder: &Path, fill: impl FnOnce(&Arc<Self>) -> Result<Head>) -> Result<View> {
        let mut site = Site::claim(folder)?;
        let database = Self::open(site.folder(), Access::Create)?;
        let head = fill(&database)?;
        database.flush()?;
        site.finish()?.map(|lock| database.lock.set(lock));
        Ok(View::at(database, head))
    }

    /// `accept` may refuse the store while it is still untouched.
    pub fn open_to_write(folder: &Path, accept: impl FnOnce(&View) -> Result<()>) -> Result<View> {
        folder::check(folder)?;
        let lock = Lock::on(folder)?;
        // A writer's open consumes the log and deletes files it does not know, so look first.
        accept(&Self::open_to_read(folder)?)?;
        _ = fs::remove_dir_all(folder.join(SCRATCH));
        let database = Self::open(folder, Access::Write)?;
        _ = database.lock.set(lock);
        let view = View::load(database, &Family::DATA)?;
        view.database().drop_other_generations(view.head())?;
        Ok(view)
    }

    /// A view of the last commit that stays as it is, whatever a writer does.
    pub fn open_to_read(folder: &Path) -> Result<View> {
        folder::check(folder)?;
        let mut attempts = 0;
        loop {
            let before = folder::names(folder)?;
            let oldest_log = wal::files(folder)?.into_iter().next();
            let view = Self::check_log(folder)
                .and_then(|()| View::load(Self::open(folder, Access::Read)?, &Family::DATA));
            // A writer that flushed or compacted meanwhile may have hidden commits or files.
            let disturbed = match view {
                Ok(_) => oldest_log.is_some_and(|log| !log.exists()),
                Err(_) => attempts == 0 || folder::names(folder)? != before,
            };
            if !disturbed {
                return view;
            }
            attempts += 1;
            if attempts == 200 {
                let busy = std::io::Error::other("its writer keeps replacing its files; try again");
                return Err(Error::io("read", folder)(busy));
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// The graph at the last commit before any damage in the log. It has no scores.
    pub fn salvage(folder: &Path, _held: &Lock) -> Result<View> {
        View::load(Self::open(folder, Access::Salvage)?, &[Family::Names, Family::Adjacency])
    }

    fn check_log(folder: &Path) -> Result<()> {
        wal::find_damage(folder)?.map_or(Ok(()), |wal::Damage { file, offset, .. }| {
            Err(corrupt(format!("the log {} is damaged at byte {offset}", file.display())))
        })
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

    pub(super) fn write(&self, batch: WriteBatch, sync: bool) -> Result<()> {
        let mut options = WriteOptions::default();
        options.set_sync(sync);
        // Patches come in order of key.
        options.set_memtable_insert_hint_per_batch(true);
        self.change(|db| db.write_opt(batch, &options))
    }

    /// Makes every commit so far durable.
    pub fn sync(&self) -> Result<()> {
        self.change(|db| db.flush_wal(true))
    }

    fn flush(&self) -> Result<()> {
        let families = Family::ALL
            .into_iter()
            .map(|family| self.family(family))
            .collect::<Result<Vec<_>>>()?;
        self.change(|db| db.flush_cfs_opt(&families, &FlushOptions::default()))
    }

    /// Frees the generations that a rebuild replaced, or wrote and never switched to.
    pub fn drop_other_generations(&self, head: &Head) -> Result<()> {
        for family in Family::DATA {
            let (handle, current) = (self.family(family)?, family.generation(head));
            for [from, to] in
                [[0, current], [current + 1, u64::MAX]].map(|ends| ends.map(u64::to_be_bytes))
            {
                let mut options = rocksdb::ReadOptions::default();
                options.set_iterate_range(from..to);
                let mut keys = self.db.raw_iterator_cf_opt(handle, options);
                keys.seek_to_first();
                let found = keys.valid();
                drop(keys);
                if found {
                    let mut batch = WriteBatch::default();
                    batch.delete_range_cf(handle, from, to);
                    self.write(batch, true)?;
                    self.flush()?;
                    self.compact_range(family, Some([from, to]))?;
                }
            }
        }
        Ok(())
    }

    /// Rewrites every table, leaving only what a live view can still read.
    pub fn compact_tables(&self) -> Result<()> {
        self.flush()?;
        Family::ALL.into_iter().try_for_each(|family| self.compact_range(family, None))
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
        if self.flush().is_ok() {
            _ = self.db.wait_for_compact(&WaitForCompactOptions::default());
        }
    }
}
