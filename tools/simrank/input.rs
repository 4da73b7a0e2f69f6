//! Opens input files as the options say.

use std::path::Path;

use simrank_store::formats::{self, Changes, Input, ReadOptions};
use simrank_store::{EdgeList, Result};

use crate::arguments::{EdgeOptions, Endpoints, Splitting, TextOptions};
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

fn text_options(text: &TextOptions) -> ReadOptions {
    splitting(&text.splitting).reverse(text.reverse).bipartite(text.bipartite)
}

fn with_endpoints(options: ReadOptions, given: &Endpoints) -> ReadOptions {
    let options = with(options, given.source.as_deref(), ReadOptions::source);
    let options = with(options, given.target.as_deref(), ReadOptions::target);
    if given.header || given.no_header { options.header(given.header) } else { options }
}

/// Reads an edge file, and says what was understood.
pub fn edges(path: &Path, given: &EdgeOptions, undirected: bool) -> Result<EdgeList> {
    let options = with_endpoints(text_options(&given.text), &given.endpoints);
    let options = with(options, given.weight_column.as_deref(), ReadOptions::weight_column);
    let (edges, summary) = formats::read_edges(open(path)?, &options.undirected(undirected))?;
    note(&summary);
    summary.notes.iter().for_each(|text| note(format!("note: {text}")));
    Ok(edges)
}

pub fn changes(path: &Path, given: &TextOptions) -> Result<Changes> {
    formats::read_changes(open(path)?, &text_options(given))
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
