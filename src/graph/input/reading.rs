//! What an edge list keeps of the file that it came from.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::graph::{InputFormat, Time};

/// What happens when an edge occurs more than once in an [`EdgeList`](crate::EdgeList). It displays as,
/// and parses from, `last`, `sum` or `max`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Repeats {
    /// The newest row counts: by time if the rows have times, and else the last.
    #[default]
    Last,
    /// The weights add up, as clicks do.
    Sum,
    /// The heaviest row counts, as a purchase does among views.
    Max,
}

impl Repeats {
    /// Whether a row takes the place of one that came before it. Each is a weight and a time.
    pub(crate) fn replaces(self, row: (f64, Option<Time>), earlier: (f64, Option<Time>)) -> bool {
        if self == Self::Max { row >= earlier } else { row.1 >= earlier.1 }
    }
}

impl fmt::Display for Repeats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Last => "last",
            Self::Sum => "sum",
            Self::Max => "max",
        })
    }
}

impl FromStr for Repeats {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found =
            [Self::Last, Self::Sum, Self::Max].into_iter().find(|it| it.to_string() == text);
        found.ok_or_else(|| {
            Error::invalid(format!("repeats is \"last\", \"sum\" or \"max\", not {text:?}"))
        })
    }
}

/// How a store's file was read. [`ReadOptions::like`](crate::formats::ReadOptions::like) reads
/// another the same way.
// The order of the fields is part of the format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// Every edge was turned round.
    pub reverse: bool,
    /// The two columns' ids were kept apart, as `left:ID` and `right:ID`.
    pub bipartite: bool,
    /// The column of sources, in a format that has a choice.
    pub source: Option<Column>,
    /// The column of targets.
    pub target: Option<Column>,
    /// The column of weights.
    pub weight: Option<Column>,
    /// The column of times.
    pub time: Option<Column>,
    /// How times are written, if that was said.
    pub time_format: Option<String>,
    /// The separator, as [`ReadOptions::delimiter`](crate::formats::ReadOptions::delimiter) takes it.
    pub delimiter: Option<String>,
    /// The encoding, if it was named. Each later file must name its own.
    pub encoding: Option<String>,
    /// The file's format, if that is known.
    pub format: Option<InputFormat>,
    /// The attribute that named the nodes, if that was said.
    pub node_names: Option<String>,
    /// A line that starts like `#rust` was a row, and no comment.
    pub hashtags: bool,
    /// Ids are integers: `2.0` was read as `2`, and Python gives them back as numbers.
    pub integer_ids: bool,
    /// Rows whose weight cannot be used were passed over.
    pub skip_bad_weights: bool,
    /// So were rows that lack an id.
    pub skip_missing_ids: bool,
    /// The fields in a row, or 0 if that is not known.
    pub(crate) width: usize,
    /// What separated the items of the target's field, if that held a list.
    pub split: Option<String>,
    /// The words that the column of weights held, and what each weighs. Empty if it held numbers.
    pub weights: Vec<(String, f64)>,
    /// Lighter rows were passed over.
    pub min_weight: Option<f64>,
    /// The sheet of a workbook, if it was named.
    pub sheet: Option<String>,
    /// Ids such as `NULL` were names.
    pub keep_missing_ids: bool,
    /// No column was taken for weights because of its title.
    pub no_weights: bool,
    /// Nor for times.
    pub no_times: bool,
    /// A line that starts like `#rust` was a comment, however much it looked like a row.
    pub(crate) no_hashtags: bool,
    /// For each end, its column held only whole numbers, so a later `2.0` there is `2`.
    pub(crate) numbered: [bool; 2],
    /// The store's own rule for repeats.
    #[serde(skip)]
    pub(crate) repeats: Option<Repeats>,
    /// The store has a window or a half-life.
    #[serde(skip)]
    pub(crate) has_events: bool,
    /// The store's clock shows that its times are counts of seconds, however much one looks like a date.
    #[serde(skip)]
    pub(crate) counts_seconds: bool,
}

/// One column of a file. It displays as its title, or else its number.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Column {
    /// From the header, or the key of a networkx attribute.
    pub title: Option<String>,
    /// From 1. `None` for an attribute, or for a title that no header has shown yet.
    pub number: Option<usize>,
}

impl Column {
    /// From an option: a number from 1, or a title, which needs double quotes if it is a number.
    pub(crate) fn named(text: &str) -> Self {
        let number = text.parse().ok().filter(|_| !text.starts_with('+'));
        let quoted = text.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        Self { title: number.is_none().then(|| quoted.unwrap_or(text).into()), number }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.title {
            Some(title) => f.write_str(title),
            None => write!(f, "{}", self.number.unwrap_or_default()),
        }
    }
}
