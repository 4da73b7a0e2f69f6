//! Delimited lists, as people and their tools write them.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::{assert_reads, plain, read};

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
                    assert_reads(text, &plain(), "a>b b>c");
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
        utf16("", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
        b"from,to\nJos\xe9,Zo\xeb\n".to_vec(),
        [b"# caf\xe9\n", text.as_bytes()].concat(),
    ] {
        assert_reads(&bytes, &plain(), "José>Zoë");
        let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
        packed.write_all(&bytes).unwrap();
        assert_reads(packed.finish().unwrap(), &plain(), "José>Zoë");
    }
    assert_reads(b"\xcc\xe8\xf0 x\n", &plain().encoding("cp1251"), "Мир>x");
    assert_reads(b"\xe9 x\n", &plain().encoding("latin-1"), "é>x");
}

#[test]
fn headers_are_found_and_place_the_endpoints() {
    for text in [
        "TARGET,SOURCE\nb,a\n",
        "weight\tdst\tsrc\n3\tb\ta\n",
        ":END_ID(Paper),:TYPE,id:START_ID(Paper)\nb,CITES,a\n",
        ",left,right,score\n0,a,b,0.5\n",
        ",0,1\n0,a,b\n",
        "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n",
        "source_name,target_id,source_id\nAnn,b,a\n",
        "SourceNmae,TargetName,SourceID,TargetID\na,b,1,2\n",
        "sep=;\nReport, final;;\n;;\nid;From;To\n1;a;b\n",
        "Links from Ann to Bob\nfrom to\na b\n",
        "# ToNodeId\tFromNodeId\nb\ta\n",
        "| from | to |\n|---|---|\n| a | b |\n",
        "cited,citing\nb,a\n",
        "node1 node2\na b\n",
        "person,friend,weight\na,b,2\n",
        "source,target\na,b\nsource,target\na,b\n",
        "source,target,note\na,b,\"two\n# lines, \"\"quoted\"\"\"\n",
    ] {
        assert_reads(text, &plain(), "a>b");
    }
    assert_reads("Ratings\nuserId,movieId,rating\n1,2,5\n", &plain(), "1>2");
    assert_reads("links rechts\n1 2\n", &plain(), "1>2");
}

#[test]
fn a_first_edge_is_not_taken_for_a_header() {
    for (text, expected) in [
        ("", ""),
        ("source,target\n", ""),
        ("user item", "user>item"),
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
        assert_reads(text, &plain(), expected);
    }
    assert_reads("source target\n", &plain().header(false), "source>target");
    assert_reads("x y\na b\n", &plain().header(true), "a>b");
    assert_reads("2 1\n1 2 0.5\n", &plain().header(true), "1>2");
}

#[test]
fn names_keep_the_marks_that_do_not_separate() {
    for (text, expected) in [
        ("New York,Los Angeles\n", "New York>Los Angeles"),
        ("Mary Jane Watson,Peter Parker\n", "Mary Jane Watson>Peter Parker"),
        ("Doe, J;Roe, R\n", "Doe, J>Roe, R"),
        ("a,b\tc;d\n", "a,b>c;d"),
        ("a::b,c::d\ne,f\n", "a::b>c::d e>f"),
        ("a,_b c\nc d\n", "a,_b>c c>d"),
        ("\"a, \"\"b\"\"\" , \" c\"\n", "a, \"b\"> c"),
        ("\"Heroes\" remix\t5\" disk\n", "\"Heroes\" remix>5\" disk"),
        ("\"#a\" #b\n", "#a>#b"),
        ("a b # a remark\nb c\n", "a>b b>c"),
        ("a\tb\nb c\n", "a>b b>c"),
        ("a,b,friend\nc,d,foe\n", "a>b c>d"),
    ] {
        assert_reads(text, &plain(), expected);
    }
    assert_reads("a->b c\n", &plain().delimiter("->"), "a>b c");
    assert_reads("1\t2\n".repeat(2000) + "2 3\n", &plain(), "1>2 2>3");
}

#[test]
fn weights_come_only_from_the_column_that_is_asked_for() {
    let third = plain().weight_column("3");
    assert_reads("source,target,weight\na,b,0\n", &plain(), "a>b");
    for text in [
        "a b 1.5",
        "a;b;1,5",
        "a b 1,5",
        "a\tb\t1,5",
        "a,b,\"1,5\"",
        "a b 9\na b 15e-1",
        "a;b;1,500",
    ] {
        assert_reads(text, &third, "a>b*1.5");
    }
    assert_reads("a\tb\t1,250\nb\tc\t0,5\n", &third, "a>b*1.25 b>c*0.5");
    let networkx = "a b {'color': 'red', 'weight': np.float64(2.0)}\nb c {}\n";
    assert_reads(networkx, &plain().weight_column("weight"), "a>b*2.0 b>c");
    assert_reads(networkx, &plain(), "a>b b>c");
}

#[test]
fn options_pick_turn_and_mirror_edges() {
    assert_reads("x,y,z\na,b,c\n", &plain().source("Z").target("1"), "c>a");
    assert_reads("a b\n", &plain().source("2"), "b>a");
    assert_reads("a b\n", &plain().reverse(true), "b>a");
    assert_reads("a b\n", &plain().undirected(true), "a>b b>a");
    assert_reads("1 1\n", &plain().bipartite(true).reverse(true), "left:1>right:1 right:1>left:1");
}

#[test]
fn the_summary_counts_what_was_read() {
    let (_, summary) = read("g.csv", "from,to,time\na,b,1\nb,a,2\na,b,3\nc,c,4\n", &plain());
    assert_eq!(
        summary.to_string(),
        "g.csv: comma-separated edge list, header, \"from\" -> \"to\", directed; \
         3 nodes, 3 edges, 1 repeat, 1 self-loop"
    );
    let (_, summary) = read("g", "a b\nb a\nc c\n", &plain().undirected(true));
    assert_eq!((summary.edges, summary.repeats, summary.self_loops), (3, 1, 1));
    assert_eq!(summary.messages(), []);
}

#[test]
fn whatever_is_assumed_or_left_out_gets_a_note() {
    for (text, note) in [
        (&b"1 2 1700000000\n"[..], "ignored column 3"),
        (b"caf\xe9 b\n", "Windows-1252"),
        (b"userId,movieId\n1,2\n2,1\n", "give `ReadOptions::bipartite(true)`"),
        (b"a,b\n#c,d\n", "first on line 2, counted as comments"),
        (b"Report\nfrom,to\na,b\n", "was skipped"),
        (b"a,NULL\n", "missing value"),
        (b"1,2.0\n", "written another way"),
        (b"a\xc2\xa0b,c\n", "usually typed"),
        (b"wer,wen\na,b\nb,c\nc,d\nd,a\n", "give `ReadOptions::header(true)`"),
        (b"1 2\n3 4\n5 6\n7 8\nTotal 4\n", "nearly all others are numbers"),
    ] {
        let notes = read("g", text, &plain()).1.messages;
        assert!(
            notes.len() == 1 && notes[0].to_string().contains(note),
            "{notes:?} should say {note:?}"
        );
    }
}
