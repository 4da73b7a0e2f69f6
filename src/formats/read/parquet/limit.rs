//! How much memory one piece of a Parquet file may take.

use std::fmt::Display;

use parquet::errors::{ParquetError, Result};

const LEAST: u64 = 128 << 20;
/// Some writers put millions of rows in one page, which is no surprise in a file that large.
const TIMES_THE_FILE: u64 = 10;

/// The file may be sound, but a piece or a value of it is too large to read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct TooLarge(String);

impl TooLarge {
    pub fn error(cause: impl Into<String>) -> ParquetError {
        ParquetError::External(Box::new(Self(cause.into())))
    }

    pub fn within(error: &ParquetError) -> Option<&Self> {
        if let ParquetError::External(inner) = error { inner.downcast_ref() } else { None }
    }
}

/// For the footer, and for one page together with its column's dictionary.
#[derive(Clone, Copy)]
pub(super) struct Limit(pub u64);

impl Limit {
    pub fn for_file(bytes: u64) -> Self {
        Self(LEAST.max(bytes.saturating_mul(TIMES_THE_FILE)))
    }

    pub fn check(self, what: impl Display, bytes: u64) -> Result<()> {
        if bytes <= self.0 {
            return Ok(());
        }
        Err(TooLarge::error(format!(
            "{what} needs more memory than the limit of {} MiB; the file is damaged, or must be \
             written as several",
            self.0 >> 20
        )))
    }
}
