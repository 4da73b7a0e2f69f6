//! Repairs and restores a store that no writer has open.

use std::path::{Path, PathBuf};

use crate::build::{NumberedGraph, check_structure, verify};
use crate::error::{Error, Result};
use crate::graph::EdgeList;
use crate::storage::folder::marker;
use crate::storage::recovery::replacement::{self, SetAside};
use crate::storage::{
    Folder, Head, Lock, SCRATCH, Salvage, Survey, UnfinishedStore, copy_all, copy_queue, migrate,
    open, write_salvage,
};
use crate::store::{Options, Store};

/// What [`Store::repair`] did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Repair {
    /// What was wrong. Empty if the store was sound, and so left as it was.
    pub faults: Vec<String>,
    /// The commit that the store is at now.
    pub commit: u64,
    /// `None` if no commit was lost. Otherwise any commit after `commit` is gone, and at least
    /// this many are known to have existed.
    pub commits_lost: Option<u64>,
    /// Queued batches that are known to be gone. Those before the damage are still queued.
    pub batches_lost: u64,
    /// The folder, inside the store's, that holds the damaged files.
    pub kept_in: Option<PathBuf>,
}

/// What [`Store::restore`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Restoration {
    /// The commit that the store is at now.
    pub commit: u64,
    /// The folder, inside the store's, that holds its earlier files. `None` if there was no store.
    pub kept_in: Option<PathBuf>,
}

impl Store {
    /// Mends a store that no writer has open.
    ///
    /// Scores are computed afresh from the graph. If the log is damaged, the store goes back to
    /// the last commit before the damage. The damaged files are kept. Of `options`, threads, disk
    /// limit and progress count; the settings only for a store of format 1 that has lost its own.
    pub fn repair(path: impl AsRef<Path>, options: Options) -> Result<Repair> {
        let mut lock = lock_even_if_damaged(path.as_ref())?;
        let (folder, mut faults) = (lock.folder().clone(), Vec::new());
        let mut kept = replacement::complete(&mut lock)?;
        if kept.is_some() {
            faults.push("an earlier repair or restore was interrupted".into());
        } else {
            faults = match open::to_read(&folder) {
                Ok(view) => verify(&view, None, &options.resources)?.faults,
                Err(Error::Corrupt(fault)) => vec![fault],
                Err(other) => return Err(other),
            };
            if !faults.is_empty() {
                faults.extend(in_scratch(&folder, || rebuild_in_scratch(&folder, &options))?);
                kept = Some(replacement::switch_to_scratch(&mut lock, SetAside::Damaged)?);
            }
        }
        let view = open::to_read(&folder)?;
        let mut repair = Repair { faults, commit: view.head().commit, ..Repair::default() };
        if let Some(kept) = kept {
            let (survey, last_ticket) =
                (Survey::of(&kept)?, view.head().last_ticket + view.queue().count() as u64);
            repair.commits_lost = survey.commits_after(repair.commit)?;
            repair.batches_lost = survey.tickets_after(last_ticket)?;
            repair.kept_in = Some(kept.given().into());
        }
        Ok(repair)
    }

    /// Makes the store at `path` a copy of `backup`, which is checked and left as it is.
    ///
    /// It fails beside a writer. Readers keep their commit, and get the restored one when they
    /// open or refresh. The store may be damaged or missing, and its earlier files are kept.
    ///
    /// ```
    /// # use simrank_store::{Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let (path, copy) = (folder.path().join("scores.db"), folder.path().join("monday.db"));
    /// let store = Store::open_or_create(&path, Options::default())?;
    /// store.add_edge("survey", "a")?;
    /// store.backup(&copy)?;
    /// store.remove_node("a")?;
    /// drop(store);
    ///
    /// assert_eq!(Store::restore(&path, &copy)?.commit, 1);
    /// assert!(Store::open(&path)?.snapshot().contains("a")?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn restore(path: impl AsRef<Path>, backup: impl AsRef<Path>) -> Result<Restoration> {
        let (path, backup) = (path.as_ref(), backup.as_ref());
        let unsound = |error| match error {
            Error::Corrupt(fault) => {
                Error::invalid(format!("the backup {} is corrupt: {fault}", backup.display()))
            }
            other => other,
        };
        let source = Store::open_read_only(backup).map_err(unsound)?;
        if UnfinishedStore::check(path).is_ok() {
            return Ok(Restoration {
                commit: source.backup(path).map_err(unsound)?,
                kept_in: None,
            });
        }
        let (view, mut lock) = (source.view(), lock_even_if_damaged(path)?);
        let folder = lock.folder().clone();
        if folder.is(view.database().folder()) {
            return Err(Error::invalid("the store and the backup are the same folder"));
        }
        check_structure(&view).map_err(unsound)?;
        replacement::complete(&mut lock)?;
        in_scratch(&folder, || {
            let unfinished = UnfinishedStore::within(&folder.child(SCRATCH)?)?;
            open::create(unfinished, |copy| copy_all(&view, copy)).map(drop)
        })?;
        let kept = replacement::switch_to_scratch(&mut lock, SetAside::Replaced)?;
        Ok(Restoration { commit: view.head().commit, kept_in: Some(kept.given().into()) })
    }
}

fn lock_even_if_damaged(path: &Path) -> Result<Lock> {
    let folder = Folder::open(path)?;
    match marker::version(&folder) {
        Ok(_) | Err(Error::Corrupt(_)) => Lock::on(&folder),
        Err(other) => Err(other),
    }
}

/// Runs a job that fills the scratch folder, and leaves nothing there if it fails.
fn in_scratch<T>(folder: &Folder, job: impl FnOnce() -> Result<T>) -> Result<T> {
    folder.clear_scratch();
    job().inspect_err(|_| folder.clear_scratch())
}

/// Builds a store from what is left of the graph, and says what had to be assumed.
fn rebuild_in_scratch(folder: &Folder, options: &Options) -> Result<Option<String>> {
    let salvage = Salvage::from(&Survey::of(folder)?, options.settings_for(&EdgeList::new())?)?;
    let unfinished = || UnfinishedStore::within(&folder.child(SCRATCH)?);
    let unrepairable = |error| match error {
        Error::Corrupt(cause) => Error::Unrepairable(cause),
        other => other,
    };
    let graph = open::create(unfinished()?, |database| write_salvage(&salvage, database))?;
    let graph = migrate::in_memory(graph).map_err(unrepairable)?;
    let Head { settings, commit, last_ticket, .. } = *graph.head();
    let numbered = NumberedGraph::of_store(&graph, settings).map_err(unrepairable)?;
    let numbered = numbered.solved(&options.resources)?;
    let (queue, Salvage { assumed, receipts, .. }) = (Vec::from_iter(graph.queue()), salvage);
    drop(graph);
    folder.clear_scratch();
    let blank = Head { commit, last_ticket, ..Head::blank(settings) };
    open::create(unfinished()?, |database| {
        copy_queue(queue.into_iter(), database, &blank)?;
        database.copy_receipts(receipts.into_iter().map(Ok))?;
        numbered.write(database, &blank, &options.resources)
    })?;
    Ok(assumed)
}
