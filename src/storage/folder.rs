//! A store's folder: the marker that says it is one, the writer's lock, and safe creation.
//!
//! RocksDB changes a folder as it opens it, so everything here comes first.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::{FORMAT_VERSION, corrupt};
use crate::error::{Error, Result};

const MARKER: &str = "SIMRANK";
/// The marker's name until the store is complete.
const UNFINISHED: &str = "SIMRANK.unfinished";
const NEXT_MARKER: &str = "SIMRANK.next";
/// Names a commit that the store has reached.
pub(super) const MILESTONE: &str = "SIMRANK.reached";
const MARKER_TEXT: &str = "simrank-store format ";
/// Holds files under construction. Nothing in it outlives a writer.
pub(crate) const SCRATCH: &str = "scratch";
/// Present while a repair exchanges the store's files.
pub(super) const REPAIRING: [&str; 2] = ["repair.ready", "repair.moving"];

/// The right to write to a store. The system frees it when the process dies.
pub(crate) struct Lock(File);

impl Lock {
    fn take(file: File, folder: &Path) -> Result<Self> {
        match file.try_lock() {
            Ok(()) => Ok(Self(file)),
            Err(TryLockError::WouldBlock) => Err(Error::Locked(folder.into())),
            Err(TryLockError::Error(cause)) => Err(Error::io("lock", folder)(cause)),
        }
    }

    /// Locks a finished store. Its marker is missing only if this is for a repair.
    pub fn on(folder: &Path) -> Result<Self> {
        let file = File::options().create(true).append(true).open(folder.join(MARKER));
        Self::take(file.map_err(Error::io("write to", folder))?, folder)
    }

    /// Replaces the marker with one of this version, which is locked before it has the name.
    pub(super) fn mark(&mut self, folder: &Path, version: u32) -> Result<()> {
        let (next, cannot) = (folder.join(NEXT_MARKER), Error::io("write to", folder));
        let lock = Self::take(File::create(&next).map_err(cannot)?, folder)?;
        write_marker(&lock.0, version).map_err(cannot)?;
        fs::rename(next, folder.join(MARKER)).map_err(cannot)?;
        *self = lock;
        sync(folder)
    }
}

impl Drop for Lock {
    // Closing is not enough while a forked child still shares the descriptor.
    fn drop(&mut self) {
        _ = self.0.unlock();
    }
}

pub(crate) fn is_store(folder: &Path) -> bool {
    folder.join(MARKER).is_file() || folder.join(MILESTONE).is_file()
}

/// Checks, without changing anything, that the folder holds a store that this release reads.
pub(crate) fn check(folder: &Path) -> Result<()> {
    let mut text = Vec::new();
    match File::open(folder.join(MARKER)).and_then(|file| file.take(64).read_to_end(&mut text)) {
        Err(cause) if cause.kind() == ErrorKind::PermissionDenied => {
            Err(Error::io("open", folder)(cause))
        }
        Err(_) if is_store(folder) => {
            Err(corrupt(format!("its {MARKER} file is missing or unreadable")))
        }
        Err(_) => Err(Error::NotAStore { path: folder.into(), cause: describe(folder).into() }),
        Ok(_) => {
            let text = String::from_utf8_lossy(&text);
            match text.strip_prefix(MARKER_TEXT).and_then(|version| version.trim().parse().ok()) {
                Some(version) if version > FORMAT_VERSION => {
                    Err(Error::NewerFormat { path: folder.into(), version })
                }
                _ if REPAIRING.iter().any(|name| folder.join(name).exists()) => {
                    Err(corrupt("a repair was interrupted"))
                }
                Some(1..=FORMAT_VERSION) => Ok(()),
                _ => Err(corrupt(format!("its {MARKER} file is unreadable"))),
            }
        }
    }
}

fn describe(folder: &Path) -> &'static str {
    if !folder.exists() {
        "it does not exist"
    } else if !folder.is_dir() {
        "it is a file, and a store is a folder"
    } else if is_store(folder) {
        "a store is there already"
    } else if folder.join(UNFINISHED).exists() {
        "it is still being written, or that was interrupted; if so, run the same command again"
    } else if folder.join("CURRENT").exists() {
        "it holds some other program's database"
    } else if names(folder).is_ok_and(|names| names.is_empty()) {
        "the folder is empty"
    } else {
        "the folder holds other files"
    }
}

pub(super) fn names(folder: &Path) -> Result<Vec<String>> {
    let name = |entry: std::io::Result<fs::DirEntry>| {
        Ok(entry?.file_name().to_string_lossy().into_owned())
    };
    fs::read_dir(folder)
        .and_then(|entries| entries.map(name).collect())
        .map_err(Error::io("list", folder))
}

/// Whether a file of this name is part of the database.
pub(super) fn is_database_file(name: &str) -> bool {
    let numbered = name.split_once('.').is_some_and(|(number, kind)| {
        number.len() >= 6
            && number.parse::<u64>().is_ok()
            && ["sst", "log", "dbtmp"].contains(&kind)
    });
    numbered
        || ["CURRENT", "IDENTITY", "LOCK", MILESTONE].contains(&name)
        || ["MANIFEST-", "OPTIONS-"].iter().any(|prefix| name.starts_with(prefix))
}

