//! Judges a store's files from outside RocksDB, which would open some losses without a word.
//!
//! Readers, writers and every tool go by this one survey, so that they agree.

use crate::error::Result;
use crate::storage::folder::handle::{Folder, numbered};
use crate::storage::folder::milestone::Milestone;
use crate::storage::migrate::head::decode_any;
use crate::storage::records::queue;
use crate::storage::rocksdb_files::log::{self, Piece};
use crate::storage::rocksdb_files::manifest::Manifest;
use crate::storage::{Family, Head, Record, batch, corrupt, keys, table};

pub(crate) struct Survey<'a> {
    pub(crate) folder: &'a Folder,
    pub(in crate::storage) manifest: Manifest,
    pub(crate) milestone: Milestone,
    /// The numbers of the files that are there, ascending.
    pub(crate) tables: Vec<u64>,
    pub(crate) logs: Vec<u64>,
}

pub(crate) fn log_name(number: u64) -> String {
    format!("{number:06}.log")
}

/// A writer that died may have left its last write unsynced, and nothing is shown before it is durable.
pub(crate) fn sync_log(folder: &Folder, number: u64) {
    // This fails on a disk that cannot be written to, which has nothing left to sync.
    _ = std::fs::File::open(folder.join(&log_name(number))).and_then(|log| log.sync_data());
}

/// The head that this record holds, or holds a copy of.
pub(crate) fn head_in(record: &Record) -> Option<Head> {
    let key = record.key.strip_prefix(keys::META_COPY).unwrap_or(record.key);
    record.value.filter(|_| key == keys::HEAD).and_then(|bytes| decode_any(bytes).ok())
}

impl<'a> Survey<'a> {
    pub fn of(folder: &'a Folder) -> Result<Self> {
        // In this order, a live writer can only make each part newer than the one before.
        let (milestone, manifest) = (Milestone::read(folder)?, Manifest::read(folder)?);
        let names = folder.names()?;
        let (tables, logs) = (numbered(&names, ".sst"), numbered(&names, ".log"));
        Ok(Self { folder, manifest, milestone, tables, logs })
    }

    /// The logs that hold what the manifest's tables do not.
    pub(crate) fn needed_logs(&self) -> &[u64] {
        &self.logs[self.logs.partition_point(|&log| log < self.manifest.first_log)..]
    }

    /// Reads these logs as one. A live writer may have flushed one away since the listing.
    pub(in crate::storage) fn read_logs(
        &self,
        logs: &[u64],
        mut visit: impl FnMut(u64, Piece),
    ) -> Result<()> {
        for &number in logs {
            let bytes = self.folder.read(&log_name(number))?.unwrap_or_default();
            log::read(&bytes, |piece| visit(number, piece));
        }
        Ok(())
    }

    /// The needed logs, up to the write that ends at this sequence number, in a temporary folder.
    pub(crate) fn copy_logs(&self, sequence: u64) -> Result<tempfile::TempDir> {
        let failed = self.folder.cannot("make a temporary copy of the log of");
        let copies = tempfile::tempdir().map_err(failed)?;
        for &number in self.needed_logs() {
            let bytes = self.folder.read(&log_name(number))?.unwrap_or_default();
            let end = batch::read_up_to(&bytes, 0, sequence, |_| {});
            std::fs::write(copies.path().join(log_name(number)), &bytes[..end]).map_err(failed)?;
        }
        Ok(copies)
    }

