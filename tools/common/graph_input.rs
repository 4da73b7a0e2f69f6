//! Opens a graph's files as the options say.

use std::path::{Path, PathBuf};

use simrank_store::formats::{self, Input, ReadOptions, Reading, Summary};
use simrank_store::{EdgeList, Result};

use super::input_arguments::{EdgeOptions, Endpoints, GraphOptions, Splitting, TextOptions};
use super::{note, pass_on};

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn open(path: &Path) -> Result<Input> {
    if is_stdin(path) { Ok(Input::stdin()) } else { Input::open(path) }
}

pub fn with(
    options: ReadOptions,
    value: Option<&str>,
    set: fn(ReadOptions, &str) -> ReadOptions,
) -> ReadOptions {
    value.into_iter().fold(options, set)
}

pub fn splitting(given: &Splitting) -> ReadOptions {
    let options = with(ReadOptions::default(), given.delimiter.as_deref(), ReadOptions::delimiter);
    let options = with(options, given.sheet.as_deref(), ReadOptions::sheet);
    with(options, given.encoding.as_deref(), ReadOptions::encoding)
}

/// `like` is how the store's own file was read.
pub fn text_options(text: &TextOptions, like: Option<Reading>) -> ReadOptions {
    let options = splitting(&text.splitting)
        .reverse(text.reverse)
        .integer_ids(text.integer_ids)
        .skip_missing_ids(text.skip_missing_ids)
        .keep_missing_ids(text.keep_missing_ids);
    let options = if text.bipartite { options.bipartite(true) } else { options };
    like.into_iter().fold(options, ReadOptions::like)
}

pub fn with_endpoints(options: ReadOptions, given: &Endpoints) -> ReadOptions {
    let options = with(options, given.source.as_deref(), ReadOptions::source);
    let options = with(options, given.target.as_deref(), ReadOptions::target);
    let options =
        either(given.hashtags, given.no_hashtags).into_iter().fold(options, ReadOptions::hashtags);
    either(given.header, given.no_header).into_iter().fold(options, ReadOptions::header)
}

/// What a flag and its opposite say, if one is given.
fn either(on: bool, off: bool) -> Option<bool> {
    (on || off).then_some(on)
}

pub fn edge_options(given: &EdgeOptions, like: Option<Reading>) -> ReadOptions {
    let options = with_endpoints(text_options(&given.text, like), &given.endpoints);
    let options = with(options, given.weight_column.as_deref(), ReadOptions::weight_column);
    let options = options.weights(given.weights.iter().flatten().cloned());
    let options = given.min_weight.into_iter().fold(options, ReadOptions::min_weight);
    let options = with(options, given.split.as_deref(), ReadOptions::split);
    let options = with(options, given.time_column.as_deref(), ReadOptions::time_column);
    let options = with(options, given.time_format.as_deref(), ReadOptions::time_format);
    let options = options.skip_bad_weights(given.skip_bad_weights).no_times(given.no_times);
    let options = if given.no_weights { options.weighted(false) } else { options };
    given.repeats.into_iter().fold(options, ReadOptions::repeats)
}

pub fn graph_options(given: &GraphOptions, like: Option<Reading>, undirected: bool) -> ReadOptions {
    let options = edge_options(&given.rows, like).undirected(undirected).directed(given.directed);
    let options = with(options, given.node_names.as_deref(), ReadOptions::node_names);
    given.input_format.into_iter().fold(options, ReadOptions::input_format)
}

pub fn read_graph(paths: &[PathBuf], options: &ReadOptions) -> Result<(EdgeList, Summary)> {
    let inputs = paths.iter().map(|path| open(path)).collect::<Result<Vec<_>>>()?;
    formats::read_edges(inputs.into_iter().reduce(Input::and).unwrap_or_else(Input::stdin), options)
}

/// Reads edge files, and says what was understood.
pub fn edges(paths: &[PathBuf], options: &ReadOptions) -> Result<EdgeList> {
    let (edges, summary) = read_graph(paths, options)?;
    note(&summary);
    summary.messages().iter().for_each(pass_on);
    Ok(edges)
}

pub fn watch_list(path: &Path, given: &EdgeOptions) -> Result<Vec<String>> {
    let options = splitting(&given.text.splitting).hashtags(given.endpoints.hashtags);
    Ok(formats::read_names(open(path)?, &options)?.into_iter().map(|(_, name)| name).collect())
}

/// A rule that clap cannot express.
pub fn check_one_stdin<'a>(
    files: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), &'static str> {
    match files.into_iter().filter(|file| is_stdin(file)).count() {
        0 | 1 => Ok(()),
        _ => Err("two files cannot both be standard input"),
    }
}
