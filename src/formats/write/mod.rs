//! Writes results for people and other programs, and graphs so that they read back.

mod edges;
mod field;
mod graphml;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
#[cfg(test)]
mod tests;

pub(crate) use edges::{EdgeWriter, EventWriter, write_names};
pub use field::Field;
pub use rows::{OutputFormat, RowWriter, decimals_for};
