//! Every kind of table as rows of typed cells.

#[cfg(feature = "arrow")]
mod arrow;
mod cell;
mod delimited;
mod delimiter;
mod fields;
mod json_lines;
mod open;
#[cfg(feature = "parquet")]
mod parquet;
mod preamble;
mod separator;
mod source;
mod spelling;
#[cfg(feature = "xlsx")]
mod workbook;

#[cfg(feature = "arrow")]
pub(super) use arrow::Batches;
pub use cell::{Cell, Row};
pub(super) use delimited::cut_action;
pub(super) use delimiter::Delimiter;
pub(super) use fields::Fields;
pub(super) use json_lines::is_object;
pub(super) use open::Rows;
pub(super) use preamble::Preamble;
pub(super) use separator::Purpose;
#[cfg(feature = "arrow")]
pub(super) use source::Source;
pub(super) use source::{Fault, Origin, Sample, Top, column, question};
pub(super) use spelling::{
    as_integer, has_lost_digits, is_attributes, is_integer, is_missing, is_number, is_quantity,
    number, truth,
};
