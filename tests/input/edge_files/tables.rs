//! JSON Lines and workbooks, and what every table has: titles and weights.

use super::{assert_advice_leads_to, case, read, sided};
use crate::common::{workbook, zipped};

#[test]
fn json_lines_are_a_table() {
    case("reviews.jsonl", "--bipartite").is("left:u1-right:tent left:u2-right:tent").notes("stars");
    case("reviews.jsonl", "--input-format jsonl --weight-column stars")
        .is(&sided("u1-tent*5 u2-tent*3"));
    let mixed = "\u{feff}{\"to\": \"b\", \"from\": \"a\"}\r\n\n\
                 { \"note\": \"\\ud83d\", \"from\": \"\\u00e9\", \"to\": 18446744073709551617}";
    read(mixed, "").is("a>b é>18446744073709551617");
    let nested = "{\"id\":1,\"by\":[{\"user\":{\"id\":7}},{\"user\":{\"id\":8}}],\"tags\":[\"x\"]}\n\
                  {\"id\":2,\"by\":[],\"tags\":[\"x\",\"y\"]}\n";
    read(nested, "--source id --target by.user.id").is("1>7 1>8 +1");
    read(nested, "--source id --target tags").is("1>x 2>x 2>y");
    let late = "{\"id\":1,\"by\":[]}\n".repeat(1000) + "{\"id\":2,\"by\":[{\"id\":3}],\"to\":4}";
    read(&late, "--source id --target by.id").is("2>3 +1");
    read(&late, "--source id --target to --skip-missing-ids").is("2>4");
    read(nested, "--source id --target by.user.id --weight-column tags").says("the weight \"x\"");
    let keys = String::from_iter((0..900).map(|at| format!("\"k{at}\":0,")));
    read(format!("{{{keys}\"a\":1,\"b\":2}}"), "--source a --target B").is("1>2");
}

#[test]
fn json_that_is_no_table_of_edges_is_refused() {
    let first = "{\"source\":\"a\",\"target\":\"b\"}\n";
    let past_sample = first.repeat(1000);
    for (text, words) in [
        (
            format!("{first}{{\"source\":\"c\",\"tar"),
            "line 2: the line is not one whole JSON object",
        ),
        (format!("{first}[1,2]\n"), "line 2: the line is not one whole JSON object"),
        (format!("{first}{{\"source\":null,\"target\":1}}"), "line 2: the source"),
        (format!("{past_sample}{{\"other\":1}}"), "line 1001: the source"),
        (format!("{first}{{\"source\":[1,2],\"target\":1}}"), "the source is a list"),
        (format!("{first}{{\"source\":1,\"target\":\"a\\u001fb\"}}"), "control character"),
        (format!("{first}{{\"source\":1,\"target\":[[2,5]]}}"), "a list of lists"),
        (format!("{first}{{\"source\":1,\"target\":2,\"x\":NaN}}"), "line 2: NaN at column"),
        ("{\"links\":[{\"source\":1,\"target\":2}]}".into(), "the source is a list"),
        ("[{\"user\":1,\"item\":2}]".into(), "one object a line"),
    ] {
        read(text, "").says(words);
    }
}

#[test]
fn a_sheet_is_read_as_its_csv_would_be() {
    let ratings = workbook(&[(
        "Sheet1",
        "Ratings, March\n\nuser|item|stars|note\n1| tent |4.5|a\tb\n2|#5|3\n\n3|\"x\" y|1",
    )]);
    for format in ["", "--input-format xlsx"] {
        read(&ratings, &format!("{format} --weight-column stars"))
            .is("left:1-right:tent*4.5 left:2-right:#5*3 left:3-right:\"x\" y")
            .notes("line 1 to line 2 was skipped");
    }
    let one = |rows: &str, line: &str| read(workbook(&[("Empty", ""), ("Data", rows)]), line);
    one("|a|b|c\na|0|1|0\nb|0|0|1\nc|1|0|0", "--input-format matrix").is("a>b b>c c>a");
    one("oat milk|jam\noat milk", "--input-format baskets")
        .is("left:1-right:jam left:1-right:oat milk left:2-right:oat milk");
    one("# March\nfrom|to\n# of pages|b", "").is("# of pages>b");
    one("from|to\na|b\n\n|c", "").says("line 4: the source");
    one("from|to\n12345678901234567890|b", "").says("lost digits");
    one("from|to|at\na|b|@0.5", "--time-column at").says("a time of day");
    read("a,b\n", "--input-format xlsx").says("not a workbook");
    read(zipped(vec![("edges.csv".into(), "a,b".into())]), "").says("unpack it");
}

