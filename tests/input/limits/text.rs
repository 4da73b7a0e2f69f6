//! Lines, graph documents and JSON.

use super::{assert_capped, gzip, repeated};

const INSPECT: &str = "inspect input";
const GRAPHML: &str = "<graphml><graph><node id='a'>";

fn endless(start: &str, piece: &str) -> Vec<u8> {
    [gzip(start), repeated(piece, 2000)].concat()
}

/// Many pieces, each with `mib` MiB between its two ends. A `#` in the first is the piece's number.
fn large_pieces(start: &str, [before, after]: [&str; 2], mib: usize, count: usize) -> Vec<u8> {
    let (filling, after) = (repeated("x", mib), gzip(after));
    let piece =
        |at: usize| [gzip(before.replace('#', &at.to_string())), filling.clone(), after.clone()];
    gzip(start).into_iter().chain((0..count).flat_map(piece).flatten()).collect()
}

#[test]
fn an_endless_line_is_refused_by_every_reader_of_lines() {
    let rest = repeated("x", 2000);
    let cases = [
        (INSPECT, "a b\n"),
        (INSPECT, "# "),
        (INSPECT, "a,b\nc,\"d\n"),
        (INSPECT, "*Vertices 2\n1 "),
        (INSPECT, "%%MatrixMarket matrix coordinate real general\n2 2 1\n"),
        ("inspect input --input-format matrix", ",a,b\n"),
        ("inspect input --input-format metis", "2 1\n"),
        ("inspect input --input-format sif", "a pp "),
        ("inspect input --input-format adjacency-list", "a b "),
        ("inspect input --input-format baskets", "a b "),
        (INSPECT, "{\"a\":\""),
        ("apply s input", "+ a "),
        ("record s input", "a "),
        ("score s --pairs input", "a b\n"),
        ("similar s --nodes input", "a\n"),
    ];
    let file = |start| [gzip(start), rest.clone()].concat();
    assert_capped(1, cases.map(|(line, start)| (line, file(start), "limit of 1 MiB")));
}

#[test]
fn what_lines_add_up_to_is_bounded_too() {
    let long = "x".repeat(2000);
    assert_capped(
        1,
        [
            ("inspect input --delimiter ,", endless("a,b\nc,\"", "more of it\n"), "never closed"),
            (
                "inspect input --input-format matrix",
                endless(",a,b\n", &format!("{long},0,1\n")),
                "the limit is 1024",
            ),
            (
                "inspect input --time-column 3",
                gzip(format!("a,b,1{}\n", "0".repeat(5000))),
                "not within the years",
            ),
        ],
    );
}

#[test]
fn a_value_of_a_document_is_bounded_however_it_is_cut_up() {
    let (data, words) = (&format!("{GRAPHML}<data key='d'>"), "x".repeat(500));
    let files = [
        endless(data, "x"),
        endless(data, &format!("{words}<!-- -->")),
        endless(data, &format!("{words}&amp;")),
        endless(data, &format!("<![CDATA[{words}]]>")),
        endless("<gexf><meta>", &format!("{words}<?a?>")),
        endless("<gexf><graph><nodes><node id='", "x"),
        endless("graph [ node [ label \"", "x"),
        endless("[{\"source\":\"", "x"),
    ];
    assert_capped(1, files.map(|file| (INSPECT, file, "limit of 16 MiB")));
}

#[test]
fn so_are_the_attributes_of_an_element_and_the_declared_ones() {
    let gexf = "<gexf><graph><nodes><node id='a'><attvalues>";
    let many = [gzip(format!("{GRAPHML}<graph><node")), repeated(" a=''", 15), gzip(">")].concat();
    let files = [
        endless("graph [ node [ id 1 ", "label \"x\" "),
        endless(GRAPHML, "<data/>"),
        endless(gexf, "<attvalue/>"),
        many.repeat(8),
        large_pieces("graph [ edge [ ", ["label \"", "\" "], 8, 200),
        large_pieces("<graphml>", ["<graph><node a='", "' b='b'>"], 15, 31),
        large_pieces("<graphml>", ["<key attr.name='a' id='#", "'/>"], 8, 200),
        large_pieces("<graphml>", ["<key id='#'><default>", "</default></key>"], 8, 200),
        large_pieces("<gexf><graph><attributes>", ["<attribute title='a' id='#", "'/>"], 8, 200),
    ];
    assert_capped(1, files.map(|file| (INSPECT, file, "limit of 100,000, or of 64 MiB")));
    let files = [
        large_pieces("<graphml>", ["<a", ">"], 15, 60),
        large_pieces("graph [ ", ["a", " [ "], 15, 60),
    ];
    assert_capped(1, files.map(|file| (INSPECT, file, "limit of 1,024 bytes")));
}

#[test]
fn the_limits_are_for_one_piece_and_not_for_the_file() {
    let padded =
        [gzip("{\"source\":\"a\",\"target\":\"b\"}"), repeated(" ", 6), gzip(",")].concat();
    let json = [gzip("["), padded.repeat(3), gzip("{\"source\":\"c\"}]")].concat();
    let labels = large_pieces("graph [ ", ["node [ id # label \"", "\" ] "], 8, 9);
    assert_capped(
        0,
        [
            (INSPECT, json, "3 nodes, 1 edge"),
            (
                INSPECT,
                [labels, gzip("]")].concat(),
                "by their ids, because a node's name has 8388608",
            ),
        ],
    );
}

#[test]
fn a_basket_cannot_repeat_an_item_without_end() {
    let line = gzip(format!("{}a\n", "a,".repeat(499_999)));
    assert_capped(
        1,
        [("inspect input --input-format baskets", line.repeat(262), "limit of 250,000")],
    );
}
