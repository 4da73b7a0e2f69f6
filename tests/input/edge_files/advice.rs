//! Each option that an error or a note suggests gives the right graph for its kind of file.

use std::collections::BTreeSet;

use simrank_store::Remedy;

use super::{Read, read};
use crate::common::{in_project, workbook};

const GRAPHML: &str = "<graphml><graph edgedefault='directed'>\
    <node id='a'><data key='n'>x</data></node><node id='b'><data key='n'>x</data></node>\
    <edge source='a' target='b'><data key='w'>2</data></edge></graph></graphml>";

/// A file, the options that it was read with, those that the advice adds, and the right graph.
/// A value after `=` is one that only the user knows.
const CASES: [(&[u8], &str, &str, &str); 48] = [
    (b"a,b;c\nd,e;f\n", "", "--delimiter semicolon", "a,b>c d,e>f"),
    (b"a,b;c\nd,e;f\n", "--split none", "--delimiter comma", "a>b;c d>e;f"),
    (b"a,b;c\nd,e;f\n", "--delimiter comma", "--split none", "a>b;c d>e;f"),
    (b"a~b\nb~c\n", "", "--delimiter =~", "a>b b>c"),
    (b"user,x\nann,lamp\n", "", "--header", "ann>lamp"),
    (b"user,x\nann,lamp\n", "", "--no-header", "ann>lamp user>x"),
    (b"4 3\n1 2\n2 3\n3 4\n", "", "--header", "1>2 2>3 3>4"),
    (b"4 3\n1 2\n2 3\n3 4\n", "", "--no-header", "1>2 2>3 3>4 4>3"),
    (b"wer,wen\na,b\nb,c\nc,d\nd,a\n", "", "--header", "a>b b>c c>d d>a"),
    (b"a likes b\nb likes c\n", "", "--source 1 --target 3", "a>b b>c"),
    (b"0,a,b\n1,b,c\n", "", "--source 2 --target 3", "a>b b>c"),
    (b"a,b\nc,d,e\n", "--input-format edges", "--source 1 --target 2", "a>b c>d"),
    (b"a,b\nc,d,e\n", "", "--input-format adjacency-list", "a>b c>d c>e"),
    (b"a,b\nc,d,e\n", "", "--input-format baskets", "1-a 1-b 2-c 2-d 2-e"),
    (b"wer,was\n1,2\n2,1\n", "", "--directed", "1>2 2>1"),
    (b"wer,was\n1,2\n2,1\n", "", "--bipartite", "1-2 2-1"),
    (
        b",X1,X2,X3\n1,0,1,0\n2,0,0,1\n3,1,0,0\n",
        "--input-format matrix",
        "--bipartite",
        "1-X2 2-X3 3-X1",
    ),
    (b"0 1 1\n1 0 1\n1 1 1\n", "", "--input-format matrix", "0>1 0>2 1>0 1>2 2>0 2>1 2>2"),
    (
        b"user,a,b,c\n7,1,0,0\n8,0,2,0\n9,0,1,1\n0,1,0,0\n",
        "--bipartite",
        "--input-format matrix",
        "0-a 7-a 8-b 9-b 9-c",
    ),
    (b"uid,10,11,12\n7,1,0,0\n8,0,2,1\n", "", "--input-format matrix", "7-10 8-11 8-12"),
    (
        b"user,tea,jam,ham\nann,1,0,0\nbob,0,2,1\ncy,0,0,1\n",
        "--bipartite",
        "--input-format matrix",
        "ann-tea bob-ham bob-jam cy-ham",
    ),
    (b"0 1 1\n1 0 1\n1 1 1\n", "", "--source 1 --target 2", "0>1 1>0 1>1"),
    (b"3 3\n2 3\n1 3\n1 2\n", "", "--input-format metis", "1-2 1-3 2-3"),
    (b"a,b\nNULL,c\n", "", "--keep-missing-ids", "NULL>c a>b"),
    (b"[\"a b\n", "", "--input-format edges", "[\"a>b"),
    (b"from,to,weight\na,b,-1\n", "", "--no-weights", "a>b"),
    (b"from,to,weight,at\na,b,1,x\na,b,2,y\n", "", "--no-times", "a>b*2"),
    (b"node,next\n1,\"[2, 3]\"\n2,[3]\n", "", "--split comma", "1>2 1>3 2>3"),
    (b"source,target\na,\"['b', 'c']\"\nb,['c']\n", "", "--split comma", "a>b a>c b>c"),
    (b"user,friends\n1,2 3 4\n2,3 4\n3,1\n", "", "--split space", "1>2 1>3 1>4 2>3 2>4 3>1"),
    (b"p1,p2;p3\np2,p3;p4\np3,p4\n", "", "--split semicolon", "p1>p2 p1>p3 p2>p3 p2>p4 p3>p4"),
    (b"1\t2,3,4\n2\t3\n", "", "--split comma", "1>2 1>3 1>4 2>3"),
    (b"from,to\na,x|y\nb,z\n", "", "--split pipe", "a>x a>y b>z"),
    (b"a b 2\n", "", "--weight-column =3", "a>b*2"),
    (b"a b 2\na c 1\n", "--min-weight 2", "--weight-column =3", "a>b*2"),
    (b"0,2,0\n0,0,1\n1,0,0\n", "--input-format matrix", "--weight-column 3", "0>1*2 1>2 2>0"),
    (b"a,b,buy\n", "--weight-column 3", "--weights =buy=5", "a>b*5"),
    (b"a,b,0\na,c,2\n", "--weight-column 3", "--skip-bad-weights", "a>c*2"),
    (b"a,b\n,c\n", "", "--skip-missing-ids", "a>b"),
    (b"a,b\nNULL,c\n", "", "--skip-missing-ids", "a>b"),
    (b"1,2.0\n2,3\n", "", "--integer-ids", "1>2 2>3"),
    (b"a,b\n#b,c\n", "", "--no-hashtags", "a>b"),
    (b"a,#b\n#b,c\n", "", "--hashtags", "#b>c a>#b"),
    (b"\xcc\xee\xf1\xea\xe2\xe0 b\n", "", "--encoding =windows-1251", "Москва>b"),
    (b"a,b,20240301\n", "--time-column 3", "--time-format %Y%m%d", "a>b"),
    (b"# GMT Mon\n# \na b\nb\n", "", "--undirected", "a-b"),
    (GRAPHML.as_bytes(), "--node-names n", "--node-names id", "a>b"),
    (GRAPHML.as_bytes(), "--node-names id", "--weight-column =w", "a>b*2"),
];

