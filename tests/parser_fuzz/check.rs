//! What must hold of any bytes under any options. The coverage-guided fuzzer uses it too.

use std::io::{self, Cursor, Read};

use fastrand::Rng;
use simrank_store::formats::{
    Input, ReadOptions, read_changes, read_edges, read_events, read_labels, read_names, read_pairs,
};
use simrank_store::{Change, EdgeList, Error};

const FORMATS: [&str; 14] = [
    "edges",
    "adjacency-list",
    "matrix",
    "metis",
    "mtx",
    "pajek",
    "sif",
    "graphml",
    "gexf",
    "gml",
    "json",
    "baskets",
    "jsonl",
    "xlsx",
];

pub fn pick<'a>(random: &mut Rng, from: &[&'a str]) -> &'a str {
    from[random.usize(..from.len())]
}

pub fn options(random: &mut Rng) -> ReadOptions {
    let columns = ["1", "2", "3", "w", "weight", "18446744073709551615"];
    (0..random.usize(..3)).fold(ReadOptions::default(), |options, _| match random.u8(..22) {
        18 => options.split(pick(random, &[",", ";", "space", "é", ""])),
        19 => options.weights([("view", 1.0), ("2", 3.0)]),
        20 => options.min_weight(2.0),
        12 | 13 => options.input_format(pick(random, &FORMATS).parse().unwrap()),
        14 => options.skip_bad_weights(true).skip_missing_ids(true),
        15 => options.integer_ids(true),
        16 => options.hashtags(true),
        17 => options.node_names(pick(random, &["id", "label", "name"])),
        9 | 10 => options.time_column(pick(random, &columns)),
        11 => {
            options.time_format(pick(random, &["ms", "%d/%m/%Y", "%", "%s", "%Q%z", "excel", "x"]))
        }
        0 => options.reverse(true),
        1 => options.bipartite(true),
        2 => options.undirected(true),
        3 => options.header(random.bool()),
        4 => options.source(pick(random, &columns)),
        5 => options.target(pick(random, &columns)),
        6 => options.weight_column(pick(random, &columns)),
        7 => options.delimiter(pick(random, &["tab", "space", ",", "::", "→", "é", "a"])),
        _ => options.encoding(pick(random, &["utf-8", "utf-16be", "shift_jis", "latin1"])),
    })
}

/// Hands over one byte at a time, as a slow pipe may.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(1).read(out)
    }
}

fn check_error(error: &Error) {
    assert!(matches!(error, Error::Input { .. }), "{error:?}");
    assert!(!error.to_string().contains(|it: char| it.is_control() && it != '\n'), "{error}");
}

pub fn check(bytes: &[u8], options: &ReadOptions) {
    let input = || Input::from_reader("fuzz", Cursor::new(bytes.to_vec()));
    let whole = read_edges(input(), options).inspect_err(check_error).ok();
    if let Some((list, summary)) = &whole {
        assert_eq!(summary.nodes, list.node_count() as u64);
        assert!(summary.self_loops <= summary.edges && summary.edges <= summary.nodes.pow(2));
    }
    let trickle = Input::from_reader("fuzz", Trickle(Cursor::new(bytes.to_vec())));
    let piecemeal = read_edges(trickle, options).ok();
    assert_eq!(whole.map(|read| read.1.to_string()), piecemeal.map(|read| read.1.to_string()));
    let _ = read_edges(input().and(input()), options).inspect_err(check_error);

    // An edge list checks names and weights as a store does.
    let mut list = EdgeList::new();
    let streams = [read_changes(input(), options), read_events(input(), options)];
    for item in streams.into_iter().flat_map(|stream| stream.inspect_err(check_error)).flatten() {
        let checked = match item.inspect_err(check_error).map(|(_, change)| change) {
            Ok(
                Change::AddEdge { source, target, weight: Some(weight) }
                | Change::AddAmount { source, target, amount: weight }
                | Change::SubtractAmount { source, target, amount: weight }
                | Change::Record { source, target, amount: weight, .. },
            ) => list.add_weighted_edge(&source, &target, weight),
            Ok(Change::RemoveEdge { source, target } | Change::AddEdge { source, target, .. }) => {
                list.add_edge(&source, &target)
            }
            Ok(Change::AddNode(name) | Change::RemoveNode(name)) => list.add_node(&name),
            _ => continue,
        };
        assert!(checked.is_ok());
    }
    for pair in read_pairs(input(), options).inspect_err(check_error).into_iter().flatten() {
        assert!(
            pair.inspect_err(check_error)
                .map_or(true, |(_, names)| !names.contains(&String::new()))
        );
    }
    let labels = read_labels(input(), options).inspect_err(check_error).unwrap_or_default();
    assert!(labels.values().all(|title| !title.is_empty() && !title.contains(char::is_control)));
    let names = read_names(input(), options).inspect_err(check_error).unwrap_or_default();
    assert!(names.iter().all(|(_, name)| list.add_node(name).is_ok()));
}
