//! Five kinds of file, each saved in the many ways that people and their programs save tables.
//! Every way gives what the file says, or an error. None gives something else.

use std::collections::BTreeSet;
use std::io::{Cursor, Write};

use flate2::{Compression, write::GzEncoder};
use simrank_store::Result;
use simrank_store::formats::{
    Input, InputFormat, ReadOptions, read_attributes, read_changes, read_edges, read_labels,
};

use crate::common::workbook;

const RATINGS: &str = "userId|movieId|weight|timestamp\n1|2|4.5|1700000300\n1|2|2|1700000100\n1|1|3|1700000200\n2|1|0.5|1700000400\n3|2|5|1700000500";
const BASKETS: &str = "oat milk|bread|café\nbread|jam\njam\noat milk|jam|café";
const CHANGES: &str = "op|source|target|weight\n+|ann|oat milk|2.5\n+=|bob|café|1\n-|ann|jam|";
const TITLES: &str =
    "movieId|year|title\n1|1995|Toy Story\n2|2001|Amélie, or: \"Le Destin\"\n3|1986|Fly; The";

/// Each way's name and bytes. A table with a header may have its columns in any order.
fn ways(table: &str, has_header: bool) -> Vec<(String, Vec<u8>)> {
    let rows =
        Vec::from_iter(table.lines().map(|line| Vec::from_iter(line.split('|').map(String::from))));
    let width = rows.iter().map(Vec::len).max().unwrap();
    let each = |edit: &dyn Fn(usize, &mut Vec<String>)| {
        let mut rows = rows.clone();
        rows.iter_mut().enumerate().for_each(|(at, row)| edit(at, row));
        rows
    };
    let titles = |edit: fn(&str) -> String| {
        each(&|at, row| row.iter_mut().filter(|_| at == 0).for_each(|it| *it = edit(it)))
    };
    let blank = vec![String::new(); width];
    let title = [vec!["Shop report for March".to_owned()], blank[1..].to_vec()].concat();
    let mut layouts = vec![
        ("as it is", rows.clone()),
        ("filled up", each(&|_, row| row.resize(width, String::new()))),
        ("with an empty last column", each(&|_, row| row.resize(width + 1, String::new()))),
        (
            "with blank rows",
            rows.iter().flat_map(|row| [blank.clone(), row.clone(), Vec::new()]).collect(),
        ),
        ("under a title", [vec![title, blank.clone()], rows.clone()].concat()),
    ];
    if has_header {
        layouts.extend([
            ("in upper case", titles(str::to_uppercase)),
            ("in lower case", titles(str::to_lowercase)),
            ("turned round", each(&|_, row| row.reverse())),
            (
                "with an index",
                each(&|at, row| {
                    row.insert(0, if at == 0 { String::new() } else { (at - 1).to_string() })
                }),
            ),
            (
                "with remarks",
                each(&|at, row| row.push(if at == 0 { "remark" } else { "seen, twice" }.into())),
            ),
            ("with its header again", [&rows[..2], &rows[..1], &rows[2..]].concat()),
        ]);
    }
    let mut all = Vec::new();
    for (layout, rows) in layouts {
        for (mark, quotes_all, has_commas) in [
            (",", false, false),
            (",", true, false),
            (", ", false, false),
            (";", false, true),
            ("\t", false, false),
            ("|", false, false),
        ] {
            let field = |cell: &String| {
                let cell = if has_commas && cell.parse::<f64>().is_ok() {
                    cell.replace('.', ",")
                } else {
                    cell.clone()
                };
                if quotes_all || cell.contains([mark.chars().next().unwrap(), '"']) {
                    format!("\"{}\"", cell.replace('"', "\"\""))
                } else {
                    cell
                }
            };
            let text = String::from_iter(
                rows.iter().map(|row| Vec::from_iter(row.iter().map(field)).join(mark) + "\n"),
            );
            let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
            let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
            packer.write_all(text.trim_end_matches('\n').as_bytes()).unwrap();
            let bytes = [
                ("UTF-16", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
                ("Windows", windows.into_bytes()),
                ("gzip", packer.finish().unwrap()),
                ("Latin-1", text.chars().map(|it| it as u8).collect()),
                ("sep", format!("sep={}\n{text}", &mark[..1]).into_bytes()),
                ("plain", text.into_bytes()),
            ];
            all.extend(bytes.map(|(coding, bytes)| {
                (format!("{layout}, {mark:?}, quoted: {quotes_all}, {coding}"), bytes)
            }));
        }
        let sheet = Vec::from_iter(rows.iter().map(|row| row.join("|"))).join("\n");
        all.push((format!("{layout}, workbook"), workbook(&[("Sheet1", &sheet)])));
    }
    all
}

/// `read` gives a file's items as text. Only the ways that `may_ask` names can be refused, and Latin-1 must be.
fn assert_all_ways(
    table: &str,
    has_header: bool,
    may_ask: &str,
    expected: &[&str],
    read: impl Fn(Input) -> Result<Vec<String>>,
) {
    for (way, bytes) in ways(table, has_header) {
        match read(Input::from_reader("saved.csv", Cursor::new(bytes))) {
            Ok(found) => assert_eq!(
                BTreeSet::from_iter(found.iter().map(String::as_str)),
                expected.iter().copied().collect(),
                "{way}"
            ),
            Err(error) if way.ends_with("Latin-1") && error.to_string().contains("encoding") => {}
            Err(error) => assert!(
                way.starts_with(may_ask) && error.to_string().contains("could be"),
                "{way}: {error}"
            ),
        }
    }
}

fn edges(input: Input, options: &ReadOptions) -> Result<Vec<String>> {
    let edges = read_edges(input, options)?.0;
    Ok(edges.edges().map(|(a, b, weight)| format!("{a} {b} {weight}")).collect())
}

#[test]
fn ratings() {
    let expected =
        ["left:1 right:2 4.5", "left:1 right:1 3", "left:2 right:1 0.5", "left:3 right:2 5"];
    assert_all_ways(RATINGS, true, "none", &expected, |input| {
        edges(input, &ReadOptions::default())
    });
}

#[test]
fn baskets() {
    let links = BASKETS
        .lines()
        .zip(1..)
        .flat_map(|(row, at)| row.split('|').map(move |item| format!("left:{at} right:{item} 1")));
    let (links, options) =
        (Vec::from_iter(links), ReadOptions::default().input_format(InputFormat::Baskets));
    let expected = Vec::from_iter(links.iter().map(String::as_str));
    assert_all_ways(BASKETS, false, "under a title", &expected, |input| edges(input, &options));
}

#[test]
fn changes() {
    let expected =
        ["+\t\"ann\"\t\"oat milk\"\t2.5", "+=\t\"bob\"\t\"café\"\t1.0", "-\t\"ann\"\t\"jam\""];
    assert_all_ways(CHANGES, true, "none", &expected, |input| {
        read_changes(input, &ReadOptions::default())?.map(|it| Ok(it?.1.to_string())).collect()
    });
}

#[test]
fn titles() {
    let expected = ["1 Toy Story", "2 Amélie, or: \"Le Destin\"", "3 Fly; The"];
    assert_all_ways(TITLES, true, "none", &expected, |input| {
        Ok(read_labels(input, &ReadOptions::default())?
            .iter()
            .map(|(id, title)| format!("{id} {title}"))
            .collect())
    });
}

#[test]
fn attributes() {
    let table = "movieId|price|title|value\n1|4.5|1984|true\n2||Amélie, or: \"Le Destin\"|false";
    let expected =
        ["1 Number(4.5) Bool(true) 1984", "2 Missing Bool(false) Amélie, or: \"Le Destin\""];
    assert_all_ways(table, true, "turned round", &expected, |input| {
        let shown = |change| {
            let simrank_store::Change::SetAttributes { node, attributes } = change else {
                panic!()
            };
            let get = |name: &str| {
                attributes.iter().find(|it| it.0.eq_ignore_ascii_case(name)).unwrap().1
            };
            format!("{node} {:?} {:?} {}", get("price"), get("value"), attributes["title"])
        };
        Ok(read_attributes(input, &ReadOptions::default())?.into_iter().map(shown).collect())
    });
}
