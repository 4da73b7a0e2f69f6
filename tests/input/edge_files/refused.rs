//! Bad and ambiguous edge files get an error with the line, the cause and the remedy.

use std::io::{self, Cursor, Write};

use flate2::{Compression, write::GzEncoder};
use simrank_store::Error;
use simrank_store::formats::{Input, InputFormat, ReadOptions, read_edges};
use simrank_store_tools::worded;

fn plain() -> ReadOptions {
    ReadOptions::default()
}

fn input(bytes: impl AsRef<[u8]>) -> Input {
    Input::from_reader("g.txt", Cursor::new(bytes.as_ref().to_vec()))
}

/// A `line` of 0 stands for the file as a whole.
#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, options: &ReadOptions, line: u64, says: &str) {
    let shown: String = String::from_utf8_lossy(bytes.as_ref()).chars().take(200).collect();
    match read_edges(input(bytes), options) {
        Err(Error::Input { file, line: at, cause: message, .. }) => {
            let cause = worded(&message);
            assert!(cause.contains(says), "{shown:?} gave {cause:?}");
            assert_eq!((file.as_str(), at.unwrap_or(0)), ("g.txt", line), "{shown:?}: {cause}");
        }
        other => panic!("{shown:?} gave {:?}", other.map(|(_, summary)| summary)),
    }
}

#[test]
fn an_ambiguous_file_reads_with_the_option_that_its_message_names() {
    let columns = || plain().source("1").target("3");
    for (text, line, says, settled) in [
        ("user,x\nann,lamp\n", 1, "--no-header", plain().header(false)),
        ("a,b\nfrom,to\nc,d\n", 2, "--header", plain().header(true)),
        ("4 3\n1 2\n2 3\n3 4\n", 1, "--header", plain().header(true)),
        ("3 3 2\n1 2\n2 3\n", 2, "--header", plain().header(true)),
        ("a,b;c\nd,e;f\n", 1, "--delimiter semicolon", plain().delimiter(";")),
        ("std::fs std::io\n", 1, "--delimiter space", plain().delimiter("space")),
        ("time,foo,bar,baz\n1,2,3,4\n2,5,6,7\n", 1, "--source", columns()),
        ("foo,bar,baz\n1,2,3\n", 1, "--source", columns()),
        ("source,target,target\na,b,c\n", 1, "--source", columns()),
        ("a likes b\nb likes c\n", 1, "--source", columns()),
        ("0,a,b\n1,b,c\n", 1, "--source", columns()),
        (
            "1 2 3 4\n2 3 4\n3 1 4\n",
            2,
            "adjacency list",
            plain().input_format(InputFormat::AdjacencyList),
        ),
        ("0 1 1\n1 0 1\n1 1 1\n", 1, "adjacency matrix", plain().input_format(InputFormat::Matrix)),
    ] {
        assert_refused(text, &plain(), line, says);
        assert!(read_edges(input(text), &settled).is_ok(), "{text:?}");
    }
}

#[test]
fn a_broken_row_is_named() {
    for (text, line, says) in [
        ("a b\r\n\r\nc\r\n", 3, "another number of names"),
        ("a b\nc # gone\n", 2, "another number of names"),
        ("from,to\n,b\n", 2, "source is missing"),
        ("Ann Lee,Bob Ray\nBob Ray,\n", 2, "is missing"),
        ("from,to\nDoe, J,b\n", 2, "3 fields where the header has 2"),
        ("a b\nNew York c\n", 2, "quote any name"),
        ("from,to\n\"a,b\nc,d\n", 2, "never closed"),
        ("from,to,note\na,b,\"x\nc,d,\"y\"\n", 2, "quote"),
        ("from,to\n\"a,\"b,c\n", 2, "stray quote"),
        ("a,b\u{7}\n", 1, "control character"),
        ("a,#b\n#b,c\n", 2, "--hashtags"),
        ("(1, 2)\n(2, 3)\n", 1, "tuples"),
        ("Source,Target,Type\na,b,Directed\nb,c,Both\n", 3, "neither"),
    ] {
        assert_refused(text, &plain(), line, says);
    }
}

