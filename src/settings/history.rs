//! How much of its past a store keeps, and the points in that past.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::graph::Time;
use crate::wording::excerpt;

/// How much of its graph's past a store keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum History {
    /// Every change.
    All,
    /// At least this long before its latest change, or before the clock of a store of events.
    Span(Duration),
}

impl History {
    pub(crate) fn span(self) -> Option<i64> {
        let Self::Span(span) = self else { return None };
        Some(span.as_micros().clamp(1, i64::MAX as u128) as i64)
    }
}

/// A point in a store's past. It displays as, and parses from, a commit's number or an ISO 8601 date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Point {
    /// Just after this commit.
    Commit(u64),
    /// With every change up to this time: by its own time if it has one, and otherwise by its commit's.
    Date(Time),
}

impl From<u64> for Point {
    fn from(commit: u64) -> Self {
        Self::Commit(commit)
    }
}

impl From<Time> for Point {
    fn from(date: Time) -> Self {
        Self::Date(date)
    }
}

impl FromStr for Point {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // A number that is no commit would otherwise pass for a Unix time.
        let date =
            || text.parse().ok().filter(|_| text.trim().parse::<f64>().is_err()).map(Self::Date);
        text.trim().parse().ok().map(Self::Commit).or_else(date).ok_or_else(|| {
            Error::invalid(format!(
                "{} is neither a commit nor a date such as 2024-03-01",
                excerpt(text)
            ))
        })
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Commit(commit) => commit.fmt(f),
            Self::Date(date) => date.fmt(f),
        }
    }
}
