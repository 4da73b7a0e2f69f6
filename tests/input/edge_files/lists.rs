//! Rows that give several edges: baskets, and lists in a field.

use simrank_store::formats::read_edges;

use super::{Read, assert_advice_leads_to, case, input, options, read};

const BASKETS: &str = "--input-format baskets";

/// The picture of these baskets, numbered from 1.
fn links(baskets: &[&str]) -> String {
    let of_basket = |(line, items): (usize, &&str)| {
        Vec::from_iter(items.split_terminator(',').map(|item| format!("left:{line}-right:{item}")))
    };
    let mut all = Vec::from_iter((1..).zip(baskets).flat_map(of_basket));
    all.sort();
    all.join(" ")
}

#[test]
fn baskets_are_numbered_in_order() {
    for (name, third, count) in [("baskets.csv", "map", 14), ("baskets-padded.csv", "map,book", 15)]
    {
        let baskets = [
            "tent,stove,lamp",
            "stove,gas",
            third,
            "tent,stove,gas,rope",
            "lamp,book",
            "tent,rope",
        ];
        assert_eq!(case(name, BASKETS).is(&links(&baskets)).edges(), 2 * count);
        assert_advice_leads_to(&links(&baskets), |line| case(name, line));
    }
    read("# shop\n\n1 2\n2\n", BASKETS).is(&links(&["1,2", "2"]));
    read("0 1 2\n3 4\n", BASKETS).is(&links(&["0,1,2", "3,4"]));
    read("a,NA\n", &format!("{BASKETS} --skip-missing-ids")).is(&links(&["a"]));
    let both = input("monday", "a,b\nc\n").and(input("tuesday", "a\n"));
    Read(read_edges(both, &options(BASKETS))).is(&links(&["a,b", "c", "a"]));
}

#[test]
fn what_is_doubtful_about_baskets_is_asked() {
    let with = |text: &'static str| move |line: &str| read(text, &format!("{BASKETS} {line}"));
    for (text, line) in [
        ("Item 1,Item 2\na,b\nc,\n", ""),
        ("0,1\na,b\nc,\n", ""),
        ("order_id,x,y\n1,a,b\n2,c,\n", ""),
        ("n,x,y\n1,a,b\n2,c,\n", "--header --source n"),
    ] {
        with(text)(line).is(&links(&["a,b", "c"]));
    }
    for listed in ["order_id,items\n1,\"a,b\"\n2,c\n", "order_id,items\n1,a|b\n2,c\n"] {
        assert_advice_leads_to(&links(&["a,b", "c"]), with(listed));
    }
    assert_advice_leads_to(&links(&["a,b", "c,d"]), |line| {
        with("\"a,b\"\n\"c,d\"\n")(&format!("--no-header --delimiter , {line}"))
    });
    with("[a,b]\n[c,d]\n")("").says("round each basket");
    with("a,b,c\n1,0,1\n0,1,1\n")("--header").says("--input-format matrix");
    with("{a},{b}\n{b},{c}\n")("").is(&links(&["{a},{b}", "{b},{c}"]));
    with("oat milk\nrye bread\ngreen tea\noat milk,jam\n")("").is(&links(&[
        "oat milk",
        "rye bread",
        "green tea",
        "oat milk,jam",
    ]));
    // Filled up to three, and none with one item.
    let padded = "a,b,c\na,d,\nd,b,\na,c,\n";
    assert_advice_leads_to(&links(&["a,b,c", "a,d", "d,b", "a,c"]), |line| read(padded, line));
    read("a,b\n", &format!("{BASKETS} --weight-column 3")).says("has no weights");
}

#[test]
fn a_list_in_a_field_is_split_or_asked_about() {
    let cites = "W1>R1 W1>R2 W1>R3 W2>R2 W2>R3 W3>R3 W3>R4 W4>R1 W4>R4 W4>R5";
    for (name, mark, word) in
        [("list-in-field.csv", ";", "semicolon"), ("list-in-field-pipes.csv", "|", "pipe")]
    {
        for header in ["", "--header"] {
            case(name, &format!("--split {mark} {header}")).is(cites);
            case(name, &format!("--split {word} {header}")).is(cites);
            case(name, header).says(&format!("--split {word}"));
        }
    }
    read("source,target\na,\"Doe, J\"\nb,\"Roe, R\"\n", "").has_no_notes();
    read("source,target\np,\"ann,bob\"\nq,dan\n", "").says("--split comma");
}

#[test]
fn a_few_sorted_ratings_are_no_log() {
    let ratings = "101 1 4\n101 2 5\n101 3 1\n102 1 2\n102 4 3\n103 5 4\n103 2 1\n104 3 5\n";
    read(ratings, "").is("101>1 101>2 101>3 102>1 102>4 103>2 103>5 104>3");
}

#[test]
fn lists_come_as_programs_print_them() {
    for (text, split) in [
        ("a,\"['x', 'y,z']\"\nb,[]\n", ","),
        ("a,\"{x,\"\"y,z\"\"}\"\nb,{}\n", ","),
        ("a\t['x' 'y,z']\nb\t\n", "space"),
        ("a\t x ;; y,z;\nb\n", ";"),
        ("a\t[x; y,z]\nb\n", ";"),
    ] {
        read(text, &format!("--split {split}")).is("a>x a>y,z +1");
    }
    read("1 2,3\n2 3,4,5\n", "--split ,").is("1>2 1>3 2>3 2>4 2>5");
    let by_word = options("--header").split(" and ");
    Read(read_edges(input("g", "key,by\nk,Sandy Lee and Bob\n"), &by_word)).is("k>Bob k>Sandy Lee");
    read("a,x;y,2\n", "--split ; --weight-column 3 --bipartite")
        .is("left:a-right:x*2 left:a-right:y*2");
    read("a,x;y,2\nb,,\n", "--split ; --weight-column 3").is("a>x*2 a>y*2 +1");
    read("from,to\n,x;y\n", "--split ;").says("the source is missing");
    read("2 1\n2\n1\n", "--split ; --input-format metis").says("no times or lists");
}

#[test]
fn named_columns_choose_the_delimiter_and_the_header() {
    let abstract_ = "the first words of it, and then many more of them";
    let text = format!(
        "Works by id and year\n\"id\",\"abstract\",\"authors.id\"\n\
         \"W1\",\"{abstract_}\",\"A1|A2\"\n\"W2\",\"\",\"A2\"\n"
    );
    read(text, "--source id --target authors.id --split |").is("W1>A1 W1>A2 W2>A2");
    read(
        "who is;with whom, if any\nAnn,B;Cy,D\n",
        "--source 1 --target 2 --delimiter ; --header --split none",
    )
    .is("Ann,B>Cy,D");
    read("p;q,r\n1;2,3\n", "--source p --target q,r --split none").is("1>2,3");
    read("p;q,r\n1;2,3\n", "--source p;q --target r").is("1;2>3");
}
