//! Opens a folder at its last commit: as its one writer, or as a reader beside it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::db::database::Access;
use super::folder::handle::MARKER;
use super::folder::marker::{self, Lock, Stamp};
use super::folder::watermark::Watermark;
use super::recovery::integrity::{Survey, log_name, sync_log};
use super::recovery::replacement;
use super::{Database, FORMAT_VERSION, Folder, Head, UnfinishedStore, View, corrupt, migrate};
use crate::error::{Error, Result};
use crate::settings::Settings;

/// A writer's open checks this much of the scores, which takes about as long as the rest of it.
const SCORE_BYTES_TO_CHECK: u64 = 16 << 20;
/// Ends the tries of a reader that a writer keeps disturbing, though it was asked not to.
const MOST_ATTEMPTS: u32 = 200;
/// A reader that has been disturbed this often asks the writer to keep its files.
const ATTEMPTS_BEFORE_ASKING: u32 = 2;
/// How long a reader waits for the files of a repair or restore to move, if nothing changes.
const PATIENCE: Duration = Duration::from_secs(2);
/// How long a reader that is opening waits for a write to be synced.
const USUAL_SYNC: Duration = Duration::from_millis(250);

/// Makes a new store, which exists only once `fill` has succeeded and its writes are durable.
pub(crate) fn create(
    mut unfinished: UnfinishedStore,
    fill: impl FnOnce(&Arc<Database>) -> Result<Head>,
) -> Result<View> {
    let database =
        Database::open(unfinished.lock.folder(), Access::Create(unfinished.lock.clone()))?;
    let head = fill(&database)?;
    database.flush()?;
    unfinished.finish()?;
    database.become_writer(&head);
    Ok(View::at(database, head))
}

/// `accept` may refuse the store while it is still untouched.
pub(crate) fn to_write(
    folder: &Arc<Folder>,
    accept: impl FnOnce(Settings) -> Result<()>,
) -> Result<View> {
    marker::version(folder)?;
    let mut lock = Lock::on(folder)?;
    // A writer's open consumes the log and deletes files it does not know, so look first.
    let survey = Survey::of(folder)?;
    let inspect = || Database::open(folder, Access::Inspect);
    accept(migrate::settings(&read_once(folder, &survey, inspect)?)?)?;
    survey.check_tables(SCORE_BYTES_TO_CHECK)?;

    // The marker comes before a migration, so that no earlier release takes its records for damage.
    if marker::version(folder)? < FORMAT_VERSION || lock.is_shared() {
        lock.mark(FORMAT_VERSION)?;
    }
    folder.clear_scratch();
    // RocksDB's own lock may be shared with a hard-link copy, or belong to another user.
    _ = std::fs::remove_file(folder.join("LOCK"));
    let view = View::load(Database::open(folder, Access::Write(Arc::new(lock)))?)?;
    view.database().become_writer(view.head());
    view.database().drop_later_generations(view.head())?;
    migrate::in_place(view)
}

/// A view of the last commit that stays as it is, whatever a writer does.
pub(crate) fn to_read(folder: &Arc<Folder>) -> Result<View> {
    let mut retention = None;
    for attempt in 0..MOST_ATTEMPTS {
        if attempt >= ATTEMPTS_BEFORE_ASKING && retention.is_none() {
            retention = folder.request_retention();
        }
        let (marker, before) = (Stamp::at(folder, MARKER), wait_for_replacement(folder)?);
        let survey = Survey::of(folder)?;
        let view = read_once(folder, &survey, || open_acknowledged(folder, &survey));
        // A writer that flushed or compacted meanwhile may have hidden commits or files.
        let disturbed = match &view {
            Ok(_) => {
                replacement::is_under_way(folder)
                    || survey.needed_logs().first().is_some_and(|&log| !folder.has(&log_name(log)))
            }
            Err(Error::Corrupt(_)) => attempt < 2 || folder.names()? != before,
            Err(_) => false,
        };
        if !disturbed && Stamp::at(folder, MARKER) == marker {
            return migrate::in_memory(view?);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    Err(folder.cannot("read")(std::io::Error::other(
        "its writer keeps replacing its files; try again",
    )))
}

/// Returns the names in the folder afterwards.
fn wait_for_replacement(folder: &Folder) -> Result<Vec<String>> {
    let (mut names, mut since) = (folder.names()?, Instant::now());
    while replacement::is_under_way(folder) && since.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(5));
        let now = folder.names()?;
        if now != names {
            (names, since) = (now, Instant::now());
        }
    }
    Ok(names)
}

/// RocksDB replays all of the log that it is given, which may end in writes that are being synced.
/// If that takes long, it gets a copy without them.
fn open_acknowledged(folder: &Arc<Folder>, survey: &Survey) -> Result<Arc<Database>> {
    let (database, opened) = (Database::open(folder, Access::Read)?, Instant::now());
    while let Some(sequence) = Watermark::read(folder)? {
        if sequence >= database.last_sequence() {
            return Ok(database);
        } else if opened.elapsed() > USUAL_SYNC {
            drop(database);
            let logs = survey.copy_logs(sequence)?;
            return Database::open(folder, Access::ReadUpTo(logs.path(), sequence));
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    survey.needed_logs().iter().for_each(|&log| sync_log(folder, log));
    Ok(database)
}

fn read_once(
    folder: &Folder,
    survey: &Survey,
    open: impl FnOnce() -> Result<Arc<Database>>,
) -> Result<View> {
    marker::version(folder)?;
    if replacement::is_under_way(folder) {
        return Err(corrupt("a repair or restore was interrupted"));
    }
    survey.check()?;
    let reached = survey.reached()?;
    let view = View::load(open()?)?;
    match view.head().commit {
        commit if commit < reached => {
            Err(corrupt(format!("it had reached commit {reached}, and its files end at {commit}")))
        }
        _ => Ok(view),
    }
}
