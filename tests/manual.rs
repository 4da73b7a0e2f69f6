//! The manual's terminal sessions print what it says they do.

use std::process::Command;

use crate::common::in_project;

/// Runs the `$` lines of a page's `console` blocks in one new folder, and compares what they print.
fn check_page(page: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(in_project("examples"), folder.path().join("examples")).unwrap();
    let text = std::fs::read_to_string(in_project(page)).unwrap();
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(steps.len() >= 4, "{page} has lost its commands");
    for step in steps {
        let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
        // A terminal gets tables without asking.
        let script = format!("simrank() {{ \"$SIMRANK\" \"$@\" --format table; }}; {line}");
        let output = Command::new("bash")
            .args(["-c", &script])
            .env("SIMRANK", env!("CARGO_BIN_EXE_simrank"))
            .current_dir(folder.path())
            .output()
            .unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim_end(), shown.trim_end(), "{line}");
    }
}

#[test]
fn the_readme() {
    check_page("README.md");
}

#[test]
fn the_guide() {
    check_page("docs/guide.md");
}
