//! What the cells of a table mean: its header, its columns, and their ids, weights and times.

mod columns;
mod doubts;
mod entries;
mod header;
mod ids;
mod items;
mod naming;
mod time_fields;
mod times;
mod titles;
mod values;
mod weights;

pub(super) use columns::{find, is_edge_header, unweighted};
pub(super) use entries::{Schema, Sink, comment_or_row};
pub(super) use header::{Header, MAX_TITLE_ROWS};
pub(super) use ids::{OddNames, is_numbered};
pub(super) use items::{check_unsplit, items};
pub(super) use naming::Naming;
pub use times::{parse_history, parse_span};
pub(super) use titles::{
    Kinds, TIME_TITLES, is_attribute, is_id, is_title, kinds, likely_end, names_nodes,
    numbered_titles, role, roles, twins, users_and_items, words,
};
pub(super) use values::{Tally, Values};
pub use weights::parse_weights;
