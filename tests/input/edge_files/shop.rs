//! Made-up logs of shops, from `tests/fixtures/shop`. No option is given unless it is shown.

use simrank_store::formats::{Input, ReadOptions, read_edges, read_labels};
use simrank_store::{Options, Store};

use super::{Read, answers, options, read, sided};
use crate::common::in_project;

fn open(name: &str) -> Input {
    Input::open(in_project("tests/fixtures/shop").join(name)).unwrap()
}

fn shop(name: &str, line: &str) -> Read {
    Read(read_edges(open(name), &options(line)))
}

#[test]
fn titles_say_who_is_who() {
    let shared = sided("1-1 1-2 1-3 2-1 2-3 3-1");
    shop("shared-ids.csv", "").is(&shared).has_no_notes();
    shop("shared-ids.csv", "--undirected").is(&shared);
    shop("shared-ids.csv", "--directed").is("1>1 1>2 1>3 2>1 2>3 3>1");
    shop("shared-ids-list.csv", "--split pipe").is(&shared);
    assert_eq!(answers(|line| shop("shared-ids-list.csv", line))[0], shared);
    for name in ["item-before-user-ids.csv", "stock-before-customer.csv"] {
        shop(name, "").is(&sided("51-301 51-302 52-301 52-303"));
    }
    shop("date-between.csv", "").is(&sided("1-jam 1-milk 2-milk 2-tea"));
    shop("reviews-asin.jsonl", "").is(&sided("R1-B01 R1-B02 R2-B01 R3-B02"));
}

#[test]
fn two_numberings_without_titles_are_a_question() {
    shop("two-numberings.tsv", "").says("1 | 9\n    1 | 21");
    let nodes = |line| shop("two-numberings.tsv", line).0.unwrap().1.nodes;
    assert_eq!([nodes("--bipartite"), nodes("--directed")], [60, 40]);
    let found = answers(|line| shop("two-numberings.tsv", line));
    assert!(found[0].starts_with("left:1-right:1 ") && found[1].starts_with("10>10 "), "{found:?}");
}

#[test]
fn the_row_that_counts_is_settled_before_any_filter() {
    let (edges, folder) = (shop("weight-title.csv", "").0.unwrap().0, tempfile::tempdir().unwrap());
    let store = Store::build(folder.path(), &edges, Options::default()).unwrap();
    // s has a 101st of a's weight, and its own score is 1 - C.
    assert!((store.score("a", "b").unwrap() - 0.6 * 0.4 / 101.0).abs() < 1e-4);
    shop("weight-title.csv", "--no-weights").is("r>a s>a s>b");
    shop("newest-first.csv", "--weight-column stars").is(&sided("me-comet*4 me-swamp"));
    shop("newest-first.csv", "--weight-column stars --no-times")
        .is(&sided("me-comet*4 me-swamp*5"));
    shop("rerated.csv", "--weight-column stars --min-weight 4").is(&sided("me-comet*5"));
    shop("buy-then-view.csv", "--weights view=1,buy=5").is(&sided("u1-lamp u1-tent*5"));
    shop("buy-then-view.csv", "--weights view=1,buy=5 --repeats last")
        .is(&sided("u1-lamp u1-tent"));
    for more in ["", "--skip-bad-weights", "--min-weight 1"] {
        shop("returned.csv", &format!("--weight-column quantity --repeats sum {more}"))
            .is(&sided("c1-lamp"));
    }
}

#[test]
fn what_may_be_no_name_is_asked_about_or_refused() {
    assert_eq!(
        answers(|line| shop("null-ids.csv", line)),
        ["ann>tent", "NULL>lipstick NULL>tent ann>tent"]
    );
    assert_eq!(answers(|line| shop("hash-first.csv", line)), ["#rust>b %20off>b ann>b", "ann>b"]);
    shop("central-european.csv", "").says("--encoding");
    shop("central-european.csv", "--encoding windows-1250").is("ann>Dvořák bob>Dvořák");
    shop("padded-name.jsonl", "").is(&sided("ann-comet ann-orbit"));
}

