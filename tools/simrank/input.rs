//! Opens input files as the options say.

use std::path::Path;

use simrank_store::formats::{self, Changes, Input, ReadOptions};
use simrank_store::{EdgeList, Result};

use crate::arguments::{EdgeOptions, TextOptions};
use crate::common::note;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

fn open(path: &Path) -> Result<Input> {
    if is_stdin(path) { Ok(Input::stdin()) } else { Input::open(path) }
}

fn with(
    options: ReadOptions,
    value: Option<&str>,
    set: fn(ReadOptions, &str) -> ReadOptions,
) -> ReadOptions {
    value.into_iter().fold(options, set)
}

fn text_options(text: &TextOptions) -> ReadOptions {
    let options = ReadOptions::default().reverse(text.reverse).bipartite(text.bipartite);
    let options = with(options, text.delimiter.as_deref(), ReadOptions::delimiter);
    with(options, text.encoding.as_deref(), ReadOptions::encoding)
}

/// Reads an edge file, and says what was understood.
pub fn edges(path: &Path, given: &EdgeOptions, undirected: bool) -> Result<EdgeList> {
    let mut options = text_options(&given.text).undirected(undirected);
    options = with(options, given.source.as_deref(), ReadOptions::source);
    options = with(options, given.target.as_deref(), ReadOptions::target);
    options = with(options, given.weight_column.as_deref(), ReadOptions::weight_column);
    if given.header || given.no_header {
        options = options.header(given.header);
    }
    let (edges, summary) = formats::read_edges(open(path)?, &options)?;
    note(&summary);
    summary.notes.iter().for_each(|text| note(format!("note: {text}")));
    Ok(edges)
}

pub fn changes(path: &Path, given: &TextOptions) -> Result<Changes> {
    formats::read_changes(open(path)?, &text_options(given))
}

pub fn names(path: &Path, given: &TextOptions) -> Result<Vec<String>> {
    let options = with(ReadOptions::default(), given.encoding.as_deref(), ReadOptions::encoding);
    formats::read_names(open(path)?, &options)
}