    /// What every open checks: the manifest, the logs, and that each table is there.
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(damage) = &self.manifest.damage {
            return Err(corrupt(damage));
        }
        for (&number, listed) in &self.manifest.tables {
            let name = table::name(number);
            if self.tables.binary_search(&number).is_err() {
                return Err(corrupt(format!("its table {name} is missing")));
            }
            if std::fs::metadata(self.folder.join(&name))
                .is_ok_and(|file| file.len() != listed.bytes)
            {
                return Err(corrupt(format!(
                    "its table {name} is not of the size that was written"
                )));
            }
        }
        if self.lacks_its_log() {
            return Err(corrupt("its log, a file that ends in .log, is missing"));
        }
        // An unfinished record is harmless only if nothing follows it.
        let (mut unfinished, mut damage) = (None, None);
        self.read_logs(self.needed_logs(), |number, piece| {
            damage = damage.or(unfinished);
            match piece {
                Piece::Record(_) => {}
                Piece::Damaged(offset) => damage = damage.or(Some((number, offset))),
                Piece::Unfinished(offset) => unfinished = Some((number, offset)),
            }
        })?;
        damage.map_or(Ok(()), |(number, offset)| {
            Err(corrupt(format!("{} is damaged at byte {offset}", log_name(number))))
        })
    }

    fn lacks_its_log(&self) -> bool {
        self.needed_logs().is_empty() && !self.milestone.closed
    }

    /// A commit that the store has reached, going by what a cut-off manifest would hide.
    pub(crate) fn reached(&self) -> Result<u64> {
        let last_listed = self.manifest.tables.last_key_value().map(|(&number, _)| number);
        let unlisted = self.tables.iter().filter(|&&number| Some(number) > last_listed);
        let mut commit = self.milestone.commit;
        for &number in unlisted {
            // Heads are in `meta`, whose tables are small.
            let size = std::fs::metadata(self.folder.join(&table::name(number)));
            if size.is_ok_and(|file| file.len() <= 2 << 20) {
                commit = commit.max(self.last_commit_in(number)?);
            }
        }
        Ok(commit)
    }

    /// 0 if the table has no head, or is unfinished.
    fn last_commit_in(&self, number: u64) -> Result<u64> {
        let (bytes, mut commit) = (self.read_table(number)?.unwrap_or_default(), 0);
        if table::is_sound(&bytes) {
            table::salvage(&bytes, |record| {
                commit = commit.max(head_in(&record).map_or(0, |head| head.commit))
            });
        }
        Ok(commit)
    }

    pub(crate) fn read_table(&self, number: u64) -> Result<Option<Vec<u8>>> {
        self.folder.read(&table::name(number))
    }

    /// Checks every byte of the tables, superseded records included, which compaction will read.
    /// Of the scores it reads only up to `most_score_bytes`, small tables first.
    pub fn check_tables(&self, most_score_bytes: u64) -> Result<()> {
        let (mut tables, mut score_bytes) = (Vec::from_iter(&self.manifest.tables), 0u64);
        tables.sort_by_key(|(_, listed)| listed.bytes);
        for (&number, listed) in tables {
            if listed.family == Some(Family::Scores) {
                score_bytes = score_bytes.saturating_add(listed.bytes);
                if score_bytes > most_score_bytes {
                    continue;
                }
            }
            // A live writer may have compacted it away.
            if self.read_table(number)?.is_some_and(|bytes| !table::is_sound(&bytes)) {
                let name = table::name(number);
                return Err(corrupt(format!("a checksum fails in its table {name}")));
            }
        }
        Ok(())
    }

    /// How many queued batches after this ticket the logs show to have existed.
    pub fn tickets_after(&self, ticket: u64) -> Result<u64> {
        let mut last = ticket;
        self.read_logs(self.needed_logs(), |_, piece| {
            if let Piece::Record(bytes) = piece {
                let records = batch::records(bytes).unwrap_or_default();
                last = records
                    .iter()
                    .filter_map(|record| queue::ticket_in(record.key))
                    .fold(last, u64::max);
            }
        })?;
        Ok(last - ticket)
    }

    /// How many commits after this one the files show to have existed. `Some(0)` if they show
    /// none, and cannot rule them out.
    pub fn commits_after(&self, commit: u64) -> Result<Option<u64>> {
        let (mut last, mut unknown) = (self.milestone.commit, self.lacks_its_log());
        let mut damaged_families = Vec::new();
        for (&number, listed) in &self.manifest.tables {
            let holds_heads = matches!(listed.family, Some(Family::Meta | Family::Adjacency));
            if holds_heads && !table::is_sound(&self.read_table(number)?.unwrap_or_default()) {
                damaged_families.push(listed.family);
            }
        }
        unknown |=
            !self.milestone.closed && damaged_families.windows(2).any(|two| two[0] != two[1]);
        for &number in &self.tables {
            let family = self.manifest.tables.get(&number).and_then(|listed| listed.family);
            if !matches!(family, Some(Family::Scores | Family::Names)) {
                last = last.max(self.last_commit_in(number)?);
            }
        }
        // Damage after the last whole commit of the log is counted as one more.
        let (mut logged, mut ends_damaged) = (None, false);
        self.read_logs(self.needed_logs(), |_, piece| match piece {
            Piece::Record(bytes) => {
                let head =
                    batch::records(bytes).and_then(|records| records.iter().find_map(head_in));
                (logged, ends_damaged) =
                    (head.map(|head| head.commit).or(logged), ends_damaged && head.is_none());
            }
            Piece::Damaged(_) => ends_damaged = true,
            Piece::Unfinished(_) => {}
        })?;
        last = last.max(logged.unwrap_or(commit) + u64::from(ends_damaged));
        Ok(last.checked_sub(commit).filter(|&lost| lost > 0 || unknown))
    }
}
