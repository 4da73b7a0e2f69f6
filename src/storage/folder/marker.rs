//! The marker that says a folder is a store, and the writer's lock on it.
//!
//! RocksDB changes a folder as it opens it, so everything here comes first.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, Write};
use std::sync::Arc;
use std::time::SystemTime;

use super::handle::{Folder, MARKER, MILESTONE, UNFINISHED, is_database_file};
use super::system::{self, Owner};
use crate::error::{Error, Result};
use crate::storage::{FORMAT_VERSION, corrupt};

const TEXT: &str = "simrank-store format ";
/// The marker that is about to replace the present one.
const NEXT: &str = "SIMRANK.next";

pub(crate) fn is_store(folder: &Folder) -> bool {
    folder.has(MARKER) || folder.has(MILESTONE)
}

/// The store's format, if this release reads it. Changes nothing.
pub(crate) fn version(folder: &Folder) -> Result<u32> {
    let Some(bytes) = folder.read(MARKER)? else {
        return Err(match is_store(folder) {
            true => corrupt(format!("its {MARKER} file is missing")),
            false => {
                Error::NotAStore { path: folder.given().into(), cause: describe(folder).into() }
            }
        });
    };
    let text = String::from_utf8_lossy(&bytes);
    match text.strip_prefix(TEXT).and_then(|version| version.trim().parse().ok()) {
        Some(version @ 1..=FORMAT_VERSION) => Ok(version),
        None | Some(0) => Err(corrupt(format!("its {MARKER} file is unreadable"))),
        Some(version) => Err(Error::NewerFormat { path: folder.given().into(), version }),
    }
}

/// What the folder holds, for someone who expected otherwise.
pub(crate) fn describe(folder: &Folder) -> &'static str {
    if is_store(folder) {
        "a store is there already; open it, or remove it first"
    } else if folder.has(UNFINISHED) {
        "it is still being written, or that was interrupted; if so, run the same command again"
    } else if folder.has("CURRENT") {
        "it holds some other program's database"
    } else if folder.names().is_ok_and(|names| names.is_empty()) {
        "the folder is empty"
    } else {
        "the folder holds other files"
    }
}

/// Differs once a file has been replaced or written over.
#[derive(PartialEq)]
pub(crate) struct Stamp(Option<(u64, u64)>, Option<SystemTime>);

impl Stamp {
    fn of(file: &Metadata) -> Self {
        Self(system::identity(file), file.modified().ok())
    }

    pub fn at(folder: &Folder, name: &str) -> Option<Self> {
        fs::metadata(folder.join(name)).ok().as_ref().map(Self::of)
    }
}

/// The right to write to a store. The system frees it when the process dies.
pub(crate) struct Lock {
    folder: Arc<Folder>,
    file: File,
    stamp: Stamp,
    /// Whose store it is. Root hands its new files to them.
    owner: Option<Owner>,
}

impl Lock {
    /// Locks a finished store. Its marker is missing only if it is to be mended.
    pub fn on(folder: &Arc<Folder>) -> Result<Self> {
        let found = fs::metadata(folder.join(MARKER)).or_else(|_| fs::metadata(folder.path()));
        let mut lock = Self::take(folder, MARKER)?;
        lock.owner = found.ok().as_ref().and_then(system::owner);
        Ok(lock)
    }

    /// Locks the file of this name, which is made if it is missing.
    pub(crate) fn take(folder: &Arc<Folder>, name: &str) -> Result<Self> {
        let file = File::options().create(true).write(true).truncate(false).open(folder.join(name));
        let file = file.map_err(folder.cannot("write to"))?;
        let in_use = || Error::Locked(folder.given().into());
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => in_use(),
            TryLockError::Error(cause) => folder.cannot("lock")(cause),
        })?;
        let stamp = Stamp::of(&file.metadata().map_err(folder.cannot("lock"))?);
        // Whoever held it may have moved on to a new marker since this one was opened.
        if Stamp::at(folder, name).as_ref() != Some(&stamp) {
            return Err(in_use());
        }
        Ok(Self { folder: folder.clone(), file, stamp, owner: None })
    }

    pub fn folder(&self) -> &Arc<Folder> {
        &self.folder
    }

    /// Fails once the store's files have been deleted, or another's have taken their place.
    pub(crate) fn check_in_place(&self) -> Result<()> {
        let is_ours = |name| Stamp::at(&self.folder, name).as_ref() == Some(&self.stamp);
        if is_ours(MARKER) || is_ours(UNFINISHED) {
            return Ok(());
        }
        let cause = "its files were deleted or replaced while it was open; open it again";
        Err(self.folder.cannot("write to")(io::Error::other(cause)))
    }

    /// Whether a hard-link copy has the same marker, and so the same lock.
    pub(crate) fn is_shared(&self) -> bool {
        self.file.metadata().is_ok_and(|file| system::is_shared(&file))
    }

    /// Fills a marker that no reader knows yet.
    pub(crate) fn write(&mut self, version: u32) -> Result<()> {
        let text = format!("{TEXT}{version}\n");
        let written = (|| {
            self.file.write_all(text.as_bytes())?;
            self.file.set_len(text.len() as u64)?;
            self.file.sync_all()?;
            self.file.metadata()
        })();
        self.stamp = Stamp::of(&written.map_err(self.folder.cannot("write to"))?);
        Ok(())
    }

    /// Replaces the marker with one of this version, which is locked before it has the name.
    pub(crate) fn mark(&mut self, version: u32) -> Result<()> {
        let folder = self.folder.clone();
        _ = fs::remove_file(folder.join(NEXT));
        let mut next = Self::take(&folder, NEXT)?;
        next.write(version)?;
        next.owner = self.owner;
        next.hand_over_files();
        fs::rename(folder.join(NEXT), folder.join(MARKER)).map_err(folder.cannot("write to"))?;
        *self = next;
        folder.sync()
    }

    /// Keeps a run as root from locking the store's owner out.
    pub(crate) fn hand_over_files(&self) {
        let Some(owner) = self.owner else { return };
        let is_ours = |name: &String| name.starts_with(MARKER) || is_database_file(name);
        for name in self.folder.names().into_iter().flatten().filter(is_ours) {
            system::hand_over(&self.folder.join(&name), owner);
        }
    }

    pub(crate) fn hand_over(&self, name: &str) {
        if let Some(owner) = self.owner {
            system::hand_over(&self.folder.join(name), owner);
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.check_in_place().is_ok() {
            self.hand_over_files();
        }
        // Closing is not enough while a forked child still shares the descriptor.
        _ = self.file.unlock();
    }
}
