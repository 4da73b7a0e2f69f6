//! Puts a new store in the place of another, in steps that can be resumed.

use std::fs;
use std::sync::Arc;

use crate::error::Result;
use crate::storage::folder::handle::{Folder, MARKER, SCRATCH, is_database_file};
use crate::storage::folder::marker::{self, Lock};

/// The new store's names while the old files move out, and while its own move in.
const READY: &str = "repair.ready";
const MOVING: &str = "repair.moving";

/// Why the old files are set aside, which names their folder.
#[derive(Clone, Copy)]
pub(crate) enum SetAside {
    Damaged,
    Replaced,
}

impl SetAside {
    fn prefix(self) -> &'static str {
        match self {
            Self::Damaged => "damaged-",
            Self::Replaced => "replaced-",
        }
    }
}

pub(crate) fn is_under_way(store: &Folder) -> bool {
    store.has(READY) || store.has(MOVING)
}

/// Switches to the finished store in the scratch folder, and says where the old files are.
pub(crate) fn switch_to_scratch(lock: &mut Lock, why: SetAside) -> Result<Arc<Folder>> {
    let store = lock.folder().clone();
    lock.check_in_place()?;
    let number = last_kept(&store)?.map_or(0, |(number, _)| number) + 1;
    let name = format!("{}{number}", why.prefix());
    let kept = store.child(&name)?;
    // With a marker the old files are a store, from which a restore can be undone.
    if let (SetAside::Replaced, Ok(version)) = (why, marker::version(&store)) {
        Lock::take(&kept, MARKER)?.write(version)?;
    }
    lock.hand_over(&name);
    store.sync()?;
    fs::rename(store.join(SCRATCH), store.join(READY)).map_err(store.cannot("move files in"))?;
    lock.hand_over(READY);
    store.sync()?;
    complete(lock).map(|_| kept)
}

/// Completes a replacement that has begun, and says where the old files are.
pub(crate) fn complete(lock: &mut Lock) -> Result<Option<Arc<Folder>>> {
    let store = lock.folder().clone();
    if !is_under_way(&store) {
        return Ok(None);
    }
    let kept = store.child(&last_kept(&store)?.map_or("damaged-1".into(), |(_, name)| name))?;
    if store.has(READY) {
        move_database(&store, &kept)?;
        fs::rename(store.join(READY), store.join(MOVING)).map_err(store.cannot("move files in"))?;
        store.sync()?;
    }
    let moving = store.child(MOVING)?;
    move_database(&moving, &store)?;
    // Without its marker, the new store had been moved in whole before an interruption.
    if marker::is_store(&moving) {
        lock.mark(marker::version(&moving)?)?;
    }
    fs::remove_dir_all(store.join(MOVING)).map_err(store.cannot("tidy"))?;
    store.sync()?;
    Ok(Some(kept))
}

/// The number in the name of a folder of old files.
fn number_of(name: &str) -> Option<u64> {
    let all = [SetAside::Damaged, SetAside::Replaced];
    all.iter().find_map(|why| name.strip_prefix(why.prefix()))?.parse::<u32>().ok().map(u64::from)
}

/// The number and name of the newest folder of old files.
fn last_kept(store: &Folder) -> Result<Option<(u64, String)>> {
    Ok(store.names()?.into_iter().filter_map(|name| Some((number_of(&name)?, name))).max())
}

pub(crate) fn old_folders(store: &Folder) -> Result<Vec<String>> {
    let is_one = |name: &String| number_of(name).is_some() && store.join(name).is_dir();
    Ok(store.names()?.into_iter().filter(is_one).collect())
}

pub(crate) fn delete_old_files(store: &Folder) -> Result<()> {
    for name in old_folders(store)? {
        fs::remove_dir_all(store.join(&name)).map_err(store.cannot("delete old files in"))?;
    }
    store.sync()
}

fn move_database(from: &Folder, to: &Folder) -> Result<()> {
    for name in from.names()?.iter().filter(|name| is_database_file(name)) {
        fs::rename(from.join(name), to.join(name)).map_err(to.cannot("move files to"))?;
    }
    to.sync()?;
    from.sync()
}
