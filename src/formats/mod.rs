//! Reads edge files, event logs, changes files, and lists of names or pairs.
//!
//! The format, separator, encoding and header are detected. A file that could mean two things
//! gives an [`Error::Input`](crate::Error::Input) that names the option which settles it.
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

mod builder;
mod changes;
mod columns;
mod decode;
mod delimiter;
mod edges;
mod ends;
mod events;
mod fields;
mod header;
mod input;
mod lines;
mod matrix_market;
mod names;
mod options;
mod pajek;
mod preamble;
mod rows;
mod sample;
mod sif;
mod stream;
mod summary;
#[cfg(test)]
mod tests;
mod times;
mod weights;
mod words;

pub use changes::read_changes;
pub use edges::read_edges;
pub use events::read_events;
pub use input::Input;
pub use names::{read_names, read_numbered_names};
pub use options::ReadOptions;
pub use rows::read_pairs;
pub use stream::Changes;
pub use summary::Summary;
pub use times::parse_span;

pub use crate::graph::{Column, Reading};

use crate::graph::SIDES;

/// Quotes a piece of input for a message, cut to a length that fits on a line.
fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// `count` and the noun, in the plural unless there is one.
fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
