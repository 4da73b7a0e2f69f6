//! The options and calls that messages name.

use std::fmt;

use serde::{Deserialize, Serialize};

/// An option to give, change or leave out, or a call to make, as a [`Message`](crate::Message)
/// names it. An option without a value is one whose value only the user knows.
///
/// It displays as Rust spells it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Remedy {
    /// The column where edges start, from 1.
    Source(Option<usize>),
    /// The column where edges end, from 1.
    Target(Option<usize>),
    /// The column of weights, from 1.
    WeightColumn(Option<usize>),
    /// The column of times.
    TimeColumn,
    /// How times are written.
    TimeFormat(Option<String>),
    /// What separates fields.
    Delimiter(Option<String>),
    /// The file's encoding.
    Encoding,
    /// The file's format, by the name that [`InputFormat`](crate::formats::InputFormat) parses.
    InputFormat(String),
    /// The attribute that names the nodes.
    NodeNames(Option<String>),
    /// Whether the first row names the columns.
    Header(bool),
    /// Take a line that starts like `#rust` for a row.
    Hashtags,
    /// Keep the two columns' ids apart.
    Bipartite,
    /// Make every edge run both ways.
    Undirected,
    /// Turn every edge round.
    Reverse,
    /// Read an id such as `2.0` as `2`.
    IntegerIds,
    /// Pass over rows whose weight cannot be used.
    SkipBadWeights,
    /// Pass over rows that lack an id.
    SkipMissingIds,
    /// Accept a time that is far ahead.
    AcceptFarTimes,
    /// Drop events whose time is far ahead.
    SkipFarTimes,
    /// Build with a watch list.
    Watch,
    /// Build without columns.
    OnDemand,
    /// The most that a score may be off.
    Tolerance,
    /// Build with a window.
    Window,
    /// Build with a half-life.
    HalfLife,
    /// The call that adds an event at a time.
    Record,
    /// The call that adds to an edge's weight.
    AddAmount,
    /// The call that removes an edge.
    RemoveEdge,
    /// The call that mends a store.
    Repair,
    /// The call that drops queued batches.
    DropQueued,
    /// What separates the items of a list in the target's field.
    Split(Option<String>),
    /// What each word in the column of weights weighs.
    Weights,
    /// Pass over lighter rows.
    MinWeight,
    /// The sheet of a workbook.
    Sheet(Option<String>),
    /// Take both columns for one kind of node.
    Directed,
    /// Let every edge weigh 1.
    NoWeights,
    /// Read no times.
    NoTimes,
    /// Take an id such as `NULL` for a name.
    KeepMissingIds,
    /// Take a line that starts like `#rust` for a comment.
    NoHashtags,
    /// Keep the graph's past.
    History,
}

/// What a [`Remedy`] sets its option to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemedyValue<'a> {
    /// On or off.
    Switch(bool),
    /// A column's number.
    Number(usize),
    /// Any other value.
    Text(&'a str),
}

impl Remedy {
    /// The option or call in snake case, such as `weight_column`. Programs can rely on it.
    pub fn name(&self) -> &'static str {
        self.parts().1
    }

    /// The value to give the option, if one is known.
    pub fn value(&self) -> Option<RemedyValue<'_>> {
        self.parts().2
    }

    /// The type that has it in Rust, its name and its value.
    fn parts(&self) -> (&'static str, &'static str, Option<RemedyValue<'_>>) {
        use RemedyValue::{Number, Switch, Text};
        const READ: &str = "ReadOptions";
        let on = Some(Switch(true));
        match self {
            Self::Source(column) => (READ, "source", column.map(Number)),
            Self::Target(column) => (READ, "target", column.map(Number)),
            Self::WeightColumn(column) => (READ, "weight_column", column.map(Number)),
            Self::TimeColumn => (READ, "time_column", None),
            Self::TimeFormat(format) => (READ, "time_format", format.as_deref().map(Text)),
            Self::Delimiter(text) => (READ, "delimiter", text.as_deref().map(Text)),
            Self::Encoding => (READ, "encoding", None),
            Self::InputFormat(name) => (READ, "input_format", Some(Text(name))),
            Self::NodeNames(key) => (READ, "node_names", key.as_deref().map(Text)),
            Self::Split(text) => (READ, "split", text.as_deref().map(Text)),
            Self::Weights => (READ, "weights", None),
            Self::MinWeight => (READ, "min_weight", None),
            Self::Sheet(name) => (READ, "sheet", name.as_deref().map(Text)),
            Self::Directed => (READ, "directed", on),
            Self::NoWeights => (READ, "weighted", Some(Switch(false))),
            Self::NoTimes => (READ, "no_times", on),
            Self::KeepMissingIds => (READ, "keep_missing_ids", on),
            Self::NoHashtags => (READ, "hashtags", Some(Switch(false))),
            Self::Header(header) => (READ, "header", Some(Switch(*header))),
            Self::Hashtags => (READ, "hashtags", on),
            Self::Bipartite => (READ, "bipartite", on),
            Self::Undirected => (READ, "undirected", on),
            Self::Reverse => (READ, "reverse", on),
            Self::IntegerIds => (READ, "integer_ids", on),
            Self::SkipBadWeights => (READ, "skip_bad_weights", on),
            Self::SkipMissingIds => (READ, "skip_missing_ids", on),
            Self::AcceptFarTimes => ("FarTimes", "accept_far_times", on),
            Self::SkipFarTimes => ("FarTimes", "skip_far_times", on),
            Self::Watch => ("Options", "watch", None),
            Self::OnDemand => ("Options", "on_demand", on),
            Self::Tolerance => ("Options", "tolerance", None),
            Self::Window => ("Options", "window", None),
            Self::HalfLife => ("Options", "half_life", None),
            Self::History => ("Options", "history", Some(Text("all"))),
            Self::Record => ("Store", "record", None),
            Self::AddAmount => ("Store", "add_amount", None),
            Self::RemoveEdge => ("Store", "remove_edge", None),
            Self::Repair => ("Store", "repair", None),
            Self::DropQueued => ("Store", "drop_queued", None),
        }
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (owner, name, value) = self.parts();
        match (self, value) {
            (Self::AcceptFarTimes, _) => write!(f, "`{owner}::Accept`"),
            (Self::SkipFarTimes, _) => write!(f, "`{owner}::Skip`"),
            (Self::History, _) => write!(f, "`{owner}::{name}`"),
            (Self::InputFormat(format), _) => write!(f, "`{owner}::{name}({format:?}.parse()?)`"),
            (_, Some(RemedyValue::Switch(on))) => write!(f, "`{owner}::{name}({on})`"),
            (_, Some(RemedyValue::Number(column))) => write!(f, "`{owner}::{name}(\"{column}\")`"),
            (_, Some(RemedyValue::Text(text))) => write!(f, "`{owner}::{name}({text:?})`"),
            (_, None) => write!(f, "`{owner}::{name}`"),
        }
    }
}