/// The same where the advice replaces the options.
const REPLACING: [(&[u8], &str, &str, &str); 3] = [
    (b"a b 1700000000\n", "--weight-column 3", "--time-column =3", "a>b"),
    (b"*Vertices 2\n*Arcs\n1 2\n", "--source 2", "--reverse", "2>1"),
    (b"a pp b 2\n", "--input-format sif --weight-column 3", "--source =1 --target =3", "a>b"),
];

#[track_caller]
fn assert_true(text: &[u8], [first, kept, advice]: [&str; 3], right: &str) {
    let (said, shown) = (read(text, first).said(), text.escape_ascii());
    for option in advice.split("--").skip(1) {
        let known = format!("--{}", option.split(" =").next().unwrap().trim());
        assert!(said.contains(&known), "{shown}: {said:?} should name {known}");
    }
    let found = Read::picture(&read(text, &format!("{kept} {}", advice.replace(" =", " "))));
    assert_eq!(found.replace("left:", "").replace("right:", ""), right, "{shown} with {advice}");
}

#[test]
fn following_the_advice_gives_the_right_graph() {
    for (text, first, advice, right) in CASES {
        assert_true(text, [first, first, advice], right);
    }
    for (text, first, advice, right) in REPLACING {
        assert_true(text, [first, "", advice], right);
    }
    assert_true(&workbook(&[("A", "a|b"), ("B", "c|d")]), ["", "", "--sheet B"], "c>d");
}

#[test]
fn every_option_that_a_reader_can_suggest_has_a_case() {
    let mut suggested = BTreeSet::new();
    let mut folders = vec![in_project("src/formats")];
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            match std::fs::read_to_string(&path) {
                Ok(code) => suggested.extend(code.split("Remedy::").skip(1).map(|rest| {
                    String::from_iter(rest.chars().take_while(char::is_ascii_alphabetic))
                })),
                Err(_) => folders.push(path),
            }
        }
    }
    let tried = CASES.iter().chain(&REPLACING).flat_map(|case| case.2.split(' '));
    // The first has its case above, and the second is only ever blamed.
    let others = [Remedy::Sheet(None), Remedy::MinWeight].map(|it| it.name().replace('_', ""));
    let tried = BTreeSet::from_iter(tried.map(|flag| flag.replace('-', "")).chain(others));
    assert!(suggested.len() > 15, "{suggested:?}");
    suggested.retain(|name| !tried.contains(&name.to_lowercase()));
    assert!(suggested.is_empty(), "{suggested:?}");
}
