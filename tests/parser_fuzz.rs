//! Seeded mutations of every input format. `SIMRANK_FUZZ_ROUNDS` makes the run longer.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

use std::io::{self, Cursor, Read, Write};

use fastrand::Rng;
use flate2::{Compression, write::GzEncoder};
use simrank_store::formats::{
    Input, ReadOptions, read_changes, read_edges, read_events, read_names, read_pairs,
};
use simrank_store::{Change, EdgeList, Error};

const SAMPLES: [&str; 14] = [
    "source,target,w\na,b,2024-03-01T12:00:00+01:00\nb,c,01/03/2024 12:00\nc,a,1709294400000\n",
    "+= a b 0.5\n-= a b\na b 2024-03-01 12:00 +0100\n",
    "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
    "sep=;\nTitle\n;from;to;w\n0;\"a;\"\"b\";é;1,5\n1;c;\"d\";2\n",
    "Source,Target,Type,Weight,Note\na,b,Undirected,2,\"x\ny\"\nb,c,Directed,1,\n",
    "% bip unweighted\n% 2 2 3\n1 1\n2 3\n",
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 3 1\n",
    "*Vertices 3 1\n1 \"a b\"\n2 c\n*Arcs\n1 2 3\n*Edgeslist\n1 2 3\n*Matrix\n0 1\n",
    "a pp b c\nd\n",
    "a b {'weight': 1.0}\nb c {}\n",
    "3::3::2\n1::2\n\"2\"::3\n",
    "# simrank edges: undirected, weighted\na\t\"#b\"\t2\nc\n",
    "+ a b 1.5\n- \"a b\" c\n+node\tx y\n-node,z\n",
    "ann\n\"#bob\"\n",
];

const PIECES: [&str; 28] = [
    "\"",
    "\"\"",
    ",",
    ";",
    "\t",
    " ",
    "|",
    "::",
    ":",
    "\n",
    "\r",
    "#",
    "%",
    "*",
    "\0",
    "é",
    "→",
    "\u{a0}",
    "\u{feff}",
    "0",
    "-",
    "nan",
    "18446744073709551615",
    "999999999",
    "{'",
    "}",
    "source",
    "node",
];

fn pick<'a>(random: &mut Rng, from: &[&'a str]) -> &'a str {
    from[random.usize(..from.len())]
}

fn mutant(random: &mut Rng) -> Vec<u8> {
    let mut bytes = pick(random, &SAMPLES).as_bytes().to_vec();
    for _ in 0..random.usize(..6) {
        let at = random.usize(..=bytes.len());
        let end = (at + random.usize(..4)).min(bytes.len());
        let new = match random.u8(..12) {
            0 => vec![random.u8(..)],
            1 => pick(random, &SAMPLES).into(),
            2 => bytes[random.usize(..=at)..at].to_vec(),
            3 | 4 => Vec::new(),
            _ => pick(random, &PIECES).into(),
        };
        bytes.splice(at..end, new);
    }
    match random.u8(..16) {
        0 => {
            let text = format!("\u{feff}{}", String::from_utf8_lossy(&bytes));
            bytes = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        }
        1 => {
            let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
            packer.write_all(&bytes).unwrap();
            bytes = packer.finish().unwrap();
        }
        _ => {}
    }
    if random.u8(..8) == 0 {
        bytes.truncate(random.usize(..=bytes.len()));
    }
    bytes
}

fn options(random: &mut Rng) -> ReadOptions {
    let columns = ["1", "2", "3", "w", "weight", "18446744073709551615"];
    (0..random.usize(..3)).fold(ReadOptions::default(), |options, _| match random.u8(..12) {
        9 | 10 => options.time_column(pick(random, &columns)),
        11 => options.time_format(pick(random, &["ms", "%d/%m/%Y", "%", "%s", "%Q%z", "x"])),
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
    assert!(!error.to_string().contains('\n'), "{error}");
}

fn check(bytes: &[u8], options: &ReadOptions) {
    let input = || Input::from_reader("fuzz", Cursor::new(bytes.to_vec()));
    let whole = read_edges(input(), options).inspect_err(check_error).ok();
    if let Some((list, summary)) = &whole {
        assert_eq!(summary.nodes, list.node_count() as u64);
        assert!(summary.self_loops <= summary.edges && summary.edges <= summary.nodes.pow(2));
    }
    let trickle = Input::from_reader("fuzz", Trickle(Cursor::new(bytes.to_vec())));
    let piecemeal = read_edges(trickle, options).ok();
    assert_eq!(whole.map(|read| read.1.to_string()), piecemeal.map(|read| read.1.to_string()));

    // An edge list checks names and weights as a store does.
    let mut list = EdgeList::new();
    let streams = [read_changes(input(), options), read_events(input(), options)];
    for item in streams.into_iter().flat_map(|stream| stream.inspect_err(check_error)).flatten() {
        let checked = match item.inspect_err(check_error).map(|(_, change)| change) {
            Ok(
                Change::AddEdge { source, target, weight }
                | Change::AddAmount { source, target, amount: weight }
                | Change::SubtractAmount { source, target, amount: weight }
                | Change::Record { source, target, amount: weight, .. },
            ) => list.add_weighted_edge(&source, &target, weight),
            Ok(Change::RemoveEdge { source, target }) => list.add_edge(&source, &target),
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
    let names = read_names(input(), options).inspect_err(check_error).unwrap_or_default();
    assert!(names.iter().all(|name| list.add_node(name).is_ok()));
}

#[test]
fn mutated_files_give_valid_results_or_input_errors() {
    let rounds = std::env::var("SIMRANK_FUZZ_ROUNDS").map_or(600, |rounds| rounds.parse().unwrap());
    for seed in 0..rounds {
        let mut random = Rng::with_seed(seed);
        let (bytes, options) = (mutant(&mut random), options(&mut random));
        let outcome = std::panic::catch_unwind(|| check(&bytes, &options));
        assert!(outcome.is_ok(), "seed {seed}: \"{}\" with {options:?}", bytes.escape_ascii());
    }
}
