//! The two commands, as a library for their programs in `bin/` and for the Python package.

pub mod admin;
pub mod cli;
mod common;
#[cfg(feature = "serve")]
mod server;

pub use common::wording::worded;
