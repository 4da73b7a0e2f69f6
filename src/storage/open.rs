//! Opens a folder at its last commit: as its one writer, as a reader beside it, or to salvage it.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::database::Access;
use super::folder::{self, Lock, SCRATCH, Site};
use super::keys::Family;
use super::{Database, Head, View, corrupt, loss, migrate, wal};
use crate::error::{Error, Result};

/// Makes a new store, which exists only once `fill` has succeeded and its writes are durable.
pub(crate) fn create(
    folder: &Path,
    format: u32,
    fill: impl FnOnce(&Arc<Database>) -> Result<Head>,
) -> Result<View> {
    let mut site = Site::claim(folder, format)?;
    let database = Database::open(folder, Access::Create)?;
    let head = fill(&database)?;
    database.flush()?;
    if let Some(lock) = site.finish()? {
        database.take_charge(lock, &head);
    }
    Ok(View::at(database, head))
}

/// `accept` may refuse the store while it is still untouched.
pub(crate) fn to_write(folder: &Path, accept: impl FnOnce(&View) -> Result<()>) -> Result<View> {
    folder::check(folder)?;
    let mut lock = Lock::on(folder)?;
    // A writer's open consumes the log and deletes files it does not know, so look first.
    accept(&to_read(folder)?)?;
    _ = std::fs::remove_dir_all(folder.join(SCRATCH));
    let view = View::load(Database::open(folder, Access::Write)?, &Family::DATA)?;
    let view = migrate::to_latest(view, &mut lock)?;
    view.database().take_charge(lock, view.head());
    view.database().drop_later_generations(view.head())?;
    Ok(view)
}

/// A view of the last commit that stays as it is, whatever a writer does.
pub(crate) fn to_read(folder: &Path) -> Result<View> {
    folder::check(folder)?;
    for attempt in 0..200 {
        let before = folder::names(folder)?;
        let oldest_log = wal::files(folder)?.into_iter().next();
        let view = read_once(folder);
        // A writer that flushed or compacted meanwhile may have hidden commits or files.
        let disturbed = match view {
            Ok(_) => oldest_log.is_some_and(|log| !log.exists()),
            Err(_) => attempt < 2 || folder::names(folder)? != before,
        };
        if !disturbed {
            return view;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    Err(Error::io("read", folder)(std::io::Error::other(
        "its writer keeps replacing its files; try again",
    )))
}

fn read_once(folder: &Path) -> Result<View> {
    let reached = loss::reached(folder);
    if let Some(loss) = loss::find(folder)? {
        return Err(corrupt(loss.cause));
    }
    let view = View::load(Database::open(folder, Access::Read)?, &Family::DATA)?;
    match view.head().commit {
        commit if commit < reached => {
            Err(corrupt(format!("it had reached commit {reached}, and its files end at {commit}")))
        }
        _ => Ok(view),
    }
}

/// The graph at the last commit before any damage in the log. It has no scores.
pub(crate) fn to_salvage(folder: &Path, _held: &Lock) -> Result<View> {
    View::load(Database::open(folder, Access::Salvage)?, &[Family::Names, Family::Adjacency])
}
