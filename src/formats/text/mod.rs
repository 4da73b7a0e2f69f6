//! Bytes to lines, lines to fields, and fields to values. Nothing here guesses a layout.

mod counted;
mod decode;
mod delimiter;
mod fields;
mod lines;
mod sample;
mod time_fields;
mod times;
mod values;
mod weights;

pub(super) use counted::{Counted, MAX_TOKEN_BYTES, TOKEN_TOO_LONG};
pub(super) use decode::{Bytes, Text, Unpacked};
pub(super) use delimiter::{Delimiter, MARKS};
pub(super) use fields::Fields;
pub(super) use lines::{Fault, Line, Lines, comment_or_row, io_error, is_tag};
pub(super) use sample::{Row, Sample, column};
pub(super) use time_fields::time_in;
pub(super) use times::Times;
pub use times::parse_span;
pub(super) use values::{
    ENDS, as_integer, attribute, check_ends, counted, is_attributes, is_integer, is_missing,
    is_number, is_quantity, node_number, number,
};
pub(super) use weights::Weights;

pub(super) use crate::wording::excerpt;
