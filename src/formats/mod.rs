//! Reads edge files, event logs, changes files, and lists of names or pairs, and writes results.
//!
//! Every table takes one way: bytes, rows of typed cells, a schema, and then edges or changes. Plain
//! rules choose each step, and `docs/file-formats.md` lists them. What they leave open is a question:
//! an [`Error::Input`](crate::Error::Input) with a [`Remedy`](crate::Remedy) for each reading.
//!
//! ```
//! use simrank_store::formats::{Input, ReadOptions, read_edges};
//!
//! let text = "Target;Source\npaper-a;survey\npaper-b;survey\n";
//! let input = Input::from_reader("cites.csv", text.as_bytes());
//! let (edges, summary) = read_edges(input, &ReadOptions::default())?;
//! assert_eq!((edges.node_count(), summary.edges), (3, 2));
//! # Ok::<(), simrank_store::Error>(())
//! ```

// Each imports only those above it.
mod options;

mod bytes;

mod rows;

mod schema;

mod feeds;
mod graph;
mod write;

pub use bytes::Input;
pub use feeds::{
    AttributeTable, Changes, read_attributes, read_changes, read_events, read_labels, read_names,
    read_pairs,
};
pub use graph::{Summary, Table, read_edges};
pub use options::ReadOptions;
pub use rows::{Cell, Row};
pub use schema::{parse_history, parse_span, parse_weights};
pub(crate) use write::{EdgeWriter, EventWriter, write_names};
pub use write::{Field, OutputFormat, RowWriter, decimals_for};

pub use crate::graph::{Column, InputFormat, Reading};