#[test]
fn a_bad_weight_is_named() {
    for (weight, says) in [
        ("0", "positive"),
        ("-1", "positive"),
        ("NaN", "NaN"),
        ("1e999", "finite"),
        ("", "missing"),
        ("heavy", "not a plain number"),
        ("1,234", "could be 1234"),
    ] {
        let text = format!("from\tto\tw\na\tb\t2\nb\tc\t{weight}\n");
        assert_refused(text, &plain().weight_column("w"), 3, says);
    }
    assert_refused("a,b,2\nb,c,1,5\n", &plain().weight_column("3"), 2, "quote any name");
    assert_refused("a b {}\n", &plain().weight_column("cost"), 1, "no edge has");
    assert_refused("from,to\na,b\n", &plain().weight_column("w"), 1, "not among");
}

#[test]
fn other_kinds_of_file_are_named() {
    for (bytes, line, says) in [
        (&b"PK\x03\x04\x14\0"[..], 0, "spreadsheet"),
        (b"\x7fELF\x02\x01\x01\0", 1, "binary"),
        (b"\xff\xfea\0 \0b\0\n\0c", 2, "cut off"),
        (b"a b\n\xcc\xee\xf1\xea\xe2\xe0 b\n", 2, "--encoding"),
        (b"caf\xc3\xa9 b\ncaf\xe9 c\n", 2, "--encoding"),
        (b"<?xml version=\"1.0\"?>\n", 1, "XML"),
        (b"{\n\"nodes\": [], \"links\": []}", 1, "JSON"),
        (b"digraph {\na -> b\n}\n", 1, "DOT"),
        (b"graph [\nnode [\n", 3, "cut off"),
    ] {
        assert_refused(bytes, &plain(), line, says);
    }
}

#[test]
fn gzip_that_is_cut_anywhere_is_refused() {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    (0..60).for_each(|node| writeln!(packer, "{node} {}", node * node).unwrap());
    let packed = packer.finish().unwrap();
    for length in 2..packed.len() {
        let error = read_edges(input(&packed[..length]), &plain()).unwrap_err();
        assert!(error.to_string().contains("gzip data is cut off"), "{length}: {error}");
    }
}

#[test]
fn sizes_are_checked_and_never_trusted() {
    let matrix = |rest: &str| format!("%%MatrixMarket matrix coordinate pattern general\n{rest}");
    for (text, line, says) in [
        (matrix("9 9 99999999999999\n1 2\n"), 2, "cut off"),
        (matrix("9 9 1\n1 2\n2 3\n"), 4, "more entries"),
        (matrix("9 9 1\n0 2\n"), 3, "from 1 to the declared 9"),
        (matrix("900000000 900000000 1\n1 2\n"), 2, "appear nowhere"),
        (matrix("9000000000 9 1\n1 2\n"), 2, "the limit is"),
        ("*Vertices 900000000\n*Arcs\n1 900000000\n".into(), 1, "appear nowhere"),
        ("*Vertices 2\n*Matrix\n0 1\n".into(), 3, "1 of its 2 rows"),
        ("% sym unweighted\n% 1 900000000 900000000\n1 2\n".into(), 2, "appear nowhere"),
        (format!("a {}\n", "b".repeat(1025)), 1, "the limit is 1024"),
    ] {
        assert_refused(text, &plain(), line, says);
    }
    let endless = read_edges(Input::from_reader("pipe", io::repeat(b'a')), &plain());
    assert!(endless.unwrap_err().to_string().contains("1 MiB"));
}

#[test]
fn bad_options_and_paths_are_reported() {
    for options in [plain().delimiter(""), plain().delimiter("tabs"), plain().encoding("klingon")] {
        assert!(matches!(read_edges(input("a b"), &options), Err(Error::Invalid(_))));
    }
    assert_refused("a b", &plain().source("0"), 1, "count from 1");
    assert_refused("a b", &plain().source("1").target("1"), 1, "both column 1");
    assert!(Input::open("no/such.csv").unwrap_err().to_string().contains("no/such.csv"));
}
