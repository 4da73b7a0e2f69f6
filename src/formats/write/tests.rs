//! Tables and edge exports.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use super::edges::{EdgeWriter, write_names};
use super::field::{Field, score_text};
use super::rows::{OutputFormat, RowWriter};
use crate::formats::{Input, ReadOptions, read_edges, read_names};

const CSV: OutputFormat = OutputFormat::Csv { raw: false };

fn table(format: OutputFormat, decimals: usize, rows: &[(&str, f64)]) -> String {
    let mut out = Vec::new();
    let mut table = RowWriter::new(&mut out, format, &["Node", "Score", "N"], decimals).unwrap();
    for &(name, score) in rows {
        table.row(&[Field::Name(name), Field::Score(score), Field::Count(7)]).unwrap();
    }
    table.finish().unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn each_format_keeps_names_as_text() {
    let rows = [("=1+\"a\"", 0.25), ("東京,x", 1e-7)];
    assert_eq!(table(OutputFormat::Tsv, 7, &rows), "=1+\"a\"\t0.25\t7\n東京,x\t0.0000001\t7\n");
    assert_eq!(table(CSV, 3, &rows), "Node,Score,N\n\"'=1+\"\"a\"\"\",0.25,7\n\"東京,x\",0,7\n");
    assert_eq!(
        table(OutputFormat::Table, 3, &rows),
        "Node    Score  N\n=1+\"a\"  0.25   7\n東京,x  0      7\n"
    );
    let json: serde_json::Value =
        serde_json::from_str(&table(OutputFormat::Json, 3, &rows)).unwrap();
    assert_eq!(json[0], serde_json::json!({"node": "=1+\"a\"", "score": 0.25, "n": 7}));
    assert_eq!(table(OutputFormat::Json, 3, &[]), "[]\n");
    assert_eq!(table(OutputFormat::Table, 3, &[("a", 1.0); 2500]).lines().count(), 2501);
}

#[test]
fn streamed_scores_have_the_digits_of_score_text() {
    assert_eq!(
        [score_text(10.0, 0), score_text(0.99996, 4), score_text(-1e-9, 4)],
        ["10", "1", "0"]
    );
    let mut random = fastrand::Rng::with_seed(1);
    for decimals in 0..16 {
        let mut scores = vec![0.0, 1.0, 0.5, 0.125, 0.15, 0.999_999_999_999_9, 12.5];
        scores.extend((0..500).map(|_| random.f64().powi(random.i32(1..9))));
        let rows: Vec<_> = scores.iter().map(|&score| ("", score)).collect();
        for (line, score) in table(OutputFormat::Tsv, decimals, &rows).lines().zip(scores) {
            assert_eq!(line, format!("\t{}\t7", score_text(score, decimals)));
        }
    }
}

fn hostile_name(random: &mut fastrand::Rng) -> String {
    const PIECES: [&str; 37] = [
        "<",
        "&",
        "[",
        "]",
        "Node",
        "#",
        "%",
        "=",
        "+",
        "-",
        "@",
        "'",
        "\"",
        "\\",
        ",",
        ";",
        "|",
        "::",
        " ",
        "\u{a0}",
        "\u{feff}",
        "\u{2028}",
        "Source",
        "Target",
        "source",
        "target",
        "1",
        "2",
        "pp",
        "sep=;",
        "*Vertices",
        "{}",
        "{'",
        "---",
        "é",
        "simrank_undirected",
        "Weight",
    ];
    (0..random.usize(1..4)).map(|_| PIECES[random.usize(..PIECES.len())]).collect()
}

/// The last weight of each directed edge.
fn weights<'a>(
    edges: impl Iterator<Item = (&'a str, &'a str, f64)>,
    undirected: bool,
) -> BTreeMap<[&'a str; 2], f64> {
    let directions =
        |(a, b, weight)| [([a, b], weight), (if undirected { [b, a] } else { [a, b] }, weight)];
    edges.flat_map(directions).collect()
}

#[test]
fn exports_read_back_to_the_same_graph_whatever_the_names() {
    for seed in 0..2500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let formats = [
            OutputFormat::Tsv,
            CSV,
            OutputFormat::Csv { raw: true },
            OutputFormat::Json,
            OutputFormat::GraphMl { undirected: false },
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet,
        ];
        let format = formats[random.usize(..formats.len())];
        let (undirected, weighted) = (random.bool(), random.bool());
        let (mut out, mut edges, mut nodes) = (Vec::new(), Vec::new(), BTreeSet::new());
        let mut writer = EdgeWriter::new(&mut out, format, undirected, weighted).unwrap();
        for _ in 0..random.usize(usize::from(format == OutputFormat::Json)..6) {
            let (source, target) = (hostile_name(&mut random), hostile_name(&mut random));
            let weights =
                [1.0, 1.234, random.f64() + 0.1, f64::from_bits(random.u64(1..0x7ff << 52))];
            let weight = if weighted { weights[random.usize(..4)] } else { 1.0 };
            if random.u8(..4) == 0 {
                writer.isolated_node(&source).unwrap();
                nodes.insert(source);
            } else {
                writer.edge(&source, &target, weight).unwrap();
                nodes.extend([source.clone(), target.clone()]);
                edges.push((source, target, weight));
            }
        }
        writer.finish().unwrap();
        let text = String::from_utf8_lossy(&out).into_owned();
        let input = Input::from_reader("export.sif", Cursor::new(out));
        let (mut list, summary) = read_edges(input, &ReadOptions::default()).expect(&text);
        assert_eq!(summary.to_string().contains(" both ways)"), undirected, "{text}");
        let written = edges.iter().map(|(a, b, weight)| (&a[..], &b[..], *weight));
        assert_eq!(weights(list.edges(), undirected), weights(written, undirected), "{text}");
        // A list does not show its names, but adding those that it has leaves their count.
        let read = list.node_count();
        nodes.iter().for_each(|node| _ = list.add_node(node).unwrap());
        assert_eq!([read, list.node_count()], [nodes.len(); 2], "{text}");
    }
}

#[test]
fn watch_lists_read_back_whatever_the_names() {
    for seed in 0..3000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let format = [OutputFormat::Tsv, CSV, OutputFormat::Csv { raw: true }, OutputFormat::Json]
            [random.usize(..4)];
        let (names, mut out) =
            (Vec::from_iter((0..seed % 3).map(|_| hostile_name(&mut random))), Vec::new());
        write_names(&mut out, format, &names).unwrap();
        let input = Input::from_reader("watched.csv", Cursor::new(out));
        let read = read_names(input, &ReadOptions::default()).unwrap();
        assert_eq!(Vec::from_iter(read.into_iter().map(|(_, name)| name)), names, "{format:?}");
    }
}

#[test]
fn exports_are_ordinary_files() {
    let export = |format| {
        let mut out = Vec::new();
        let mut writer = EdgeWriter::new(&mut out, format, false, false).unwrap();
        writer.edge("a", "=b", 1.0).and_then(|()| writer.isolated_node("c")).unwrap();
        writer.finish().unwrap();
        String::from_utf8(out).unwrap()
    };
    assert_eq!(export(OutputFormat::Tsv), "# simrank edges: directed\na\t=b\nc\n");
    assert_eq!(
        export(CSV),
        "Source,Target,Type,simrank_directed\na,\"'=b\",Directed,\nc,,Directed,\n"
    );
    assert_eq!(export(OutputFormat::Table), "Source  Target\na       =b\nc\n");
    assert_eq!(
        export(OutputFormat::Json),
        "[\n{\"source\":\"a\",\"target\":\"=b\"},\n{\"source\":\"c\",\"target\":null}\n]\n"
    );
}
