//! Formats that declare something about their graph.

use super::{named, read};

#[test]
fn snap_and_konect_comments_are_honoured() {
    read("# Undirected graph: g.txt\n1\t2\n", "").is("1-2");
    read("% asym posweighted\n% 1 3 3\n1 2 5\n", "").is("1>2 +1");
    read("% sym unweighted\n1 2\n", "").is("1-2");
    read("% bip unweighted\n% 1 1 2\n1 1\n", "").is("left:1-right:1 +1");
}

#[test]
fn gephi_types_apply_edge_by_edge() {
    let file = |rows: &str| format!("Source,Target,Type,Weight\n{rows}");
    read(file("a,b,Undirected,2\n"), "").is("a-b*2");
    for rows in ["a,b,Undirected,2\nb,c,Directed,3\n", "b,c,,3\na,b,undirected,2\n"] {
        assert_eq!(read(file(rows), "").is("a>b*2 b>a*2 b>c*3").edges(), 3);
    }
    read(file("a,b,friend,1\n"), "").is("a>b");
}

#[test]
fn matrix_market_gives_its_shape_symmetry_and_empty_rows() {
    let file = |rest: &str| format!("%%MatrixMarket matrix coordinate {rest}");
    let general = file("real general\n% made up\n3 3 1\n1 2 0.5\n");
    read(&general, "").is("1>2 +1");
    read(&general, "--weight-column 3").is("1>2*0.5 +1");
    read(file("pattern symmetric\n2 2 2\n2 1\n2 2\n"), "").is("1-2 2-2");
    read(file("pattern general\n1 2 1\n1 1\n"), "").is("left:1-right:1 +1");
    read(file("pattern symmetric\n2 2 1\n2 1\n"), "--bipartite")
        .is("left:1-right:2 left:2-right:1");
}

#[test]
fn pajek_gives_its_labels_and_sections() {
    let file = |rest: &str| format!("*Network n\n*Vertices 4\n1 \"a b\" 0.1 0.2\n2 c\n3 c\n{rest}");
    read(file("*Arcs\n1 2 3\n*Edges\n2 3 c Red\n"), "--weight-column 3")
        .is("a b>c*3 c (3)>c c>c (3) +1");
    read(file("*arcslist\n1 2 3 4\n*Partition p\n*Vertices 4\n1\n"), "")
        .is("a b>4 a b>c a b>c (3)");
    read("*Vertices 2\n*Matrix\n0 2\n0 0\n", "--weight-column 3").is("1>2*2");
    read("*Vertices 3 1\n*Matrix\n0 1\n", "").is("1-3 +1");
}

#[test]
fn sif_gives_several_targets_and_lone_nodes() {
    named("g.sif", "a pp b c\nd\n", "").is("a>b a>c +1");
    named("g.sif.gz", "a b\tbinds to\tc\n", "").is("a b>c");
}
