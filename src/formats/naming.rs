//! Which side each of a file's names is on.

use super::options::ReadOptions;
use crate::graph::{Side, has_side};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Naming {
    /// The graph has no sides.
    Plain,
    /// The file holds ids, however they start, and its columns are the sides.
    ByColumn,
    /// The file is for a bipartite store, so it may hold full names, and bare ids are completed.
    Completed,
}

impl Naming {
    pub fn of(options: &ReadOptions) -> Self {
        match options.bipartite {
            true => Self::ByColumn,
            false if options.is_for_bipartite_store() => Self::Completed,
            false => Self::Plain,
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
