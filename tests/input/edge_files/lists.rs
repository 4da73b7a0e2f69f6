//! Rows that give several edges: baskets, and lists in a field.

use simrank_store::formats::read_edges;

use super::{Read, assert_advice_leads_to, case, input, options, read};

const BASKETS: &str = "--input-format baskets";

/// The picture of these baskets, from line 1 on.
fn links(baskets: &[&str]) -> String {
    let of_basket = |(line, items): (usize, &&str)| {
        Vec::from_iter(items.split_terminator(',').map(|item| format!("left:{line}-right:{item}")))
    };
    let mut all = Vec::from_iter((1..).zip(baskets).flat_map(of_basket));
    all.sort();
    all.join(" ")
}

#[test]
fn baskets_are_named_by_their_lines() {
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
    read("# shop\n\n1 2\n2\n", BASKETS).is(&links(&["", "", "1,2", "2"]));
    read("0 1 2\n3 4\n", BASKETS).is(&links(&["0,1,2", "3,4"]));
    read("a,NA\n", &format!("{BASKETS} --skip-missing-ids")).is(&links(&["a"]));
    let both = input("monday", "a,b\nc\n").and(input("tuesday", "a\n"));
    Read(read_edges(both, &options(BASKETS))).is(&links(&["a,b", "c", "a"]));
}

#[test]
fn what_is_doubtful_about_baskets_is_asked() {
    let with = |text: &'static str| move |line: &str| read(text, &format!("{BASKETS} {line}"));
    assert_advice_leads_to(&links(&["", "a,b", "c"]), with("Item 1,Item 2\na,b\nc,\n"));
    assert_advice_leads_to(&links(&["", "a,b", "c"]), with("0,1\na,b\nc,\n"));
    for (named, advice) in [
        ("order_id,items\n1,\"a,b\"\n2,c\n", "--input-format edges --split comma --bipartite"),
        ("order_id,items\n1,a|b\n2,c\n", "--input-format edges --split pipe --bipartite"),
        ("order_id,x,y\n1,a,b\n2,c,\n", "--input-format adjacency-list --header --bipartite"),
    ] {
        with(named)("").says(advice);
        read(named, advice).is(&links(&["a,b", "c"]));
    }
    for (wrapped, line) in [
        ("[\"a\",\"b\"]\n[\"c\"]\n", ""),
        ("[a [x],b]\n[c,d]\n", ""),
        ("items\n[a,b]\n[c,d]\n", "--header"),
        ("\"a,b\"\nc\n", ""),
        ("\"a;b\"\n\"c;d\"\n", "--delimiter ;"),
    ] {
        with(wrapped)(line).says("round each basket");
    }
    with("{a},{b}\n{b},{c}\n")("").is(&links(&["{a},{b}", "{b},{c}"]));
    with("salt; coarse\nmilk\n")("--delimiter ,").is(&links(&["salt; coarse", "milk"]));
    with("order_id,items\n1,oat milk\n2,jam\n")("").says("--split comma");
    with("order_id,items\n1,7 8\n2,9\n")("").says("--split space");
    let singles = with("oat milk\nrye bread\ngreen tea\noat milk,jam\n");
    assert_advice_leads_to(
        &links(&["oat milk", "rye bread", "green tea", "oat milk,jam"]),
        singles,
    );
    // Filled up to three, and none with one item.
    let padded = "a,b,c\na,d,\nd,b,\na,c,\n";
    assert_advice_leads_to(&links(&["a,b,c", "a,d", "d,b", "a,c"]), |line| read(padded, line));
    read("a,b\n", &format!("{BASKETS} --weight-column 3")).says("has no weights");
}

#[test]
fn a_list_in_a_field_is_split_or_noted() {
    let cites = "W1>R1 W1>R2 W1>R3 W2>R2 W2>R3 W3>R3 W3>R4 W4>R1 W4>R4 W4>R5";
    for (name, mark, word) in
        [("list-in-field.csv", ";", "semicolon"), ("list-in-field-pipes.csv", "|", "pipe")]
    {
        for header in ["", "--header"] {
            case(name, &format!("--split {mark} {header}")).is(cites);
            case(name, &format!("--split {word} {header}")).is(cites);
            case(name, header).notes(&format!("--split {word}"));
        }
    }
    read("source,target\na,\"Doe, J\"\nb,\"Roe, R\"\n", "").has_no_notes();
    read("source,target\np,\"ann,bob\"\nq,dan\n", "").notes("--split comma");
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
    read("from,to\n,x;y\n", "--split ;").says("the source (\"from\") is missing");
    read("a pp b\n", "--split ; --input-format sif").says("--split is for a table");
}

#[test]
fn named_columns_choose_the_delimiter_and_the_header() {
    let abstract_ = "the first words of it, and then many more of them";
    let text = format!(
        "Works by id and year\n\"id\",\"abstract\",\"authors.id\"\n\
         \"W1\",\"{abstract_}\",\"A1|A2\"\n\"W2\",\"\",\"A2\"\n"
    );
    read(text, "--source id --target authors.id --split |").is("W1>A1 W1>A2 W2>A2");
    read("who is;with whom, if any\nAnn,B;Cy,D\n", "--source 1 --target 2 --delimiter ; --header")
        .is("Ann,B>Cy,D");
    read("p;q,r\n1;2,3\n", "--source p --target q,r").is("1>2,3");
    read("p;q,r\n1;2,3\n", "--source p;q --target r").is("1;2>3");
}
