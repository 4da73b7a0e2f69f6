//! Compacts, verifies, backs up and repairs.

use std::path::{Path, PathBuf};

use super::{Options, Store};
use crate::error::{Error, Result};
use crate::maintain::{Image, Resources, Verification, verify};
use crate::storage::folder::{self, Lock};
use crate::storage::{Head, Settings, View, copy_all, exchange, loss, open};

/// What [`Store::compact`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compaction {
    /// The store's size before.
    pub bytes_before: u64,
    /// Its size after.
    pub bytes_after: u64,
}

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
    /// The folder, inside the store's, that holds the damaged files.
    pub kept_in: Option<PathBuf>,
}

impl Store {
    /// Rewrites the store as small as a fresh build, without pending patches, negligible scores or
    /// removed nodes.
    ///
    /// Accuracy never needs this. It takes about as long as a build and needs room for a second
    /// copy. Reads go on meanwhile, and commits wait. The commit number and the cursor stay, and
    /// subscribers are not told: scores move only within the tolerance.
    pub fn compact(&self) -> Result<Compaction> {
        self.rewrite(None)
    }

    /// Compacts, and changes the store's tolerance.
    pub fn compact_to(&self, tolerance: f64) -> Result<Compaction> {
        self.rewrite(Some(tolerance))
    }

    /// Checks the structure and checksums of the last commit, and compares its scores with ones
    /// computed from the graph: in `sample` evenly spread columns, or in all.
    pub fn verify(&self, sample: Option<usize>) -> Result<Verification> {
        verify(&self.latest(), sample, &self.0.resources)
    }

    /// Copies the last commit to a new store, and returns that commit's number.
    ///
    /// Commits can go on meanwhile, and a read-only handle can do it. `destination` must be missing
    /// or empty; an interrupted backup leaves no store there.
    pub fn backup(&self, destination: impl AsRef<Path>) -> Result<u64> {
        let view = self.latest();
        let format = view.head().format;
        Ok(open::create(destination.as_ref(), format, |copy| copy_all(&view, copy))?.head().commit)
    }

    /// Mends a store that no writer has open.
    ///
    /// Scores are computed afresh from the graph. If the log is damaged, the store goes back to
    /// the last commit before the damage. The damaged files are kept. Of `options`, only threads,
    /// disk limit and progress count.
    pub fn repair(path: impl AsRef<Path>, options: Options) -> Result<Repair> {
        let (path, resources) = (path.as_ref(), &options.resources);
        folder::check(path).or_else(|error| {
            if matches!(error, Error::Corrupt(_)) { Ok(()) } else { Err(error) }
        })?;
        let lock = Lock::on(path)?;
        let mut repair = Repair { kept_in: exchange::complete(path)?, ..Repair::default() };
        if repair.kept_in.is_some() {
            repair.faults.push("an earlier repair was interrupted".into());
        } else {
            repair.faults = match open::to_read(path) {
                Ok(view) => verify(&view, None, resources)?.faults,
                Err(Error::Corrupt(fault)) => vec![fault],
                Err(other) => return Err(other),
            };
            if !repair.faults.is_empty() {
                exchange::begin(path, &rebuild_aside(path, &lock, resources)?)?;
                repair.kept_in = exchange::complete(path)?;
            }
        }
        repair.commit = open::to_read(path)?.head().commit;
        if let Some(kept) = &repair.kept_in {
            let short = loss::reached(kept).checked_sub(repair.commit).filter(|&short| short > 0);
            repair.commits_lost = loss::find(kept)?.map(|loss| loss.commits).max(short);
        }
        Ok(repair)
    }

    fn rewrite(&self, tolerance: Option<f64>) -> Result<Compaction> {
        let mut turn = self.take_turn()?;
        let before = self.latest();
        let (database, stored) = (before.database().clone(), before.head().settings);
        database.check_writable()?;
        let settings = Settings { tolerance: tolerance.unwrap_or(stored.tolerance), ..stored };
        let bytes_before = folder::bytes(database.folder())?;

        let image = Image::of_store(&before, settings.check().map_err(Error::Invalid)?)?;
        let head = image.write(&database, before.head(), &self.0.resources)?;
        drop(before);
        // The nodes have new ids.
        turn.writer = None;
        self.publish(View::at(database.clone(), head).with_graph(image.graph), None);

        database.compact_tables()?;
        Ok(Compaction { bytes_before, bytes_after: folder::bytes(database.folder())? })
    }
}

/// Builds a store from what is left of the graph, and says where.
fn rebuild_aside(path: &Path, lock: &Lock, resources: &Resources) -> Result<PathBuf> {
    let salvaged = open::to_salvage(path, lock).and_then(|view| {
        let Head { settings, commit, .. } = *view.head();
        Ok((Image::of_store(&view, settings)?, Head { commit, ..Head::blank(settings) }))
    });
    let (image, blank) = salvaged.map_err(|error| match error {
        Error::Corrupt(cause) => Error::Unrepairable(cause),
        other => other,
    })?;
    let aside = path.join(folder::SCRATCH);
    _ = std::fs::remove_dir_all(&aside);
    open::create(&aside, blank.format, |database| image.write(database, &blank, resources))?;
    Ok(aside)
}
