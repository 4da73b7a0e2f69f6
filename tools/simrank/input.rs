//! Opens input files as the options say.

use std::path::{Path, PathBuf};

use simrank_store::formats::{self, Changes, Input, ReadOptions, Reading, Summary};
use simrank_store::{EdgeList, Repeats, Result};

use super::input_arguments::{
    EdgeOptions, Endpoints, GraphOptions, RepeatsName, Splitting, TextOptions,
};
use crate::common::note;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

fn open(path: &Path) -> Result<Input> {
    if is_stdin(path) { Ok(Input::stdin()) } else { Input::open(path) }
}

/// A line of a file, as messages name it.
pub fn place(path: &Path, line: u64) -> String {
    format!("{}, line {line}", name(path))
}

pub fn name(path: &Path) -> String {
    if is_stdin(path) { Input::stdin().name().into() } else { path.display().to_string() }
}

fn with(
    options: ReadOptions,
    value: Option<&str>,
    set: fn(ReadOptions, &str) -> ReadOptions,
) -> ReadOptions {
    value.into_iter().fold(options, set)
}

fn splitting(given: &Splitting) -> ReadOptions {
    let options = with(ReadOptions::default(), given.delimiter.as_deref(), ReadOptions::delimiter);
    with(options, given.encoding.as_deref(), ReadOptions::encoding)
}

/// `like` is how the store's own file was read.
fn text_options(text: &TextOptions, like: Option<Reading>) -> ReadOptions {
    let options = splitting(&text.splitting)
        .reverse(text.reverse)
        .bipartite(text.bipartite)
        .integer_ids(text.integer_ids);
    like.into_iter().fold(options, ReadOptions::like)
}

fn with_endpoints(options: ReadOptions, given: &Endpoints) -> ReadOptions {
    let options = with(options, given.source.as_deref(), ReadOptions::source);
    let options =
        with(options, given.target.as_deref(), ReadOptions::target).hashtags(given.hashtags);
    if given.header || given.no_header { options.header(given.header) } else { options }
}

fn edge_options(given: &EdgeOptions, like: Option<Reading>) -> ReadOptions {
    let options = with_endpoints(text_options(&given.text, like), &given.endpoints);
    let options = with(options, given.weight_column.as_deref(), ReadOptions::weight_column);
    let options = with(options, given.time_column.as_deref(), ReadOptions::time_column);
    let options = with(options, given.time_format.as_deref(), ReadOptions::time_format);
    let options =
        options.skip_bad_weights(given.skip_bad_weights).skip_missing_ids(given.skip_missing_ids);
    match given.repeats {
        Some(RepeatsName::Last) => options.repeats(Repeats::Last),
        Some(RepeatsName::Sum) => options.repeats(Repeats::Sum),
        None => options,
    }
}

pub fn read_graph(
    paths: &[PathBuf],
    given: &GraphOptions,
    like: Option<Reading>,
    undirected: bool,
) -> Result<(EdgeList, Summary)> {
    let options = edge_options(&given.rows, like).undirected(undirected);
    let options = with(options, given.node_names.as_deref(), ReadOptions::node_names);
    let options = given.input_format.into_iter().fold(options, ReadOptions::input_format);
    let inputs = paths.iter().map(|path| open(path)).collect::<Result<Vec<_>>>()?;
    formats::read_edges(
        inputs.into_iter().reduce(Input::and).unwrap_or_else(Input::stdin),
        &options,
    )
}

/// Reads edge files, and says what was understood.
pub fn edges(
    paths: &[PathBuf],
    given: &GraphOptions,
    like: Option<Reading>,
    undirected: bool,
) -> Result<EdgeList> {
    let (edges, summary) = read_graph(paths, given, like, undirected)?;
    note(&summary);
    summary.notes.iter().for_each(|text| note(format!("note: {text}")));
    Ok(edges)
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

pub fn watch_list(path: &Path, given: &EdgeOptions) -> Result<Vec<String>> {
    let options = splitting(&given.text.splitting).hashtags(given.endpoints.hashtags);
    formats::read_names(open(path)?, &options)
}

/// Each name with its line.
pub fn names(path: &Path, encoding: Option<&str>) -> Result<Vec<(u64, String)>> {
    let options = with(ReadOptions::default(), encoding, ReadOptions::encoding);
    formats::read_numbered_names(open(path)?, &options)
}

pub fn pairs(
    path: &Path,
    endpoints: &Endpoints,
    given: &Splitting,
) -> Result<impl Iterator<Item = Result<(u64, [String; 2])>>> {
    formats::read_pairs(open(path)?, &with_endpoints(splitting(given), endpoints))
}
