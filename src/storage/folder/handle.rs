//! A store's folder, held by handle, so that renaming or relinking it redirects no write.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::system;
use crate::error::{Error, Result};
use crate::wording::Message;

/// Says that the folder is a store, and of which format. The writer locks it.
pub(crate) const MARKER: &str = "SIMRANK";
/// The marker's name until the store is complete.
pub(crate) const UNFINISHED: &str = "SIMRANK.unfinished";
/// Names a commit that the store has reached.
pub(crate) const MILESTONE: &str = "SIMRANK.reached";
/// Says how much of the log its writer has acknowledged.
pub(crate) const WATERMARK: &str = "SIMRANK.synced";
/// Says why the queue has stopped.
const STOPPED: &str = "SIMRANK.stopped";
/// Holds files under construction. Nothing in it outlives a writer.
pub(crate) const SCRATCH: &str = "scratch";

pub(crate) struct Folder {
    /// The path that the caller gave, which may lead elsewhere by now.
    given: PathBuf,
    /// A path to this very folder, since RocksDB works by path.
    pinned: PathBuf,
    /// `None` where a folder cannot be opened as a file.
    handle: Option<File>,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Arc<Self>> {
        let absent = |cause: &str| Err(Error::NotAStore { path: path.into(), cause: cause.into() });
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => Self::at(path, path),
            Ok(_) => absent("it is a file, and a store is a folder"),
            Err(cause) if is_missing(&cause) => absent("it does not exist"),
            Err(cause) => Err(Error::io("open", path)(cause)),
        }
    }

    /// A folder inside this one, made if it is missing.
    pub fn child(&self, name: &str) -> Result<Arc<Self>> {
        fs::create_dir_all(self.join(name)).map_err(self.cannot("write to"))?;
        Self::at(&self.join(name), &self.given.join(name))
    }

    fn at(path: &Path, given: &Path) -> Result<Arc<Self>> {
        let (handle, pinned) = system::pin(path).map_err(Error::io("open", given))?;
        if pinned.to_str().is_none() {
            return Err(Error::invalid(format!("the path {} is not UTF-8", pinned.display())));
        }
        Ok(Arc::new(Self { given: given.into(), pinned, handle }))
    }

    /// For messages, never for reading or writing.
    pub fn given(&self) -> &Path {
        &self.given
    }

    /// Good for as long as this value lives.
    pub fn path(&self) -> &Path {
        &self.pinned
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.pinned.join(name)
    }

    /// Adapts an I/O error from doing `verb` to this folder, for `map_err`.
    pub fn cannot<'a>(&'a self, verb: &'a str) -> impl Fn(io::Error) -> Error + Copy + 'a {
        Error::io(verb, &self.given)
    }

    pub fn has(&self, name: &str) -> bool {
        self.join(name).exists()
    }

    pub fn is(&self, other: &Self) -> bool {
        let identity = |folder: &Self| system::identity(&fs::metadata(&folder.pinned).ok()?);
        self.pinned == other.pinned
            || identity(self).is_some_and(|own| Some(own) == identity(other))
    }

    /// Whether this path leads to a store, and not to this folder.
    pub fn has_rival_at(&self, path: &Path) -> bool {
        let own =
            self.handle.as_ref().and_then(|handle| system::identity(&handle.metadata().ok()?));
        let is_another = |found| own.is_some() && system::identity(&found) != own;
        fs::metadata(path).is_ok_and(is_another) && path.join(MARKER).exists()
    }

    /// Replaces or removes a file that is only a hint, so this needs no sync and may fail.
    pub(crate) fn write_hint(&self, name: &str, text: Option<&str>) {
        // A new file, because a hard-link copy may share the old one.
        _ = fs::remove_file(self.join(name));
        if let Some(text) = text {
            _ = File::create_new(self.join(name))
                .and_then(|mut file| file.write_all(text.as_bytes()));
        }
    }

    /// Tells other processes why the queue has stopped, or that it has not.
    pub fn note_stop(&self, why: Option<&Message>) {
        self.write_hint(STOPPED, why.and_then(|why| serde_json::to_string(why).ok()).as_deref());
    }

    pub fn why_stopped(&self) -> Result<Option<Message>> {
        Ok(self.read(STOPPED)?.map(|bytes| match &*String::from_utf8_lossy(&bytes) {
            "" => {
                "the queue has stopped, and its cause could not be noted, so the disk may be full"
                    .into()
            }
            text => serde_json::from_str(text).unwrap_or_else(|_| text.into()),
        }))
    }

    /// `None` if there is no such file.
    pub(crate) fn read(&self, name: &str) -> Result<Option<Vec<u8>>> {
        match fs::read(self.join(name)) {
            Err(cause) if is_missing(&cause) => Ok(None),
            bytes => bytes.map(Some).map_err(Error::io("read", &self.given.join(name))),
        }
    }

    /// Sorted.
    pub fn names(&self) -> Result<Vec<String>> {
        let name =
            |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
        let names = fs::read_dir(&self.pinned).and_then(|entries| entries.map(name).collect());
        let mut names: Vec<_> = names.map_err(self.cannot("list"))?;
        names.sort_unstable();
        Ok(names)
    }

    /// The size of the store's own files.
    pub fn bytes(&self) -> Result<u64> {
        let own = self.names()?.into_iter().filter(|name| is_database_file(name));
        // A live writer may delete a file between the listing and here.
        Ok(own.filter_map(|name| fs::metadata(self.join(&name)).ok()).map(|file| file.len()).sum())
    }

    pub fn free_bytes(&self) -> Result<u64> {
        fs4::available_space(&self.pinned).map_err(self.cannot("find the free space at"))
    }

    /// Makes renames and new entries durable.
    pub(crate) fn sync(&self) -> Result<()> {
        self.handle.as_ref().map_or(Ok(()), File::sync_all).map_err(self.cannot("sync"))
    }

    pub fn clear_scratch(&self) {
        _ = fs::remove_dir_all(self.join(SCRATCH)).or_else(|_| fs::remove_file(self.join(SCRATCH)));
    }

    /// RocksDB keeps a record of its previous options, which nothing reads, and which would double
    /// a small store.
    pub(crate) fn remove_old_options(&self) -> Result<()> {
        let mut records = self.names()?;
        records.retain(|name| name.starts_with("OPTIONS-"));
        records.sort_by_key(String::len);
        records.pop();
        records
            .iter()
            .try_for_each(|name| fs::remove_file(self.join(name)))
            .map_err(self.cannot("tidy"))
    }

    /// Asks the writer to delete no file until the result is dropped. It may not work.
    pub(crate) fn request_retention(&self) -> Option<File> {
        File::open(&self.pinned).ok().filter(|handle| handle.try_lock_shared().is_ok())
    }

    pub(crate) fn is_retention_requested(&self) -> bool {
        let Some(handle) = &self.handle else { return false };
        let asked = handle.try_lock().is_err() && handle.try_lock_shared().is_ok();
        _ = handle.unlock();
        asked
    }
}

fn is_missing(cause: &io::Error) -> bool {
    matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::IsADirectory)
}

/// The numbers of the files with this ending, ascending.
pub(crate) fn numbered(names: &[String], ending: &str) -> Vec<u64> {
    let number =
        |name: &String| name.strip_suffix(ending).filter(|stem| stem.len() >= 6)?.parse().ok();
    let mut numbers: Vec<_> = names.iter().filter_map(number).collect();
    numbers.sort_unstable();
    numbers
}

/// Whether a file of this name is part of the database.
pub(crate) fn is_database_file(name: &str) -> bool {
    let numbered = name.split_once('.').is_some_and(|(number, kind)| {
        number.len() >= 6
            && number.parse::<u64>().is_ok()
            && ["sst", "log", "dbtmp"].contains(&kind)
    });
    numbered
        || ["CURRENT", "IDENTITY", "LOCK", MILESTONE, STOPPED, WATERMARK].contains(&name)
        || ["MANIFEST-", "OPTIONS-"].iter().any(|prefix| name.starts_with(prefix))
}
