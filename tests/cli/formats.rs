//! The commands' side of file formats: `inspect`, several files, and exports that read back.

use std::fs;

use serde_json::{Value, json};

use crate::common::*;

const TAGS: &str = include_str!("../fixtures/cases/i1-tags.csv");

#[test]
fn inspect_shows_the_reading_and_builds_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let at = folder.path();
    fs::write(at.join("one"), "to;from;w\nb;a;2,5\nc;a;0\n").unwrap();
    fs::write(at.join("two"), "to;from;w\nd;c;1\n").unwrap();
    let line = "simrank inspect one two --weight-column w --skip-bad-weights";
    let shown = run(at, &format!("{line} -k 1"));
    for words in
        ["2 files", "\"from\" -> \"to\"", "4 nodes, 2 edges", "line 3 of one", "\na\tb\t2.5\n"]
    {
        assert!(shown.contains(words) && !shown.contains("c\td"), "{shown}");
    }
    let object: Value = serde_json::from_str(&run(at, &format!("{line} --format json"))).unwrap();
    assert_eq!(object["first_edges"][1], json!({"source": "c", "target": "d", "weight": 1.0}));
    assert_eq!(fs::read_dir(at).unwrap().count(), 2);
    assert!(run_for(2, at, "simrank inspect one --input-format xls").1.contains("graphml"));
}

#[test]
fn a_store_remembers_how_to_get_past_bad_rows() {
    let options = "--weight-column 3 --skip-bad-weights --integer-ids";
    let folder = built("1,2.0,5\n1,3.0,0\n", options);
    let at = folder.path();
    fs::write(at.join("feed"), "1,4.0,0\n1,2.0,1\n").unwrap();
    assert!(run_for(0, at, "simrank record s feed").1.contains("skipped: 1 row, first on line 1"));
    assert_eq!(exported_edges(at, "s"), ["1 2 6"]);
    run(at, "simrank sync s edges feed");
    assert_eq!(exported_edges(at, "s"), ["1 2"]);
}

#[test]
fn an_exported_watch_list_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let at = folder.path();
    fs::write(at.join("edges"), TAGS).unwrap();
    fs::write(at.join("list"), include_str!("../fixtures/cases/i1-watch.txt")).unwrap();
    run(at, "simrank build s edges --watch list");
    for format in ["tsv", "csv", "json"] {
        fs::write(
            at.join(format!("w.{format}")),
            run(at, &format!("simrank export s --watched --format {format}")),
        )
        .unwrap();
        run(at, &format!("simrank build {format} edges --watch w.{format}"));
        let store = simrank_store::Store::open(at.join(format)).unwrap();
        assert_eq!(store.snapshot().watched().unwrap(), ["#rust", "bob"]);
    }
}

#[test]
fn csv_for_a_program_has_no_apostrophes() {
    let folder = built(include_str!("../fixtures/cases/i3-signs.csv"), "");
    let line = "simrank top s 7 --format csv";
    assert_eq!(run(folder.path(), line), "Node,Other,Score\n7,\"'-5\",0.24\n7,\"'@bob\",0.24\n");
    assert_eq!(
        run(folder.path(), &format!("{line} --raw-names")),
        "Node,Other,Score\n7,-5,0.24\n7,@bob,0.24\n"
    );
}

#[test]
fn pairs_and_lists_come_as_graphml() {
    let folder = built("r a&b\nr <c>\n", "");
    for (command, expected) in [
        ("pairs s", "undirected, weighted\n<c>\ta&b\t0.24\n"),
        ("similar s --all", "directed\n<c>\ta&b\na&b\t<c>\n"),
    ] {
        let other = built(&run(folder.path(), &format!("simrank {command} --format graphml")), "");
        let exported = run(other.path(), "simrank export s --edges");
        let mut lines = Vec::from_iter(exported.strip_prefix("# simrank edges: ").unwrap().lines());
        lines[1..].sort_unstable();
        assert_eq!(lines.join("\n") + "\n", expected);
    }
    run_for(2, folder.path(), "simrank stats s --format graphml");
}
