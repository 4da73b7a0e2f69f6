//! Recognises an edge file's format and hands it to the parser for that.

use super::builder::Builder;
use super::lines::{Line, Lines};
use super::preamble::Preamble;
use super::{Input, ReadOptions, Summary, matrix_market, pajek, rows, sample, sif};
use crate::error::Result;
use crate::graph::EdgeList;

/// Reads a whole graph from a delimited edge list, or a Matrix Market, Pajek or SIF file.
///
/// The input is streamed, so memory goes to the graph and not to the text. Show the summary and
/// its notes to the user: they say which columns were taken and what was left out.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_edges};
///
/// let input = Input::from_reader("votes.txt", "1 2\n1 3\n1 2\n".as_bytes());
/// let (_edges, summary) = read_edges(input, &ReadOptions::default())?;
/// assert_eq!((summary.nodes, summary.edges, summary.repeats), (3, 2, 1));
/// # Ok::<(), simrank_store::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the file is malformed or ambiguous,
/// [`Error::Invalid`](crate::Error::Invalid) for an unknown encoding or an unusable delimiter, and
/// [`Error::Io`](crate::Error::Io) if reading fails.
pub fn read_edges(input: Input, options: &ReadOptions) -> Result<(EdgeList, Summary)> {
    let given = options.given_delimiter()?;
    let lines = &mut Lines::open(input, options)?.encoded_like(options).guessing_encoding();
    let mut preamble = Preamble::read(lines)?;
    preamble.delimiter = given.or(preamble.delimiter);
    let sample = sample::peek(lines)?;
    let mut graph = Builder::new(options);

    let format = if preamble.exported {
        rows::read(lines, &preamble, &sample, options, &mut graph)?
    } else if let Some(banner) = &preamble.banner {
        matrix_market::read(lines, banner, options, &mut graph)?
    } else if pajek::recognises(&sample) {
        pajek::read(lines, options, &mut graph)?
    } else if sif::recognises(lines.file(), &sample, options) {
        sif::read(lines, preamble.delimiter, &sample, options, &mut graph)?
    } else if let Some((line, kind)) = foreign(&sample).filter(|_| preamble.delimiter.is_none()) {
        let cause = format!(
            "the file looks like {kind}; export its edges as CSV, or give --delimiter if it is an \
             edge list after all"
        );
        return Err(lines.error_at(Some(line), cause));
    } else {
        rows::read(lines, &preamble, &sample, options, &mut graph)?
    };
    graph.notes.extend(lines.encoding_note());
    Ok(graph.finish(&format!("{}: {format}", lines.file())))
}

/// Names a text format that is not read here, whose words would pass for nodes.
fn foreign(sample: &[Line]) -> Option<(u64, &'static str)> {
    let (line, first) = sample.first()?;
    let first = first.trim().to_lowercase();
    let second = sample.get(1).map_or("", |(_, text)| text.trim());
    let opens = |starts: &[&str]| starts.iter().any(|start| first.starts_with(start));
    let has_block = first.contains('{') && !first.ends_with("{}") && !first.contains("{'");
    let kind = if opens(&["<?xml", "<!doctype", "<html", "<graphml", "<gexf"]) {
        "XML or HTML"
    } else if opens(&["{\"", "[{", "[[", "[\"", "{ \""]) || first == "{" || first == "[" {
        "JSON"
    } else if opens(&["digraph", "graph ", "graph{", "strict "]) && (has_block || second == "{") {
        "Graphviz DOT"
    } else if opens(&["graph [", "creator \""]) || (first == "graph" && second == "[") {
        "GML"
    } else if opens(&["nodedef>"]) {
        "GDF"
    } else if opens(&["dl n=", "dl n ="]) {
        "UCINET DL"
    } else if opens(&["version https://git-lfs"]) {
        "a Git LFS pointer, not the data"
    } else {
        return None;
    };
    Some((*line, kind))
}
