//! The RocksDB instance: its one way in, and its writes.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use rocksdb::{
    Cache, ColumnFamily, ColumnFamilyDescriptor, DB, FlushOptions, Options, WaitForCompactOptions,
    WriteBatch, WriteOptions,
};

use super::options;
use crate::error::{Error, Result};
use crate::storage::folder::handle::WATERMARK;
use crate::storage::folder::milestone::Milestone;
use crate::storage::folder::watermark::Watermark;
use crate::storage::{Family, Folder, Head, Lock, corrupt, failed, keys, values};

/// A reader that is stuck must not keep old files for ever.
const LONGEST_RETENTION: Duration = Duration::from_secs(60);

pub(crate) enum Access<'a> {
    Create(Arc<Lock>),
    Write(Arc<Lock>),
    Read,
    /// Reading with the logs in this folder in place of its own. They end at this sequence number.
    ReadUpTo(&'a Path, u64),
    /// Reading while no writer can delete a file.
    Inspect,
}

pub(crate) struct Database {
    pub(crate) db: Arc<DB>,
    /// In the order of `Family::ALL`.
    pub(crate) family_options: [Options; Family::ALL.len()],
    state: Mutex<State>,
    /// Held during a write to the log, so that its sequence number is known.
    appending: Mutex<()>,
    /// No later write has been read from the log.
    read_up_to: u64,
    // Last, so that they are freed after the database has closed.
    folder: Arc<Folder>,
    lock: Option<Arc<Lock>>,
}

#[derive(Default)]
struct State {
    /// The number of the last commit written, once this is the writer of a finished store.
    commit: Option<u64>,
    /// `None` in a reader.
    watermark: Option<Watermark>,
    /// Since when old files have been kept for a reader that is opening.
    retaining_since: Option<Instant>,
    /// Why a write failed. It may be on disk all the same, so nothing may be built on the state
    /// before it.
    failure: Option<(io::ErrorKind, String)>,
    /// The thread that last got that cause. Any other may not know it.
    told: Option<ThreadId>,
}

