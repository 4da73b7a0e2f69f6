//! Delimited lists, as people and their tools write them.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::{named, read};

#[test]
fn separators_padding_and_line_ends_do_not_change_the_graph() {
    for separator in [" ", "   ", "\t", ",", ", ", ",\t", " ; ", "|", "::", " \t"] {
        for ending in ["\n", "\r\n", "\r", " \n\n"] {
            for header in
                ["", "# a comment, with; marks\n", "Source~Target\n", "My small graph\n\nfrom~to\n"]
            {
                for quote in ["", "\""] {
                    let text = format!("{header}'a'~'b'\n% aside\n'b'~'c'");
                    let text =
                        text.replace('~', separator).replace('\n', ending).replace('\'', quote);
                    read(text, "").is("a>b b>c");
                }
            }
        }
    }
}

#[test]
fn encodings_and_gzip_do_not_change_the_graph() {
    let text = "from,to\r\nJosé,Zoë\r\n";
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{text}").encode_utf16().flat_map(unit).collect()
    };
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        [b"# caf\xe9\n", text.as_bytes()].concat(),
    ] {
        read(&bytes, "").is("José>Zoë");
        let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
        packed.write_all(&bytes).unwrap();
        read(packed.finish().unwrap(), "").is("José>Zoë");
    }
    for (bytes, encoding) in [
        (utf16("", u16::to_le_bytes), "utf-16le"),
        (b"from,to\nJos\xe9,Zo\xeb\n".to_vec(), "windows-1252"),
    ] {
        read(&bytes, "").says("--encoding");
        read(&bytes, &format!("--encoding {encoding}")).is("José>Zoë");
    }
    read(b"\xcc\xe8\xf0 x\n", "--encoding cp1251").is("Мир>x");
    read(b"\xe9 x\n", "--encoding latin-1").is("é>x");
}

#[test]
fn headers_are_found_and_place_the_endpoints() {
    for text in [
        "TARGET,SOURCE\nb,a\n",
        "weight\tdst\tsrc\n1\tb\ta\n",
        ":END_ID(Paper),:TYPE,id:START_ID(Paper)\nb,CITES,a\n",
        ",left,right,score\n0,a,b,0.5\n",
        ",0,1\n0,a,b\n",
        "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"a\" \"b\"\n",
        "source_name,target_id,source_id\nAnn,b,a\n",
        "SourceNmae,TargetName,SourceID,TargetID\na,b,1,2\n",
        "sep=;\nReport, final;;\n;;\nid;From;To\n1;a;b\n",
        "Links from Ann to Bob\nfrom to\na b\n",
        "# ToNodeId\tFromNodeId\nb\ta\n",
        "| from | to |\n|---|---|\n| a | b |\n",
        "cited,citing\nb,a\n",
        "node1 node2\na b\n",
        "person,friend,weight\na,b,1\n",
        "source,target\na,b\nsource,target\na,b\n",
        "source,target,note\na,b,\"two\n# lines, \"\"quoted\"\"\"\n",
    ] {
        read(text, "").is("a>b");
    }
    read("Ratings\nuserId,movieId,rating\n1,2,5\n", "").is("left:1-right:2");
    read("links rechts\n1 2\n", "").is("1>2");
}

#[test]
fn a_first_edge_is_not_taken_for_a_header() {
    for (text, expected) in [
        ("", ""),
        ("source,target\n", ""),
        ("root 1\n1 2\n", "1>2 root>1"),
        ("ann bob\nbob 7\n", "ann>bob bob>7"),
        ("node1 node2\nnode3 node4\n", "node1>node2 node3>node4"),
        ("source sink\nsource a\n", "source>a source>sink"),
        ("start end\nend a\n", "end>a start>end"),
        ("paper-a paper-b\nx y\n", "paper-a>paper-b x>y"),
        ("007 7\n7 -1\n", "007>7 7>-1"),
        ("1 01\n+1 1\n", "+1>1 1>01"),
        ("3 2\n2 1\n1 0\n", "1>0 2>1 3>2"),
    ] {
        read(text, "").is(expected);
    }
    read("source target\n", "--no-header").is("source>target");
    read("x y\na b\n", "--header").is("a>b");
    read("2 1\n1 2 0.5\n", "--header").is("1>2");
}

