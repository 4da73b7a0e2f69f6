//! Reads edge files, event logs, changes files, and lists of names or pairs, and writes results.
//!
//! The format, separator, encoding and header are detected. A file that could mean two things
//! gives an [`Error::Input`](crate::Error::Input) whose message has the
//! [`Remedy`](crate::Remedy) that settles it.
//! `docs/file-formats.md` lists the rules.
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

// Imports point up this list.
mod row_filter;
mod text;

mod input;
mod options;

mod detect;

mod builder;
mod by_number;
mod naming;
mod odd_names;
mod summary;

mod feeds;
mod read;
mod table;
#[cfg(test)]
mod tests;
mod write;

pub use feeds::{Changes, read_changes, read_events, read_labels, read_names, read_pairs};
pub use input::Input;
pub use options::ReadOptions;
pub use read::read_edges;
pub use summary::Summary;
pub use table::{Cell, Table};
pub use text::{parse_span, parse_weights};
pub(crate) use write::{EdgeWriter, EventWriter, write_names};
pub use write::{Field, OutputFormat, RowWriter, decimals_for};

pub use crate::graph::{Column, InputFormat, Reading};
