//! The two commands, as a library for their programs in `bin/` and for the Python package.

pub mod admin;
mod common;
pub mod simrank;

pub use common::wording::worded;