#[test]
fn names_keep_the_marks_that_do_not_separate() {
    for (text, expected) in [
        ("New York,Los Angeles\n", "New York>Los Angeles"),
        ("Mary Jane Watson,Peter Parker\n", "Mary Jane Watson>Peter Parker"),
        ("Doe, J;Roe, R\n", "Doe, J>Roe, R"),
        ("a,b\tc; d\na,b\tc; d\n", "a,b>c; d"),
        ("a::b,c::d\ne,f\n", "a::b>c::d e>f"),
        ("a,_b c\nc d\nd c\n", "a,_b>c c>d d>c"),
        ("\"a, \"\"b\"\"\" , \" c\"\n", "a, \"b\"> c"),
        ("\"Heroes\" remix\t5\" disk\n", "\"Heroes\" remix>5\" disk"),
        ("\"#a\" #b\n", "#a>#b"),
        ("a b # a remark\nb c\n", "a>b b>c"),
        ("a,b,friend\nc,d,friend\n", "a>b c>d"),
    ] {
        read(text, "").is(expected);
    }
    read("a->b c\n", "--delimiter ->").is("a>b c");
    read("1\t2\n".repeat(2000) + "2 3\n", "").is("1>2 2>3");
}

#[test]
fn weights_are_read_with_either_decimal_mark() {
    read("source,target,weight\na,b,0\n", "--no-weights").is("a>b");
    for text in [
        "a b 1.5",
        "a;b;1,5",
        "a b 1,5",
        "a\tb\t1,5",
        "a,b,\"1,5\"",
        "a b 9\na b 15e-1",
        "a;b;1,500",
    ] {
        read(text, "--weight-column 3").is("a>b*1.5");
    }
    read("a\tb\t1,250\nb\tc\t0,5\n", "--weight-column 3").is("a>b*1.25 b>c*0.5");
    let networkx = "a b {'color': 'red', 'weight': np.float64(2.0)}\nb c {}\n";
    read(networkx, "--weight-column weight").is("a>b*2 b>c");
    read(networkx, "").is("a>b*2 b>c");
    read(networkx, "--no-weights").is("a>b b>c");
}

#[test]
fn options_pick_turn_and_mirror_edges() {
    read("x,y,z\na,b,c\n", "--source Z --target 1").is("c>a");
    read("a b\n", "--source 2").is("b>a");
    read("a b\n", "--reverse").is("b>a");
    read("a b\n", "--undirected").is("a-b");
    read("1 1\n", "--bipartite --reverse").is("left:1-right:1");
}

#[test]
fn the_summary_counts_what_was_read() {
    let summary = |text, line| named("g.csv", text, line).0.unwrap().1;
    assert_eq!(
        summary("from,to,time\na,b,1\nb,a,2\na,b,3\nc,c,4\n", "").to_string(),
        "g.csv: comma-separated edge list, header, \"from\" -> \"to\", times from \"time\", directed; \
         3 nodes, 3 edges, 1 repeat, 1 self-loop"
    );
    let both = summary("a b\nb a\nc c\n", "--undirected");
    assert_eq!((both.edges, both.repeats, both.self_loops, both.messages()), (3, 1, 1, &[][..]));
}

#[test]
fn whatever_is_left_out_or_odd_gets_a_note() {
    for (text, note) in [
        ("1 2 1700000000\n", "ignored column 3"),
        ("Report\nfrom,to\na,b\n", "was skipped"),
        ("1,2.0\n1,3\n", "written another way"),
        ("a\u{a0}b,c\n", "usually typed"),
        ("1 2\n3 4\n5 6\n7 8\nTotal 4\n", "nearly all others are numbers"),
    ] {
        assert_eq!(read(text, "").notes(note).said().lines().count(), 1, "{text}");
    }
}