/// RocksDB keeps a record of its previous options, which nothing reads, and which would double a
/// small store.
pub(super) fn remove_old_options(folder: &Path) -> Result<()> {
    let mut records: Vec<_> =
        names(folder)?.into_iter().filter(|name| name.starts_with("OPTIONS-")).collect();
    records.sort_by_key(|name| (name.len(), name.clone()));
    records.pop();
    records
        .iter()
        .try_for_each(|name| fs::remove_file(folder.join(name)))
        .map_err(Error::io("tidy", folder))
}

/// The size of the store's own files.
pub(crate) fn bytes(folder: &Path) -> Result<u64> {
    let own = names(folder)?.into_iter().filter(|name| is_database_file(name));
    // A live writer may delete a file between the listing and here.
    Ok(own.filter_map(|name| fs::metadata(folder.join(name)).ok()).map(|file| file.len()).sum())
}

pub(crate) fn free_bytes(folder: &Path) -> Result<u64> {
    fs4::available_space(folder).map_err(Error::io("find the free space at", folder))
}

/// Makes a folder's renames and new entries durable.
pub(super) fn sync(folder: &Path) -> Result<()> {
    if cfg!(unix) {
        File::open(folder)
            .and_then(|folder| folder.sync_all())
            .map_err(Error::io("sync", folder))?;
    }
    Ok(())
}

fn write_marker(mut file: &File, version: u32) -> std::io::Result<()> {
    let text = format!("{MARKER_TEXT}{version}\n");
    file.write_all(text.as_bytes())?;
    file.set_len(text.len() as u64)?;
    file.sync_all()
}

/// Rewrites the marker in place, so that its lock holds.
pub(super) fn restore_marker(folder: &Path) -> Result<()> {
    let file = File::options().write(true).open(folder.join(MARKER));
    file.and_then(|file| write_marker(&file, FORMAT_VERSION)).map_err(Error::io("write to", folder))
}

/// A folder that is to become a store. Dropped unfinished, it removes what was written there.
pub(crate) struct Site {
    folder: PathBuf,
    made_folder: bool,
    lock: Option<Lock>,
}

impl Site {
    /// Fails unless the folder is missing, empty, or left by an unfinished attempt.
    pub fn check(folder: &Path) -> Result<()> {
        let vacant = !folder.exists()
            || folder.is_dir() && {
                let names = names(folder)?;
                let ours =
                    |name: &String| name == UNFINISHED || name == SCRATCH || is_database_file(name);
                names.is_empty()
                    || names.iter().any(|name| name == UNFINISHED) && names.iter().all(ours)
            };
        let cause = match folder.join(UNFINISHED).exists() {
            true => "the folder holds other files beside an unfinished store",
            false => describe(folder),
        };
        if vacant {
            Ok(())
        } else {
            Err(Error::Occupied { path: folder.into(), cause: cause.into() })
        }
    }

    pub fn claim(folder: &Path, version: u32) -> Result<Self> {
        Self::check(folder)?;
        let cannot = Error::io("create", folder);
        let made_folder = !folder.exists();
        fs::create_dir_all(folder).map_err(cannot)?;
        let marker = folder.join(UNFINISHED);
        let file = File::options().create(true).write(true).truncate(false).open(&marker);
        let lock = Lock::take(file.map_err(cannot)?, folder)?;
        if is_store(folder) {
            // Another process finished one since the check.
            _ = fs::remove_file(marker);
            return Err(Error::Occupied { path: folder.into(), cause: describe(folder).into() });
        }
        let written = write_marker(&lock.0, version);
        let site = Self { folder: folder.into(), made_folder, lock: Some(lock) };
        written.map_err(cannot)?;
        site.clear()?;
        sync(folder)?;
        Ok(site)
    }

    /// Declares the store complete. All its data must be durable by now.
    pub fn finish(&mut self) -> Result<Option<Lock>> {
        fs::rename(self.folder.join(UNFINISHED), self.folder.join(MARKER))
            .map_err(Error::io("finish", &self.folder))?;
        let lock = self.lock.take();
        sync(&self.folder)?;
        // A parent that may be entered but not read cannot be synced, and is no reason to fail.
        _ = sync(&self.folder.join(".."));
        Ok(lock)
    }

    fn clear(&self) -> Result<()> {
        _ = fs::remove_dir_all(self.folder.join(SCRATCH));
        let mut own = names(&self.folder)?.into_iter().filter(|name| is_database_file(name));
        own.try_for_each(|name| fs::remove_file(self.folder.join(name)))
            .map_err(Error::io("clear", &self.folder))
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        if self.lock.is_some() && self.clear().is_ok() {
            _ = fs::remove_file(self.folder.join(UNFINISHED));
            if self.made_folder {
                _ = fs::remove_dir(&self.folder);
            }
        }
    }
}
