//! Where bytes come from.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::unpacked::{Bytes, Unpacked, io_error};
use crate::error::{Error, Result};

/// Folders of parts are not nested deeper, unless a link leads round in a circle.
const MAX_FOLDER_DEPTH: usize = 16;

/// Folders whose presence shows that the files beside them are not the data as it stands.
const UNFIT: [(&str, &str); 2] = [
    ("_temporary", "the job that writes it has not finished"),
    ("_delta_log", "it is a Delta table, which keeps old rows too; write it as plain Parquet"),
];

/// A file, pipe or other source of bytes, with the name that messages call it by.
///
/// It may hold gzip, and text in any encoding that [`ReadOptions`](crate::formats::ReadOptions) knows.
/// For [`read_edges`](crate::formats::read_edges), it may be several files.
pub struct Input {
    name: String,
    pub(crate) parts: Vec<Part>,
}

/// One file of an input.
pub(crate) struct Part {
    pub name: String,
    source: Source,
}

enum Source {
    /// Opened only when its turn comes, since there may be thousands.
    Path(PathBuf),
    File(File),
    Stream(Bytes),
}

impl Input {
    /// Opens a file, or a folder of parts as Spark writes it: every file in or below it, in order of
    /// name, but for names that start with `_` or `.`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (name, mut parts) = (path.display().to_string(), Vec::new());
        if path.is_dir() {
            list(path, 0, &mut parts)?;
            return match parts.is_empty() {
                true => Err(refused(path, "the folder holds no files of edges")),
                false => Ok(Self { name, parts }),
            };
        }
        let source = Source::File(File::open(path).map_err(Error::io("open", path))?);
        Ok(Self { name: name.clone(), parts: vec![Part { name, source }] })
    }

    /// Standard input.
    pub fn stdin() -> Self {
        Self::from_reader("standard input", io::stdin())
    }

    /// Any reader, which needs no buffering. The name's ending, such as `.sif`, can mark the format.
    pub fn from_reader(name: &str, reader: impl Read + Send + 'static) -> Self {
        let part = Part { name: name.to_owned(), source: Source::Stream(Box::new(reader)) };
        Self { name: name.to_owned(), parts: vec![part] }
    }

    /// This and then another, as one graph. Tables must have the same columns, and may each have
    /// the header.
    ///
    /// ```
    /// use simrank_store::formats::{Input, ReadOptions, read_edges};
    ///
    /// let monday = Input::from_reader("monday.csv", "from,to\na,b\n".as_bytes());
    /// let tuesday = Input::from_reader("tuesday.csv", "from,to\nb,c\n".as_bytes());
    /// let (_, summary) = read_edges(monday.and(tuesday), &ReadOptions::default())?;
    /// assert_eq!((summary.nodes, summary.edges), (3, 2));
    /// # Ok::<(), simrank_store::Error>(())
    /// ```
    #[must_use]
    pub fn and(mut self, next: Self) -> Self {
        self.parts.extend(next.parts);
        self
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn into_single(mut self) -> Result<Part> {
        let cause = "only a whole graph can be read from several files; give one at a time";
        let last = self.parts.pop().filter(|_| self.parts.is_empty());
        last.ok_or_else(|| Error::input(&self.name, None, cause))
    }
}

impl Part {
    /// The `day` of each folder such as `day=3` above a file that was found in a folder.
    pub fn partition_keys(&self) -> impl Iterator<Item = &str> {
        let folder = if let Source::Path(path) = &self.source { path.parent() } else { None };
        folder.into_iter().flatten().filter_map(|name| Some(name.to_str()?.split_once('=')?.0))
    }

    pub fn unpack(self) -> Result<Unpacked> {
        let opened = |file: File| (file.try_clone().ok(), Box::new(file) as Bytes);
        let (file, bytes) = match self.source {
            Source::Path(path) => opened(File::open(&path).map_err(Error::io("open", &path))?),
            Source::File(file) => opened(file),
            Source::Stream(bytes) => (None, bytes),
        };
        Unpacked::new(&self.name, bytes, file).map_err(|cause| io_error(&self.name, None, cause))
    }
}

fn list(folder: &Path, depth: usize, parts: &mut Vec<Part>) -> Result<()> {
    if depth > MAX_FOLDER_DEPTH {
        return Err(refused(folder, "folders are nested deeper than the limit of 16"));
    }
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut entries = entries.map_err(Error::io("list", folder))?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let (name, path) = (entry.file_name(), entry.path());
        if let Some((_, cause)) = UNFIT.iter().find(|(mark, _)| name == *mark) {
            return Err(refused(folder, cause));
        } else if name.to_string_lossy().starts_with(['_', '.']) {
            continue;
        } else if path.is_dir() {
            list(&path, depth + 1, parts)?;
        } else {
            parts.push(Part { name: path.display().to_string(), source: Source::Path(path) });
        }
    }
    Ok(())
}

fn refused(path: &Path, cause: &str) -> Error {
    Error::input(&path.display().to_string(), None, cause)
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}
