//! What was understood of an edge file.

use std::fmt;

use crate::wording::{Message, counted, printable};

/// What [`read_edges`](crate::formats::read_edges) understood. It displays as one line, without the notes.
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
    pub(super) messages: Vec<Message>,
    /// The file, its format and its columns.
    pub(super) layout: String,
}

impl Summary {
    /// What was left out or assumed, and the option that changes it. Show these to the user.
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
