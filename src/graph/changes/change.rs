//! One change to a graph.

use std::fmt;

use crate::graph::{Attributes, Time, to_json};

/// One change to a graph, as a changes file gives it and a [`Batch`](crate::Batch) takes it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// Adds an edge and its nodes, or sets the weight of an edge that exists.
    AddEdge {
        /// Where the edge starts.
        source: String,
        /// Where the edge ends.
        target: String,
        /// Positive and finite. Without one, a new edge weighs 1 and an old one keeps its weight.
        weight: Option<f64>,
    },
    /// Removes an edge, if it exists. Its nodes stay.
    RemoveEdge {
        /// Where the edge starts.
        source: String,
        /// Where the edge ends.
        target: String,
    },
    /// Adds to an edge's weight, and adds the edge and its nodes if they are missing.
    AddAmount {
        /// Where the edge starts.
        source: String,
        /// Where the edge ends.
        target: String,
        /// Positive and finite.
        amount: f64,
    },
    /// Takes from an edge's weight, and removes the edge if nothing is left.
    SubtractAmount {
        /// Where the edge starts.
        source: String,
        /// Where the edge ends.
        target: String,
        /// Positive and finite.
        amount: f64,
    },
    /// Adds to an edge's weight at a given time.
    Record {
        /// Where the edge starts.
        source: String,
        /// Where the edge ends.
        target: String,
        /// Positive and finite.
        amount: f64,
        /// When it happened.
        time: Time,
    },
    /// Adds a node without edges, unless it exists.
    AddNode(String),
    /// Removes a node and all its edges, if it exists.
    RemoveNode(String),
    /// Moves the clock of a store of events on to this time.
    Advance(Time),
    /// Moves a node's edges and live events to another node, and removes it.
    Merge {
        /// The node that goes.
        from: String,
        /// The node that gets its edges. If it is new, the merge is a rename.
        into: String,
    },
    /// Starts to keep a node's column, in a store with a watch list.
    Watch(String),
    /// Stops keeping a node's column.
    Unwatch(String),
    /// Sets some of a node's attributes, and adds the node if it is missing.
    SetAttributes {
        /// In a bipartite store, a bare id is on the right side.
        node: String,
        /// Those that are not named stay.
        attributes: Attributes,
    },
    /// Never recommends an item to a user.
    Hide {
        /// The user.
        source: String,
        /// The item.
        target: String,
    },
    /// Undoes that.
    Unhide {
        /// The user.
        source: String,
        /// The item.
        target: String,
    },
}

impl Change {
    /// The nodes that it names.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let names = match self {
            Self::AddEdge { source, target, .. }
            | Self::RemoveEdge { source, target }
            | Self::AddAmount { source, target, .. }
            | Self::SubtractAmount { source, target, .. }
            | Self::Hide { source, target }
            | Self::Unhide { source, target }
            | Self::Record { source, target, .. } => [Some(source), Some(target)],
            Self::Merge { from, into } => [Some(from), Some(into)],
            Self::AddNode(name)
            | Self::RemoveNode(name)
            | Self::SetAttributes { node: name, .. }
            | Self::Watch(name)
            | Self::Unwatch(name) => [Some(name), None],
            Self::Advance(_) => [None, None],
        };
        names.into_iter().flatten().map(String::as_str)
    }
}

impl fmt::Display for Change {
    /// A line of a changes file, with tabs between its fields.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
        let edge = |source, target| format!("{}\t{}", quoted(source), quoted(target));
        match self {
            Self::AddEdge { source, target, weight: None } => {
                write!(f, "+\t{}", edge(source, target))
            }
            Self::AddEdge { source, target, weight: Some(weight) } => {
                write!(f, "+\t{}\t{weight:?}", edge(source, target))
            }
            Self::RemoveEdge { source, target } => write!(f, "-\t{}", edge(source, target)),
            Self::AddAmount { source, target, amount } => {
                write!(f, "+=\t{}\t{amount:?}", edge(source, target))
            }
            Self::SubtractAmount { source, target, amount } => {
                write!(f, "-=\t{}\t{amount:?}", edge(source, target))
            }
            Self::Record { source, target, amount, time } => {
                write!(f, "+=\t{}\t{amount:?}\t{time}", edge(source, target))
            }
            Self::AddNode(name) => write!(f, "+node\t{}", quoted(name)),
            Self::RemoveNode(name) => write!(f, "-node\t{}", quoted(name)),
            Self::Advance(time) => write!(f, "advance\t{time}"),
            Self::Merge { from, into } => write!(f, "merge\t{}", edge(from, into)),
            Self::Watch(name) => write!(f, "watch\t{}", quoted(name)),
            Self::Unwatch(name) => write!(f, "unwatch\t{}", quoted(name)),
            Self::SetAttributes { node, attributes } => {
                write!(f, "set_attributes\t{}\t{}", quoted(node), to_json(attributes))
            }
            Self::Hide { source, target } => write!(f, "hide\t{}", edge(source, target)),
            Self::Unhide { source, target } => write!(f, "unhide\t{}", edge(source, target)),
        }
    }
}
