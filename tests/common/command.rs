//! Runs the two commands.

use std::path::Path;
use std::process::{Command, Stdio};

use simrank_store::Change;

use super::Model;

/// `line` is split at spaces, and starts with `simrank` or `simrank-admin`.
pub fn command(folder: &Path, line: &str) -> Command {
    let mut words = line.split(' ');
    let mut command = Command::new(match words.next() {
        Some("simrank") => env!("CARGO_BIN_EXE_simrank"),
        Some("simrank-admin") => env!("CARGO_BIN_EXE_simrank-admin"),
        other => panic!("no command {other:?}"),
    });
    command
        .args(words)
        .current_dir(folder)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Asserts the exit code, and returns standard output and standard error.
#[track_caller]
pub fn run_for(code: i32, folder: &Path, line: &str) -> (String, String) {
    let output = command(folder, line).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(code), "{line}: {err}");
    (out, err)
}

#[track_caller]
pub fn run(folder: &Path, line: &str) -> String {
    run_for(0, folder, line).0
}

/// Runs a command on the file `input` with this text, and returns its notes.
#[track_caller]
pub fn feed(code: i32, folder: &Path, line: &str, text: &str) -> String {
    std::fs::write(folder.join("input"), text).unwrap();
    run_for(code, folder, line).1
}

pub fn write_edges(file: &Path, model: &Model) {
    std::fs::write(file, model.edges.keys().map(|(a, b)| format!("{a} {b}\n")).collect::<String>())
        .unwrap();
}

pub fn write_changes(file: &Path, changes: &[Change]) {
    let line = |change: &Change| match change {
        Change::AddEdge { source, target, weight } => {
            format!(
                "+ {source} {target} {}\n",
                weight.map(|it| format!("{it:e}")).unwrap_or_default()
            )
        }
        Change::RemoveEdge { source, target } => format!("- {source} {target}\n"),
        Change::AddNode(node) => format!("+node {node}\n"),
        Change::RemoveNode(node) => format!("-node {node}\n"),
        _ => unreachable!(),
    };
    std::fs::write(file, changes.iter().map(line).collect::<String>()).unwrap();
}

/// A folder with the file `edges`, and the store `s` that was built from it.
pub fn built(edges: &str, options: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("edges"), edges).unwrap();
    run(folder.path(), format!("simrank build s edges {options}").trim());
    folder
}

/// The rows of a store's export, sorted and with spaces between their fields.
pub fn exported_edges(folder: &Path, store: &str) -> Vec<String> {
    let text = run(folder, &format!("simrank export {store} --edges")).replace('\t', " ");
    let mut rows = Vec::from_iter(text.lines().filter(|it| !it.starts_with('#')).map(String::from));
    rows.sort();
    rows
}