impl Database {
    /// The one place that opens RocksDB: replaying the log without the merge operator loses it.
    pub(crate) fn open(folder: &Arc<Folder>, access: Access) -> Result<Arc<Self>> {
        let cache = Cache::new_lru_cache(options::CACHE_BYTES);
        let family_options = Family::ALL.map(|family| options::family(family, &cache));
        let writes = matches!(access, Access::Create(_) | Access::Write(_));
        let listed = DB::list_cf(&Options::default(), folder.path());
        let lacks = |family: Family| {
            listed.as_ref().is_ok_and(|all| all.iter().all(|it| it != family.name()))
        };
        let families = (Family::ALL.into_iter().zip(&family_options))
            .filter(|&(family, _)| writes || family != Family::Attributes || !lacks(family))
            .map(|(family, options)| ColumnFamilyDescriptor::new(family.name(), options.clone()));
        let mut options = options::database();
        options.create_if_missing(matches!(access, Access::Create(_)));
        options.create_missing_column_families(writes);
        let mut read_up_to = u64::MAX;
        if let Access::ReadUpTo(logs, sequence) = access {
            options.set_wal_dir(logs);
            read_up_to = sequence;
        }
        if matches!(access, Access::Read | Access::ReadUpTo(..)) {
            // Open files stay readable when the writer deletes them.
            options.set_max_open_files(-1);
        }
        // Not as a secondary, which falls back to an older state when a table will not open.
        let (db, lock) = match access {
            Access::Read | Access::ReadUpTo(..) | Access::Inspect => {
                (DB::open_cf_descriptors_read_only(&options, folder.path(), families, false), None)
            }
            Access::Create(lock) | Access::Write(lock) => {
                lock.check_in_place()?;
                (DB::open_cf_descriptors(&options, folder.path(), families), Some(lock))
            }
        };
        let db = Arc::new(db.map_err(failed("open the store"))?);
        let start = |_| Watermark::start(folder, db.latest_sequence_number());
        let watermark = lock.as_ref().map(start).transpose()?;
        Ok(Arc::new(Self {
            db,
            family_options,
            state: Mutex::new(State { watermark, ..State::default() }),
            appending: Mutex::default(),
            read_up_to,
            folder: folder.clone(),
            lock,
        }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Everything up to `head` is in the tables.
    pub(crate) fn become_writer(&self, head: &Head) {
        self.state().commit = Some(head.commit);
        Milestone { commit: head.commit, closed: false }.note(&self.folder);
        self.folder.note_stop(None);
        self.lock.iter().for_each(|lock| lock.hand_over_files());
    }

    /// It has every write up to this sequence number.
    pub(crate) fn last_sequence(&self) -> u64 {
        self.db.latest_sequence_number().min(self.read_up_to)
    }

    /// Whether it has left out the end of the log.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.read_up_to < u64::MAX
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

    pub(crate) fn family(&self, family: Family) -> Result<&ColumnFamily> {
        let missing = || corrupt(format!("the {} family is missing", family.name()));
        self.db.cf_handle(family.name()).ok_or_else(missing)
    }

    /// `None` in a reader of an earlier format.
    pub(crate) fn family_if_any(&self, family: Family) -> Option<&ColumnFamily> {
        self.db.cf_handle(family.name())
    }

    pub fn check_writable(&self) -> Result<()> {
        let lock = self.lock.as_ref().ok_or(Error::ReadOnly)?;
        lock.check_in_place().inspect_err(|error| {
            // The files here may be another store's now, and RocksDB deletes those it does not know.
            self.poison(error);
            _ = self.db.disable_file_deletions();
            self.db.cancel_all_background_work(false);
        })?;
        let mut state = self.state();
        let Some((kind, cause)) = state.failure.clone() else { return Ok(()) };
        let caller = thread::current().id();
        if state.told.replace(caller) == Some(caller) {
            return Err(Error::Poisoned);
        }
        let action = "reopen the store to write again, because an earlier write failed".into();
        Err(Error::Io { action, cause: io::Error::new(kind, cause) })
    }

    fn poison(&self, error: &Error) {
        let kind = match error {
            Error::Io { cause, .. } => cause.kind(),
            _ => io::ErrorKind::Other,
        };
        let mut state = self.state();
        state.failure.get_or_insert_with(|| (kind, error.to_string()));
        state.told = Some(thread::current().id());
    }

    /// For work whose failure nobody is there to hear. The next write reports it.
    pub fn in_passing(&self, work: impl FnOnce(&Self) -> Result<()>) {
        if work(self).is_err() {
            self.state().told = None;
        }
    }

    /// Every change to the database goes through here.
    pub(crate) fn change(
        &self,
        change: impl FnOnce(&DB) -> Result<(), rocksdb::Error>,
    ) -> Result<()> {
        self.check_writable()?;
        self.keep_files_for_readers();
        let changed = change(&self.db);
        // A write to a log that was deleted meanwhile succeeds, and must not be acknowledged.
        self.check_writable()?;
        changed.map_err(failed("write to the store")).inspect_err(|error| self.poison(error))
    }

    /// Opening a large store can take longer than a busy writer keeps a log.
    fn keep_files_for_readers(&self) {
        let (asked, mut state) = (self.folder.is_retention_requested(), self.state());
        match state.retaining_since {
            None if asked && self.db.disable_file_deletions().is_ok() => {
                state.retaining_since = Some(Instant::now());
            }
            Some(since) if !asked || since.elapsed() > LONGEST_RETENTION => {
                _ = self.db.enable_file_deletions();
                state.retaining_since = None;
            }
            _ => {}
        }
    }

    /// Adds a record of `meta` to the batch, and its copy.
    pub(crate) fn put_meta(&self, batch: &mut WriteBatch, key: &[u8], value: &[u8]) -> Result<()> {
        batch.put_cf(self.family(Family::Meta)?, key, values::check_size(value)?);
        batch.put_cf(self.family(Family::Adjacency)?, keys::copy_of(key), value);
        Ok(())
    }

    pub(crate) fn write(&self, batch: WriteBatch, sync: bool) -> Result<()> {
        self.raise_watermark(self.append(batch, sync)?)
    }

    /// A write that other processes do not see yet. Returns its sequence number.
    pub(crate) fn append(&self, batch: WriteBatch, sync: bool) -> Result<u64> {
        let mut options = WriteOptions::default();
        options.set_sync(sync);
        // Patches come in order of key.
        options.set_memtable_insert_hint_per_batch(true);
        let _in_order = self.appending.lock();
        let before = self.last_sequence();
        match self.change(|db| db.write_opt(batch, &options)) {
            // Another thread's work has failed meanwhile, and this is in the log all the same.
            Err(_) if !sync && self.last_sequence() > before && self.is_in_place() => {}
            written => written?,
        }
        Ok(self.last_sequence())
    }

    /// Lets other processes see every write so far, for a caller who has opted out of syncing.
    pub fn acknowledge(&self) -> Result<()> {
        self.raise_watermark(self.last_sequence())
    }

    fn raise_watermark(&self, sequence: u64) -> Result<()> {
        let raised = self.state().watermark.as_mut().map_or(Ok(()), |it| it.raise(sequence));
        raised.map_err(self.folder.cannot("write to")).inspect_err(|error| self.poison(error))
    }

    pub(crate) fn note_commit(&self, commit: u64) {
        let mut state = self.state();
        state.commit = state.commit.and(Some(commit));
    }

    /// Makes every commit so far durable.
    pub fn sync(&self) -> Result<()> {
        let written = self.last_sequence();
        self.change(|db| db.flush_wal(true))?;
        self.raise_watermark(written)
    }

    /// The same for the queued batches. Those that are in the log stay there when a later write fails,
    /// so they must be acknowledged.
    pub fn sync_queue(&self) -> Result<()> {
        let written = self.last_sequence();
        let Err(error) = self.sync() else { return Ok(()) };
        let first = self.state().failure.clone().map(|(_, cause)| cause).unwrap_or_default();
        // The system reports a failed sync only once, so the next proves nothing.
        if !self.is_in_place() || format!("{first} {error}").to_lowercase().contains("sync") {
            return Err(error);
        }
        for log in self.folder.names()?.iter().filter(|name| name.ends_with(".log")) {
            let synced = File::open(self.folder.join(log)).and_then(|log| log.sync_data());
            synced.map_err(self.folder.cannot("sync")).inspect_err(|error| {
                self.state().failure = Some((io::ErrorKind::Other, error.to_string()))
            })?;
        }
        self.raise_watermark(written)
    }

    fn is_in_place(&self) -> bool {
        self.lock.as_ref().is_some_and(|lock| lock.check_in_place().is_ok())
    }

    pub(crate) fn flush(&self) -> Result<()> {
        let families = Family::ALL
            .into_iter()
            .map(|family| self.family(family))
            .collect::<Result<Vec<_>>>()?;
        let written = self.last_sequence();
        self.change(|db| db.flush_cfs_opt(&families, &FlushOptions::default()))?;
        self.raise_watermark(written)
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
            self.folder.write_hint(WATERMARK, None);
            _ = self.db.wait_for_compact(&WaitForCompactOptions::default());
        }
        // RocksDB writes as it closes, so among another store's files it must stay open and idle.
        let is_displaced = self.is_writable() && !self.is_in_place();
        if is_displaced && self.folder.names().is_ok_and(|names| !names.is_empty()) {
            std::mem::forget((self.db.clone(), self.folder.clone()));
        }
    }
}