#[test]
fn workbooks_give_what_their_cells_show() {
    shop("error-cells.xlsx", "--bipartite").says("line 3: the target is missing");
    shop("error-cells.xlsx", "--skip-missing-ids").is(&sided("ann-tent bob-stove"));
    for line in ["--bipartite", "--skip-missing-ids"] {
        shop("formulas-without-values.xlsx", line).says("a formula in A3");
    }
    shop("long-ids.xlsx", "").says("lost digits");
    shop("merged-cells.xlsx", "").is(&sided("ann-map ann-stove ann-tent bob-map bob-tent cy-tent"));
    shop("mixed-codes.xlsx", "").is("51>301 51>301B 52>301");
}

#[test]
fn other_shapes_are_a_question_whose_first_answer_is_right() {
    let hot = sided("0-bread 0-milk 1-jam 1-milk 2-bread 2-jam 2-tea");
    for name in ["one-hot-no-index.csv", "one-hot-bool.csv"] {
        assert_eq!(answers(|line| shop(name, line))[0], hot);
    }
    let counted = sided("1-bread 1-milk 2-jam 2-milk 2-tea 3-jam 3-tea");
    assert_eq!(answers(|line| shop("counted-baskets.csv", line))[0], counted);
    let titled =
        answers(|line| shop("baskets-title-row.csv", &format!("--input-format baskets {line}")));
    assert_eq!(titled[0], sided("1-bread 1-eggs 1-milk 2-bread 2-jam"));
    shop("nested-events.jsonl", "--weight-column events.type --weights click=1,order=5")
        .is(&sided("1-10 1-11*5 2-10*5"));
}

#[test]
fn titles_are_found_in_their_column_and_their_sheet() {
    let like = shop("two-films.csv", "").0.unwrap().0.reading().cloned().unwrap();
    for name in ["titles-third-column.csv", "titles-float-ids.csv", "titles-two-sheets.xlsx"] {
        let labels = read_labels(open(name), &ReadOptions::default().like(like.clone())).unwrap();
        assert_eq!((labels.len(), labels["right:2"].as_str()), (2, "Orbit"), "{name}");
    }
}

#[test]
fn a_row_that_holds_the_words_of_the_titles_is_no_header() {
    read("drug,disease,x_type,y_type\naspirin,pain,Drug,Disease\n", "").is(&sided("aspirin-pain"));
    read(
        "user,page,role,hit\nann,home,guest,event\nbob,shop,user,page\ncat,cart,guest,event\n",
        "",
    )
    .is(&sided("ann-home bob-shop cat-cart"));
    read("from,to,weight\nof,the,9\nto,from,2\nin,the,7\n", "").is("in>the*7 of>the*9 to>from*2");
}

#[test]
fn order_numbers_that_start_like_comments_are_a_question() {
    let top = "Name,Email,Lineitem sku,Discount\n#1001,ann,mug,\n#1002,bob,pot,\n";
    for (last, more) in [("", ""), ("POS1,cat,pen,SAVE\n", " cat-pen")] {
        let found = answers(|line| read(format!("{top}{last}"), line));
        assert_eq!(found[0], sided(&format!("ann-mug bob-pot{more}")));
    }
}

#[test]
fn everyday_words_do_not_beat_better_columns() {
    read("node1,node2,start,end\na,b,1,5\nb,c,2,6\n", "").is("a>b b>c");
    read("email,sku,address1,address2\nann,mug,High St,Leeds\n", "").is(&sided("ann-mug"));
    read("buyer_email,product_sku,option1,option2\nann,mug,red,large\n", "").is(&sided("ann-mug"));
    read("user_pseudo_id,source,item_id\n1,ads,1\n", "").is(&sided("1-1"));
    for text in [
        "guest,room,from,to\nann,blue,2024-03-01,2024-03-02\n",
        "user_id,friend_id,location\n1,2,Leeds\n",
        "customer_id,product_id,source,destination\n1,2,Leeds,York\n",
    ] {
        read(text, "").says("It could be:");
    }
    read("user,friends\nu1,\"u2, u3, u4\"\n", "").says("are like lists");
    let days = "user,item,weight,date,time\na,x,2,2024-03-02,09:00\na,x,3,2024-03-01,12:00\n";
    read(days, "").is(&sided("a-x*2"));
}