#[test]
fn of_several_sheets_the_user_says_which() {
    let two = workbook(&[("About", "made by|Ann"), ("Links", "who|whom\na|b\nb|c")]);
    assert_advice_leads_to("a>b b>c", |line| read(&two, &format!("--header {line}")));
    read(&two, "--source who --target whom").is("a>b b>c");
    read(&two, "--sheet links --header").is("a>b b>c");
    read(&two, "--sheet other").says("\"About\" (give --sheet About)");
}

#[test]
fn a_damaged_workbook_gives_an_error_or_its_graph() {
    let whole = workbook(&[("Sheet1", "from|to\na|b")]);
    for at in 4..whole.len() {
        read(&whole[..at], "").says("damaged");
        let mut bytes = whole.clone();
        bytes[at] ^= 0x55;
        let found = read(bytes, "").picture();
        assert!(found == "a>b" || found.starts_with("refused"), "byte {at}: {found}");
    }
}

#[test]
fn words_have_weights_and_light_rows_are_counted() {
    let kinds =
        |line: &str| case("event-kinds.csv", &format!("--source visitorid --target itemid {line}"));
    let all = &sided("501-9001*5 501-9003 502-9001 502-9002 503-9003");
    let weights = "--weights view=1,addtocart=3,transaction=5";
    kinds(&format!("--weight-column event {weights}")).is(all);
    kinds(weights).is(all);
    kinds("--weight-column event").says("--weights gives each word a weight");
    kinds("--weights view=1,addtocart=3").says("line 4: the weight \"transaction\" is not among");
    kinds("--weights transaction=5 --skip-bad-weights").is(&sided("501-9001*5")).notes("6 rows");
    kinds(&format!("{weights} --min-weight 3"))
        .is(&sided("501-9001*5"))
        .notes("4 edges that weighed less than 3");

    read("a b 4\na c 0\na d -1\na e 3.5\n", "--weight-column 3 --min-weight 4").is("a>b*4");
    read("a b {'weight': 2}\na c {}\n", "--weight-column weight --min-weight 2").is("a>b*2");
    read("a b 2\n", "--weight-column 3 --weights 2=7").is("a>b*7");
    for (line, words) in [
        ("--min-weight 1", "--min-weight needs a column of weights"),
        ("--weights x=1", "--weights needs a column of weights"),
        ("--weight-column 3 --weights x=1", "not among the words"),
        ("--weight-column 3 --weights x=0", "positive"),
        ("--weight-column 3 --weights x=1,x=2", "it has two"),
        ("--weight-column 3 --min-weight nan", "finite"),
        ("--weight-column 3 --min-weight 9", "nothing is left"),
    ] {
        read("a b 2\n", line).says(words);
    }
}

#[test]
fn titles_may_have_types_and_come_in_any_order() {
    let plain = case("typed-titles.inter", "").picture();
    assert!(plain.starts_with("left:1-right:1 ") && !plain.contains("token"), "{plain}");
    case("typed-titles.inter", "--source user_id --target ITEM_ID").is(&plain);

    case("item-before-user.csv", "")
        .is("left:ann-right:stove left:ann-right:tent left:bob-right:tent");

    case("user-item-header.csv", "--bipartite")
        .is("left:u1-right:stove left:u1-right:tent left:u2-right:tent");
    let numbered = "user,item\nuser1,item1\nuser2,item1\n";
    read(numbered, "--bipartite").is("left:user1-right:item1 left:user2-right:item1");
    read(numbered, "--directed").is("user1>item1 user2>item1");
    read("user_1,item_1\nuser_2,item_2\n", "--bipartite")
        .is("left:user_1-right:item_1 left:user_2-right:item_2");
}

#[test]
fn a_rising_first_column_before_two_of_nodes_may_be_a_time() {
    case("time-first.tsv", "").says("(give --source 2 --target 3)");
    assert_eq!(case("time-first.tsv", "--source 2 --target 3").edges(), 312);
    // Steps from 0 are among the nodes' numbers.
    let steps = String::from_iter(
        (0..60).map(|at| format!("{} {} {}\n", at / 3, at * 7 % 20, (at * 7 + 3) % 20)),
    );
    read(steps, "").says("(give --source 2 --target 3)");
}

#[test]
fn graphml_may_have_prefixes_and_foreign_elements() {
    let foreign = "<o:edge source='x' target='y'/>";
    let nested = "<graph><edge source='x' target='y'/></graph>";
    let text = format!(
        "<g:graphml xmlns:g='urn:g' xmlns:h='urn:g' xmlns:o='urn:o'><g:graph edgedefault='directed'>\
         <g:node id='a'><g:data key='d'><o:graph>{foreign}</o:graph>{nested}</g:data></g:node>\
         {foreign}<h:node id='b'/><g:edge source='a' target='b'/></g:graph></g:graphml>"
    );
    read(&text, "").is("a>b");
    read(format!("<?xml version='1.0'?>\n{text}"), "").is("a>b");
}
