//! Puts a repaired store in the place of a damaged one, in steps that can be resumed.

use std::fs;
use std::path::{Path, PathBuf};

use super::folder::{self, REPAIRING};
use crate::error::{Error, Result};

const KEPT: &str = "damaged-";

/// Marks the finished store at `replacement`, inside `store`, as the one to switch to.
pub(crate) fn begin(store: &Path, replacement: &Path) -> Result<()> {
    let kept = kept_folder(store, kept_count(store)? + 1);
    fs::create_dir(&kept).map_err(Error::io("create", &kept))?;
    fs::rename(replacement, store.join(REPAIRING[0])).map_err(Error::io("move", replacement))?;
    folder::sync(store)
}

/// Completes an exchange that has begun, and says where the damaged files are.
pub(crate) fn complete(store: &Path) -> Result<Option<PathBuf>> {
    let [ready, moving] = REPAIRING.map(|name| store.join(name));
    let kept = kept_folder(store, kept_count(store)?);
    if ready.exists() {
        fs::create_dir_all(&kept).map_err(Error::io("create", &kept))?;
        move_database(store, &kept)?;
        fs::rename(&ready, &moving).map_err(Error::io("move", &ready))?;
        folder::sync(store)?;
    }
    if !moving.exists() {
        return Ok(None);
    }
    move_database(&moving, store)?;
    folder::restore_marker(store)?;
    fs::remove_dir_all(&moving).map_err(Error::io("remove", &moving))?;
    _ = fs::remove_dir_all(store.join(folder::SCRATCH));
    folder::sync(store)?;
    Ok(Some(kept))
}

fn kept_folder(store: &Path, number: u64) -> PathBuf {
    store.join(format!("{KEPT}{number}"))
}

fn kept_count(store: &Path) -> Result<u64> {
    let number = |name: &String| name.strip_prefix(KEPT)?.parse::<u32>().ok();
    Ok(folder::names(store)?.iter().filter_map(number).max().map_or(0, u64::from))
}

fn move_database(from: &Path, to: &Path) -> Result<()> {
    for name in folder::names(from)?.iter().filter(|name| folder::is_database_file(name)) {
        fs::rename(from.join(name), to.join(name)).map_err(Error::io("move files to", to))?;
    }
    folder::sync(to)?;
    folder::sync(from)
}
