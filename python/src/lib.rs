//! `simrank_store._native`: the library's calls, with Python's values and without its lock.
//!
//! The package in `../simrank_store` gives them their public names and signatures.

mod arrow;
mod batch;
mod bulk;
mod cells;
mod failure;
mod feeds;
mod fork;
mod in_memory;
mod input;
mod jobs;
mod keywords;
mod reader;
mod records;
mod session;
mod split;
mod store;
mod trial;
mod wording;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;
use simrank_store_tools::{admin, simrank};

/// Runs `simrank` or `simrank-admin`, and returns its exit code.
#[pyfunction]
fn run_command(py: Python, is_admin: bool, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        let code = if is_admin { admin::main(arguments) } else { simrank::main(arguments) };
        // Only a Rust program does this as it ends.
        _ = std::io::stdout().flush();
        code
    })
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        arrow::ArrowStream,
        batch::Batch,
        bulk::Listing,
        feeds::{Feed, read_labels, read_names, read_pairs},
        in_memory::InMemory,
        input::{EdgeList, Table, are_titles, read_files},
        jobs::{Job, Meter},
        reader::Reader,
        run_command,
        session::is_in_callback,
        split::{Plan, SplitBuild},
        store::{Store, Subscription, drop_queued, estimate, repair, restore},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
