//! Works out from the top of a file how it is to be read.
//!
//! Most formats mark themselves. For the rest there are four questions: the separator, the shape,
//! the header and the endpoints. Each offers its readings to a [`Ballot`](ballot::Ballot), with
//! the evidence for them, and only a clear winner is taken.

mod ballot;
mod columns;
mod endpoints;
mod grid;
mod header;
mod layout;
mod marks;
mod metis;
mod preamble;
mod separator;
mod shape;
mod titles;
mod top;
mod unread;

pub(super) use columns::{Columns, Weight, is_undirected, unweighted};
pub(super) use grid::Grid;
pub(super) use layout::Layout;
pub(super) use marks::{marked_format, xml_encoding};
pub(super) use metis::MetisHeader;
pub(super) use preamble::Preamble;
pub(super) use separator::separator;
pub(super) use titles::{is_thing, lone_role, roles, stem, words};
pub(super) use top::Top;
