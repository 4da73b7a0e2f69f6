//! `simrank_store._native`: the library's calls, with Python's values and without its lock.
//!
//! The package in `../simrank_store` gives them their public names and signatures.

mod batch;
mod failure;
mod in_memory;
mod input;
mod reader;
mod results;
mod runtime;
mod split;
mod store;
mod wording;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;
use simrank_store_tools::{admin, cli};

/// Runs `simrank` or `simrank-admin`, and returns its exit code.
#[pyfunction]
fn run_command(py: Python, is_admin: bool, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        let code = if is_admin { admin::main(arguments) } else { cli::main(arguments) };
        // Only a Rust program does this as it ends.
        _ = std::io::stdout().flush();
        code
    })
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        batch::Batch,
        in_memory::InMemory,
        input::feeds::{Feed, read_labels, read_names, read_pairs},
        input::graphs::{EdgeList, read_files},
        input::table::{Table, are_titles, are_two_kinds},
        reader::Reader,
        results::bulk::Listing,
        run_command,
        runtime::jobs::{Job, Meter},
        runtime::session::is_in_callback,
        split::{Plan, SplitBuild},
        store::{Store, Subscription, drop_queued, estimate, repair, restore},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
