//! The tests of the library's public face and of the commands, as one program, which links once.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod accuracy;
mod attributes;
mod cli;
mod common;
mod history;
mod input;
mod queue;
mod recommend;
mod store;

mod durability;
mod parser_fuzz;
mod safe_defaults;

/// Cargo does not look for test files, so one that is not listed as a module would never run.
#[test]
fn every_file_of_tests_is_listed() {
    check_listed(&common::in_project("tests"), "main.rs");
}

fn check_listed(folder: &std::path::Path, list: &str) {
    let listed = std::fs::read_to_string(folder.join(list)).unwrap();
    for path in std::fs::read_dir(folder).unwrap().map(|found| found.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        if path.join("mod.rs").exists() {
            check_listed(&path, "mod.rs");
        } else if !path.with_extension("rs").exists() || path.ends_with(list) {
            continue;
        }
        assert!(
            listed.contains(&format!("mod {name};")),
            "{folder:?} lacks `mod {name};` in {list}"
        );
    }
}
