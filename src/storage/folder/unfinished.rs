//! A folder that is to become a store.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;

use super::handle::{Folder, MARKER, SCRATCH, UNFINISHED, is_database_file};
use super::marker::{self, Lock};
use crate::error::{Error, Result};
use crate::storage::FORMAT_VERSION;

/// Dropped unfinished, it removes what was written there.
pub(crate) struct UnfinishedStore {
    pub(crate) lock: Arc<Lock>,
    made_folder: bool,
    finished: bool,
}

impl UnfinishedStore {
    /// Fails unless the folder is missing, empty, or left by an unfinished attempt.
    pub fn check(path: &Path) -> Result<()> {
        match Folder::open(path) {
            Ok(folder) => check_vacant(&folder),
            Err(Error::NotAStore { path, cause }) if path.exists() => {
                Err(Error::Occupied { path, cause })
            }
            Err(Error::NotAStore { .. }) => Ok(()),
            Err(other) => Err(other),
        }
    }

    pub fn claim(path: &Path) -> Result<Self> {
        Self::check(path)?;
        let is_missing = |path: &&Path| !path.as_os_str().is_empty() && !path.exists();
        let made: Vec<_> = path.ancestors().take_while(is_missing).collect();
        fs::create_dir_all(path).map_err(Error::io("create", path))?;
        for folder in made.iter().chain([&path]) {
            // A parent that may be entered but not read cannot be synced, and is no reason to fail.
            _ = File::open(folder.join("..")).and_then(|parent| parent.sync_all());
        }
        let mut unfinished = Self::within(&Folder::open(path)?)?;
        unfinished.made_folder = !made.is_empty();
        Ok(unfinished)
    }

    pub fn within(folder: &Arc<Folder>) -> Result<Self> {
        check_vacant(folder)?;
        let mut lock = Lock::take(folder, UNFINISHED)?;
        if marker::is_store(folder) {
            // Another process finished one since the check.
            _ = fs::remove_file(folder.join(UNFINISHED));
            return Err(occupied(folder, marker::describe(folder)));
        }
        let written = lock.write(FORMAT_VERSION);
        let unfinished = Self { lock: Arc::new(lock), made_folder: false, finished: false };
        written?;
        unfinished.clear()?;
        folder.sync()?;
        Ok(unfinished)
    }

    /// Declares the store complete. All its data must be durable by now.
    pub(crate) fn finish(&mut self) -> Result<()> {
        let folder = self.lock.folder();
        self.lock.check_in_place()?;
        fs::rename(folder.join(UNFINISHED), folder.join(MARKER))
            .map_err(folder.cannot("finish"))?;
        self.finished = true;
        folder.sync()
    }

    fn clear(&self) -> Result<()> {
        let folder = self.lock.folder();
        self.lock.check_in_place()?;
        folder.clear_scratch();
        let mut own = folder.names()?.into_iter().filter(|name| is_database_file(name));
        own.try_for_each(|name| fs::remove_file(folder.join(&name))).map_err(folder.cannot("clear"))
    }
}

impl Drop for UnfinishedStore {
    fn drop(&mut self) {
        let folder = self.lock.folder();
        // The marker goes last, so that a power cut cannot leave the rest unexplained.
        if !self.finished && self.clear().and_then(|()| folder.sync()).is_ok() {
            _ = fs::remove_file(folder.join(UNFINISHED));
            if self.made_folder {
                _ = fs::remove_dir(folder.given());
            }
        }
    }
}

fn check_vacant(folder: &Folder) -> Result<()> {
    let (names, unfinished) = (folder.names()?, folder.has(UNFINISHED));
    let is_ours = |name: &String| name == UNFINISHED || name == SCRATCH || is_database_file(name);
    if names.is_empty() || unfinished && names.iter().all(is_ours) {
        Ok(())
    } else if unfinished {
        Err(occupied(folder, "the folder holds other files beside an unfinished store"))
    } else {
        Err(occupied(folder, marker::describe(folder)))
    }
}

fn occupied(folder: &Folder, cause: &str) -> Error {
    Error::Occupied { path: folder.given().into(), cause: cause.into() }
}
