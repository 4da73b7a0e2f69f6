//! Formats that declare something about their graph.

use super::{assert_reads, picture, plain, read};

#[test]
fn snap_and_konect_comments_are_honoured() {
    assert_reads("# Undirected graph: g.txt\n1\t2\n", &plain(), "1>2 2>1");
    assert_reads("% asym posweighted\n% 1 3 3\n1 2 5\n", &plain(), "1>2 3");
    assert_reads("% sym unweighted\n1 2\n", &plain(), "1>2 2>1");
    assert_reads(
        "% bip unweighted\n% 1 1 2\n1 1\n",
        &plain(),
        "left:1>right:1 right:1>left:1 right:2",
    );
}

#[test]
fn gephi_types_apply_edge_by_edge() {
    let weighted = plain().weight_column("weight");
    let file = |rows: &str| format!("Source,Target,Type,Weight\n{rows}");
    let (list, _) = read("g", file("a,b,Undirected,2\n"), &plain());
    assert!(list.undirected && list.ends.len() == 1);
    for rows in ["a,b,Undirected,2\nb,c,Directed,3\n", "b,c,,3\na,b,undirected,2\n"] {
        let (list, summary) = read("g", file(rows), &weighted);
        assert_eq!(picture(&list), "a>b*2.0 b>a*2.0 b>c*3.0");
        assert_eq!((list.undirected, summary.edges, summary.repeats), (false, 3, 0));
    }
    assert_reads(file("a,b,friend,1\n"), &plain(), "a>b");
}

#[test]
fn matrix_market_gives_its_shape_symmetry_and_empty_rows() {
    let file = |rest: &str| format!("%%MatrixMarket matrix coordinate {rest}");
    let general = file("real general\n% made up\n3 3 1\n1 2 0.5\n");
    assert_reads(&general, &plain(), "1>2 3");
    assert_reads(&general, &plain().weight_column("3"), "1>2*0.5 3");
    assert_reads(file("pattern symmetric\n2 2 2\n2 1\n2 2\n"), &plain(), "1>2 2>1 2>2");
    assert_reads(
        file("pattern general\n1 2 1\n1 1\n"),
        &plain(),
        "left:1>right:1 right:1>left:1 right:2",
    );
    let (_, summary) = read("g", file("pattern symmetric\n2 2 1\n2 1\n"), &plain().bipartite(true));
    assert_eq!((summary.nodes, summary.edges), (4, 4));
}

#[test]
fn pajek_gives_its_labels_and_sections() {
    let file = |rest: &str| format!("*Network n\n*Vertices 4\n1 \"a b\" 0.1 0.2\n2 c\n3 c\n{rest}");
    let weighted = plain().weight_column("3");
    assert_reads(
        file("*Arcs\n1 2 3\n*Edges\n2 3 c Red\n"),
        &weighted,
        "4 a b>c*3.0 c (3)>c c>c (3)",
    );
    assert_reads(
        file("*arcslist\n1 2 3 4\n*Partition p\n*Vertices 4\n1\n"),
        &plain(),
        "a b>4 a b>c a b>c (3)",
    );
    assert_reads("*Vertices 2\n*Matrix\n0 2\n0 0\n", &weighted, "1>2*2.0");
    assert_reads("*Vertices 3 1\n*Matrix\n0 1\n", &plain(), "1>3 2 3>1");
}

#[test]
fn sif_gives_several_targets_and_lone_nodes() {
    assert_reads("a pp b c\nd\n", &plain(), "a>b a>c d");
    assert_eq!(picture(&read("g.sif", "a b\tbinds to\tc\n", &plain()).0), "a b>c");
}
