//! Works out from the top of a file how it is to be read.
//!
//! Most formats mark themselves. For the rest there are four questions: the separator, the shape,
//! the header and the endpoints. What the options say comes first, and then plain rules. What those
//! leave open goes by the [`Evidence`](evidence::Evidence), and only a clear winner is taken.

mod columns;
mod endpoints;
mod evidence;
mod grid;
mod header;
mod layout;
mod lists;
mod marks;
mod metis;
mod pivot;
mod preamble;
mod separator;
mod shape;
mod titles;
mod top;
mod unread;
#[cfg(feature = "parquet")]
mod unsampled;

pub(super) use columns::{Columns, Weight, is_undirected, unweighted};
pub(super) use grid::Grid;
pub(super) use header::{MAX_TITLE_ROWS, skipped_titles};
pub(super) use layout::Layout;
pub(super) use lists::{likeliest_split, unsplit_lists};
pub(super) use marks::{marked_format, xml_encoding};
pub(super) use metis::MetisHeader;
pub(super) use preamble::Preamble;
pub(super) use separator::separator;
pub(super) use titles::{
    are_titles, is_bare, is_thing, is_title, lone_role, name_two_kinds, roles, stem, words,
};
pub(super) use top::{EXPORT_TITLES, Top};
#[cfg(feature = "parquet")]
pub(super) use {titles::is_attribute, unsampled::ask_about_unsampled};
