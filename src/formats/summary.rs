//! What was understood of an edge file.

use std::fmt;

use super::text::{counted, excerpt, is_integer, is_missing, is_number};
use crate::graph::{Names, Side};
use crate::wording::{Message, Remedy, message, printable};

/// What [`read_edges`](super::read_edges) understood. It displays as one line, without the notes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// Distinct nodes.
    pub nodes: u64,
    /// Distinct directed edges. An undirected edge counts twice, unless it is a self-loop.
    pub edges: u64,
    /// Edges that repeated an earlier one.
    pub repeats: u64,
    /// Distinct edges from a node to itself.
    pub self_loops: u64,
    /// What was left out or assumed, and the option that changes it. Show these to the user.
    pub notes: Vec<String>,
    pub(super) messages: Vec<Message>,
    /// The file, its format and its columns.
    pub(super) layout: String,
}

impl Summary {
    /// The [`notes`](Self::notes), with their remedies typed.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}; {}, {}, {}, {}",
            printable(&self.layout),
            counted(self.nodes, "node"),
            counted(self.edges, "edge"),
            counted(self.repeats, "repeat"),
            counted(self.self_loops, "self-loop")
        )
    }
}

/// Notes on names that are valid, but probably not what the file's author meant.
pub(super) fn odd_names(names: &Names) -> Vec<Message> {
    let mut notes = Vec::new();
    let mut note = |name: Option<&str>, doubt: Message| {
        notes.extend(
            name.map(|name| message![excerpt(name), " was read as a node's name, ", doubt]),
        );
    };
    let bare = || names.iter().map(Side::id_in);
    let words: Vec<&str> = bare().filter(|name| !is_integer(name)).take(5).collect();
    if words.is_empty() {
        return notes;
    }
    let missing = bare().find(|name| is_missing(name));
    note(
        missing,
        message![
            "but may stand for a missing value; ",
            Remedy::SkipMissingIds,
            " passes over such rows"
        ],
    );
    let is_float = |name: &&str| {
        name.strip_suffix(".0").is_some_and(is_integer) || (name.contains('+') && is_number(name))
    };
    note(
        bare().find(is_float),
        message![
            "so it differs from the same number written another way; ",
            Remedy::IntegerIds,
            " reads 2.0 as 2"
        ],
    );
    // No-break and zero-width spaces, and accents that are stored apart from their letters.
    let is_hidden =
        |mark| matches!(mark, '\u{a0}' | '\u{200b}' | '\u{feff}' | '\u{300}'..='\u{36f}');
    note(
        bare().find(|name| !name.is_ascii() && name.contains(is_hidden)),
        "so it differs from the same text as it is usually typed".into(),
    );
    note(names.iter().find(|name| name.contains(" # ")), "though it may end in a comment".into());
    if missing.is_none() && words.len() < 5 && names.len() > 8 * words.len() {
        note(words.first().copied(), "though nearly all others are numbers".into());
    }
    notes
}
