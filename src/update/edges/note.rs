//! What a batch did that its author may not have meant.

use std::fmt;

use crate::wording::{Message, Remedy, message};

/// Something that a batch did as it was told, and that may be a mistake. It displays as advice.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// An edge was added without a weight, which set the one it had to 1.
    #[non_exhaustive]
    WeightReset {
        /// Where the first such edge starts.
        source: String,
        /// Where it ends.
        target: String,
        /// The weight that it had.
        old: f64,
    },
    /// This weight is as large as a Unix time.
    WeightLikeTime(f64),
    /// More was taken from an edge than it had, if it was there at all.
    #[non_exhaustive]
    Overdrawn {
        /// Where the first such edge starts.
        source: String,
        /// Where it ends.
        target: String,
    },
    /// The clock moved so far that all of this many earlier events expired.
    WindowEmptied(u64),
    /// This node was added to a bipartite store, and is on neither side.
    NodeWithoutSide(String),
}

impl Note {
    /// What the note displays as, with the options and calls that it names as typed values.
    pub fn message(&self) -> Message {
        match self {
            Self::WeightReset { source, target, old } => message![
                format!("the edge from {source:?} to {target:?} weighed {old}, "),
                "and adding it without a weight set that to 1; to count one more, use ",
                Remedy::AddAmount,
                " or ",
                Remedy::Record
            ],
            Self::WeightLikeTime(weight) => message![
                format!(
                    "the weight {weight} looks like a time; for events with times, build with "
                ),
                Remedy::TimeColumn,
                " and use ",
                Remedy::Record
            ],
            Self::Overdrawn { source, target } => message![
                format!("more was taken from the edge from {source:?} to {target:?} than it had; "),
                "a weight stops at 0"
            ],
            Self::WindowEmptied(count) => message![
                "the clock moved past the whole window, so every earlier event expired: ",
                count.to_string()
            ],
            Self::NodeWithoutSide(name) => message![
                format!("the store is bipartite, and the new node {name:?} is on neither side; "),
                "its names start with left: or right:"
            ],
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}
