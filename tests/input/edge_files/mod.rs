//! Files that people bring: each is read as the right graph, or refused with advice that leads to it.

mod advice;
mod cases;
mod delimited;
mod dialects;
mod documents;
mod later_files;
mod lists;
mod parquet;
mod parts;
mod pivots;
mod questions;
mod refused;
mod repeats;
mod shop;
mod skipping;
mod tables;
mod times;

use std::collections::BTreeSet;
use std::io::Cursor;
use std::path::PathBuf;

use simrank_store::formats::{Input, ReadOptions, Summary, parse_weights, read_edges};
use simrank_store::{EdgeList, Result};
use simrank_store_tools::worded;

use crate::common::in_project;

fn fixture(name: &str) -> PathBuf {
    in_project("tests/fixtures/cases").join(name)
}

fn input(name: &str, bytes: impl AsRef<[u8]>) -> Input {
    Input::from_reader(name, Cursor::new(bytes.as_ref().to_vec()))
}

/// From the words of a command line.
fn options(line: &str) -> ReadOptions {
    let (mut options, mut words) = (ReadOptions::default(), line.split_whitespace());
    while let Some(flag) = words.next() {
        let mut value = || words.next().unwrap();
        options = match flag {
            "--source" => options.source(value()),
            "--target" => options.target(value()),
            "--weight-column" => options.weight_column(value()),
            "--time-column" => options.time_column(value()),
            "--time-format" => options.time_format(value()),
            "--weights" => options.weights(parse_weights(value()).unwrap()),
            "--min-weight" => options.min_weight(value().parse().unwrap()),
            "--repeats" => options.repeats(value().parse().unwrap()),
            "--directed" => options.directed(true),
            "--no-weights" => options.weighted(false),
            "--no-times" => options.no_times(true),
            "--keep-missing-ids" => options.keep_missing_ids(true),
            "--split" => options.split(value()),
            "--sheet" => options.sheet(value()),
            "--encoding" => options.encoding(value()),
            "--undirected" => options.undirected(true),
            "--delimiter" => options.delimiter(value()),
            "--node-names" => options.node_names(value()),
            "--input-format" => options.input_format(value().parse().unwrap()),
            "--header" | "--no-header" => options.header(flag == "--header"),
            "--bipartite" => options.bipartite(true),
            "--reverse" => options.reverse(true),
            "--hashtags" | "--no-hashtags" => options.hashtags(flag == "--hashtags"),
            "--integer-ids" => options.integer_ids(true),
            "--skip-bad-weights" => options.skip_bad_weights(true),
            "--skip-missing-ids" => options.skip_missing_ids(true),
            _ => panic!("no option {flag}"),
        };
    }
    options
}

/// What came of reading a file.
struct Read(Result<(EdgeList, Summary)>);

fn read(text: impl AsRef<[u8]>, line: &str) -> Read {
    named("g", text, line)
}

fn named(name: &str, text: impl AsRef<[u8]>, line: &str) -> Read {
    Read(read_edges(input(name, text), &options(line)))
}

fn case(name: &str, line: &str) -> Read {
    Read(read_edges(Input::open(fixture(name)).unwrap(), &options(line)))
}

impl Read {
    /// Sorted: each edge as `a>b`, or `a-b` in an undirected graph, with `*weight` unless that is 1.
    /// Then `+n` if there are nodes without edges.
    fn picture(&self) -> String {
        let (list, summary) = match &self.0 {
            Ok(read) => read,
            Err(error) => return format!("refused: {}", worded(&error.message())),
        };
        let line = summary.to_string();
        let is_undirected = line.contains(" both ways)");
        let (mut edges, mut linked) = (BTreeSet::new(), BTreeSet::new());
        for (a, b, weight) in list.edges() {
            let weight = if weight == 1.0 { String::new() } else { format!("*{weight}") };
            edges.insert(match is_undirected {
                true => format!("{}-{}{weight}", a.min(b), a.max(b)),
                false => format!("{a}>{b}{weight}"),
            });
            linked.extend([a, b]);
        }
        let lone = (list.node_count() > linked.len())
            .then(|| format!("+{}", list.node_count() - linked.len()));
        Vec::from_iter(edges.into_iter().chain(lone)).join(" ")
    }

    #[track_caller]
    fn is(self, expected: &str) -> Self {
        assert_eq!(self.picture(), expected);
        self
    }

    /// The error, or else the notes.
    fn said(&self) -> String {
        match &self.0 {
            Ok((_, summary)) => Vec::from_iter(summary.messages().iter().map(worded)).join("\n"),
            Err(error) => worded(&error.message()),
        }
    }

    fn edges(&self) -> u64 {
        self.0.as_ref().unwrap().1.edges
    }

    #[track_caller]
    fn notes(self, words: &str) -> Self {
        let said = self.said();
        assert!(self.0.is_ok() && said.contains(words), "{said:?} should note {words:?}");
        self
    }

    #[track_caller]
    fn has_no_notes(self) {
        assert_eq!(self.said(), "");
    }

    #[track_caller]
    fn says(self, words: &str) {
        let picture = self.picture();
        assert!(
            picture.starts_with("refused") && picture.contains(words),
            "{picture:?} should say {words:?}"
        );
    }
}

/// The graph under each reading that a question names, in order.
#[track_caller]
fn answers(attempt: impl Fn(&str) -> Read) -> Vec<String> {
    let message = attempt("").picture();
    assert!(message.contains("\nIt could be:\n"), "no question: {message}");
    let advice = message.split("(give ").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
    advice.map(|line| attempt(line).picture()).collect()
}

/// The file is a question, and one of the readings that it names is the right graph.
#[track_caller]
fn assert_advice_leads_to(expected: &str, attempt: impl Fn(&str) -> Read) {
    let results = answers(&attempt);
    assert!(results.iter().any(|it| it == expected), "{} leads to {results:?}", attempt("").said());
}

/// The picture of a bipartite graph, from edges such as `ann-tea*2`.
fn sided(edges: &str) -> String {
    let full = |edge: &str| {
        edge.split_once('-').map_or(edge.into(), |(a, b)| format!("left:{a}-right:{b}"))
    };
    Vec::from_iter(edges.split(' ').map(full)).join(" ")
}
