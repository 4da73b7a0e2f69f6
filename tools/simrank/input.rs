//! Opens files of changes, events, names and pairs as the options say.

use std::path::Path;

use simrank_store::formats::{self, Changes, Input, ReadOptions, Reading};
use simrank_store::{Result, Snapshot};

use super::query_arguments::Showing;
use super::titles::Labels;
use crate::common::graph_input::{
    edge_options, is_stdin, open, splitting, text_options, with, with_endpoints,
};
use crate::common::input_arguments::{EdgeOptions, Endpoints, Splitting, TextOptions};
use crate::common::{Outcome, note};

/// A line of a file, as messages name it.
pub fn place(path: &Path, line: u64) -> String {
    format!("{}, line {line}", name(path))
}

pub fn name(path: &Path) -> String {
    if is_stdin(path) { Input::stdin().name().into() } else { path.display().to_string() }
}

pub fn changes(path: &Path, given: &TextOptions, like: Option<Reading>) -> Result<Changes> {
    if like.as_ref().is_some_and(|like| like.reverse && !like.bipartite && !given.reverse) {
        note(
            "note: edges are turned round, as they were in the build; --as-stored takes them as they are",
        );
    }
    formats::read_changes(open(path)?, &text_options(given, like))
}

pub fn events(path: &Path, given: &EdgeOptions, like: Option<Reading>) -> Result<Changes> {
    formats::read_events(open(path)?, &edge_options(given, like))
}

/// Each name with its line.
pub fn names(path: &Path, encoding: Option<&str>) -> Result<Vec<(u64, String)>> {
    let options = with(ReadOptions::default(), encoding, ReadOptions::encoding);
    formats::read_numbered_names(open(path)?, &options)
}

pub fn labels_for(
    store: &Snapshot,
    Showing { labels, encoding }: &Showing,
) -> Outcome<Option<Labels>> {
    let Some(path) = labels else { return Ok(None) };
    let options = ReadOptions::default().hashtags(true);
    let options = store.reading()?.into_iter().fold(options, ReadOptions::like);
    let options = with(options, encoding.as_deref(), ReadOptions::encoding);
    let labels = formats::read_labels(open(path)?, &options)?;
    if !labels.keys().any(|name| store.contains(name).unwrap_or(false)) {
        note("note: no id in the first column of --labels is a node of the store");
    }
    Ok(Some(labels))
}

pub fn pairs(
    path: &Path,
    endpoints: &Endpoints,
    given: &Splitting,
) -> Result<impl Iterator<Item = Result<(u64, [String; 2])>>> {
    formats::read_pairs(open(path)?, &with_endpoints(splitting(given), endpoints))
}
