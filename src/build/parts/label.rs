//! What each file of a split build says it is.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

/// What is done to each part of a [`SplitBuild`](crate::SplitBuild), in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// Computes its scores from the graph. This is nearly all of the work.
    Compute,
    /// Makes its whole columns from its own scores and those of the earlier parts.
    Mirror,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Content {
    Plan,
    /// The result of a step on a part.
    Done(Step, usize),
    /// The blocks that mirroring a part takes.
    Gathered(usize),
}

impl Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plan => f.write_str("the plan"),
            Self::Done(Step::Compute, part) => write!(f, "the scores of part {part}"),
            Self::Done(Step::Mirror, part) => write!(f, "the columns of part {part}"),
            Self::Gathered(part) => write!(f, "the scores gathered for part {part}"),
        }
    }
}

/// Checksums of all that a plan's results depend on.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Origin {
    pub settings: u64,
    pub graph: u64,
    pub cuts: u64,
}

impl Origin {
    /// What a file of this origin comes from, if that is not `wanted`.
    pub fn unlike(self, wanted: Self) -> Option<&'static str> {
        if self.settings != wanted.settings {
            Some("other settings")
        } else if self.graph != wanted.graph {
            Some("another graph or watch list, or the same in another order")
        } else if self.cuts != wanted.cuts {
            Some("a plan with other parts")
        } else {
            None
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Label {
    pub origin: Origin,
    pub content: Content,
}
