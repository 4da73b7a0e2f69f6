//! Bytes to lines, lines to fields, and fields to values. Nothing here guesses a layout.

mod counted;
mod decode;
mod delimiter;
mod fields;
mod lines;
mod sample;
mod times;
mod values;
mod weights;

pub(super) use counted::Counted;
pub(super) use decode::{Bytes, Text, Unpacked};
pub(super) use delimiter::{Delimiter, MARKS};
pub(super) use fields::Fields;
pub(super) use lines::{Fault, Line, Lines, comment_or_row, io_error, is_tag};
pub(super) use sample::{Row, Sample, column};
pub use times::parse_span;
pub(super) use times::{check_not_compact, time_in};
pub(super) use values::{
    ENDS, as_integer, attribute, check_ends, counted, excerpt, is_attributes, is_integer,
    is_missing, is_number, is_quantity, node_number, number,
};
pub(super) use weights::Weights;
