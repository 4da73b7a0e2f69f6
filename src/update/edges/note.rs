//! What a batch did that its author may not have meant.

use std::fmt;

use crate::wording::{Message, Remedy, message};

/// Something that a batch did as it was told, and that may be a mistake. It displays as advice.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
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
    /// An attribute differs from another only in the case of its letters.
    #[non_exhaustive]
    AttributeInOtherCase {
        /// The one that no node had.
        new: String,
        /// The other.
        old: String,
    },
}

impl Note {
    /// What the note displays as, with the options and calls that it names as typed values.
    pub fn message(&self) -> Message {
        match self {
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
            Self::AttributeInOtherCase { new, old } => {
                format!("{new:?} is a new attribute, and does not replace {old:?}").into()
            }
            Self::WindowEmptied(count) => message![
                "the clock moved past the whole window, so every earlier event expired: ",
                count.to_string()
            ],
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}
