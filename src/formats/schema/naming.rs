//! Which side each of a file's names is on.

use crate::formats::options::ReadOptions;
use crate::graph::{Side, has_side};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Naming {
    /// The graph has no sides.
    Plain,
    /// The file holds ids, however they start, and its columns are the sides.
    ByColumn,
    /// The file is for a bipartite store, so it may hold full names, and bare ids are completed.
    Completed,
}

impl Naming {
    pub fn of(options: &ReadOptions) -> Self {
        match (options.bipartite, &options.like) {
            (Some(true), _) => Self::ByColumn,
            (None, Some(like)) if like.bipartite => Self::Completed,
            _ => Self::Plain,
        }
    }

    /// The sides of a row's two names.
    pub fn sides(self, [first, second]: [&str; 2]) -> [Side; 2] {
        if self == Self::Completed { Side::of_ends(first, second) } else { Side::BOTH }
    }

    /// What goes before a name on this side.
    pub fn prefix(self, side: Side, name: &str) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Completed if has_side(name) => "",
            Self::ByColumn | Self::Completed => side.prefix(),
        }
    }
}
