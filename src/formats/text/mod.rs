//! Bytes to lines, lines to fields, and fields to values. Nothing here guesses a layout.

mod counted;
mod decode;
mod delimiter;
mod fields;
mod held;
mod items;
mod lines;
mod objects;
mod sample;
mod time_fields;
mod times;
mod values;
mod weights;
#[cfg(feature = "xlsx")]
pub(super) mod workbook;

pub(super) use counted::{Counted, MAX_TOKEN_BYTES, TOKEN_TOO_LONG};
pub(super) use decode::{Bytes, Text, Unpacked};
pub(super) use delimiter::{Delimiter, MARKS};
pub(super) use fields::Fields;
pub(super) use held::{Held, check_opening};
pub(super) use items::{check_lists, check_single, inside_brackets, item_separator, items};
pub(super) use lines::{Fault, Line, Lines, comment_or_row, io_error, is_tag};
pub(super) use objects::{Objects, is_object};
pub(super) use sample::{Row, SAMPLE_LINES, Sample, column};
pub(super) use time_fields::time_in;
pub(super) use times::Times;
pub use times::parse_span;
pub(super) use values::{
    ENDS, EXACT_FLOATS, as_integer, attribute, check_ends, counted, is_attributes, is_integer,
    is_missing, is_number, is_quantity, node_number, number,
};
pub(super) use weights::Weights;
pub use weights::parse_weights;
#[cfg(feature = "parquet")]
pub(super) use {items::push_item, lines::MAX_LINE_BYTES};

pub(super) use crate::wording::excerpt;
