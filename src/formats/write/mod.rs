//! Writes results for people and other programs, and graphs so that they read back.

mod edges;
mod graphml;
mod rows;
#[cfg(test)]
mod tests;

pub(crate) use edges::{EdgeWriter, EventWriter, write_names};
pub use rows::{Field, OutputFormat, RowWriter, decimals_for};
