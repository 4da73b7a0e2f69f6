//! The tests of the library's public face and of the commands, as one program, which links once.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod admin;
mod batching;
mod changes;
mod changes_files;
mod churn;
mod commands;
mod common;

mod damage;
#[cfg(target_os = "linux")]
mod durability;
mod edge_files;
mod event_commands;
mod events;
mod extremes;
#[cfg(unix)]
mod failed_writes;
mod feed_commands;
mod format_commands;
mod in_memory;
mod inboxes;
mod interrupts;
mod jeh_widom;
#[cfg(unix)]
mod kills;
mod large_graphs;
mod latest;
#[cfg(target_os = "linux")]
mod limits;
mod list_commands;
mod manifest;
mod manual;
mod merges;
mod moves;
mod opening;
mod paper;
mod parser_fuzz;
mod queries;
mod queue;
mod random_changes;
mod readers;
mod released_stores;
mod retries;
mod safe_defaults;
mod shop_commands;
mod short_walks;
mod side_commands;
mod sides;
mod similar;
mod small_graphs;
mod split_build;
mod stopped_queue;
mod trials;
mod votes;
mod what_if;
mod wording;

/// Cargo does not look for test files, so one that is not listed above would never run.
#[test]
fn every_file_of_tests_is_listed() {
    for found in std::fs::read_dir(common::in_project("tests")).unwrap() {
        let path = found.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let is_module = path.with_extension("rs").exists() || path.join("mod.rs").exists();
        let is_listed = include_str!("main.rs").contains(&format!("\nmod {name};"));
        assert!(is_listed || !is_module || name == "main", "add `mod {name};` to tests/main.rs");
    }
}
