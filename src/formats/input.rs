//! Where bytes come from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, Result};

/// A file, pipe or other source of bytes, with the name that messages call it by.
///
/// It may hold gzip, and text in any encoding that [`ReadOptions`](super::ReadOptions) knows.
pub struct Input {
    pub(super) name: String,
    pub(super) bytes: Box<dyn Read + Send>,
}

impl Input {
    /// Opens a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(Error::io("open", path))?;
        Ok(Self::from_reader(&path.display().to_string(), file))
    }

    /// Standard input.
    pub fn stdin() -> Self {
        Self::from_reader("standard input", io::stdin())
    }

    /// Any reader, which needs no buffering. A name that ends in `.sif` declares that format.
    pub fn from_reader(name: &str, reader: impl Read + Send + 'static) -> Self {
        Self { name: name.to_owned(), bytes: Box::new(reader) }
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}
